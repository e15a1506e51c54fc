"""A function's values on an even lattice in any number of dimensions, and their valleys."""

from math import prod

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from swsjax.solvers.base import Function

# Nodes evaluated together; a record's working memory grows with it.
CHUNK = 64


def node(axes: list[np.ndarray], number: Array) -> Array:
    places = jnp.unravel_index(number, tuple(map(len, axes)))
    return jnp.stack([jnp.asarray(axis)[k] for axis, k in zip(axes, places, strict=True)], -1)


def values(function: Function, axes: list[np.ndarray]) -> Array:
    """`function` at every node, with infinity where it is not finite."""
    shape = tuple(map(len, axes))
    count = prod(shape)
    numbers = jnp.minimum(jnp.arange(count + -count % CHUNK), count - 1).reshape(-1, CHUNK)
    found = jax.lax.map(lambda chunk: jax.vmap(function)(node(axes, chunk)), numbers).ravel()
    return jnp.where(jnp.isfinite(found), found, jnp.inf)[:count].reshape(shape)


def valleys(surface: Array, count: int) -> Array:
    """Flat indices of the `count` lowest local minima; the lowest fills in for any lacking."""
    is_floor = jnp.isfinite(surface)
    for axis, size in enumerate(surface.shape):
        walls = jnp.pad(
            surface, [(int(k == axis),) * 2 for k in range(surface.ndim)], constant_values=jnp.inf
        )
        before, after = (jax.lax.slice_in_dim(walls, k, k + size, axis=axis) for k in (0, 2))
        is_floor &= (surface < before) & (surface <= after)
    floors = jnp.where(is_floor, surface, jnp.inf).ravel()
    depth, index = jax.lax.top_k(-floors, min(count, floors.size))
    return jnp.where(jnp.isfinite(depth), index, index[0])
