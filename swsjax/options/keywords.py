"""Options given as keywords from Python."""

from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from swsjax.errors import ArgumentError


def sort_keywords(keywords: dict[str, Any], *kinds: Any) -> list[Any]:
    """A Python caller's `keywords` as one instance of each of the option classes `kinds`."""
    known = {field.name: field for kind in kinds for field in fields(kind)}
    if unknown := [name for name in keywords if name not in known]:
        raise ArgumentError(f"{unknown[0]} is not an option. The options are: {', '.join(known)}.")
    if lacking := [
        n for n, field in known.items() if field.default is MISSING and n not in keywords
    ]:
        raise ArgumentError(f"{lacking[0]} is needed. Give it as a keyword.")
    given = {name: _as_declared(value, str(known[name].type)) for name, value in keywords.items()}
    return [
        kind(**{f.name: given[f.name] for f in fields(kind) if f.name in given}) for kind in kinds
    ]


def _as_declared(value: Any, declared: str) -> Any:
    if value is None:
        return None
    if "Path" in declared:
        return Path(value)
    if not declared.startswith("tuple"):
        return value
    items = [value] if isinstance(value, str) else list(value)
    if not declared.startswith("tuple[tuple"):
        return tuple(items)
    return tuple(map(tuple, items if not items or hasattr(items[0], "__len__") else [items]))
