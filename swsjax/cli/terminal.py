"""What the user sees: tables on standard output, everything else on standard error."""

import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def printable(text: str) -> str:
    """`text` without control characters, which a name in a file could use to drive a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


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


def summarise(statuses: Any, thing: str) -> None:
    from swsjax.io.output import summary

    tell(summary(statuses.value_counts().to_dict(), thing))


def deliver(table: Any, output: Path | None, shown: Sequence[str]) -> None:
    """Write `table`, or print its `shown` columns."""
    if output:
        from swsjax.io.output import write_table

        write_table(table, output)
        tell(f"Wrote {output}.")
    else:
        text = table[list(shown)].to_string(index=False, na_rep="-", float_format="{:.4g}".format)
        print(printable(text))
