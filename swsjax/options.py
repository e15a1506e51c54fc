"""The options of each job: what the command line, a settings file and a Python caller all give.

Nothing heavy is imported here, so that a command's `--help` is quick.
"""

from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, Literal

from swsjax.criteria import MIN_SNR
from swsjax.errors import ArgumentError

Objective = Literal["eigenvalue", "correlation", "transverse"]
Method = Literal["grid", "gradient", "newton", "golden"]
Backend = Literal["jax", "numpy"]

_LARGEST_NUMBER = 2**31


class _Checked:
    """A NaN would pass most later checks, and a huge number overflow them."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            for number in _numbers(value):
                if not (abs(number) <= _LARGEST_NUMBER or (name == "offsets" and number > 0)):
                    raise ArgumentError(
                        f"--{name.replace('_', '-')} is {number}. Give a finite number in range."
                    )


def _numbers(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return [number for item in value for number in _numbers(item)]
    return [value] if isinstance(value, int | float) else []


@dataclass(frozen=True, kw_only=True)
class RecordOptions(_Checked):
    """How earthquake records are oriented and filtered.

    Args:
        band: Band-pass LOW HIGH in Hz, with a two-pole Butterworth.
        causal: Filter in one pass, instead of with zero phase.
        inventory: StationXML with the channels' orientations and gains.
        azimuth: CHANNEL=DEGREES or STATION.CHANNEL=DEGREES for a horizontal. Repeatable.
        misorientation: DEGREES or STATION=DEGREES by which a sensor points clockwise of what its
            metadata say. Repeatable.
    """

    band: tuple[float, float] | None = None
    causal: bool = False
    inventory: Path | None = None
    azimuth: tuple[str, ...] = ()
    misorientation: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(RecordOptions):
    """One window on each earthquake record.

    Args:
        window: START END, in seconds from the first sample common to the components, or as ISO
            times.
        max_delay: Largest delay to try, in seconds.
        objective: What to minimise.
        method: How to search.
        backend: The engine, or the slow NumPy reference.
        polarization: Source polarization in degrees from north, for the transverse objective.
            The default is the back-azimuth.
        back_azimuth: Degrees from north toward the source. The default is SAC's baz.
        incidence: Degrees of the ray from vertical. Measures in the plane across the ray.
        narrow_bands: Width in Hz of narrow bands across --band, each of which gets a row.
    """

    window: tuple[str, str]
    max_delay: float
    objective: Objective = "eigenvalue"
    method: Method = "grid"
    backend: Backend = "jax"
    polarization: float | None = None
    back_azimuth: float | None = None
    incidence: float | None = None
    narrow_bands: float | None = None


@dataclass(frozen=True, kw_only=True)
class AutoOptions(RecordOptions):
    """Many windows around each S pick of a catalogue.

    Args:
        max_delay: Largest delay to try, in seconds. It also sizes the windows and filters.
        picks: QuakeML, NonLinLoc .hyp, or a table with station and pick. The default is the SAC
            headers.
        pick_header: SAC header with the S pick. The default is one labelled S, else t5, else t0.
        stations: StationXML, or a table of stations and their positions.
        estimator: What each window is measured with. --objective is the same option.
        preset: Windows and clustering: ours, or those of Zhao (2008).
        eps: DBSCAN's radius, with 180 degrees and the largest delay each counting as 1.
        no_filter: Measure the data as they are. The default is to choose each record's bands.
        min_snr: Least ratio of rms after the pick to rms before it.
        min_stations: Least number of stations with picks for an event. The default is 1, or 5
            with the thesis preset.
        max_incidence: Edge of the shear-wave window, in degrees from vertical.
        velocity: P speed at the surface in m/s, and its rise with depth in 1/s.
        vp_vs: Ratio of P to S speed, for locating events. --vs-vp gives its inverse.
        sheets: Draw each record's diagnostic sheet in the --plot folder.
    """

    max_delay: float
    picks: Path | None = None
    pick_header: str | None = None
    stations: Path | None = None
    estimator: Literal["eigenvalue", "correlation", "transverse", "aic", "aic_plain"] = "eigenvalue"
    preset: Literal["default", "thesis"] = "default"
    eps: float | None = None
    no_filter: bool = False
    min_snr: float = MIN_SNR
    min_stations: int | None = None
    max_incidence: float = 35.0
    velocity: tuple[float, float] = (3500.0, 0.25)
    vp_vs: float = 1.73
    sheets: bool = False


@dataclass(frozen=True, kw_only=True)
class StationOptions(RecordOptions):
    """Many phases at each station.

    Args:
        max_delay: Largest delay of one layer, in seconds.
        window: START END, in seconds from the first sample common to the components, or from
            --pick-header.
        pick_header: SAC header with the phase's time, such as a or t1.
        windows: Table of start and end times instead, and optionally station, back_azimuth,
            source_polarization, source_fast and source_delay.
        objective: With transverse, the polarization is known. With eigenvalue, each record's is
            found.
        polarization: Source polarization in degrees from north. The default is the back-azimuth.
        max_layers: Most layers to try, up to 4.
        receiver_side: FAST DELAY of a known layer above those sought.
        source_side: FAST DELAY of a known layer below them, as seen at the receiver.
        descents: Descents for each model, rounded up to a multiple of 64. The default
            is 64 for each layer.
        no_figures: Draw nothing.
    """

    max_delay: float
    window: tuple[str, str] | None = None
    pick_header: str | None = None
    windows: Path | None = None
    objective: Literal["transverse", "eigenvalue"] = "transverse"
    polarization: float | None = None
    max_layers: int = 2
    receiver_side: tuple[float, float] | None = None
    source_side: tuple[float, float] | None = None
    descents: int | None = None
    no_figures: bool = False


@dataclass(frozen=True, kw_only=True)
class CompareOptions(RecordOptions):
    """What the solvers are compared on.

    Args:
        paper: Repeat the experiments of He et al. (2022) instead.
        solver: grid, bare_grid, gradient, newton, golden, gradient_four, newton_four,
            golden_four, textbook_grid, scipy_lbfgsb, scipy_nelder_mead or scipy_powell.
            Repeatable. The default is all.
        batch_size: Records in a timed batch. Repeatable. Accuracy is taken on the largest.
        loop_records: Records for the textbook grid and SciPy, which take one at a time.
        objective: What to minimise.
        noise: Noise in the made records, as a share of the wavelet's peak.
        window: START END on your own records, as for measure or survey.
        max_delay: Largest delay to try on your own records, in seconds.
        polarization: Source polarization in degrees, for the transverse objective. The default is
            the back-azimuth, or the radial.
        no_figures: Draw nothing.
    """

    paper: bool = False
    solver: tuple[str, ...] = ()
    batch_size: tuple[int, ...] = (16, 256, 4096)
    loop_records: int = 50
    objective: Objective = "eigenvalue"
    noise: float = 0.02
    window: tuple[str, str] | None = None
    max_delay: float | None = None
    polarization: float | None = None
    no_figures: bool = False


@dataclass(frozen=True, kw_only=True)
class SegyOptions(_Checked):
    """What a SEG-Y file does not say, or says wrongly.

    Args:
        header: NAME=BYTE, NAME=BYTE:TYPE or NAME=BYTE:TYPE:FACTOR, to move a trace header field,
            as in inline=9 or azimuth=233:i2:0.1. Repeatable.
        interval: Seconds between samples, in place of the headers'.
        byte_order: Byte order, in place of the one detected.
        sample_format: Kind of 4-byte float, in place of the header's.
        coordinate_units: What the coordinates are, in place of the headers' word.
    """

    header: tuple[str, ...] = ()
    interval: float | None = None
    byte_order: Literal["big", "little"] | None = None
    sample_format: Literal["ibm", "ieee"] | None = None
    coordinate_units: Literal["length", "arcseconds", "degrees"] | None = None


@dataclass(frozen=True, kw_only=True)
class GatherOptions(SegyOptions):
    """How a survey's traces make gathers, and where the windows lie.

    Args:
        window: START END in seconds of record time, or from the horizon. Repeatable.
        horizon: Table of inline, crossline and time, on which the windows hang.
        time_unit: Unit of the times in a table whose header states none.
        sliding: LENGTH STEP in seconds, for windows that slide down the trace or over --window.
        components: Order of the traces in an interleaved file, such as rt or zrt, if their codes
            do not say.
        inline_azimuth: Degrees from north of the in-line sensors, for field components.
        radial_azimuth: Degrees from north of the radial on every trace, as for a stacked line.
        flip_transverse: The second component points anticlockwise from the first.
        super_bin: INLINES CROSSLINES, both odd, to pool around each bin.
        offsets: MIN MAX in metres; other traces are left out.
    """

    window: tuple[tuple[float, float], ...] = ()
    horizon: Path | None = None
    time_unit: Literal["s", "ms"] | None = None
    sliding: tuple[float, float] | None = None
    components: str | None = None
    inline_azimuth: float | None = None
    radial_azimuth: float | None = None
    flip_transverse: bool = False
    super_bin: tuple[int, int] = (1, 1)
    offsets: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class FitOptions(GatherOptions):
    """How each bin is fitted.

    Args:
        max_delay: Largest delay to try, in seconds.
        objective: What to minimise. Bins of several traces need transverse.
        method: How to search.
        backend: The engine, or the slow NumPy reference.
    """

    max_delay: float
    objective: Objective = "transverse"
    method: Method = "grid"
    backend: Backend = "jax"


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(FitOptions):
    """What is done to the traces.

    Args:
        strip: Remove each window's splitting before measuring the next one down.
        compensated: Write the radial and transverse with the splitting removed, as SEG-Y.
        fast_slow: Write the fast and slow waves, as SEG-Y.
    """

    strip: bool = False
    compensated: bool = False
    fast_slow: bool = False


@dataclass(frozen=True, kw_only=True)
class SpectrumOptions(GatherOptions):
    """Splitting at every frequency. Without a window, whole traces are used.

    Args:
        band: LOW HIGH in Hz.
        estimator: The joint fit of all azimuths, or the closed form of Zhang et al. (2013).
        method: How the joint minimum is found.
        shared_direction: Fit one direction to all frequencies.
        backend: The engine, or the slow NumPy reference.
    """

    band: tuple[float, float]
    estimator: Literal["joint", "closed_form"] = "joint"
    method: Literal["exact", "grid", "gradient", "newton", "golden"] = "exact"
    shared_direction: bool = False
    backend: Backend = "jax"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What is made from a finished table.

    Args:
        parquet: Write the table as Parquet too.
        no_figures: Draw nothing.
    """

    parquet: bool = False
    no_figures: bool = False


