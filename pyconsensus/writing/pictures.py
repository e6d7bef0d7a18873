"""The plots that an analysis has, by name, and their files. matplotlib loads when one is drawn."""

import io
import threading
from dataclasses import dataclass
from typing import Any

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.consensus import Consensus
from pyconsensus.support import checks
from pyconsensus.support.errors import refusal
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
    "artefacts": "Each artefact against time, with its reference value.",
    "methods": "The consensus of each method.",
    "coverage": "How often each method's interval covered the true value.",
}
OF_A_FIT = tuple(CAPTIONS)[:9]

# Without a date, one input always gives one file.
_METADATA = {".pdf": {"CreationDate": None}, ".svg": {"Date": None, "Creator": None}, ".png": {}}
_DRAWING = threading.Lock()
"""matplotlib's settings and fonts are shared between threads."""


@dataclass(frozen=True)
class Picture:
    """A function of `pyconsensus.plots` with what it is to draw."""

    name: str
    subject: Any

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
            figure = draw(self.subject).figure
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


def named(outcome: Outcome, name: str | None) -> Picture:
    """One plot; by default the results, or of several measurands their degrees of equivalence."""
    usual = "measurands"
    if len(outcome.results) == 1:
        usual = next((picture.name for picture in of_consensus(outcome.results[0])), "unilateral")
    name = checks.choice("The plot", name or usual, OF_A_FIT)
    if name == "measurands":
        return Picture(name, outcome)
    if len(outcome.results) != 1:
        raise refusal(
            "one-measurand",
            "The {name} plot shows one measurand.",
            "Choose it with {option:measurand}.",
            name=name,
        )
    return Picture(name, outcome.results[0])
