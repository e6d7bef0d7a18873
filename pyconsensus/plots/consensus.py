"""Plots of the laboratories' results and their consensus."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from scipy import special

from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, as_combined
from pyconsensus.model.equivalence import Participants
from pyconsensus.model.transfer import transfer_of
from pyconsensus.model.transformations import Transformation
from pyconsensus.numerics import Array, Index
from pyconsensus.plots import canvas, lettering
from pyconsensus.plots.canvas import BAND, INK, PALE
from pyconsensus.support.errors import refusal
from pyconsensus.support.palette import BLUE, RED
from pyconsensus.support.rounding import percent
from pyconsensus.views import view_of


def titled(data: Comparison, title: str) -> str:
    """A title with the measurand in front."""
    return f"{data.measurand}: {title}" if data.measurand else title


def named(result: Consensus, usual: str = "Consensus") -> str:
    """What a legend calls the reference value."""
    name = lettering.legible(view_of(result).worded(usual), 60)
    # matplotlib takes a label that starts with an underscore for none.
    return f" {name}" if name.startswith("_") else name


def laboratory_rows(
    data: Comparison | Participants, ax: Axes | None, *more: str, **size: float
) -> tuple[Axes, Index]:
    """Axes with a row for each laboratory, the excluded ones last, and the order of those rows."""
    order, count = np.argsort(~data.included, kind="stable"), int(data.included.sum())
    names = lettering.labels(data.labs)
    labels = [tables.label(names[j], data.included[j]) for j in order]
    ax = canvas.rows(ax, [*labels, *more], **size)
    for edge in {count, len(order)} - {len(order) + len(more)}:
        ax.axhline(edge - 0.5, color="grey", linewidth=0.8, linestyle=":")
    return ax, order


def _need_consensus(result: Consensus) -> None:
    if "results" not in view_of(result).pictures():
        raise refusal(
            "no-such-plot",
            "This result has no single consensus to draw.",
            "Use the unilateral plot.",
        )


def _values(ax: Axes, data: Comparison, order: Index) -> list[Artist]:
    y, x, inside = np.arange(len(data)), data.corrected_values[order], data.included[order]
    keys = [canvas.dots(ax, y[inside], x[inside], "Measured value")]
    if not inside.all():
        keys.append(canvas.dots(ax, y[~inside], x[~inside], "Excluded", markerfacecolor="white"))
    return keys


def _band(ax: Axes, result: Consensus) -> list[Artist]:
    value, u, behind = result.value, result.uncertainty, {"linewidth": 0, "zorder": 0.5}
    level = f"{percent(result.coverage)} interval"
    wide: Any = behind | {"color": PALE, "label": level}
    narrow: Any = behind | {"color": BAND, "label": f"{named(result)} ± u"}
    line = ax.axvline(value, color=INK, linewidth=1, label=named(result))
    if view_of(result).is_exact:
        return [line]
    interval = ax.axvspan(*result.interval, **wide)
    return [line, ax.axvspan(value - u, value + u, **narrow), interval]


def results(result: Consensus, ax: Axes | None = None) -> Axes:
    """Each value with bars of u and of √(u² + τ²), over the consensus and its uncertainty."""
    _need_consensus(result)
    data = result.data
    ax, order = laboratory_rows(data, ax)
    y, x, u = np.arange(len(data)), data.corrected_values[order], data.uncertainties[order]
    transfer = transfer_of(data, result.request.transfer)[order]
    wide = np.hypot(np.hypot(u, transfer), result.tau or 0)
    keys = [*_values(ax, data, order), canvas.bars(ax, y, x, u, 3.2, BLUE, "± u")]
    added = [name for name, part in (("transfer²", transfer.any()), ("τ²", result.tau)) if part]
    if added:
        keys.append(canvas.bars(ax, y, x, wide, 1, BLUE, f"± √(u² + {' + '.join(added)})"))
    canvas.value_axis(ax, [*(x - wide), *(x + wide), *result.interval], "Value", result.unit)
    return canvas.finish(ax, titled(data, result.title), keys + _band(ax, result))


def density(result: Consensus, ax: Axes | None = None) -> Axes:
    """The probability density of the consensus, with its interval shaded."""
    _need_consensus(result)
    if not result.uncertainty:
        raise refusal("no-such-plot", "The reference value is exact, so it has no density.")
    ax, law, (low, high) = canvas.axes(ax, 6.2, 3.5), result.distribution, result.interval
    # Quantiles put points into narrow modes, which an even grid would step over.
    quantiles = law.ppf(np.linspace(0.002, 0.998, 150))
    ends = max(quantiles[0], 2 * low - high), min(quantiles[-1], 2 * high - low)
    x = np.unique([*np.linspace(min(ends[0], low), max(ends[1], high), 300), low, high])
    near = quantiles[(quantiles > x[0]) & (quantiles < x[-1])]
    steps = np.outer([-16, -4, -1, 1, 4, 16], np.diff(quantiles).min())
    x = np.unique(np.clip([*x, *near, *(near + steps).ravel()], x[0], x[-1]))
    height, inside = law.pdf(x), (x >= low) & (x <= high)
    level = f"{percent(result.coverage)} interval"
    keys: list[Artist] = [
        ax.plot(x, height, color=BLUE, label="Probability density")[0],
        ax.fill_between(x[inside], height[inside], color=BAND, linewidth=0, label=level),
        ax.axvline(result.value, color=INK, linewidth=1, label=named(result)),
    ]
    values = result.data.corrected_values[result.data.included]
    if len(values := values[(values > x[0]) & (values < x[-1])]):
        look = {"marker": "^", "clip_on": False}
        keys.append(canvas.dots(ax, np.zeros(len(values)), values, "Measured values", **look))
    ax.set(ylim=(0, None), yticks=[])
    ax.spines["left"].set_visible(False)
    canvas.value_axis(ax, x, "Value", result.unit)
    return canvas.finish(ax, titled(result.data, result.title), keys)


def forest(result: Consensus, ax: Axes | None = None) -> Axes:
    """Each result's Gaussian interval and its weight, with the consensus and any prediction."""
    _need_consensus(result)
    data, weights, show = result.data, result.details.get("weights", {}), tables.rounding(result)
    predicted = _prediction(result)
    below = [named(result), *(["Prediction"] if predicted else [])]
    ax, order = laboratory_rows(data, ax, *below, extra=2.4 if weights else 1.8)
    k, level = special.ndtri((1 + result.coverage) / 2), percent(result.coverage)
    y, x, half = np.arange(len(data)), data.corrected_values[order], k * data.uncertainties[order]
    keys = [canvas.bars(ax, y, x, half, 1, INK, f"Value ± {k:.3g} u")]
    values = _values(ax, data, order)[0]
    (low, high), row = result.interval, len(data)
    every = [*zip(x, x - half, x + half, strict=True), (result.value, low, high)]
    texts = ["{} [{}, {}]".format(*map(show, numbers)) for numbers in every]
    if view_of(result).is_exact:
        texts[-1] = show(result.value)
    if weights:
        w = np.array([weights.get(data.labs[j], 0) for j in order])
        areas = (150 if len(data) < 30 else 80) * abs(w) / abs(w).max()
        keys.append(ax.scatter(x, y, areas, BLUE, marker="s", zorder=1, label="Area as weight"))
        values.set(marker="|")
        for i in np.flatnonzero(data.included[order]):
            texts[i] += f"   {100 * w[i]:.1f} %"
    corners = [low, result.value, high, result.value], row + np.array([0, 0.35, 0, -0.35])
    label = named(result) + f", {level} interval" * (not view_of(result).is_exact)
    keys += ax.fill(*corners, color=RED, label=label)
    if predicted:
        keys += ax.plot(
            predicted, [row + 1] * 2, color=RED, linewidth=2, label="Prediction interval"
        )
        texts.append("[{}, {}]".format(*map(show, predicted)))
    heading = f"Value [{level} interval]" + (", weight" if weights else "")
    canvas.column(ax, [text.replace("-", "−") for text in texts], heading)
    ax.axvline(result.value, color=INK, linewidth=0.8, linestyle="--")
    canvas.value_axis(ax, [*(x - half), *(x + half), low, high, *predicted], "Value", result.unit)
    return canvas.finish(ax, titled(data, result.title), keys)