@dataclass(frozen=True, kw_only=True)
class ExportOptions(TableOptions):
    """What is made from a survey's finished table.

    Args:
        columns: Write the ok bins as column text for interpretation software.
    """

    columns: bool = False


@dataclass(frozen=True, kw_only=True)
class RunOptions(_Checked):
    """Where a long run is computed. None of this changes its results.

    Args:
        workers: Start a local Dask cluster of this many processes.
        scheduler: Address of a running Dask scheduler.
        chunk_size: Trace pairs, or picks, in each stored piece of work.
        overwrite: Discard an earlier run in the same place, instead of resuming it.
    """

    workers: int | None = None
    scheduler: str | None = None
    chunk_size: int | None = None
    overwrite: bool = False


@dataclass(frozen=True, kw_only=True)
class WellOptions(FitOptions):
    """A well and its logs.

    Args:
        bin: INLINE CROSSLINE of the well.
        las: LAS file with both laterologs.
        time_depth: Table of converted-wave record time and depth.
        rmf: Resistivity of the mud filtrate in ohm metres. The default is the log's RMF.
        constants: A1 A2 A3 of the porosity formula. The defaults are for the Tarim Basin.
        shallow: Name of the shallow laterolog's curve.
        deep: Name of the deep laterolog's curve.
        all_methods: Run all four solvers, and draw them side by side.
    """

    bin: tuple[int, int]
    las: Path
    time_depth: Path
    rmf: float | None = None
    constants: tuple[float, float, float] = (-0.4063, 1.2813, 0.000151)
    shallow: str | None = None
    deep: str | None = None
    all_methods: bool = False


