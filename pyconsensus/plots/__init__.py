"""Plots. Each function draws on ``ax``, or on a new figure of a fitting size, and returns the axes.

Nothing is told by colour alone, so they can be printed in grey.
"""

from pyconsensus.plots.circulation import artefacts
from pyconsensus.plots.consensus import adjustment, confidence_curves, density, forest, results
from pyconsensus.plots.equivalence import bilateral, measurands, unilateral
from pyconsensus.plots.overview import coverage, methods
from pyconsensus.plots.series import curves

__all__ = [
    "adjustment",
    "artefacts",
    "bilateral",
    "confidence_curves",
    "coverage",
    "curves",
    "density",
    "forest",
    "measurands",
    "methods",
    "results",
    "unilateral",
]
