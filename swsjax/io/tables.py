"""The one reader of tables that people have typed, exported or saved from a spreadsheet."""

import codecs
import csv
import io
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from swsjax.errors import InputError
from swsjax.io import cells
from swsjax.io.files import existing
from swsjax.io.units import UNITS, unit_factor

log = logging.getLogger("swsjax")

# A spreadsheet's error value also begins with a hash, but its row is data.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_SUMMARIES, _STATION_CODES = ("total", "totals", "sum", "average", "mean"), ("SUM", "MEAN")
_DELIMITERS = "\t;,| "
_HEADER_LINES = 100
_MOST_BYTES = 2**31
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Column:
    """`kind` is "text", "flag", "moment", "number", or a quantity in `units.UNITS`."""

    kind: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    blanks: bool = False


@dataclass(frozen=True)
class Table:
    """Values in SI units, indexed by line number. `units` has the ones that the header stated."""

    path: Path
    rows: pd.DataFrame
    units: dict[str, str]

    def blank_nulls(self, name: str) -> None:
        """Numbers such as -999.25, in whichever unit, become missing values."""
        values = self.rows[name]
        self.rows[name] = values.mask(cells.is_null(values) | cells.is_null(values, 1e-3))

    def require(self, name: str, plausible: pd.Series, question: str) -> None:
        """Stop at the first value that is present but not `plausible`."""
        wrong = self.rows[name][~plausible & self.rows[name].notna()]
        if len(wrong):
            raise InputError(
                f"{self.path}, line {wrong.index[0]}: {name} is {wrong.iloc[0]:g}. {question}"
            )


def decode(path: Path, most_bytes: int | None = None) -> str:
    """The text of `path`, in whichever encoding it marks or shows; or a rough look at its start."""
    if existing(path).stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is over 2 GB, too large for a table. Is it the right file?")
    with path.open("rb") as file:
        raw = file.read(most_bytes)
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:200].count(0) > len(raw[:200]) / 4:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding, "replace" if most_bytes else "strict")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
        log.warning(f"{path} is not UTF-8 and was read as Windows-1252. Check any accented names.")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV.")
    return re.sub("[\ufeff\u200b]", "", text).replace("\r\n", "\n").replace("\r", "\n")


def is_text(path: Path) -> bool:
    """Text has no zero bytes, unless every other one is, as in UTF-16."""
    with path.open("rb") as file:
        head = file.read(4000)
    return head.startswith(tuple(_MARKS)) or 0 not in head[::2] or 0 not in head[1::2]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
        text = re.sub(r" +(?=[(\[][^\n ]*[)\]])", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, [cell.strip() for cell in row]


def _match(cell: str, columns: Mapping[str, Column]) -> tuple[str, str, int] | None:
    """The column that a header cell names, the unit that it states, and which alias it uses."""
    parts = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]\s*", cell, re.DOTALL)
    readings = [(parts[1], parts[2])] if parts else [(cell, "")]
    readings += [
        (cell[: m.start()], cell[m.end() :]) for m in re.finditer(r"[_ ,/]+(?:in )?", cell[:80])
    ]
    for number, (label, unit) in enumerate(readings):
        for name, column in columns.items():
            known = number == 0 or unit_factor(column.kind, unit) is not None
            spellings = list(map(_key, (name, *column.aliases)))
            if known and _key(label) in spellings:
                return name, unit.strip(), spellings.index(_key(label))
    return None


def _find_header(
    path: Path, text: str, columns: Mapping[str, Column]
) -> tuple[str, int, int, dict[str, tuple[int, str]]] | list[str]:
    """The delimiter, the header's line and width, and each column's place; else what is missing."""
    head = "\n".join(text.split("\n", _HEADER_LINES)[:_HEADER_LINES])
    required = [name for name, column in columns.items() if column.required]
    best: tuple[int, str, int, int, dict[str, tuple[int, str]]] = (0, "", 0, 0, {})
    for delimiter in _DELIMITERS:
        for line, row in _split(head, delimiter):
            row = row[1:] if row[:1] == ["#"] and delimiter == " " else row
            matches = [(k, match) for k, cell in enumerate(row) if (match := _match(cell, columns))]
            # A column's own name outranks its aliases, and each alias those listed after it.
            matches.sort(key=lambda found: -found[1][2])
            places = {name: (k, unit) for k, (name, unit, _) in matches}
            score = len(places) + 100 * all(name in places for name in required)
            if score > best[0]:
                best, keys = (
                    (score, delimiter, line, len(row), places),
                    [_key(row[k]) for k, _ in matches],
                )
    if missing := [name for name in required if name not in best[4]]:
        return missing
    if not best[4]:
        return list(columns)
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(
            f"{path}, line {best[2]}: the column {twice[0]} is there twice. Remove one."
        )
    return best[1:]


