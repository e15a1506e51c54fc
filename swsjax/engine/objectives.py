"""The objectives, as formulas on moments, and the landscape that a search moves over."""

from collections.abc import Callable
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
from jax import Array

from swsjax.engine.interpolation import MARGIN, Table, interpolate, with_derivatives
from swsjax.engine.moments import Channels, Moments
from swsjax.engine.rotation import double_angle

# (lag-free coefficients, coefficients at a lag, cos 2φ, sin 2φ) -> misfit
Formula = Callable[[Channels, Channels, Array, Array], Array]


def rotated(
    fixed: Channels, lagged: Channels, cos: Array, sin: Array
) -> tuple[Array, Array, Array]:
    """The fast wave's variance, the advanced slow wave's, and their covariance."""
    return (
        fixed[0] + fixed[1] * cos + fixed[2] * sin,
        lagged[0] + lagged[1] * cos + lagged[2] * sin,
        lagged[3] + lagged[4] * cos + lagged[5] * sin,
    )


@jax.jit
def eigenvalue(fixed: Channels, lagged: Channels, cos: Array, sin: Array) -> Array:
    fast, slow, cross = rotated(fixed, lagged, cos, sin)
    half_gap = (fast - slow) * 0.5
    # The small term keeps the gradient finite for circular motion.
    return slow + half_gap - jnp.sqrt(half_gap * half_gap + (cross * cross + 1e-24))


@jax.jit
def correlation(fixed: Channels, lagged: Channels, cos: Array, sin: Array) -> Array:
    fast, slow, cross = rotated(fixed, lagged, cos, sin)
    return 1 - cross * cross / (fast * slow)


@jax.jit
def harmonic(fixed: Channels, lagged: Channels, cos: Array, sin: Array) -> Array:
    """A series in 1, cos 2φ, sin 2φ, cos 4φ and sin 4φ, which is what transverse energy is."""
    return (
        lagged[0]
        + lagged[1] * cos
        + lagged[2] * sin
        + lagged[3] * (cos * cos - sin * sin)
        + lagged[4] * (2 * cos * sin)
    )


def transverse_harmonics(moments: Moments, polarization: Array) -> Channels:
    """The series, for `harmonic`, of the corrected energy across `polarization`."""
    cos, sin = double_angle(polarization)
    # The energy is mean + gap cos 2(φ - polarization) + cross sin 2(φ - polarization).
    mean, on_cos, on_sin = [], [], []
    for fast, slow, cross in zip(
        moments.fixed, moments.lagged[:3], moments.lagged[3:], strict=True
    ):
        gap = (slow - fast) / 2
        mean.append((slow + fast) / 2)
        on_cos.append(gap * cos - cross * sin)
        on_sin.append(gap * sin + cross * cos)
    return (
        mean[0] + (on_cos[1] + on_sin[2]) / 2,
        mean[1] + on_cos[0],
        mean[2] + on_sin[0],
        (on_cos[1] - on_sin[2]) / 2,
        (on_cos[2] + on_sin[1]) / 2,
    )


FORMULAS = {"eigenvalue": eigenvalue, "correlation": correlation, "transverse": harmonic}


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Landscape:
    """A misfit over directions and the lags from 0 to `limit`."""

    fixed: Channels
    nodes: Channels
    table: Table
    limit: Array
    formula: Formula = field(metadata={"static": True})

    @classmethod
    def of(cls, formula: Formula, fixed: Channels, lagged: Channels, limit: Array) -> "Landscape":
        nodes = tuple(channel[MARGIN:-MARGIN] for channel in lagged)
        return cls(fixed, nodes, with_derivatives(jnp.stack(lagged, axis=-1)), limit, formula)

    def __call__(self, point: Array) -> Array:
        """The misfit at (direction, lag), smooth in both."""
        return self.formula(self.fixed, self.at_lag(point[1]), *double_angle(point[0]))

    def at_lag(self, lag: Array) -> Channels:
        return tuple(interpolate(self.table, lag, self.limit))

    def at_node(self, node: Array) -> Channels:
        return tuple(channel[node] for channel in self.nodes)

    @property
    def dtype(self) -> jnp.dtype:
        return self.nodes[0].dtype

    @property
    def in_range(self) -> Array:
        return jnp.arange(len(self.nodes[0])) <= self.limit


def landscape(objective: str, moments: Moments, limit: Array, polarization: Array) -> Landscape:
    transverse = objective == "transverse"
    lagged = transverse_harmonics(moments, polarization) if transverse else moments.lagged
    return Landscape.of(FORMULAS[objective], moments.fixed, lagged, limit)