def _prediction(result: Consensus) -> list[float]:
    """Where a further laboratory's true value lies, if the method says so."""
    ends = as_combined(result).details.get("prediction_interval", [])
    scale = result.request.transform
    found = Transformation(scale).inverse(ends).tolist() if scale and ends else list(ends)
    return found if np.isfinite(found).all() else []


def confidence_curves(result: Consensus, ax: Axes | None = None) -> Axes:
    """The fiducial confidence curve of each laboratory and of the consensus, from 0 to 100 %."""
    if result.method != "fiducial":
        raise refusal(
            "no-such-plot",
            "Confidence curves belong to the {method:fiducial} method.",
            "Fit that one.",
        )
    data, own = result.data, result.posteriors["laboratory"]
    ax, order = laboratory_rows(data, ax, named(result), height=0.42)
    p = np.unique([*special.ndtr(np.linspace(-3.3, 3.3, 161)), *np.linspace(0.02, 0.98, 49)])
    levels = np.append(p, [(1 - result.coverage) / 2, (1 + result.coverage) / 2])
    curves: list[Array] = [own[data.labs[j]].ppf(levels) for j in order]
    if result.request.transform:
        curves = [Transformation(result.request.transform).inverse(x) for x in curves]
    curves.append(result.distribution.ppf(levels))
    for row, x in enumerate(curves):
        y = row + 0.4 - 0.8 * abs(2 * levels - 1)
        look: Any = {"color": BLUE, "linewidth": 1} if row < len(data) else {"color": INK}
        (curve,) = ax.plot(x[:-2], y[:-2], label="Confidence curve, 0 to 100 %", **look)
        ends = canvas.dots(ax, y[-2:], x[-2:], f"{percent(result.coverage)} interval", color=RED)
        ends.set(markersize=3)
    line = ax.axvline(result.value, color=INK, linewidth=0.8, linestyle="--", label=named(result))
    spans = np.array([x[-2:] for x in curves])
    reach = 0.15 * np.diff(spans)
    canvas.value_axis(ax, np.hstack([spans - reach, spans + reach]), "Value", result.unit)
    return canvas.finish(ax, titled(data, result.title), [curve, ends, line])


