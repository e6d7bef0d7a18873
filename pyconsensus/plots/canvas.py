"""What the plots share: figures that fit their labels, axes with units, bars and legends."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from pyconsensus.plots import lettering

INK, BAND, PALE = "#222222", "#B9D7EA", "#E4EFF6"
MOST_LABELS = 120
"""Of more rows than this, only some are labelled."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DETACHED = ContextVar("detached", default=False)
_SQUEEZE = ContextVar("squeeze", default=1.0)


@contextmanager
def detached(compact: bool = False) -> Iterator[None]:
    """New figures are kept from pyplot, so that no window opens and none is held on to.

    ``compact`` ones are lower, for a page.
    """
    token, squeeze = _DETACHED.set(True), _SQUEEZE.set(0.72 if compact else 1.0)
    try:
        yield
    finally:
        _DETACHED.reset(token)
        _SQUEEZE.reset(squeeze)


def figure(width: float, height: float) -> Figure:
    """A new figure of this size in inches."""
    if _DETACHED.get():
        return Figure((width, max(height * _SQUEEZE.get(), min(height, 2.2))), layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes, or those of a new figure."""
    ax = figure(width, height).add_subplot() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    return ax


def room(labels: Sequence[str]) -> float:
    """The inches that the longest label takes."""
    return 0.075 * max(map(lettering.width, labels))


def name_ticks(axis: Any, labels: Sequence[str], **properties: Any) -> None:
    """Label the positions 0, 1, 2 and so on."""
    step = math.ceil(len(labels) / MOST_LABELS)
    shown = labels[::step]
    axis.set_ticks(range(0, len(labels), step), shown, **lettering.style(shown), **properties)
    axis.set_tick_params(length=0)


def rows(ax: Axes | None, labels: Sequence[str], height: float = 0.26, extra: float = 0) -> Axes:
    """Axes with one labelled row each, from the top down, and ``extra`` inches on the right."""
    count = min(len(labels), MOST_LABELS)
    height *= 0.7 if count > 30 and _SQUEEZE.get() == 1 else 1
    ax = axes(ax, 5.4 + room(labels) + extra, 1.9 + count * height)
    name_ticks(ax.yaxis, labels)
    ax.set_ylim(len(labels) - 0.3, -0.7)
    return ax


def column(ax: Axes, texts: Sequence[str], heading: str) -> None:
    """A column of figures to the right of the rows."""
    right = ax.secondary_yaxis("right")
    name_ticks(right.yaxis, texts)
    right.spines[:].set_visible(False)
    right.set_ylabel(heading, **lettering.style([heading]))


class _Numbers(Formatter):
    """Ticks less an offset and over a power of ten, with as many digits as their spacing needs."""

    def __init__(self, offset: float, power: int) -> None:
        self.offset, self.unit, self.decimals = offset, 10.0**power, 3

    def format_ticks(self, values: list[float]) -> list[str]:
        if len(values) > 1:
            step = abs(values[1] - values[0]) / self.unit
            self.decimals = max(0, -math.floor(math.log10(step) + 0.05))
        return [self(value) for value in values]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{(x - self.offset) / self.unit:z.{self.decimals}f}".replace("-", "−")


def value_axis(
    ax: Axes, points: ArrayLike, quantity: str, unit: str | None, upright: bool = False
) -> None:
    """Make an axis span some points. Its label has the unit, and any common factor."""
    low, high = float(np.min(points)), float(np.max(points))
    margin = max(0.04 * (high - low), 1e-13 * abs(high)) or 1.0
    low, high = low - margin, high + margin
    axis = ax.yaxis if upright else ax.xaxis
    (ax.set_ylim if upright else ax.set_xlim)(low, high)
    offset, place = 0.0, math.floor(math.log10(high - low))
    if max(-low, high) > 2e5 * (high - low):
        offset = round((low + high) / 2, -place - 1)
        digits = Decimal(repr(abs(offset))).normalize()
        written = f"{digits:{'f' if -4 <= digits.adjusted() < 10 else 'e'}}"
        quantity = f"({quantity} {'−' if offset > 0 else '+'} {written})"
    size = math.floor(math.log10(max(offset - low, high - offset)))
    power = 0 if -3 <= size <= 4 else size
    axis.set_major_locator(MaxNLocator(5 if upright else 7, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Numbers(offset, power))
    factor = f"10{str(power).translate(_SUPERSCRIPTS)}" if power else ""
    divisor = " ".join(filter(None, [factor, lettering.legible(unit or "")]))
    divisor = f"({divisor})" if set(divisor) & set(" /") else divisor
    text = f"{quantity} / {divisor}" if divisor else quantity
    axis.set_label_text(text, **lettering.style([text]))


def bars(
    ax: Axes, y: ArrayLike, x: Any, half: Any, width: float, colour: str, label: str
) -> Artist:
    """Horizontal bars from x − half to x + half."""
    return ax.hlines(y, x - half, x + half, colors=colour, linewidth=width, label=label)


def dots(ax: Axes, y: ArrayLike, x: ArrayLike, label: str = "", **look: Any) -> Artist:
    """Markers, which are dark circles unless ``look`` says otherwise."""
    usual: Any = {"marker": "o", "markersize": 5, "color": INK, "linestyle": "none", "zorder": 4}
    return ax.plot(x, y, label=label, **usual | look)[0]


def finish(ax: Axes, title: str, keys: Sequence[Artist], lowered: float = 0.5) -> Axes:
    """Add the title, and a legend of the ``keys`` that is ``lowered`` by inches below the axes."""
    title = lettering.legible(title, 72)
    ax.set_title(title, loc="left", **lettering.style([title], 10))
    if not keys:
        return ax
    below = ScaledTranslation(0, -lowered, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        handles=list(keys),
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=ax.transAxes + below,
        ncols=2 if max(len(str(key.get_label())) for key in keys) < 36 else 1,
        frameon=False,
        borderaxespad=0,
        fontsize=8.5,
    )
    for text in legend.get_texts():
        text.set(**lettering.style([text.get_text()], 8.5))
    return ax
