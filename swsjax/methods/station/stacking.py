"""One layer from the sum of many records' misfit surfaces (Wolfe & Silver 1998)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from jax.typing import ArrayLike
from scipy.interpolate import RectBivariateSpline
from scipy.special import chdtrc

from swsjax import criteria
from swsjax.engine import stokes
from swsjax.methods.circular import turn_between
from swsjax.methods.results import Surface
from swsjax.methods.station.records import Records
from swsjax.methods.station.results import OneLayer, Stack
from swsjax.methods.station.spectra import Spectra, best_turn
from swsjax.status import Status, first_status

_WRAPPED = 8
_ZOOMS, _ZOOM_NODES = 3, 81


def stack(
    data: ArrayLike,
    interval: float,
    *,
    window: Any,
    max_delay: float,
    polarization: ArrayLike | None = None,
    receiver_side: Any = None,
    source_side: Any = None,
) -> Stack:
    """Stack the records' surfaces, each in units of its own noise, and find the lowest point.

    With `polarization` the surfaces are of transverse energy, and without it of the smaller
    eigenvalue. Arguments are as in `invert`. Nulls count too, since they rule directions out.
    """
    return stack_records(
        Records.of(data, interval, window, max_delay, polarization, receiver_side, source_side)
    )


def stack_records(given: Records) -> Stack:
    records, each = given.usable(), [OneLayer(status=Status(code)) for code in given.health]
    if not len(records):
        return Stack(status=given.why_none, each=tuple(each))
    spectra, free = Spectra.of(records, 1), records.polarization is None
    total, freedom, sources = np.zeros((records.limit + 1, 180)), 0.0, []
    surfaces = _surfaces(spectra, np.arange(records.limit + 1) * records.interval, free)
    for k, (place, misfit) in enumerate(zip(np.flatnonzero(given.good), surfaces, strict=True)):
        valley, own = _Valley(misfit + criteria.STATION_FLOOR), spectra.only(k)
        alignment = own.alignment(valley.point[:1], valley.point[1:] * records.interval)
        turn = best_turn(alignment.sum(-1)) * free
        residual = own.residual(alignment, turn)[0]
        source = turn[0] if records.polarization is None else records.polarization[k]
        degrees = float(own.freedom(residual, own.independent))
        each[place] = _answer(valley, degrees, records.interval)[0]
        if valley.lowest > criteria.NOISE_RATIO * (1 - valley.lowest):
            each[place] = replace(each[place], status=Status.NO_SIGNAL)
        else:
            if _is_blind(valley, [source]) and not records.source_side[k, 1]:
                each[place] = replace(each[place], status=Status.NO_SPLITTING)
            sources.append(source)
            total += degrees * valley.surface / valley.lowest
            freedom += degrees
    if not sources:
        return Stack(status=Status.NO_SIGNAL, each=tuple(each))

    valley, spare = _Valley(total / freedom), 2 * (len(sources) - 1)
    excess = max(valley.lowest - 1, 0) * freedom
    scatter = excess / spare if spare else np.nan
    # Records that disagree by more than their noise have fewer degrees of freedom than it has.
    degrees = 2 + (freedom - 2) / np.fmax(scatter / valley.lowest, 1)
    answer, level = _answer(valley, degrees, records.interval)
    if scatter > criteria.STACK_SCATTER and chdtrc(spare, excess) < 1e-3:
        answer = replace(answer, status=Status.POOR_FIT)
    if _is_blind(valley, sources) and not records.source_side[:, 1].any():
        answer = replace(answer, status=Status.NO_SPLITTING)
    delays = np.arange(len(total)) * records.interval
    return Stack(
        **vars(replace(answer, records=len(sources))),
        surface=Surface(fast=np.arange(180.0), delay=delays, misfit=valley.surface, level=level),
        scatter=scatter,
        each=tuple(each),
    )


def _surfaces(spectra: Spectra, delays: np.ndarray, free: bool) -> Iterator[np.ndarray]:
    """Each record's misfit (delays, 180).

    A layer's rotation is linear in 1 and the cosine and sine of its phase.
    """
    axes = tuple(np.eye(3)[..., None])
    none, quarter, half = (
        np.array(np.broadcast_arrays(*stokes.split(axes, np.arange(180), -turn)))
        for turn in (0, np.pi / 2, np.pi)
    )
    terms = np.array([(none + half) / 2, (none - half) / 2, quarter - (none + half) / 2])
    phase = np.outer(delays, spectra.omega)
    waves = np.array([np.ones_like(phase), np.cos(phase), np.sin(phase)])
    for products in spectra.products:
        sums = np.einsum("cijf,tlf,tija->cla", products, waves, terms, optimize=True)
        yield (1 - (np.hypot(*sums) if free else sums[0])) / 2


class _Valley:
    """A surface (lags, 180) between its nodes, around the lowest of them."""

    def __init__(self, surface: np.ndarray) -> None:
        lag, fast = np.unravel_index(surface.argmin(), surface.shape)
        self.surface, self.limit = surface, len(surface) - 1
        angles = fast + np.arange(-90 - _WRAPPED, 91 + _WRAPPED)
        self.spline = RectBivariateSpline(
            angles, np.arange(len(surface)), surface[:, angles % 180].T, kx=5, ky=min(5, self.limit)
        )
        self.point, reach = np.array([fast, lag], float), np.array([_WRAPPED, 2.0])
        for _ in range(_ZOOMS):
            angles, lags, values = self.around(reach)
            k, j = np.unravel_index(values.argmin(), values.shape)
            self.point, self.lowest, reach = np.array([angles[k], lags[j]]), values[k, j], reach / 8

    def around(self, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        angles, lags = np.linspace(self.point - reach, self.point + reach, _ZOOM_NODES).T
        lags = np.clip(lags, 0, self.limit)
        return angles, lags, self.spline(angles, lags)

    def widths(self, level: float) -> np.ndarray:
        """Of a region below `level` that is too narrow for the grid."""
        reach = np.array([_WRAPPED, 4.0])
        for _ in range(_ZOOMS):
            angles, lags, values = self.around(reach)
            inside = values <= max(level, values.min())
            spacing = 2 * reach / (_ZOOM_NODES - 1)
            widths = (
                np.array([np.ptp(angles[inside.any(1)]), np.ptp(lags[inside.any(0)])]) + spacing
            )
            reach = np.minimum(reach, widths + 2 * spacing)
        return widths


def _is_blind(valley: _Valley, polarizations: list[float]) -> bool:
    """Whether all the waves lie along the answer's axes, where any delay would fit."""
    leverage = np.mean(np.sin(np.radians(2 * np.subtract(polarizations, valley.point[0]))) ** 2)
    return bool(leverage < criteria.LEAST_LEVERAGE)


def _answer(valley: _Valley, freedom: float, interval: float) -> tuple[OneLayer, float]:
    surface, (fast, lag) = valley.surface, valley.point
    level = valley.lowest * criteria.SIGNIFICANCE ** (-2 / (freedom - 2))
    lags, angles = np.nonzero(surface <= level)
    on_grid = np.array([np.ptp(np.r_[turn_between(angles, fast), 0]), np.ptp(np.r_[lags, lag])])
    widths = np.minimum(np.maximum(on_grid, valley.widths(level)), [180, valley.limit])
    verdicts = {
        Status.NO_SPLITTING: surface[0].min() <= level or lag <= 0,
        Status.AT_LIMIT: lag > valley.limit - 0.5,
        Status.UNSTABLE: widths[0] / 4 > criteria.LOOSEST_DIRECTION or widths[1] / 4 > lag / 3,
    }
    answer = OneLayer(
        fast=float(fast % 180 % 180),
        fast_error=float(widths[0] / 4),
        delay=float(lag * interval),
        delay_error=float(widths[1] / 4 * interval),
        status=first_status(verdicts),
        records=1,
    )
    return answer, float(level)