def adjustment(result: Consensus, ax: Axes | None = None) -> Axes:
    """The standard uncertainties before and after a method has adjusted them."""
    data, adjusted = result.data, result.details.get("adjusted_uncertainties")
    if adjusted is None:
        raise refusal(
            "no-such-plot",
            "Only {method:birge}, {method:mandel-paule}, {method:steepest-descent}, "
            "{method:relative-entropy} and {method:student-t} adjust uncertainties, in Python and "
            "without a transformation.",
        )
    ax, order = laboratory_rows(data, ax, height=0.3, extra=0.7)
    y, x, u = np.arange(len(data)), data.corrected_values[order], data.uncertainties[order]
    after = np.array([adjusted.get(data.labs[j], 0) for j in order])
    # An uncertainty can grow without bound; its bar then runs off the plot.
    extent = np.ptp([*(x - u), *(x + u)])
    reach, inside = np.where(after < 2 * extent, np.maximum(u, after), u), after > 0
    drawn = np.minimum(after, 9 * extent)
    keys = [
        *_values(ax, data, order),
        canvas.bars(ax, y, x, u, 3.2, BLUE, "± u as reported"),
        canvas.bars(ax, y[inside] + 0.25, x[inside], drawn[inside], 1.3, RED, "± u as adjusted"),
    ]
    canvas.column(ax, [f"× {ratio:.3g}" if ratio else "" for ratio in after / u], "Adjustment")
    canvas.value_axis(ax, [*(x - reach), *(x + reach), *result.interval], "Value", result.unit)
    return canvas.finish(ax, titled(data, result.title), keys + _band(ax, result))
