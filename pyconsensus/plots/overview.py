"""Plots that compare methods."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from pyconsensus.plots import canvas, lettering
from pyconsensus.plots.canvas import INK
from pyconsensus.plots.consensus import titled
from pyconsensus.support.palette import BLUE, GREEN, ORANGE, PURPLE, RED
from pyconsensus.support.rounding import percent

if TYPE_CHECKING:
    from pyconsensus.analysis.sensitivity import Sensitivity
    from pyconsensus.analysis.simulation.study import Study

_SERIES = ((BLUE, "o"), (RED, "s"), (GREEN, "^"), (PURPLE, "D"), (ORANGE, "v"))


def methods(sensitivity: Sensitivity, ax: Axes | None = None) -> Axes:
    """The consensus of each method, from `pyconsensus.compare`."""
    results = list(sensitivity.results.values())
    ax, y, first = canvas.rows(ax, list(sensitivity.results)), range(len(results)), results[0]
    x, u, low, high = np.array([(r.value, r.uncertainty, *r.interval) for r in results]).T
    keys = [
        canvas.dots(ax, y, x, "Consensus"),
        canvas.bars(ax, y, x, u, 3.2, BLUE, "± u"),
        ax.hlines(y, low, high, BLUE, linewidth=1, label=f"{percent(first.coverage)} interval"),
    ]
    canvas.value_axis(ax, [low, high, x - u, x + u], "Value", first.unit)
    return canvas.finish(ax, titled(first.data, "Methods side by side"), keys)


def coverage(study: Study, ax: Axes | None = None) -> Axes:
    """The share of intervals that covered the truth, with bars of two standard errors."""
    names = list(dict.fromkeys(row["method"] for row in study.rows))
    # With more methods than markers, each gets rows of its own.
    series = names if len(names) <= len(_SERIES) else [""]
    labels = [
        f"{row['design']}: {row['method']}" if series == [""] else row["design"]
        for row in study.rows
    ]
    place = {label: j for j, label in enumerate(dict.fromkeys(labels))}
    ax = canvas.rows(ax, lettering.labels(list(place), 64), height=0.16 + 0.1 * len(series))
    y = np.array([place[label] for label in labels], dtype=float)
    x, half = 100 * np.array([(row["coverage"], 2 * row["coverage_se"]) for row in study.rows]).T
    keys: list[Artist] = []
    for j, (name, (colour, marker)) in enumerate(zip(series, _SERIES, strict=False)):
        own = np.array([name in ("", row["method"]) for row in study.rows])
        at = y[own] + 0.7 * ((j + 0.5) / len(series) - 0.5)
        canvas.bars(ax, at, x[own], half[own], 1, colour, "")
        label = lettering.legible(name or "Coverage", 60)
        keys.append(canvas.dots(ax, at, x[own], label, color=colour, marker=marker))
    if len(series) > 1:
        for edge in range(1, len(place)):
            ax.axhline(edge - 0.5, color="#DDDDDD", linewidth=0.6)
    nominal = 100 * study.nominal
    keys.append(
        ax.axvline(nominal, color=INK, linewidth=1, label=f"{percent(study.nominal)} asked")
    )
    canvas.value_axis(ax, np.clip([*(x - half), *(x + half), nominal], 0, 100), "Coverage", "%")
    trials = study.rows[0]["trials"]
    return canvas.finish(ax, f"Coverage in {trials:,} trials, ± 2 standard errors", keys)
