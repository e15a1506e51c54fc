"""Keeping compiled kernels between runs of a command."""

import os

import jax
from platformdirs import user_cache_path


def keep_compilations() -> None:
    """Use the user's private cache folder, unless JAX has been given another or it is not private.

    The cache holds machine code, so one that others can write to would let them run any.
    """
    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = user_cache_path("swsjax")
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            state = folder.stat()
        except OSError:
            return
        if hasattr(os, "getuid") and (state.st_uid != os.getuid() or state.st_mode & 0o022):
            return
        jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
