"""Plots of degrees of equivalence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import Equivalence, Participants
from pyconsensus.numerics import Array, Index
from pyconsensus.plots import canvas, lettering
from pyconsensus.plots.canvas import INK, PALE
from pyconsensus.plots.consensus import laboratory_rows, titled
from pyconsensus.support.arguments import usual
from pyconsensus.support.errors import refusal
from pyconsensus.support.palette import BLUE, RED, comparison_look

if TYPE_CHECKING:
    from pyconsensus.analysis.outcome import Outcome

_SHADES = {
    "|D| up to {U}/2": "#EEF4F9",
    "|D| up to {U}": "#C3DAEC",
    "Significant, up to 2 {U}": "#2171B5",
    "Significant, beyond 2 {U}": "#08306B",
}
_SIGNS = (1, "^", "D above 0"), (-1, "v", "D below 0")
_FORMS = {"mra": "MRA", "loo": "leave-one-out"}


def _form(doe: Equivalence) -> str:
    words = [_FORMS[doe.kind]]
    if doe.ignore_dark:
        words.append("no dark uncertainty")
    if doe.k:
        words.append(f"k = {doe.k:g}")
    return f"({', '.join(words)})"


def _rows(doe: Equivalence, ax: Axes | None) -> tuple[Axes, Index]:
    """A row for each laboratory. In a link, each comparison has a band with its name."""
    table, bands = doe.columns("unilateral"), doe._comparisons()
    if not bands:
        return laboratory_rows(Participants(doe.labs, table["included"], doe.unit), ax)
    if (both := np.array(table["comparison"]) == "both").any():
        (name, rows), *regional = bands.items()
        linking = "Key and regional" if regional[1:] else "Both comparisons"
        bands = {name: rows[~both[rows]], linking: rows[both[rows]], **dict(regional)}
    order, names = np.concatenate(list(bands.values())), lettering.labels(doe.labs)
    ax = canvas.rows(ax, [tables.label(names[j], table["included"][j]) for j in order], extra=1.5)
    edge, sizes = -0.5, {name: len(rows) for name, rows in bands.items() if len(rows)}
    for j, (name, size) in enumerate(sizes.items()):
        ax.axhspan(edge, edge + size, color=("white", PALE)[j % 2], zorder=0)
        beside = ax.get_yaxis_transform()
        ax.text(1, edge + size / 2, f"  {name}", transform=beside, va="center", size=9)
        edge += size
    return ax, order


def unilateral(
    result: Consensus,
    ax: Axes | None = None,
    *,
    doe: str = usual("mra"),
    ignore_dark: bool = usual(False),
) -> Axes:
    """Each laboratory's difference from the consensus, with its expanded uncertainty."""
    equivalence = result.equivalence(doe, ignore_dark=ignore_dark)
    ax, order = _rows(equivalence, ax)
    table, scale = equivalence.columns("unilateral"), equivalence._scales[-1]
    (d, _, half), far, y = scale.numbers(table), table["significant"], np.argsort(order)
    symbols, significant = f"D ± {equivalence.expanded_name}", "Differs significantly from 0"
    groups, keys = equivalence._comparisons(), list[Artist]()
    series: list[tuple[Any, str, str, str]] = [
        (rows, *comparison_look(j)[:2], f"{name}, {symbols}")
        for j, (name, rows) in enumerate(groups.items())
    ] or [(~far, BLUE, "o", symbols), (far, RED, "D", significant)]
    for chosen, colour, marker, label in series:
        if len(y[chosen]):
            canvas.bars(ax, y[chosen], d[chosen], half[chosen], 1.6, colour, "")
            look = {"color": colour, "marker": marker, "markersize": 5 if marker in "os" else 6.5}
            keys.append(canvas.dots(ax, y[chosen], d[chosen], label, **look))
    if groups and far.any():
        ring = {"markersize": 12, "markerfacecolor": "none"}
        keys.append(canvas.dots(ax, y[far], d[far], significant, **ring))
    ax.axvline(0, color=INK, linewidth=1)
    canvas.value_axis(ax, [0, *(d - half), *(d + half)], scale.named("D"), scale.unit)
    title = f"Degrees of equivalence {_form(equivalence)}"
    return canvas.finish(ax, titled(result.data, title), keys)


