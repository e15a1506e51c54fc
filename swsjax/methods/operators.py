"""Applying and removing splitting."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from swsjax.engine.batching import is_traced
from swsjax.engine.delay import delay_slow_wave
from swsjax.errors import ArgumentError
from swsjax.methods import arguments


def split(data: ArrayLike, interval: float, fast: ArrayLike, delay: ArrayLike) -> Array:
    """Pass horizontal pairs through a layer: the wave across `fast` arrives `delay` later.

    Args:
        data: (..., 2, samples).
        interval: Seconds between samples.
        fast: Degrees clockwise from component 0; broadcasts against the batch.
        delay: Seconds, not necessarily whole samples; broadcasts against the batch.

    Nothing wraps around: the gap that the shift opens holds the record's end value.
    """
    return _apply(data, interval, fast, delay, 1)


def unsplit(data: ArrayLike, interval: float, fast: ArrayLike, delay: ArrayLike) -> Array:
    """The inverse of `split`: the wave across `fast` is advanced by `delay`."""
    return _apply(data, interval, fast, delay, -1)


def _apply(data: Any, interval: Any, fast: Any, delay: Any, sign: int) -> Array:
    data = arguments.pairs(data)
    if not is_traced(interval):
        interval = arguments.positive("interval", interval)
    fast, delay = arguments.real_array("fast", fast), arguments.real_array("delay", delay)
    try:
        np.broadcast_shapes(data.shape[:-2], fast.shape, delay.shape)
    except ValueError as error:
        raise ArgumentError(
            f"fast {fast.shape} and delay {delay.shape} do not broadcast against the batch "
            f"{data.shape[:-2]}. Give one value, or one for each record."
        ) from error
    if not is_traced(delay) and np.any(delay < 0):
        raise ArgumentError(
            f"delay is {np.nanmin(delay):g} s, but delays are never negative. Turn fast by 90 "
            "degrees, or swap split and unsplit."
        )
    dtype = arguments.working_type(data)
    return delay_slow_wave(*(jnp.asarray(x, dtype) for x in (data, fast, sign * delay / interval)))
