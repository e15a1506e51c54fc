"""Band-limited time shifts of whole records."""

import jax
import jax.numpy as jnp
from jax import Array
from scipy.fft import next_fast_len

from swsjax.engine.rotation import rotate


def shift(trace: Array, lag: Array) -> Array:
    """`trace` (..., samples) made later by `lag` (...) samples, holding its end values."""
    samples = trace.shape[-1]
    size = 2 * next_fast_len(samples, real=True)
    time = jnp.arange(samples, dtype=trace.dtype)
    lag = jnp.clip(lag, -samples, samples)[..., None]

    # Taking out a ramp between the end values leaves no step for the transform to ring on.
    def ramp(at: Array) -> Array:
        progress = jnp.clip(at / max(samples - 1, 1), 0, 1)
        first, last = trace[..., :1], trace[..., -1:]
        return first + (last - first) * progress**2 * (3 - 2 * progress)

    # Whole turns are removed first, or a long lag would lose its phase in float32.
    whole = jnp.round(jax.lax.stop_gradient(lag))
    index = jnp.arange(size // 2 + 1, dtype=trace.dtype)
    turns = (jnp.mod(index * whole, size) + index * (lag - whole)) / size
    spectrum = jnp.fft.rfft(trace - ramp(time), size) * jnp.exp(-2j * jnp.pi * turns)
    return jnp.fft.irfft(spectrum, size)[..., :samples] + ramp(time - lag)


@jax.jit
def delay_slow_wave(pair: Array, fast: Array, lag: Array) -> Array:
    """Delay the component across `fast` by `lag` samples; a negative lag advances it."""
    slow = rotate(pair, fast)[..., 1, :]
    change = shift(slow, lag) - slow
    radians = jnp.radians(fast)[..., None]
    return pair + jnp.stack([-jnp.sin(radians) * change, jnp.cos(radians) * change], axis=-2)
