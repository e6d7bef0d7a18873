"""The artefacts of a circulation against time."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from scipy import special

from pyconsensus.model.consensus import Consensus
from pyconsensus.model.designs import Circulation
from pyconsensus.numerics import Array
from pyconsensus.plots import canvas, lettering
from pyconsensus.plots.canvas import BAND, INK
from pyconsensus.plots.consensus import named, titled
from pyconsensus.support.errors import refusal
from pyconsensus.support.palette import BLUE
from pyconsensus.support.rounding import percent

_MOST_PANELS = 24
_MOST_NAMED = 30


def artefacts(result: Consensus, ax: Axes | None = None, *, artefact: str | None = None) -> Axes:
    """Each artefact's measurements against time, with its fitted line and the band of that.

    A new figure has a panel for each artefact. On ``ax`` there is room for one, named by
    ``artefact``.
    """
    if not isinstance(result, Circulation):
        raise refusal("no-such-plot", "The artefacts plot belongs to a circulation.")
    rows = [row for row in result.artefacts if artefact in (None, row["artefact"])]
    if not rows or (ax is not None and len(rows) > 1):
        names = ", ".join(row["artefact"] for row in result.artefacts)
        raise refusal(
            "bad-option",
            "No single artefact is chosen.",
            "Name the artefact to draw, one of {names}.",
            names=names,
        )
    more, rows = len(rows) - _MOST_PANELS, rows[:_MOST_PANELS]
    across = 1 if len(rows) < 4 else 2 if len(rows) < 11 else 3
    down = -(-len(rows) // across)
    panels = [ax]
    if ax is None:
        figure = canvas.figure(3.6 + 3.2 * across, 0.7 + 2.0 * down)
        panels = [figure.add_subplot(down, across, j + 1) for j in range(len(rows))]
    for j, (panel, row) in enumerate(zip(panels, rows, strict=True)):
        ax = canvas.axes(panel, 0, 0)
        keys, title = _panel(ax, result, row), titled(result.data, row["artefact"])
        if more > 0 and j == len(rows) - 1:
            title += f" ({more} more are not shown)"
        canvas.finish(ax, title, keys if j == across * (down - 1) else [], lowered=0.3)
    assert ax is not None
    return ax


def _times(ax: Axes, result: Circulation) -> Array:
    """Each measurement's day, or else its row, on an axis that all panels have alike."""
    times = np.arange(1.0, len(result.data) + 1)
    if result.data.dates:
        times = dates.date2num(result.data.dates)
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        ax.set_xticks([], minor=False)
    margin = 0.05 * np.ptp(times) or 10
    ax.set_xlim(times.min() - margin, times.max() + 2 * margin)
    return times


def _panel(ax: Axes, result: Circulation, row: dict[str, Any]) -> list[Artist]:
    data = result.data
    own = np.flatnonzero(np.array(data.artefacts) == row["artefact"])
    t, y, u = _times(ax, result)[own], data.corrected_values[own], data.uncertainties[own]
    grid = np.linspace(*ax.get_xlim(), 100)
    years = (grid - t[~data._withdrawn[own]].mean()) / 365.25
    line = row["value"] + row["drift"] * years
    variance = row["uncertainty"] ** 2 + years * (
        2 * row["covariance"] + years * row["drift_uncertainty"] ** 2
    )
    half = special.ndtri((1 + result.coverage) / 2) * np.sqrt(variance)
    ax.vlines(t, y - u, y + u, BLUE, linewidth=1.6)
    kept, level = data.included[own], f"Its {percent(result.coverage)} band"
    keys = [
        canvas.dots(ax, y[kept], t[kept], "Measured value ± u", markersize=4),
        ax.plot(grid, line, color=INK, linewidth=1, label=named(result, "Reference value"))[0],
        ax.fill_between(grid, line - half, line + half, color=BAND, linewidth=0, label=level),
    ]
    if not data.included.all():
        keys.append(canvas.dots(ax, y[~kept], t[~kept], "Excluded", markerfacecolor="white"))
    for j in range(len(own)) if len(own) <= _MOST_NAMED else ():
        name = lettering.legible(data.labs[own[j]], 14)
        look = lettering.style([name], 7.5)
        ax.annotate(name, (t[j], y[j]), (4, 3), textcoords="offset points", in_layout=False, **look)
    canvas.value_axis(
        ax, [*(y - u), *(y + u), *(line - half), *(line + half)], "Value", result.unit, upright=True
    )
    return keys
