"""Options that one command knows by another's name."""

from collections.abc import Callable
from typing import Any


def _reciprocal(text: Any) -> Any:
    try:
        return str(1 / float(text))
    except (TypeError, ValueError, ZeroDivisionError):
        return text


_SYNONYMS: dict[str, dict[str, tuple[str, Callable[[Any], Any]]]] = {
    "auto": {"objective": ("estimator", str), "vs-vp": ("vp-vs", _reciprocal)},
    "walkaway": {"vp-vs": ("vs-vp", _reciprocal)},
    "station": {"back-azimuth": ("polarization", str)},
    "compare": {"back-azimuth": ("polarization", str)},
}


def own_option(command: str, name: str, value: Any) -> tuple[str, Any]:
    """An option, named without its dashes, as `command` declares it."""
    own, convert = _SYNONYMS.get(command, {}).get(name, (name, lambda same: same))
    return own, convert(value)


def own_tokens(tokens: list[str]) -> list[str]:
    synonyms, given = _SYNONYMS.get(tokens[0], {}) if tokens else {}, iter(tokens)
    words = []
    for token in given:
        name, joined, value = token.removeprefix("--").partition("=")
        if token.startswith("--") and name in synonyms:
            token = "--{}={}".format(
                *own_option(tokens[0], name, value if joined else next(given, ""))
            )
        words.append(token)
    return words
