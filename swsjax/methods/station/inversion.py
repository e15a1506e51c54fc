"""One model of several layers for all of a station's waveforms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jax.typing import ArrayLike
from scipy.special import chdtri

from swsjax import criteria
from swsjax.errors import ArgumentError
from swsjax.methods.circular import turn_between
from swsjax.methods.search import ANGLE_SCALE
from swsjax.methods.station import descent
from swsjax.methods.station.records import Records
from swsjax.methods.station.results import LayeredFit, LayeredModel
from swsjax.methods.station.spectra import Spectra, best_turn
from swsjax.solvers.base import Box
from swsjax.status import Status, first_status

MAX_LAYERS = 4
_SCREENED_PER_START = 64
_MOST_EQUIVALENTS = 8
_DISTINCT_DEGREES, _DISTINCT_SHARE = 10.0, 0.2


def invert(
    data: ArrayLike,
    interval: float,
    *,
    window: Any,
    max_delay: float,
    polarization: ArrayLike | None = None,
    max_layers: int = 2,
    receiver_side: Any = None,
    source_side: Any = None,
    starts: int | None = None,
) -> LayeredFit:
    """Fit one layer, then two and so on, to all records, and say how many the data justify.

    Args:
        data: (records, 2, samples), all in one frame, such as north and east.
        interval, window: As in `measure`.
        max_delay: Largest delay of one layer, in seconds.
        polarization: (records,) degrees; for SKS, the back-azimuth. Without it each record gets
            the one that fits best, which resolves the layers less well.
        max_layers: Most layers to try, up to 4.
        receiver_side, source_side: A known layer's (fast, delay) above or below those sought. Each
            is a number or has a value for every record.
        starts: Descents for each model. The default is 64 for each layer.
    """
    check_search(max_layers, starts)
    given = Records.of(data, interval, window, max_delay, polarization, receiver_side, source_side)
    return invert_records(given, int(max_layers), starts)


def check_search(max_layers: int, starts: int | None) -> None:
    if max_layers not in range(1, MAX_LAYERS + 1):
        raise ArgumentError(f"max_layers is {max_layers!r}. Give 1 to {MAX_LAYERS}.")
    if starts is not None and starts not in range(1, 2**16 + 1):
        raise ArgumentError(f"starts is {starts!r}. Give a whole number from 1 to 65,536.")


def invert_records(given: Records, max_layers: int, starts: int | None = None) -> LayeredFit:
    records = given.usable()
    if not len(records):
        absent = tuple(_absent(k + 1, given.why_none) for k in range(max_layers))
        return LayeredFit(models=absent, polarization=np.full(len(given), np.nan))
    spectra, known = Spectra.of(records, max_layers), records.polarization is not None
    weights = np.full(len(records), 1 / len(records))
    problem = _Problem(spectra, weights, records.limit * records.interval, known, not known, starts)

    # Noisy records count for less, but no clean one may outweigh the rest.
    noise = problem.residual(problem.ladder(min(max_layers, 2))[-1][0]).sum(-1)
    weights = 1 / (noise + np.median(noise) + criteria.STATION_FLOOR)
    problem = replace(problem, weights=weights / weights.sum())
    # A sensor that is turned mimics a second layer, so it competes with one.
    rivals = [problem, replace(problem, free=True)] if known else [problem]
    ladders = [rival.ladder(max_layers) for rival in rivals]
    variance, freedom = rivals[-1].variance(ladders[-1][-1][0])
    needed = max(2 * np.log(freedom), criteria.LAYER_GAIN)
    misfits = np.array(
        [[r.value(found[0]) for found in x] for r, x in zip(rivals, ladders, strict=True)]
    )
    parameters = 2 * np.arange(max_layers + 1) + np.arange(len(rivals))[:, None]
    cost = misfits / variance + needed / 2 * parameters
    turned, layers = map(int, np.unravel_index(cost.argmin(), cost.shape))

    problem, ladder = rivals[turned], ladders[turned]
    turns, left = problem.turns(ladder[layers][0]), misfits[turned, layers]
    noise_only = left > criteria.NOISE_RATIO * (1 - left)
    offset = float(turns[0]) if turned and not noise_only else 0.0
    source = turns if records.polarization is None else records.polarization + offset
    doubts = {
        Status.NO_SIGNAL: noise_only,
        Status.POOR_FIT: abs(offset) > criteria.LARGEST_OFFSET,
    }
    gains = -np.diff(misfits[turned]) / variance
    models = [
        _model(problem, ladder[k], variance, float(gains[k - 1]), layers, doubts)
        for k in range(1, max_layers + 1)
    ]
    return LayeredFit(
        # If the sensor is what is turned, the directions are off by as much.
        models=tuple(replace(m, fast_error=np.hypot(m.fast_error, offset)) for m in models),
        layers=layers,
        needed_gain=float(needed),
        polarization=given.spread_out(source % 180),
        polarization_offset=offset,
        frequency=problem.dominant_omega / (2 * np.pi),
        records=len(records),
    )


@dataclass(frozen=True)
class _Problem:
    """The records share one polarization offset if `pooled`; it is zero unless `free`."""

    spectra: Spectra
    weights: np.ndarray
    max_delay: float
    pooled: bool
    free: bool
    starts: int | None

    @property
    def dominant_omega(self) -> float:
        signal = self.weights @ np.maximum(self.spectra.signal, 0)
        return float(np.sqrt(signal @ self.spectra.omega**2 / signal.sum()))

    def scale(self, layers: int) -> np.ndarray:
        return np.tile([ANGLE_SCALE, min(1 / self.dominant_omega, self.max_delay)], layers)

    def _alignment(self, point: np.ndarray) -> np.ndarray:
        return self.spectra.alignment(point[::2], point[1::2])

    def turns(self, point: np.ndarray) -> np.ndarray:
        sums = self._alignment(point).sum(-1)
        return best_turn(self.weights[None] @ sums if self.pooled else sums) * self.free

    def residual(self, point: np.ndarray) -> np.ndarray:
        return self.spectra.residual(self._alignment(point), self.turns(point))

    def shares(self, point: np.ndarray) -> np.ndarray:
        return self.weights * self.residual(point).sum(-1)

    def value(self, point: np.ndarray) -> float:
        return float(self.shares(point).sum())

    def ladder(self, most: int) -> list[np.ndarray]:
        """For no layer, one and so on, the points where the descents ended, best first."""
        products = self.spectra.products * self.weights[:, None, None, None, None]
        products = products.sum(0, keepdims=True) if self.pooled else products
        misfit = descent.Misfit.of(products, self.spectra.omega, self.free)
        found = [np.zeros((1, 0))]
        for layers in range(1, most + 1):
            reach = np.tile([np.inf, self.max_delay], layers)
            box: Any = Box(*np.array([-reach, reach, self.scale(layers)], np.float32))
            blocks = self._starts(misfit, found[-1][0]).reshape(-1, descent.STARTS, 2 * layers)
            ends = [descent.descend(misfit, block, box) for block in blocks]
            points = np.concatenate([end.point for end in ends]).astype(float)
            found.append(_canonical(points[np.argsort(np.concatenate([e.value for e in ends]))]))
        return found

    def _starts(self, misfit: descent.Misfit, simpler: np.ndarray) -> np.ndarray:
        """In thirds: the best of many points, `simpler` with a layer added, and any points."""
        layers = len(simpler) // 2 + 1
        count = descent.STARTS * -(-(self.starts or descent.STARTS * layers) // descent.STARTS)
        random = np.random.default_rng(layers)
        points = random.random((count * _SCREENED_PER_START, 2 * layers), np.float32)
        points *= np.tile([180, self.max_delay], layers)
        best = points[np.argsort(np.asarray(descent.screen(misfit, points)))[: count // 3]]
        grown = [
            np.insert(simpler, 2 * (k % layers), point[:2] * [1, 0.3 * (k > 0)])
            for k, point in enumerate(points[-(count // 3) :])
        ]
        return np.concatenate([best, grown, points])[:count].astype(np.float32)

    def slopes(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In scales: each record's gradient, and the Hessian. Float64 sees a level valley."""
        size = 1e-3
        steps = np.diag(size * self.scale(len(point) // 2))

        def gradients(at: np.ndarray) -> np.ndarray:
            return np.array([self.shares(at + s) - self.shares(at - s) for s in steps]) / (2 * size)

        hessian = np.array([(gradients(point + s) - gradients(point - s)).sum(-1) for s in steps])
        return gradients(point), (hessian + hessian.T) / (4 * size)

    def variance(self, point: np.ndarray) -> tuple[float, float]:
        """The rise in misfit that is one unit of chi-square, and the degrees of freedom.

        It is the noise's, or more if the records pull in different ways by more than noise would.
        """
        residual = self.weights[:, None] * self.residual(point)
        independent = np.broadcast_to(self.spectra.independent[:, None], residual.shape)
        freedom = float(self.spectra.freedom(residual.ravel(), independent.ravel()))
        spent = len(point) + self.free * (1 if self.pooled else len(residual))
        noise = max(residual.sum(), criteria.STATION_FLOOR) / max(freedom - spent, 1)
        gradients, hessian = self.slopes(point)
        curvature, axes = np.linalg.eigh(hessian)
        firm = curvature > 1e-3 * abs(curvature[-1])
        spare = len(residual) - firm.sum()
        if spare < 1 or not firm.any():
            return noise, freedom
        pull = np.sum((axes.T @ gradients)[firm] ** 2, axis=-1) / (2 * curvature[firm])
        return max(noise, pull.mean() * len(residual) / spare), freedom


def _canonical(points: np.ndarray) -> np.ndarray:
    fast, delay = points[:, ::2], points[:, 1::2]
    return np.stack([(fast + 90 * (delay < 0)) % 180 % 180, abs(delay)], -1).reshape(points.shape)


def _apart(points: np.ndarray, other: np.ndarray) -> np.ndarray:
    gaps = points - other
    gaps[..., ::2] = turn_between(points[..., ::2], other[::2])
    return gaps


def _model(
    problem: _Problem,
    ends: np.ndarray,
    variance: float,
    gain: float,
    preferred: int,
    doubts: dict[Status, Any],
) -> LayeredModel:
    best, layers = ends[0], ends.shape[1] // 2
    scale = problem.scale(layers)
    ends = ends[np.sort(np.unique(np.round(ends / scale * 20), axis=0, return_index=True)[1])]
    values = np.array([problem.value(point) for point in ends])
    level = values[0] + variance * chdtri(2 * layers, criteria.SIGNIFICANCE)
    ends, values = ends[values <= level], values[values <= level]

    curvature, axes = np.linalg.eigh(problem.slopes(best)[1])
    sigma = np.sqrt(2 * variance * (axes**2 / np.maximum(curvature, 1e-12)).sum(-1)) * scale
    errors = np.maximum(criteria.REGION_SIGMAS * sigma, np.ptp(_apart(ends, best), axis=0) / 4)
    errors = np.minimum(errors, np.tile([180, problem.max_delay], layers) / 4)

    near = np.tile([_DISTINCT_DEGREES, _DISTINCT_SHARE * best[1::2].sum() / layers], layers)
    distinct = [0]
    for k in range(1, len(ends)):
        if np.any(abs(_apart(ends[distinct], ends[k])) > near, axis=-1).all():
            distinct.append(k)
    loose = (errors[::2] > criteria.LOOSEST_DIRECTION) | (errors[1::2] > best[1::2] / 2)
    verdicts = {
        Status.NO_SIGNAL: doubts[Status.NO_SIGNAL],
        Status.NO_SPLITTING: preferred == 0,
        Status.NOT_JUSTIFIED: layers > preferred,
        Status.AT_LIMIT: best[1::2].max() > 0.995 * problem.max_delay,
        Status.POOR_FIT: layers < preferred or doubts[Status.POOR_FIT],
        Status.AMBIGUOUS: len(distinct) > 1,
        Status.UNSTABLE: loose.any(),
    }
    return LayeredModel(
        fast=best[::2],
        fast_error=errors[::2],
        delay=best[1::2],
        delay_error=errors[1::2],
        status=first_status(verdicts),
        misfit=float(values[0]),
        gain=max(gain, 0.0),
        equivalents=ends[distinct[:_MOST_EQUIVALENTS]].reshape(-1, layers, 2),
        equivalent_misfits=values[distinct[:_MOST_EQUIVALENTS]],
    )


def _absent(layers: int, status: Status) -> LayeredModel:
    nothing = np.full(layers, np.nan)
    return LayeredModel(
        **dict.fromkeys(["fast", "fast_error", "delay", "delay_error"], nothing),
        status=status,
        misfit=np.nan,
        gain=np.nan,
        equivalents=np.zeros((0, layers, 2)),
        equivalent_misfits=np.zeros(0),
    )
