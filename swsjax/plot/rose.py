"""Rose diagrams of directions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from swsjax.plot.style import BLUE, grid_of, new_figure

_PETAL = 10


def rose_counts(directions: np.ndarray) -> np.ndarray:
    return np.histogram(np.mod(directions, 180), np.arange(0, 181, _PETAL))[0]


def draw_rose(panel: Any, counts: np.ndarray, title: str) -> None:
    """Petal areas, not lengths, follow the counts, so that a peak is not exaggerated."""
    centres = np.radians(np.arange(0, 360, _PETAL) + _PETAL / 2)
    panel.bar(
        centres, np.sqrt(np.tile(counts, 2)), np.radians(_PETAL), color=BLUE, edgecolor="white"
    )
    panel.set(theta_zero_location="N", theta_direction=-1, yticks=[])
    panel.set_title(f"{title}\nn = {counts.sum():,}", parse_math=False, fontsize="medium")


def rose_figure(counts: Mapping[str, np.ndarray]) -> Figure:
    rows, columns = grid_of(len(counts), 4)
    figure = new_figure(3.8 * columns, 4.2 * rows, "Fast direction")
    for k, (title, petals) in enumerate(counts.items(), start=1):
        draw_rose(figure.add_subplot(rows, columns, k, projection="polar"), petals, title)
    return figure
