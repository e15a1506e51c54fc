import ast
import doctest
import importlib
import re
from pathlib import Path

import pytest
from helpers import python

import swsjax

ROOT = Path(swsjax.__file__).parent
LAYERS = ["cli", "workflows", "plot", "io", "methods", "solvers reference", "physics", "engine"]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("swsjax."):
            yield node.module.split(".")[1]


@pytest.mark.parametrize("folder", RANK)
def test_imports_point_down(folder):
    used = {name for path in (ROOT / folder).rglob("*.py") for name in imports(path)} - {folder}
    assert not {name for name in used if RANK.get(name, len(LAYERS)) <= RANK[folder]}
    if folder in ("reference", "solvers"):
        assert not used & {"engine", "physics"}


def test_help_loads_nothing_heavy():
    loaded = python("import sys, swsjax.cli; swsjax.cli.main(['--help']); print(*sys.modules)")
    assert not {"jax", "numpy", "obspy", "pandas", "matplotlib"} & set(loaded.split())


def test_import_changes_no_setting_and_stays_lazy():
    loaded = python("""
import sys, jax
before = dict(jax.config.values)
import swsjax
swsjax.measure
assert all(jax.config.values[name] == value for name, value in before.items())
print(*sys.modules)
""")
    assert not {"optax", "obspy", "pandas", "matplotlib"} & set(loaded.split())


def test_every_export_is_documented_and_its_examples_run():
    public = swsjax, swsjax.vsp, swsjax.walkaway
    exports = [getattr(module, name) for module in public for name in module.__all__]
    assert all(export.__doc__ for export in exports)
    for module in {export.__module__ for export in exports}:
        assert not doctest.testmod(importlib.import_module(module)).failed


PAGES = [ROOT.parent / "README.md", *sorted(ROOT.parent.glob("docs/*.md"))]
EXAMPLES = {
    f"{page.name}:{number}": code
    for page in PAGES
    for number, code in enumerate(
        re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    )
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_manuals_examples_hold(name):
    assert "assert " in EXAMPLES[name]
    exec(EXAMPLES[name], {})


def test_the_manual_lists_every_status():
    page = (ROOT.parent / "docs/conventions.md").read_text("utf-8")
    assert all(f"| {status.value} | `{status.word}` |" in page for status in swsjax.Status)
