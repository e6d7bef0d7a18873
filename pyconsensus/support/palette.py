"""The colours and markers that plots and the charts of workbooks share."""

from typing import NamedTuple

# From Okabe and Ito's palette for colour-blind readers.
BLUE, RED, GREEN, ORANGE, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, "#000000", "#56B4E9")
_MARKERS = {"o": "circle", "s": "square", "^": "triangle", "D": "diamond", "X": "x", "P": "plus"}


class Look(NamedTuple):
    """A colour, and a marker as matplotlib and as Excel name it."""

    colour: str
    marker: str
    in_charts: str


def comparison_look(place: int) -> Look:
    """The look of one of the comparisons in a graph. No two of the first 42 have the same."""
    return Look(_COLOURS[place % len(_COLOURS)], *list(_MARKERS.items())[place % len(_MARKERS)])
