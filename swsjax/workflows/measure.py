"""`swsjax measure`: one window on every record in a set of files."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from swsjax.errors import ArgumentError, InputError, RecordError
from swsjax.io.files import safe_name
from swsjax.io.waveforms import Piece, iso, nanoseconds
from swsjax.methods import arguments, windows
from swsjax.methods.filters import SETTLING_PERIODS, band_pass
from swsjax.methods.measure import measure
from swsjax.methods.narrow_bands import narrow_bands
from swsjax.options import MeasureOptions
from swsjax.status import Status
from swsjax.workflows import records
from swsjax.workflows.alignment import common_start
from swsjax.workflows.grouping import family, group_records
from swsjax.workflows.orientation import Orienter

log = logging.getLogger("swsjax")

VALUES = ["fast", "fast_error", "delay", "delay_error", "quality"]
DETAILS = ["polarization", "snr", "intensity"]
_COLUMNS = [
    *["station", *VALUES, "status", *DETAILS, "evaluations", "network", "location", "channels"],
    *["window_start", "window_end", "record", "note"],
]
# When every record fails in one of these ways, the command was wrong rather than the data.
_COMMAND_FAULTS = {
    Status.UNREADABLE.word,
    Status.OUTSIDE_RECORD.word,
    Status.MISSING_COMPONENT.word,
    Status.UNKNOWN_ORIENTATION.word,
    Status.BAD_SAMPLING.word,
}


@dataclass(frozen=True)
class _Ready:
    """A filtered pair cut close to its window, which is in seconds from the cut's start."""

    row: dict[str, Any]
    samples: np.ndarray
    interval: float
    window: tuple[float, float]
    offset: float
    polarization: float | None
    clipped: bool


def _parse_time(text: Any) -> float | int:
    """Seconds as a float, or an absolute time as integer nanoseconds."""
    try:
        return float(np.asarray_chkfinite(float(text)))
    except (TypeError, ValueError):
        pass
    try:
        moment = datetime.fromisoformat(str(text))
    except ValueError as error:
        raise ArgumentError(
            f"--window {text} is neither seconds nor an ISO time such as 2001-06-29T18:58:45."
        ) from error
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - datetime.fromtimestamp(
        0, UTC
    )
    return since // since.resolution * 1000


def _check(options: MeasureOptions) -> tuple[Any, Any]:
    start, end = map(_parse_time, options.window)
    if type(start) is not type(end) or not start < end:
        raise ArgumentError(
            f"--window {options.window[0]} {options.window[1]} must end after it starts, with both "
            "in seconds or both ISO times."
        )
    arguments.positive("--max-delay", options.max_delay)
    if options.causal and not options.band:
        raise ArgumentError(
            "--causal says how to filter, but there is no filter. Add --band LOW HIGH."
        )
    if options.incidence is not None and not 0 <= options.incidence <= 90:
        raise ArgumentError(
            f"--incidence is {options.incidence:g}. Give 0 to 90 degrees from vertical."
        )
    return start, end


def _back_azimuth(pieces: list[Piece], options: MeasureOptions, purpose: str) -> float:
    stated = [options.back_azimuth, *(piece.sac.get("baz") for piece in pieces)]
    known = [float(angle) for angle in stated if angle is not None]
    if not known:
        raise RecordError(
            Status.UNKNOWN_ORIENTATION, f"no header gives the back-azimuth. Give {purpose}."
        )
    return known[0]


def _prepare(
    row: dict[str, Any],
    pieces: list[Piece],
    window: Any,
    options: MeasureOptions,
    orienter: Orienter,
) -> _Ready:
    origin = common_start(pieces)
    begin, end = (time if isinstance(time, int) else origin + nanoseconds(time) for time in window)
    ray, polarization = None, options.polarization
    if options.incidence is not None:
        ray = records.Ray(_back_azimuth(pieces, options, "--back-azimuth"), options.incidence)
    if polarization is None and options.objective == "transverse":
        polarization = _back_azimuth(pieces, options, "--polarization or --back-azimuth")

    context = (end - begin) / 2e9
    margin = context + (SETTLING_PERIODS / options.band[0] if options.band else 0)
    pair = records.oriented_pair(
        pieces, orienter, begin, end + nanoseconds(options.max_delay), margin, ray
    )
    row |= {"window_start": iso(begin), "window_end": iso(end)}
    with records.suited_to_record():
        samples = pair.samples
        if options.band:
            samples = band_pass(samples, pair.interval, options.band, causal=options.causal)
        limit = windows.lag_limit(options.max_delay, pair.interval)
        first, stop = (
            int(windows.sample_at((t - pair.start) / 1e9, pair.interval)) for t in (begin, end)
        )
        first, stop = max(first, 0), min(stop, samples.shape[-1] - limit)
        windows.resolve(
            (first * pair.interval, stop * pair.interval), limit, pair.interval, samples.shape
        )
    # Every record is cut to one length, holding its end values as the engine would.
    extra = round(context / pair.interval) + 8
    kept = np.clip(np.arange(first - extra, first + 3 * extra + limit), 0, samples.shape[-1] - 1)
    return _Ready(
        row,
        samples[:, kept],
        pair.interval,
        (extra * pair.interval, (extra + stop - first) * pair.interval),
        (pair.start - origin) / 1e9 + (first - extra) * pair.interval,
        polarization,
        pair.clipped,
    )


