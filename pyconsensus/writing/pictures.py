"""The plots that an analysis has, by name, and their files. matplotlib loads when one is drawn."""

import io
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.series import series_of
from pyconsensus.model.consensus import Consensus
from pyconsensus.support import checks
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.views import view_of

FORMATS = (".pdf", ".svg", ".png")
CAPTIONS = {
    "results": "The laboratories' results and the consensus.",
    "density": "The distribution of the consensus.",
    "forest": "The weight of each result.",
    "confidence-curves": "The confidence curves of the laboratories and of the consensus.",
    "adjustment": "The standard uncertainties before and after adjustment.",
    "unilateral": "Each laboratory's difference from the consensus.",
    "bilateral": "The differences between laboratories, over their expanded uncertainties.",
    "measurands": "The differences from the consensus, over their expanded uncertainties.",
    "curves": "Each laboratory's difference from the reference value against the measurand, with "
    "the band of its expanded uncertainty. Each panel has its own scale.",
    "artefacts": "Each artefact against time, with its reference value.",
    "methods": "The consensus of each method.",
    "coverage": "How often each method's interval covered the true value.",
}
OF_A_FIT = tuple(CAPTIONS)[:10]

_PANELS = 15
_MOST_COLUMNS = 50
# Without a date, one input always gives one file.
_METADATA = {".pdf": {"CreationDate": None}, ".svg": {"Date": None, "Creator": None}, ".png": {}}
_DRAWING = threading.Lock()
"""matplotlib's settings and fonts are shared between threads."""


@dataclass(frozen=True)
class Picture:
    """A function of `pyconsensus.plots` with what it is to draw."""

    name: str
    subject: Any
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def caption(self) -> str:
        """What the plot shows, in a sentence."""
        return CAPTIONS[self.name]

    def file(self, extension: str) -> bytes:
        """The plot in one of `FORMATS`."""
        return self.drawn(extension)[0]

    def drawn(self, extension: str, compact: bool = False) -> tuple[bytes, float, float]:
        """The plot's file with its width and height in inches; a ``compact`` one is for a page."""
        import matplotlib

        from pyconsensus import plots
        from pyconsensus.plots.canvas import detached

        content, draw = io.BytesIO(), getattr(plots, self.name.replace("-", "_"))
        with _DRAWING, detached(compact), matplotlib.rc_context({"svg.hashsalt": "pyconsensus"}):
            figure = draw(self.subject, **self.keywords).figure
            figure.savefig(content, format=extension[1:], dpi=200, metadata=_METADATA[extension])
        return content.getvalue(), figure.get_figwidth(), figure.get_figheight()


def of_consensus(result: Consensus) -> list[Picture]:
    """The plots that say something about this result."""
    return [Picture(name, result) for name in view_of(result).pictures()]


def of_equivalence(result: Consensus) -> list[Picture]:
    """The plots of a result's degrees of equivalence, if any were asked for."""
    if not result.usual_doe:
        return []
    names = ("unilateral", "bilateral")[: 1 + (len(result.equivalence().labs) > 1)]
    return [Picture(name, result) for name in names]


def of_all(outcome: Outcome) -> list[Picture]:
    """The plots of the degrees of equivalence of several measurands that a page has room for."""
    try:
        labs = list(series_of(outcome).differences)
    except InputError:
        labs = []
    pages = math.ceil(len(labs) / _PANELS) if len(labs) <= 4 * _PANELS else 0
    size = math.ceil(len(labs) / (pages or 1))
    found = [Picture("curves", outcome, {"labs": labs[j * size :][:size]}) for j in range(pages)]
    return found + [Picture("measurands", outcome)] * (1 < len(outcome.results) <= _MOST_COLUMNS)


def named(outcome: Outcome, name: str | None) -> Picture:
    """One plot; by default the results, or of several measurands their degrees of equivalence."""
    usual = "measurands"
    if len(outcome.results) == 1:
        usual = next((picture.name for picture in of_consensus(outcome.results[0])), "unilateral")
    name = checks.choice("The plot", name or usual, OF_A_FIT)
    if name in ("measurands", "curves"):
        return Picture(name, outcome)
    if len(outcome.results) != 1:
        raise refusal(
            "one-measurand",
            "The {name} plot shows one measurand.",
            "Choose it with {option:measurand}.",
            name=name,
        )
    return Picture(name, outcome.results[0])
