"""What the user sees: tables on standard output, everything else on standard error."""

import logging
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from pathlib import Path
from typing import Any


def printable(text: str) -> str:
    """`text` without control characters, which a name in a file could use to drive a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def complain(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(("Note: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def notes() -> Iterator[None]:
    log, handler = logging.getLogger("swsjax"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def summarise(statuses: Iterable[str], thing: str) -> None:
    from swsjax.io.output import summary

    tell(summary(Counter(statuses), thing))


def _shown(value: Any, digits: int = 4) -> str:
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        layout = ".0f" if 1e4 <= abs(float(value)) < 1e7 else f".{digits}g"
        return format(float(value), layout) if value == value else "-"
    return printable(value).replace("\n", " ") if isinstance(value, str) and value else "-"


def deliver(table: Any, output: Path | None, shown: Sequence[str]) -> None:
    """Write `table`, or print its `shown` columns."""
    if output:
        from swsjax.io.output import write_table

        write_table(table, output)
        tell(f"Wrote {output}.")
        return
    columns = [[name, *map(_shown, table[name])] for name in shown]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print(" ".join(map(str.rjust, row, widths)))


def show_each(rows: Iterable[Mapping[str, Any]], names: Sequence[str]) -> None:
    """Each row under its first value, with a line for every other that it has."""
    for row in rows:
        print(_shown(row[names[0]]))
        for name in names[1:]:
            if (text := _shown(row[name], digits=7)) != "-":
                print(
                    textwrap.fill(
                        text, 100, initial_indent=f"  {name:12}", subsequent_indent=14 * " "
                    )
                )
