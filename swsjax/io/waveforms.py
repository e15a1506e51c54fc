"""Earthquake waveforms in any format that ObsPy reads."""

import glob
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from obspy.core.util.decorator import uncompress_file

from swsjax.errors import InputError, readable
from swsjax.io.files import mark_as_input
from swsjax.io.promises import SEG2_ORDERS, check_promises
from swsjax.io.times import nanoseconds

# libmseed reports damage through callbacks that all threads share, and crashes if two are reading.
_ONE_READER = threading.Lock()


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken run of one channel. `start` is in nanoseconds since 1970.

    `samples` are as stored, and `scale` is what the file says to multiply them by.
    """

    network: str
    station: str
    location: str
    channel: str
    start: int
    interval: float
    count: int
    samples: np.ndarray
    path: Path
    format: str
    sac: dict[str, Any] = field(default_factory=dict)
    scale: float = 1.0
    byte_order: str = ""

    @property
    def end(self) -> int:
        return self.start + nanoseconds(self.count * self.interval)

    @property
    def instrument(self) -> tuple[str, str, str, str]:
        return self.network, self.station, self.location, self.channel[:-1]

    @property
    def code(self) -> str:
        return ".".join((self.network, self.station, self.location, self.channel))


@uncompress_file
def _read(filename: str, **options: Any) -> obspy.Stream:
    with Path(filename).open("rb") as file:
        if b"obspy.core.stream" in file.read(100):
            raise ValueError("it is a Python pickle, and opening one can run any code")
    check_promises(Path(filename))
    # ObsPy would round a SAC interval to microseconds, and then cut by the wrong times.
    return obspy.read(
        glob.escape(filename), check_compression=False, round_sampling_interval=False, **options
    )


@contextmanager
def _quiet_callbacks() -> Iterator[None]:
    """ObsPy's callback fails on a damaged name, which Python would print with a traceback."""
    usual, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        yield
    finally:
        sys.unraisablehook = usual


def read_pieces(
    path: Path, keep_empty: bool = False, **options: Any
) -> tuple[list[Piece], list[str]]:
    """The traces of `path`, and warnings about the file. `options` go to `obspy.read`."""
    with _ONE_READER, _quiet_callbacks(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = _read(str(path.absolute()), **options)
            pieces = [_piece(trace, number, path) for number, trace in enumerate(stream, start=1)]
        except Exception as error:  # ObsPy's readers raise every kind of exception.
            cause = "its format is unknown" if "Unknown format" in str(error) else str(error)
            raise InputError(
                f"{path} cannot be read: {' '.join(cause.split()).rstrip('.')}. Give a whole SAC, "
                "miniSEED or other waveform file."
            ) from error
    mark_as_input(path)
    damage = [w for w in caught if "InternalMSEED" in w.category.__name__]
    notes = [f"{path} is damaged and was read in part: {w.message}" for w in damage[:1]]
    usable = [p for p in pieces if p.samples.dtype.kind in "iuf" and 0 < p.interval < np.inf]
    return [piece for piece in usable if piece.count or keep_empty], notes


def _piece(trace: obspy.Trace, number: int, path: Path) -> Piece:
    stats, samples = trace.stats, trace.data
    sac, seg2 = dict(stats.get("sac", {})), stats.get("seg2", {})
    return Piece(
        network=stats.network,
        station=stats.station or seg2.get("STATION_CODE") or readable(_stem(path, stats.channel)),
        location=stats.location,
        channel=stats.channel or seg2.get("REGISTRATION_DIRECTION") or _unnamed(path, sac, number),
        # ObsPy leaves SEG-2's recording delay out of the start time.
        start=stats.starttime.ns + nanoseconds(float(seg2.get("DELAY", 0))),
        interval=unrounded(sac["delta"]) if "delta" in sac else float(stats.delta),
        count=stats.npts,
        samples=samples,
        path=path,
        format=stats._format,
        sac=sac,
        scale=float(stats.calib) if seg2 else 1.0,
        byte_order=_byte_order(trace, path),
    )


def _byte_order(trace: obspy.Trace, path: Path) -> str:
    order = trace.stats.get("mseed", {}).get("byteorder")
    if trace.stats._format == "SAC" and len(trace.data):
        order = trace.data.dtype.str[0]
    elif trace.stats._format == "SEG2":
        with path.open("rb") as file:
            order = SEG2_ORDERS.get(file.read(2))
    return {"<": "little", ">": "big"}.get(order, "")


def _stem(path: Path, channel: str) -> str:
    return path.stem.removesuffix(channel[-1:]).removesuffix(channel[:-1]).strip("._-") or path.stem


def _unnamed(path: Path, sac: dict[str, Any], number: int) -> str:
    return (
        path.suffix[1:].upper()
        if sac and len(path.suffix) in (2, 4) and path.suffix.lower() != ".sac"
        else str(number)
    )


def unrounded(interval: float) -> float:
    """The interval that a float32 header stands for: a whole rate if one fits, else its decimal."""
    single = np.float32(interval)
    if not 0 < single < np.inf:
        return float(single)
    rate = round(1 / float(single))
    if rate and abs(1 / rate - float(single)) <= 2 * np.spacing(single):
        return 1 / rate
    return float(str(single))
