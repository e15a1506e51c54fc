"""Headers that promise more samples than their file holds.

ObsPy believes those of SEG-2 and of uncompressed miniSEED: it reads whatever bytes follow as
samples, and libmseed can crash the process.
"""

import mmap
import struct
from pathlib import Path

SEG2_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
# Bytes in a sample, by each format's code.
_SEG2_WIDTHS = {1: 2, 2: 4, 3: 2.5, 4: 4, 5: 8}
_MINISEED_WIDTHS = {0: 1, 1: 2, 2: 3, 3: 4, 4: 4, 5: 8, 12: 3, 13: 2, 14: 2, 16: 2, 30: 2, 32: 2}
_SHORTEST_RECORD = 128


def check_promises(path: Path) -> None:
    """Raise ValueError with the cause. A file of another format passes."""
    if path.stat().st_size < _SHORTEST_RECORD:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as raw:
        if (order := SEG2_ORDERS.get(raw[:2])) and raw[2:4] in (b"\1\0", b"\0\1", b"\0\0"):
            _check_seg2(raw, order)
        elif not raw[:6].strip(b"0123456789 \0") and raw[6:7] in b"DRQMV ":
            _check_miniseed(raw)


def _check_seg2(raw: mmap.mmap, order: str) -> None:
    try:
        (traces,) = struct.unpack_from(order + "H", raw, 6)
        starts = sorted(struct.unpack_from(f"{order}{traces}I", raw, 32))
        blocks = [struct.unpack_from(order + "2xH4xIB", raw, start) for start in starts]
    except struct.error as error:
        raise ValueError("it is truncated: its header lists traces beyond its end") from error
    ends = [*starts[1:], len(raw)]
    for number, (start, end, block) in enumerate(zip(starts, ends, blocks, strict=False), 1):
        header, samples, code = block
        if start + header + samples * _SEG2_WIDTHS.get(code, 0) > end:
            raise ValueError(f"trace {number} promises {samples:,} samples, more than it holds")


def _check_miniseed(raw: mmap.mmap) -> None:
    at = 0
    while at + _SHORTEST_RECORD <= len(raw):
        length = _SHORTEST_RECORD
        if raw[at + 6 : at + 7] in b"DRQM" and (layout := _record_layout(raw, at)):
            samples, first, encoding, length = layout
            if first + samples * _MINISEED_WIDTHS.get(encoding, 0) > length:
                raise ValueError(
                    f"the record at byte {at} promises {samples:,} samples, more than it holds"
                )
        at += length


def _record_layout(raw: mmap.mmap, at: int) -> tuple[int, int, int, int] | None:
    """Samples, the byte where they begin, their encoding and the record's length."""
    for order in "><":
        samples, first, place = struct.unpack_from(order + "H12xHH", raw, at + 30)
        last = 0
        while last < place < len(raw) - at - 8:
            kind, following, encoding, power = struct.unpack_from(order + "HHBxB", raw, at + place)
            if kind == 1000 and 7 <= power <= 20:
                return samples, first, encoding, 2**power
            last, place = place, following
    return None
