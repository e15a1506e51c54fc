"""Keeping traced and compiled kernels between runs of a command."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jax.export
from platformdirs import user_cache_path

import swsjax
from swsjax.engine import batching
from swsjax.errors import SwsjaxError
from swsjax.io.files import atomic


def keep_compilations() -> None:
    """Use the user's private cache folder, unless JAX has been given another or it is not private.

    The cache holds machine code, so one that others can write to would let them run any.
    """
    given = jax.config.values["jax_compilation_cache_dir"]
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    if given is not None and (not given or "://" in str(given)):
        return
    folder = Path(given or user_cache_path("swsjax"))
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        state = folder.stat()
    except OSError:
        return
    if hasattr(os, "getuid") and (state.st_uid != os.getuid() or state.st_mode & 0o022):
        return
    if given is None:
        jax.config.update("jax_compilation_cache_dir", str(folder))
    batching.use_store(_Traces(folder / "traced"))


@cache
def _source_digest() -> bytes:
    root, digest = Path(swsjax.__file__).parent, hashlib.sha256(jax.__version__.encode())
    for path in sorted(root.rglob("*.py")):
        if path.relative_to(root).parts[0] not in ("cli", "workflows", "plot", "io"):
            digest.update(path.read_bytes())
    return digest.digest()


@dataclass(frozen=True)
class _Traces:
    """JAX's cache spares the compiling, but not the tracing, which takes seconds more."""

    folder: Path

    def __call__(self, kernel: Any, jitted: Any, inputs: Any, platform: str) -> Callable[..., Any]:
        name = getattr(kernel, "__qualname__", None) or repr(kernel)
        # A name with angle brackets is a closure's or an object's, and says too little.
        if not kernel.__module__.startswith("swsjax.") or "<" in name:
            return jitted
        if platform != "cpu":
            platform = jax.export.default_export_platform()
        leaves, structure = jax.tree.flatten(inputs)
        shapes = [jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves]
        identity = kernel.__module__, name, structure, shapes, platform, jax.enable_x64.value
        path = self.folder / hashlib.sha256(_source_digest() + repr(identity).encode()).hexdigest()
        try:
            program, outputs = _load(path.read_bytes())
        except Exception:  # Whatever is wrong with a stored trace, it is made again.
            stored = _trace(jitted, structure, shapes, platform)
            with suppress(SwsjaxError), atomic(path) as temporary:
                temporary.write_bytes(stored)
            program, outputs = _load(stored)
        call = jax.jit(program.call)
        return lambda *inputs: jax.tree.unflatten(outputs, call(*jax.tree.leaves(inputs)))


def _trace(jitted: Any, structure: Any, shapes: list[Any], platform: str) -> bytes:
    outputs = []

    def flat(*leaves: Any) -> list[Any]:
        results, layout = jax.tree.flatten(jitted(*jax.tree.unflatten(structure, leaves)))
        outputs.append(layout)
        return results

    program = jax.export.export(jax.jit(flat), platforms=[platform])(*shapes)
    body = pickle.dumps((program.serialize(), outputs[0]))
    return hashlib.sha256(body).digest() + body


def _load(stored: bytes) -> tuple[Any, Any]:
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        raise ValueError("the stored trace is damaged")
    program, outputs = pickle.loads(stored[32:])
    return jax.export.deserialize(program), outputs
