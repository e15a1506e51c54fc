"""What every figure shares. None of it touches pyplot or Matplotlib's global settings."""

import warnings
from pathlib import Path

from matplotlib.figure import Figure

from swsjax.io.files import atomic

BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"


def new_figure(width: float, height: float, title: str = "") -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False)
    return figure


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(temporary, format=path.suffix[1:], dpi=110)
