"""Delay against time."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from swsjax.plot.style import new_figure

_MOST_LABELS = 20


def history_figure(stations: Mapping[str, pd.DataFrame]) -> Figure:
    per_km = any(rows["delay_per_km"].notna().any() for rows in stations.values())
    figure = new_figure(11, 3.5 + 3 * per_km, "Delays graded A or B")
    panels = figure.subplots(1 + per_km, 1, sharex=True, squeeze=False)[:, 0]
    for number, (name, rows) in enumerate(stations.items()):
        time = pd.to_datetime(rows["pick"], format="ISO8601")
        scales = 1e3, 1e3 * rows["delay_per_km"] / rows["delay"]
        for panel, scale in zip(panels, scales, strict=False):
            values, errors = scale * rows["delay"], scale * rows["delay_error"]
            label = " " + name.replace("$", r"\$")
            panel.errorbar(
                time, values, errors, fmt="osD^"[number // 10 % 4], markersize=4, label=label
            )
    for panel, label in zip(panels, ("Delay (ms)", "Delay (ms/km)"), strict=False):
        panel.set(ylabel=label, ylim=(0, None))
    panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(panels[-1].xaxis.get_major_locator()))
    if len(stations) <= _MOST_LABELS:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure
