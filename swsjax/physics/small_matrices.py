"""Algebra on 2x2 and 3x3 matrices whose two indices come first, so the batch is what vectorises.

Nothing here takes eigenvectors. Those have no gradient where the two shear waves are alike.
"""

import jax
import jax.numpy as jnp
from jax import Array

_ROOT_STEPS = 14
_HALVINGS = 14


def identity(like: Array) -> Array:
    return jnp.eye(len(like), dtype=like.dtype).reshape(like.shape[:2] + (1,) * (like.ndim - 2))


def product(first: Array, *others: Array) -> Array:
    for other in others:
        terms = [first[:, k, None] * other[None, k] for k in range(len(other))]
        first = sum(terms[1:], terms[0])
    return first


def inverse(m: Array) -> Array:
    if len(m) == 2:
        adjugate = jnp.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    else:
        down, twice = jnp.roll(m, -1, 0), jnp.roll(m, -2, 0)
        cofactors = jnp.roll(down, -1, 1) * jnp.roll(twice, -2, 1) - jnp.roll(
            down, -2, 1
        ) * jnp.roll(twice, -1, 1)
        adjugate = cofactors.swapaxes(0, 1)
    return adjugate / jnp.sum(m[0] * adjugate[:, 0], axis=0)


def square_root(m: Array) -> tuple[Array, Array]:
    """The principal root and its inverse, by the iteration of Denman and Beavers."""
    size = jax.lax.stop_gradient(jnp.sqrt(jnp.max(jnp.abs(product(m, m)), axis=(0, 1))))

    def step(_: Array, pair: tuple[Array, Array]) -> tuple[Array, Array]:
        return (pair[0] + inverse(pair[1])) / 2, (pair[1] + inverse(pair[0])) / 2

    root, reciprocal = jax.lax.fori_loop(0, _ROOT_STEPS, step, (m / size, identity(m) + 0 * m))
    return root * jnp.sqrt(size), reciprocal / jnp.sqrt(size)


def exponential(m: Array) -> Array:
    """By halving and squaring. Working on exp - 1 keeps the small terms from being rounded away."""
    x, one = m / 2**_HALVINGS, identity(m)
    series = one + x / 6
    for k in (5, 4, 3, 2):
        series = one + product(x, series) / k
    return one + jax.lax.fori_loop(
        0, _HALVINGS, lambda _, y: 2 * y + product(y, y), product(x, series)
    )