def _matrix(
    ax: Axes | None,
    ratios: Array,
    down: Sequence[str],
    across: Sequence[str],
    about: str,
    *forms: Equivalence,
) -> Axes:
    """Cells shaded by D/U95, which they show too if there is room, and otherwise mark."""
    symbol = "U" if any(doe.k for doe in forms) else "U95"
    down, across = lettering.labels(down), lettering.labels(across, 28)
    written = len(across) <= 14 and len(down) <= 60
    cell = (max(0.42, 3.6 / len(across)), 0.3) if written else (0.2, 0.2)
    counts = np.minimum([len(across), len(down)], canvas.MOST_LABELS)
    width, height = counts * cell * (0.75 if counts.max() > 30 and not written else 1)
    upright = canvas.room(across) > 0.95 * width / counts[0]
    height += canvas.room(across) if upright else 0.2
    ax = canvas.axes(ax, max(width, 5) + canvas.room(down) + 0.4, height + 1.3)
    size = abs(ratios)
    shade = np.ma.masked_array(np.digitize(size, [0.5, 1, 2], right=True), np.isnan(size))
    colours = ListedColormap(list(_SHADES.values()))
    ax.imshow(shade, cmap=colours, vmin=-0.5, vmax=3.5, aspect="auto", interpolation="nearest")
    canvas.name_ticks(ax.yaxis, down)
    ax.xaxis.tick_top()
    canvas.name_ticks(ax.xaxis, across, rotation=90 * upright)
    ax.spines[:].set_visible(False)
    keys: list[Artist] = [
        Patch(color=colour, label=text.format(U=symbol)) for text, colour in _SHADES.items()
    ]
    if max(ratios.shape) <= canvas.MOST_LABELS:
        ax.hlines(np.arange(len(down)) - 0.5, -0.5, len(across) - 0.5, "white", linewidth=1)
        ax.vlines(np.arange(len(across)) - 0.5, -0.5, len(down) - 0.5, "white", linewidth=1)
        for i, j in np.argwhere(~np.isnan(size) & written):
            digits, ink = 2 if size[i, j] < 9.995 else 0, "white" if size[i, j] > 1 else INK
            text = f"{ratios[i, j]:+z.{digits}f}".replace("-", "−") if size[i, j] < 999 else "≫1"
            ax.text(j, i, text, ha="center", va="center_baseline", c=ink, size=7.5, in_layout=False)
        for sign, marker, label in () if written else _SIGNS:
            i, j = np.nonzero(sign * ratios > 1)
            look = {"marker": marker, "markerfacecolor": "white", "markeredgewidth": 0.5}
            keys.append(canvas.dots(ax, i, j, label, **look))
    title = about.replace("D/U", f"D/{symbol}") + " "
    title += " or ".join(dict.fromkeys(map(_form, forms)))
    return canvas.finish(ax, title, keys, lowered=0.05)


def bilateral(
    result: Consensus,
    ax: Axes | None = None,
    *,
    doe: str = usual("mra"),
    ignore_dark: bool = usual(False),
) -> Axes:
    """Each laboratory in a row less each in a column, over the pair's expanded uncertainty."""
    found = result.equivalence(doe, ignore_dark=ignore_dark)
    scale = found._scales[-1]
    d, _, expanded = found._matrices(scale)
    about = titled(result.data, scale.named("D/U of row minus column"))
    return _matrix(ax, d / expanded, found.labs, found.labs, about, found)


def measurands(outcome: Outcome, ax: Axes | None = None) -> Axes:
    """Each laboratory's D/U95 for each measurand, which makes different units comparable."""
    if not outcome.results:
        raise refusal("no-results", "No measurand has a result to plot.")
    table = outcome.unilateral
    (rows, labs), (columns, names) = table.lab.factorize(), table.measurand.fillna("").factorize()
    ratios = np.full((len(labs), len(names)), np.nan)
    ratios[rows, columns] = table.en
    forms = [result.equivalence() for result in outcome.results]
    return _matrix(ax, ratios, list(labs), list(names), "D/U for each measurand", *forms)
