"""Reading SEG-Y and SU: the layout from the headers and the file's size, then any traces.

Traces are read through a memory map with NumPy, which takes every header field in one pass at any
byte, reads only the samples asked for, and lets other threads run.
"""

import logging
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import segyio._segyio  # segyio.tools uses it without importing it
import segyio.tools

from swsjax.errors import InputError
from swsjax.io import segy_headers
from swsjax.io.files import existing
from swsjax.io.segy_headers import TRACE_HEADER, Field, Headers
from swsjax.options import SegyOptions

log = logging.getLogger("swsjax")

FILE_HEADER, TEXT_HEADER = 3600, 3200
IBM, IEEE = 1, 5
FORMATS = {
    IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 8: "i1",
    9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1",
}  # fmt: skip
_ORDERS = {"big": ">", "little": "<"}
ORDER_NAMES = {code: name for name, code in _ORDERS.items()}
_SUFFIXES = (".sgy", ".segy", ".su")
_COORDINATE_UNITS = {"length": 1, "arcseconds": 2, "degrees": 3}
_FEET = 2
_PROBE_TRACES = 256
_PROBE_BYTES = 2**22


@dataclass(frozen=True)
class Segy:
    """A file's layout. It holds no open file, so it can be sent to a worker."""

    path: Path
    order: str
    format: int
    start: int
    samples: int
    traces: int
    interval: float = np.nan
    in_feet: bool = False
    coordinate_units: int | None = None
    fields: dict[str, Field] = field(default_factory=lambda: dict(segy_headers.STANDARD))

    @property
    def sample_type(self) -> np.dtype:
        return np.dtype(self.order + FORMATS[self.format])

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER + self.samples * self.sample_type.itemsize

    def _bytes(self, numbers: np.ndarray, first: int, stop: int) -> np.ndarray:
        if not len(numbers):
            return np.empty((0, stop - first), np.uint8)
        low, size = int(numbers.min()), self.trace_bytes
        shape = (int(numbers.max()) + 1 - low, size)
        try:
            mapped = np.memmap(self.path, np.uint8, "r", self.start + low * size, shape)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{self.path} can no longer be read ({error}). It must stay unchanged, and at the "
                "same path on every worker."
            ) from error
        return np.asarray(mapped)[:, first:stop][numbers - low]

    def headers(self, numbers: np.ndarray) -> Headers:
        raw = self._bytes(numbers, 0, TRACE_HEADER)
        units = {"coordinate_units": np.full(len(raw), self.coordinate_units)}
        given = units if self.coordinate_units else {}
        return Headers(raw, self.order, self.fields, self.in_feet, given)

    def _stored(self, numbers: np.ndarray, first: int, stop: int) -> np.ndarray:
        size = self.sample_type.itemsize
        raw = self._bytes(numbers, TRACE_HEADER + first * size, TRACE_HEADER + stop * size)
        return np.ascontiguousarray(raw).view(self.sample_type)

    def read(self, numbers: np.ndarray, first: int = 0, stop: int | None = None) -> np.ndarray:
        """Samples `first` to `stop` of the traces `numbers`, counted from 0, as float32."""
        stored = self._stored(numbers, first, self.samples if stop is None else stop)
        if self.format == IBM and stored.size:
            return segyio.tools.native(stored.astype(">u4").view(np.float32), copy=False)
        with np.errstate(over="ignore", invalid="ignore"):
            return stored.astype(np.float32)

    def read_exactly(self, numbers: np.ndarray) -> np.ndarray:
        """Whole traces in the type that is stored, which may hold more than float32."""
        return self.read(numbers) if self.format == IBM else self._stored(numbers, 0, self.samples)

    def probe(self) -> np.ndarray:
        """Trace numbers spread over the file."""
        count = min(self.traces, _PROBE_TRACES, max(1, _PROBE_BYTES // self.trace_bytes))
        return np.linspace(0, self.traces - 1, count).astype(np.int64)

    def blocks(self, most_bytes: int = 2**25) -> Iterable[np.ndarray]:
        step = max(1, most_bytes // self.trace_bytes)
        return (np.arange(k, min(k + step, self.traces)) for k in range(0, self.traces, step))


def open_layout(path: Path, options: SegyOptions) -> Segy:
    """Everything about `path` but its sample interval."""
    path = existing(path).absolute()
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(FILE_HEADER)
    orders = [_ORDERS[options.byte_order]] if options.byte_order else list(_ORDERS.values())
    forced = {"ibm": IBM, "ieee": IEEE, None: None}[options.sample_format]
    try:
        layout = _as_segy(path, size, head, orders, forced)
    except InputError:
        if not (layout_su := _as_su(path, size, head, orders)):
            raise
        layout = layout_su
    units = _COORDINATE_UNITS.get(options.coordinate_units or "")
    return replace(layout, fields=segy_headers.remapped(options.header), coordinate_units=units)


def is_segy(path: Path, options: SegyOptions) -> bool:
    """Whether `path` is SEG-Y or SU, or by its name and headers was meant to be."""
    try:
        return bool(open_layout(path, options))
    except InputError:
        with path.open("rb") as file:
            card = file.read(3)
        return path.suffix.lower() in _SUFFIXES or card in (b"C 1", "C 1".encode("cp500"))


def open_segy(path: Path, options: SegyOptions) -> Segy:
    layout = open_layout(path, options)
    if options.sample_format is None and (doubt := format_doubt(layout)):
        log.warning(doubt)
    if doubt := coordinate_doubt(layout):
        raise InputError(doubt)
    return replace(layout, interval=sample_interval(layout, options))


def _number(path: Path, at: int, code: str) -> int:
    with path.open("rb") as file:
        file.seek(at)
        return int(struct.unpack(code, file.read(4).ljust(4, b"\0")[: struct.calcsize(code)])[0])


def _as_segy(path: Path, size: int, head: bytes, orders: list[str], forced: int | None) -> Segy:
    def binary(byte: int, code: str) -> int:
        return int(struct.unpack_from(order + code, head.ljust(FILE_HEADER, b"\0"), byte - 1)[0])

    codes = {
        order: struct.unpack_from(order + "H", head.ljust(FILE_HEADER, b"\0"), 3224)[0]
        for order in orders
    }
    order = next((o for o, code in codes.items() if code in FORMATS or (not code and forced)), "")
    if not order:
        raise InputError(
            f"{path} is not SEG-Y or SU that can be read: bytes 3225-3226 name no known sample "
            "format. If it is SEG-Y with that field left empty, give --sample-format."
        )
    code = forced or codes[order]
    width, extended = np.dtype(FORMATS[code]).itemsize, binary(3505, "h")
    extended = _count_text_headers(path) if extended == -1 else max(extended, 0)
    # Before revision 1 that field was free for any use.
    starts = [FILE_HEADER + TEXT_HEADER * extended] + [FILE_HEADER] * (binary(3501, "H") == 0)
    tried = []
    for start in starts:
        counts = [n for n in (binary(3221, "H"), _number(path, start + 114, order + "H")) if n]
        fits = [
            n for n in counts if size > start and (size - start) % (TRACE_HEADER + n * width) == 0
        ]
        # A size can fit by chance, so a count that the second trace's header repeats comes first.
        fits.sort(
            key=lambda n: (
                _number(path, start + TRACE_HEADER + n * width + 114, order + "H") != counts[-1]
            )
        )
        tried += [(start, n) for n in counts]
        if fits:
            traces = (size - start) // (TRACE_HEADER + fits[0] * width)
            return Segy(
                path, order, code, start, fits[0], traces, in_feet=binary(3255, "h") == _FEET
            )
    if not tried:
        raise InputError(
            f"{path} gives no number of samples in any header. Repair bytes 3221-3222."
        )
    start, samples = tried[0]
    whole, rest = divmod(max(size - start, 0), TRACE_HEADER + samples * width)
    raise InputError(
        f"{path} is truncated, or its header is wrong: it holds {whole} whole traces of {samples} "
        f"samples and {rest} bytes more. Copy the file again; traces must all have one length."
    )


def _count_text_headers(path: Path) -> int:
    with path.open("rb") as file:
        file.seek(FILE_HEADER)
        for count in range(1, 1000):
            block = file.read(TEXT_HEADER)
            if any("endtext" in block.decode(code).lower() for code in ("latin-1", "cp500")):
                return count
    return 0


def _as_su(path: Path, size: int, head: bytes, orders: list[str]) -> Segy | None:
    found = []
    for order in orders if len(head) >= TRACE_HEADER else []:
        samples = struct.unpack_from(order + "H", head, 114)[0]
        traces, rest = divmod(size, TRACE_HEADER + 4 * samples)
        if samples and traces and not rest:
            layout = Segy(path, order, IEEE, 0, samples, traces)
            if np.all(layout.headers(layout.probe())["samples"] == samples):
                found.append(layout)
    if len(found) > 1:
        raise InputError(f"{path} reads as SU in either byte order. Give --byte-order.")
    return found[0] if found else None


def sample_interval(layout: Segy, options: SegyOptions) -> float:
    if options.interval is not None:
        if not 0 < options.interval < 0.1:
            raise InputError(
                f"--interval is {options.interval:g}. Is that ms? Give seconds, such as 0.002."
            )
        return options.interval
    in_traces = layout.headers(layout.probe())["interval"]
    stated = set(in_traces.tolist())
    in_file = _number(layout.path, 3216, layout.order + "H") if layout.start else 0
    stated = (stated | {in_file}) - {0}
    # A negative number is a common way to say "unknown".
    stated = {value for value in stated if value < 2**15} or {v for v in stated if v <= 50_000}
    if len(stated) == 1:
        return stated.pop() / 1e6
    listed = " and ".join(f"{value / 1000:g} ms" for value in sorted(stated)[:4])
    fault = (
        f"headers that disagree on the sample interval ({listed})"
        if stated
        else "no sample interval"
    )
    raise InputError(f"{layout.path} has {fault}. Give --interval SECONDS.")


def sample_name(layout: Segy) -> str:
    return {IBM: "IBM float", IEEE: "IEEE float"}.get(layout.format, layout.sample_type.name)


def text_header_kind(layout: Segy) -> str | None:
    if not layout.start:
        return None
    with layout.path.open("rb") as file:
        text = file.read(TEXT_HEADER)
    letters = {
        name: len(re.findall("[A-Za-z0-9]", text.decode(code)))
        for name, code in (("ASCII", "latin-1"), ("EBCDIC", "cp500"))
    }
    kind = max(letters, key=letters.__getitem__) if any(letters.values()) else "blank"
    extended = (layout.start - FILE_HEADER) // TEXT_HEADER
    return f"{kind} text header" + (f" and {extended} extended" if extended else "")


def coordinate_doubt(layout: Segy) -> str | None:
    """Longitudes and latitudes that are read as lengths give wrong azimuths."""
    headers = layout.headers(layout.probe())
    distance = np.hypot(*headers.source_to_receiver.T)
    known = np.isfinite(distance)
    if layout.coordinate_units or headers.is_geographic.any() or not known.any():
        return None
    reach = np.abs(headers.position("receiver")[known]).max(axis=0)
    metres_in_unit = np.median(np.abs(headers.offset[known]) / distance[known])
    if np.all(reach <= [360, 90]) and distance[known].max() < 0.5:
        seems = "degrees"
    elif np.all(reach <= [360 * 3600, 90 * 3600]) and 14 < metres_in_unit < 33:
        seems = "arcseconds"
    else:
        return None
    return (
        f"{layout.path} has coordinates that look like {seems}, but bytes 89-90 do not say so. "
        f"Give --coordinate-units {seems}, or length."
    )


def format_doubt(layout: Segy) -> str | None:
    """IBM floats are normalised, so their first hex digit is never zero; IEEE bits often are."""
    if layout.format not in (IBM, IEEE) or not layout.start:
        return None
    words = layout._stored(layout.probe(), 0, layout.samples).view(layout.order + "u4")
    words = np.unique(words[(words & 0x00FFFFFF != 0) & (words & 0x7F000000 != 0)])
    share = np.mean(words & 0x00F00000 == 0) if len(words) else 0
    if layout.format == IBM and len(words) >= 50 and share > 0.015:
        said, seems = "IBM", "IEEE"
    elif (
        layout.format == IEEE
        and share == 0
        and len(np.unique(words >> 24 & 0x7F)) > 2
        and len(words) >= 1000
    ):
        said, seems = "IEEE", "IBM"
    else:
        return None
    return (
        f"{layout.path} says that its samples are {said} floats, but they look like {seems}. If "
        f"they are, the results are wrong: give --sample-format {seems.lower()}."
    )
