"""The local searches as plain loops, with finite differences for derivatives.

They work in scaled coordinates, in which the function changes much over a distance of one.
"""

from collections.abc import Callable

import numpy as np

_GOLDEN = (np.sqrt(5) - 1) / 2
_DIFFERENCE = 1e-4


class OutOfStepsError(Exception):
    pass


class Trial:
    """A function in a box that remembers where it was tried, and stops after `max_steps`."""

    def __init__(
        self,
        function: Callable[[np.ndarray], float],
        lower: np.ndarray,
        upper: np.ndarray,
        max_steps: int,
    ) -> None:
        self.function, self.lower, self.upper, self.max_steps = function, lower, upper, max_steps
        self.points: list[np.ndarray] = []
        self.values: list[float] = []
        self.gradients = self.hessians = 0

    def clip(self, point: np.ndarray) -> np.ndarray:
        return np.clip(point, self.lower, self.upper)

    def __call__(self, point: np.ndarray) -> float:
        if len(self.points) == self.max_steps:
            raise OutOfStepsError
        self.points.append(self.clip(point))
        self.values.append(self.function(self.points[-1]))
        return self.values[-1]

    def gradient(self, point: np.ndarray) -> np.ndarray:
        """The gradient, without the parts that press on a wall."""
        self.gradients += 1
        steps = np.eye(len(point)) * _DIFFERENCE / 10
        rises = np.array([self.function(point + h) - self.function(point - h) for h in steps])
        pressed = ((point <= self.lower) & (rises > 0)) | ((point >= self.upper) & (rises < 0))
        return np.where(pressed, 0, rises / (2 * steps[0, 0]))

    def hessian(self, point: np.ndarray) -> np.ndarray:
        self.hessians += 1
        return second_differences(self.function, point)


def second_differences(function: Callable[[np.ndarray], float], point: np.ndarray) -> np.ndarray:
    steps = np.eye(len(point)) * _DIFFERENCE

    def mixed(a: np.ndarray, b: np.ndarray) -> float:
        along = function(point + a + b) + function(point - a - b)
        return along - function(point + a - b) - function(point - a + b)

    return np.array([[mixed(a, b) for a in steps] for b in steps]) / (4 * _DIFFERENCE**2)


def _backtrack(
    trial: Trial, point: np.ndarray, ceiling: float, step: np.ndarray, longest: float
) -> tuple[np.ndarray, float]:
    step = step * min(1.0, longest / max(float(np.linalg.norm(step)), 1e-300))
    while (value := trial(point + step)) > ceiling and np.linalg.norm(step) > 1e-9:
        step = step / 3
    return trial.clip(point + step), value


def gradient(trial: Trial, point: np.ndarray, first_step: float) -> None:
    recent = [trial(point)]
    slope, rate = trial.gradient(point), 1e6
    while np.linalg.norm(slope) > 1e-7:
        longest = first_step if len(recent) == 1 else 1.0
        new, value = _backtrack(trial, point, max(recent[-5:]), -rate * slope, longest)
        new_slope = trial.gradient(new)
        moved, change = new - point, new_slope - slope
        if np.linalg.norm(moved) < 1e-9:
            return
        rate = moved @ moved / (moved @ change) if moved @ change > 0 else 4 * rate
        point, slope = new, new_slope
        recent.append(value)


def newton(trial: Trial, point: np.ndarray, first_step: float) -> None:
    value, longest = trial(point), first_step
    while True:
        slope = trial.gradient(point)
        free = (slope != 0) | ((point > trial.lower) & (point < trial.upper))
        curvatures, axes = np.linalg.eigh(trial.hessian(point) * np.outer(free, free))
        step = -axes @ (axes.T @ slope / np.maximum(np.abs(curvatures), 1e-8))
        new, value = _backtrack(trial, point, value, step, longest)
        if np.linalg.norm(new - point) < 1e-6:
            return
        point, longest = new, min(2 * longest, 1.0)


def _along(
    trial: Trial, point: np.ndarray, value: float, direction: np.ndarray, step: float
) -> tuple[np.ndarray, float]:
    """Bracket the minimum on a line by advance and retreat, then narrow the bracket."""
    known = {0.0: value}

    def at(distance: float) -> float:
        if distance not in known:
            known[distance] = trial(point + distance * direction)
        return known[distance]

    near, best = (step, 0.0) if at(step) >= value else (0.0, step)
    while at(far := best + 2 * (best - near)) < at(best):
        near, best = best, far
    while abs(far - near) > 2 * step:
        if abs(far - best) < abs(near - best):
            near, far = far, near
        probe = far + _GOLDEN * (best - far)
        near, best, far = (best, probe, far) if at(probe) < at(best) else (near, best, probe)
    offsets = (np.array([near, best, far]) - best) / step
    bend, tilt, _ = np.polyfit(offsets, [at(near), at(best), at(far)], 2)
    if bend > 0:
        at(best - step * float(np.clip(tilt / (2 * bend), offsets.min(), offsets.max())))
    best = min(known, key=at)
    return trial.clip(point + best * direction), at(best)


def golden(trial: Trial, point: np.ndarray, first_step: float) -> None:
    value, step, anchor = trial(point), first_step, point
    while True:
        before = point
        for axis in np.eye(len(point))[::-1]:
            point, value = _along(trial, point, value, axis, step)
        pattern, anchor = point - anchor, point
        if np.linalg.norm(pattern) > 1e-9:
            point, value = _along(trial, point, value, pattern / np.linalg.norm(pattern), step)
        moved = float(np.linalg.norm(point - before))
        if moved < 1e-4 and step <= 2e-3:
            return
        step = float(np.clip(moved / 2, 2e-3, first_step))


SOLVERS = {"gradient": gradient, "newton": newton, "golden": golden}
