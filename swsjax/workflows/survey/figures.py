"""A survey's figures, drawn from a bounded sample of its table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from swsjax.plot.gather import gather_figure
from swsjax.plot.maps import map_figure, section_figure
from swsjax.plot.rose import rose_counts, rose_figure
from swsjax.plot.style import save
from swsjax.status import Status
from swsjax.workflows.survey.exports import pieces
from swsjax.workflows.survey.gathers import load
from swsjax.workflows.survey.job import SurveyJob
from swsjax.workflows.survey.plan import Plan

FIGURES = ("map.png", "rose.png", "gather.png")
_MOST_PANELS = 6
_MOST_BINS, _MOST_CELLS = 40_000, 250_000


def draw(table: Path, plan: Plan, job: SurveyJob) -> None:
    count, index = len(plan.windows), plan.index
    shown = np.unique(np.linspace(1, count, min(count, _MOST_PANELS)).round()).astype(int)
    inlines, crosslines = np.unique(index.inline), np.unique(index.crossline)
    is_line = min(len(inlines), len(crosslines)) == 1
    load_ratio = len(index.keys) * (count if is_line else 1) / _MOST_BINS
    stride = int(np.ceil(load_ratio if is_line else np.sqrt(load_ratio)))
    # A map has a cell for every inline and crossline, however few of them hold a bin.
    stride = max(stride, int(np.ceil(np.sqrt(len(inlines) * len(crosslines) / _MOST_CELLS))))

    kept, roses = [], dict.fromkeys(shown, rose_counts(np.array([])))
    for piece in pieces(table, count):
        for number in shown:
            ok = (piece["window"] == number) & (piece["status"] == Status.OK.word)
            roses[number] = roses[number] + rose_counts(piece["fast"][ok].to_numpy())
        on_lines = piece["inline"].isin(inlines[::stride]) & piece["crossline"].isin(
            crosslines[::stride]
        )
        kept.append(piece[on_lines & (is_line | piece["window"].isin(shown))])
    sample = pd.concat(kept)

    hung = " from the horizon" if job.options.horizon else ""
    titles = {
        n: f"Window {n}: {plan.windows[n - 1][0]:g} to {plan.windows[n - 1][1]:g} s{hung}"
        for n in shown
    }
    panels = {titles[n]: sample[sample["window"] == n] for n in shown}
    file = plan.source.file
    unit = "°" if file.headers(file.probe()).is_geographic.any() else "m"
    save(
        section_figure(sample) if is_line else map_figure(panels, unit), table.with_name("map.png")
    )
    save(rose_figure({titles[n]: roses[n] for n in shown}), table.with_name("rose.png"))
    if len(sample):
        _draw_gather(sample, plan, job, table.with_name("gather.png"))


def _draw_gather(sample: pd.DataFrame, plan: Plan, job: SurveyJob, path: Path) -> None:
    """A typical bin, not the best: of median quality among the fullest and most often ok."""
    bins = sample.assign(ok=sample["status"] == Status.OK.word).groupby(["inline", "crossline"])
    bins = bins.agg(ok=("ok", "sum"), fold=("fold", "min"), quality=("quality", "mean"))
    for name in ("ok", "fold"):
        bins = bins[bins[name] == bins[name].max()]
    inline, crossline = bins.sort_values("quality").index[len(bins) // 2]
    task = plan.task(plan.index.find(np.array([inline]), np.array([crossline])))
    gathers = load(plan.source, task, job.oriented, job.times())
    after = replace(job, volumes={}).process(gathers, traces=True).compensated
    assert after is not None
    live = gathers.live | ~gathers.live.any()
    figure = gather_figure(
        {"before": gathers.data[live], "after correction": after[live]},
        gathers.start[live],
        gathers.interval,
        gathers.azimuth[live],
        np.array(plan.windows[:_MOST_PANELS] if not job.options.sliding else []).reshape(-1, 2)
        + task.hang[0],
        f"Inline {inline}, crossline {crossline}",
    )
    save(figure, path)
