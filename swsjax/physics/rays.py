"""Rays in a medium whose speed rises linearly with depth, where they are arcs of circles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class GradientModel:
    """P speed `surface + gradient x depth` in m/s, with depth counted from a datum."""

    surface: float
    gradient: float
    vp_vs: float

    def speed(self, depth: ArrayLike) -> np.ndarray:
        return self.surface + self.gradient * np.maximum(depth, 0)

    def p_time(self, distance: ArrayLike, source: ArrayLike, receiver: ArrayLike) -> np.ndarray:
        """Travel time over a horizontal `distance` between two depths."""
        straight = np.hypot(distance, np.subtract(source, receiver)) / np.sqrt(
            self.speed(source) * self.speed(receiver)
        )
        return (
            2 / self.gradient * np.arcsinh(self.gradient * straight / 2)
            if self.gradient
            else straight
        )

    def arrival(self, distance: float, depth: float) -> tuple[float, float]:
        """Incidence in degrees at the datum, and the ray's length, from a source at `depth`."""
        top, bottom = self.speed(0), self.speed(depth)
        chord = np.hypot(distance, depth)
        slowness = (
            2 * distance / max(chord * np.hypot(self.gradient * distance, top + bottom), 1e-30)
        )
        half_turn = np.arcsin(min(chord * slowness * self.gradient / 2, 1))
        incidence = np.degrees(np.arcsin(min(top * slowness, 1)))
        return float(incidence if depth >= 0 else 90), float(chord / np.sinc(half_turn / np.pi))

    def incidence_from_takeoff(self, takeoff: float, depth: float) -> float:
        """By Snell's law; `takeoff` is degrees from straight down."""
        sine = np.sin(np.radians(takeoff)) * self.speed(0) / self.speed(depth)
        return float(np.degrees(np.arcsin(abs(sine))))
