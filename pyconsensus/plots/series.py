"""Degrees of equivalence against measurands that are numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from pyconsensus.analysis.series import Series, series_of
from pyconsensus.model.relative import per
from pyconsensus.plots import canvas, lettering
from pyconsensus.plots.canvas import BAND, INK
from pyconsensus.support import checks
from pyconsensus.support.errors import refusal
from pyconsensus.support.palette import BLUE, RED

if TYPE_CHECKING:
    from pyconsensus.analysis.outcome import Outcome

MOST_PANELS = 60
_MOST_POINTS = 40
"""Of more measurands than this, only the significant and the lone differences get a marker."""


def curves(outcome: Outcome, ax: Axes | None = None, *, labs: Sequence[str] | None = None) -> Axes:
    """D against measurands such as wavelengths, with the band of ±U about zero.

    Each of the ``labs``, by default all, has a panel, and the first is returned. Axes that you
    give hold one laboratory.
    """
    series = series_of(outcome)
    known = list(series.differences)
    asked = known if labs is None else [labs] if isinstance(labs, str) else labs
    chosen = [checks.choice("A laboratory of the plot", lab, known) for lab in asked]
    if not 0 < len(chosen) <= (most := MOST_PANELS if ax is None else 1):
        raise refusal(
            "no-series",
            "The plot has {count} laboratories, and room for {most}.",
            "In Python, choose among them with the keyword labs.",
            most=most,
            count=len(chosen),
        )
    if ax is not None:
        return canvas.finish(ax, chosen[0], _panel(ax, series, chosen[0]))
    across = min(len(chosen), 3 if len(chosen) != 4 else 2)
    down = math.ceil(len(chosen) / across)
    figure = canvas.figure(8, 1 + down * (2.2 if across > 1 else 4))
    panels = [figure.add_subplot(down, across, j + 1) for j in range(len(chosen))]
    keys: dict[str, Artist] = {}
    for j, (panel, lab) in enumerate(zip(panels, chosen, strict=True)):
        keys |= {str(key.get_label()): key for key in _panel(panel, series, lab)}
        canvas.finish(panel, lettering.legible(lab, 72 // across), [])
        if j < len(chosen) - across:
            panel.set_xlabel("")
    look: Any = {"loc": "outside lower center", "frameon": False, "fontsize": 8.5}
    figure.legend(handles=list(keys.values()), ncols=len(keys), **look)
    return panels[0]


def _panel(ax: Axes, series: Series, lab: str) -> list[Artist]:
    """One laboratory. Its curve has a gap at each measurand that it lacks."""
    ax, x, (d, half) = canvas.axes(ax, 0, 0), series.positions, series.differences[lab]
    has = np.pad(~np.isnan(d), 1)
    shown = has[1:-1] & ((len(x) <= _MOST_POINTS) | ~(has[:-2] | has[2:]))
    band = ax.fill_between(x, -half, half, color=BAND, linewidth=0, label=f"± {series.symbol}")
    ax.vlines(x[shown], -half[shown], half[shown], BAND, linewidth=2.5)
    ax.axhline(0, color=INK, linewidth=0.6)
    look: Any = {"marker": "o" if shown.any() else "", "markersize": 3, "markevery": list(shown)}
    keys = [*ax.plot(x, d, color=BLUE, linewidth=0.9, label="D", **look), band]
    if (far := abs(d) > half).any():
        look = {"color": RED, "marker": "D", "markersize": 4 if len(x) <= _MOST_POINTS else 2.5}
        keys.append(canvas.dots(ax, d[far], x[far], "Differs significantly from 0", **look))
    reach = np.nanmax(np.fmax(abs(d), half))
    canvas.value_axis(ax, [-reach, reach], series.scale.named("D"), series.scale.unit, upright=True)
    if x[0] > 0 and x[-1] > 30 * x[0] and np.median(x) < x[-1] / 5:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda at, _: f"{at:g}".replace("-", "−")))
        ax.xaxis.set_minor_formatter(NullFormatter())
        text = lettering.legible(per(series.quantity, series.unit))
        ax.set_xlabel(text, **lettering.style([text]))
    else:
        canvas.value_axis(ax, x, lettering.legible(series.quantity), series.unit)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return keys