def _measure_together(batch: list[_Ready], options: MeasureOptions) -> None:
    angles: Any = [record.polarization for record in batch]
    found = measure(
        np.stack([record.samples for record in batch]),
        batch[0].interval,
        window=np.array([record.window for record in batch]),
        max_delay=options.max_delay,
        objective=options.objective,
        method=options.method,
        backend=options.backend,
        polarization=None if angles[0] is None else angles,
    )
    columns = {
        name: np.asarray(getattr(found, name)) for name in [*VALUES, *DETAILS, "evaluations"]
    }
    for k, (record, code) in enumerate(zip(batch, np.asarray(found.status), strict=True)):
        record.row.update({name: column[k] for name, column in columns.items()})
        record.row["status"] = (Status.CLIPPED if record.clipped else Status(code)).word
        if record.clipped:
            record.row["note"] = "the window is clipped, so the values may be wrong."


def measure_in_bands(
    paths: list[Path], options: MeasureOptions, folder: Path | None
) -> pd.DataFrame:
    """A row for each record in each narrow band, and their curves in `folder`."""
    if not options.band or options.narrow_bands is None:
        raise ArgumentError("--narrow-bands needs the range to divide. Add --band LOW HIGH.")
    tables = [
        measure_files(paths, replace(options, band=band), None).assign(frequency=np.mean(band))
        for band in narrow_bands(options.band, options.narrow_bands)
    ]
    table = pd.concat(tables).sort_index(kind="stable")
    if folder:
        from swsjax.plot.spectrum import spectrum_figure
        from swsjax.plot.style import save

        for number, rows in table[table["fast"].notna()].groupby(level=0):
            name = f"{rows['station'].iloc[0]} {rows['window_start'].iloc[0][:19]}"
            figure = spectrum_figure({name: rows.reset_index()}, name)
            save(figure, folder / f"{safe_name(name)}_{number}.png")
    return table


def measure_files(paths: list[Path], options: MeasureOptions, sheets: Path | None) -> pd.DataFrame:
    """A row for each record in `paths`, and its diagnostic sheet in the folder `sheets`."""
    window, orienter = _check(options), records.orienter_for(options)
    pieces, broken = records.read_all(paths)
    if pieces:
        orienter.check_names(pieces)
    rows, batches = [], defaultdict(list)
    for record in group_records(pieces):
        head = record[0]
        row: dict[str, Any] = {"station": head.station, "network": head.network}
        row |= {"location": head.location, "record": family(head).name}
        row["channels"] = " ".join(sorted({piece.channel for piece in record}))
        rows.append(row)
        try:
            ready = _prepare(row, record, window, options, orienter)
            batches[ready.interval, ready.samples.shape].append(ready)
        except RecordError as error:
            row |= {"status": error.status.word, "note": str(error)}
    for batch in batches.values():
        _measure_together(batch, options)

    notes = [f"{row['record']} ({row['station']}): {row['note']}" for row in rows if "note" in row]
    notes += broken.values()
    rows += [
        {"record": p.name, "status": Status.UNREADABLE.word, "note": n} for p, n in broken.items()
    ]
    if all(row["status"] in _COMMAND_FAULTS for row in rows):
        raise InputError("\n".join(["Nothing could be measured.", *notes[:5]]))
    for note in notes:
        log.warning(note)
    if sheets:
        _draw([record for batch in batches.values() for record in batch], options, sheets)
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype({"evaluations": "Int64"} | dict.fromkeys([*VALUES, *DETAILS], np.float32))


def _draw(measured: list[_Ready], options: MeasureOptions, folder: Path) -> None:
    from swsjax.plot.sheet import diagnostic_sheet
    from swsjax.plot.style import save

    used: dict[str, int] = defaultdict(int)
    for record in measured:
        row = record.row
        if np.isnan(row["fast"]):
            continue
        name = safe_name(f"{row['station']}_{row['window_start'][:19].replace(':', '')}")
        used[name] += 1
        figure = diagnostic_sheet(
            record.samples,
            record.interval,
            row,
            window=record.window,
            max_delay=options.max_delay,
            objective=options.objective,
            polarization=record.polarization,
            time_offset=record.offset,
            title=f"{row['station']}  {row['window_start'][:22]}",
        )
        save(figure, folder / (f"{name}.png" if used[name] == 1 else f"{name}_{used[name]}.png"))
