"""Timing and reporting for the benchmarks."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import jax
import numpy as np


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The shortest of `repeats` timings, with the results back on the host."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        jax.tree.map(np.asarray, work())
        times.append(time.perf_counter() - start)
    return min(times)


def first_and_best(work: Callable[[], Any], repeats: int = 3) -> tuple[float, float]:
    """The time spent compiling, and the time of a later call."""
    first, best = seconds(work, 1), seconds(work, repeats)
    return max(first - best, 0), best


def print_machine() -> None:
    kinds = ", ".join(device.device_kind for device in jax.local_devices())
    print(f"{platform.machine()}, {os.cpu_count()} cores, JAX {jax.__version__} on {kinds}\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def swspy_seconds(pair: np.ndarray, starts: np.ndarray, ends: np.ndarray, delays: int) -> float:
    """SWSPy's compiled search over every start and end, with whichever BLAS threading is faster."""
    from swspy.splitting.split import _phi_dt_grid_search
    from threadpoolctl import threadpool_limits

    q, t = np.ascontiguousarray(pair, float)
    surfaces = np.zeros((2, len(starts) ** 2, delays, 180))

    def search() -> None:
        _phi_dt_grid_search(q, t, starts, ends, delays, 180, len(starts), 1.0, 1.0, *surfaces)

    repeats = max(2, 30 // len(starts) ** 2)
    with threadpool_limits(1, user_api="blas"):
        one_thread = seconds(search, repeats)
    return min(one_thread, seconds(search, repeats))
