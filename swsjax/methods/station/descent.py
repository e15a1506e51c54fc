"""The misfit of a stack of layers, and Newton's descent on it from many starts at once.

A point is (fast, delay) for each layer from the receiver down. A negative delay stands for the
perpendicular direction, so that no search is caught at zero.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from swsjax.engine.rotation import double_angle
from swsjax.solvers import newton
from swsjax.solvers.base import Box, Settings, Solution

STARTS = 64
_SETTINGS = Settings(max_steps=25)


def _padding(size: int) -> int:
    return max(32, 1 << (size - 1).bit_length()) - size


class Misfit(NamedTuple):
    """`forms` (groups, 2, 4, 4, F) are quadratic in the quaternion that removes the layers.

    The records of a group share one polarization. With `free` at 1 that is whichever fits best; at
    0 it is the one given.
    """

    forms: Array
    omega: Array
    free: Array

    @classmethod
    def of(cls, products: np.ndarray, omega: np.ndarray, free: bool) -> "Misfit":
        """From (groups, 2, 3, 3, F) weights of the rotation's matrix."""
        matrix = np.moveaxis(products, (2, 3), (0, 1))
        skew, trace = matrix - matrix.swapaxes(0, 1), np.trace(matrix)
        forms = np.zeros((4, 4, *trace.shape))
        forms[1:, 1:] = matrix + matrix.swapaxes(0, 1) - np.multiply.outer(np.eye(3), trace)
        forms[0] = forms[:, 0] = trace, skew[2, 1], skew[0, 2], skew[1, 0]
        # Padded, so that stations share compilations.
        groups, extra = len(products), _padding(len(omega))
        more = 0 if groups == 1 else _padding(groups)
        forms = np.pad(np.moveaxis(forms, (0, 1), (2, 3)), [(0, more), *[(0, 0)] * 3, (0, extra)])
        arrays = forms, np.pad(omega, (0, extra)), free
        return cls(*(jax.device_put(np.asarray(x, np.float32)) for x in arrays))

    def at(self, point: Array) -> Array:
        fast, delay = point.reshape(-1, 2).T
        keep, swap = double_angle(delay[:, None] * self.omega * (45 / np.pi))
        on_x, on_y = (swap * part[:, None] for part in double_angle(fast))
        w, x, y, z = keep[0], on_x[0], on_y[0], 0 * keep[0]
        for k, a, b in zip(keep[1:], on_x[1:], on_y[1:], strict=True):
            w, x, y, z = (
                k * w - a * x - b * y,
                k * x + a * w + b * z,
                k * y + b * w - a * z,
                k * z + a * y - b * x,
            )
        turn = jnp.stack([w, x, y, z])
        sums = jnp.tensordot(self.forms, turn * turn[:, None], 3, precision="highest")
        best = jnp.sqrt(jnp.sum(sums * sums, axis=-1) + 1e-20)
        return (1 - jnp.sum(jnp.where(self.free > 0, best, sums[:, 0]))) / 2


@jax.jit
def screen(misfit: Misfit, points: Array) -> Array:
    """The misfit at `points`, whose number is a multiple of STARTS."""
    blocks = points.reshape(-1, STARTS, points.shape[-1])
    return jax.lax.map(jax.vmap(misfit.at), blocks).ravel()


@jax.jit
def descend(misfit: Misfit, starts: Array, box: Box) -> Solution:
    return jax.vmap(partial(newton.solve, misfit.at, box=box, settings=_SETTINGS))(starts)
