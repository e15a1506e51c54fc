"""A layered background, blocked from logs or drawn from the VSP's own travel times."""

from itertools import pairwise

import numpy as np

from swsjax.errors import ArgumentError
from swsjax.physics.layers import Layers

_MOST_CELLS = 1000
_THINNEST = 20.0
_LEVELS_TO_A_LAYER = 6
USUAL_VP_VS = 2.0
_USUAL_DENSITY = 2200.0


def partition(values: np.ndarray, count: int, least: int) -> list[int]:
    """The edges of the `count` blocks, each of `least` rows or more, with least variance in all."""
    sums, squares = (
        np.cumulative_sum(x, axis=0, include_initial=True) for x in (values, values**2)
    )
    index = np.arange(len(values) + 1)
    length = index - index[:, None]
    scatter = (
        squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(length, 1)[..., None]
    )
    cost = np.where(length >= least, scatter.sum(axis=-1), np.inf)
    best, choices = cost[0], []
    for _ in range(count - 1):
        totals = best[:, None] + cost
        best = totals.min(axis=0)
        choices.append(totals.argmin(axis=0))
    edges = [len(values)]
    for choice in reversed(choices):
        edges.append(int(choice[edges[-1]]))
    return [0, *reversed(edges)]


def block_logs(
    depth: np.ndarray,
    gamma_ray: np.ndarray,
    vp: np.ndarray,
    density: np.ndarray | None = None,
    vs: np.ndarray | None = None,
    *,
    count: int = 14,
) -> Layers:
    """`count` layers, 20 m thick or more, whose edges follow gamma ray and impedance together.

    The logs may hold NaN. Gardner's relation fills in for density, and vp / 2 for vs. The first
    layer is continued to the surface.
    """
    logged = np.isfinite(gamma_ray) & (vp > 0)
    if logged.sum() < 2 or not 1 <= count <= np.ptp(depth[logged]) / _THINNEST / 1.2:
        raise ArgumentError(
            f"The logs overlap over too little depth for {count} layers. Ask for fewer."
        )
    depth, gamma_ray, vp = depth[logged], gamma_ray[logged], vp[logged]

    def filled(curve: np.ndarray | None, guess: np.ndarray) -> np.ndarray:
        return guess if curve is None else np.where(curve[logged] > 0, curve[logged], guess)

    density, vs = filled(density, 310 * vp**0.25), filled(vs, vp / USUAL_VP_VS)
    cells = np.array_split(np.arange(len(depth)), min(len(depth), _MOST_CELLS))
    features = np.array(
        [np.median(np.c_[gamma_ray[c], np.log(vp[c] * density[c])], axis=0) for c in cells]
    )
    features = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)
    edges = partition(features, count, max(1, int(np.ceil(_THINNEST / np.ptp(depth) * len(cells)))))
    blocks = [np.concatenate(cells[first:stop]) for first, stop in pairwise(edges)]
    top = np.array([0, *(depth[block[0]] for block in blocks[1:])])
    p, s, rho = (
        np.array([curve[block].mean() for block in blocks]) for curve in (1 / vp, 1 / vs, density)
    )
    return Layers(top, 1 / p, 1 / s, rho).checked()


def interval_speeds(top: np.ndarray, depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each layer's speed from the slope of `times`, over the levels in it or else the nearest."""
    speeds = []
    for upper, lower in pairwise(np.append(top, np.inf)):
        outside = np.maximum(np.maximum(upper - depth, depth - lower), 0)
        near = np.argsort(outside, kind="stable")[: max(np.sum(outside == 0), _LEVELS_TO_A_LAYER)]
        speeds.append(1 / max(np.polyfit(depth[near], times[near], 1)[0], 1e-4))
    return np.array(speeds)


def from_travel_times(depth: np.ndarray, s_times: np.ndarray, p_times: np.ndarray | None) -> Layers:
    """A layer above the array, and one for every few levels of it."""
    top = np.unique(np.r_[0, depth[:-2:_LEVELS_TO_A_LAYER]].clip(0))
    vs = interval_speeds(top, depth, s_times)
    vp = (
        USUAL_VP_VS * vs
        if p_times is None
        else np.maximum(interval_speeds(top, depth, p_times), 1.5 * vs)
    )
    return Layers(top, vp, vs, _USUAL_DENSITY).checked()