@dataclass(frozen=True, kw_only=True)
class BoreholeOptions(SegyOptions):
    """Three-component SEG-Y from a well.

    Args:
        components: Order of the traces, such as xyz or xy, if their codes do not say.
    """

    components: str | None = None


@dataclass(frozen=True, kw_only=True)
class VspOptions(BoreholeOptions):
    """A four- or nine-component VSP.

    Args:
        x_source: SEG-Y file of the shear source along X.
        y_source: SEG-Y file of the shear source along Y.
        p_source: SEG-Y file of the P source, which orients the tool. Without it the records are
            taken as oriented.
        p_azimuth: Degrees from X toward Y in which the P wave moves when it moves along the
            positive vertical.
        layers: Table of top, vp, vs, density, and optionally fractured and q.
        las: LAS file with gamma ray and sonic, to block into layers instead.
        blocks: Number of layers to block from --las.
        max_delay: Largest delay to try, in seconds. The default is the dominant period.
        order: Order of Hudson's theory.
        no_figures: Draw nothing.
    """

    x_source: Path | None = None
    y_source: Path | None = None
    p_source: Path | None = None
    p_azimuth: float = 0.0
    layers: Path | None = None
    las: Path | None = None
    blocks: int = 14
    max_delay: float | None = None
    order: Literal[1, 2] = 1
    no_figures: bool = False


@dataclass(frozen=True, kw_only=True)
class WalkawayOptions(BoreholeOptions):
    """A walkaway VSP.

    Args:
        vs_vp: Vs0 / Vp0, held fixed. --vp-vs gives its inverse.
        vs_vp_range: LOW HIGH within which Vs0 / Vp0 is fitted instead.
        by_depth: Fit each depth, instead of the whole array.
        stencil: Points in the vertical difference. The default is a straight line through the
            whole array, or 3 with --by-depth.
        strike_line: The line along the fractures. The default is the one with the larger epsilon.
        reliability: Draw the error against noise, for this coverage and an ideal one.
    """

    vs_vp: float | None = None
    vs_vp_range: tuple[float, float] | None = None
    by_depth: bool = False
    stencil: Literal[3, 5] | None = None
    strike_line: str | None = None
    reliability: bool = False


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