def _guess_header(
    text: str, layouts: Sequence[Sequence[str]]
) -> tuple[str, int, int, dict[str, tuple[int, str]]] | None:
    first = re.search(r"(?m)^[^#\n]*\S.*$", re.sub(r"(?m)^\s*#.*$", "", text[:100_000]))
    for delimiter in _DELIMITERS if first else "":
        row = next(_split(first[0] if first else "", delimiter))[1]
        for names in layouts:
            if len(row) == len(names) and all(map(cells.looks_numeric, row)):
                return delimiter, 0, len(row), {name: (k, "") for k, name in enumerate(names)}
    return None


def has_columns(
    path: Path, text: str, columns: Mapping[str, Column], layouts: Sequence[Sequence[str]] = ()
) -> bool:
    try:
        named = not isinstance(_find_header(path, text, columns), list)
        return named or _guess_header(text, layouts) is not None
    except csv.Error:
        return False


def read_table(
    path: Path,
    columns: Mapping[str, Column],
    *,
    layouts: Sequence[Sequence[str]] = (),
    units: Mapping[str, str | None] | None = None,
) -> Table:
    """The `columns` of the table in `path`.

    `layouts` are the column orders that a file without a header may have, one for each width.
    `units` apply where the header states none.
    """
    text = decode(path)
    try:
        found = _find_header(path, text, columns)
        header = _guess_header(text, layouts) if isinstance(found, list) else found
        if header is None:
            raise InputError(
                f"{path} has no column named {' or '.join(map(str, found))}. It needs a header row "
                f"with {', '.join(n for n, column in columns.items() if column.required)}."
            )
        delimiter, header_line, width, places = header
        body = _body(path, text, delimiter, header_line, width)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table: {error}. Check its quotes.") from error

    stated = {name: unit for name, (_, unit) in places.items() if unit}
    raw = {name: body[k] for name, (k, _) in places.items()}
    first = {name: cell.iloc[0].strip("()[]") for name, cell in raw.items()}
    in_units = {n: u for n, u in first.items() if unit_factor(columns[n].kind, u) is not None}
    blank = all(cell in ("", "-") for cell in first.values())
    if (in_units or blank) and len(body) > 1 and not any(map(cells.looks_numeric, first.values())):
        # A unit that is not known must be refused, not dropped.
        in_units = {
            n: u for n, u in first.items() if columns[n].kind in UNITS and u not in ("", "-")
        }
        stated, raw = in_units | stated, {name: cell.iloc[1:] for name, cell in raw.items()}
    stated = {name: unit for name, unit in (units or {}).items() if unit} | stated
    numeric = [cell for name, cell in raw.items() if columns[name].kind not in cells.NOT_NUMBERS]
    decimal = cells.decimal_mark(numeric, delimiter)
    rows = {
        name: cells.convert(
            cells.Source(path, name, cell),
            columns[name].kind,
            stated.get(name, ""),
            decimal,
            columns[name].blanks or not columns[name].required,
        )
        for name, cell in raw.items()
    }
    return Table(path, pd.DataFrame(rows), stated)


def _body(path: Path, text: str, delimiter: str, header_line: int, width: int) -> pd.DataFrame:
    rows, header, disabled = {}, None, []
    for line, row in _split(text, delimiter):
        if line == header_line:
            header = row
        if line > header_line and len(row) == width and re.match(r"#\d", row[0]):
            disabled.append(line)
        if line <= header_line or not any(row) or _COMMENT.match(row[0]) or row == header:
            continue
        # A long note may run over several lines, but they would not each look like a row.
        inner = [part for cell in row for part in cell.split("\n")[1:]]
        if any(part.count(delimiter) >= width - 1 for part in inner):
            raise csv.Error(f"a quote that is still open on line {line} has swallowed rows")
        if any(row[width:]) or (len(row) < width and delimiter == " "):
            raise InputError(
                f"{path}, line {line}: {len(row)} values under {width} columns. Quote any value "
                "that holds the separator, such as a decimal comma, and fill any that is missing."
            )
        if row[0].casefold() in _SUMMARIES and row[0] not in _STATION_CODES:
            raise InputError(
                f"{path}, line {line}: {row[0]!r} looks like a summary row. Remove it."
            )
        rows[line] = (row + [""] * width)[:width]
    if disabled:
        log.warning(f"{path}, line {disabled[0]}: rows that begin with # are left out as comments.")
    if not rows:
        raise InputError(f"{path} has a header but no rows. Add some.")
    return pd.DataFrame(list(rows.values()), index=list(rows), dtype=str)
