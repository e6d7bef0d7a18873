"""How each analysis is shown. A writer asks a result's view, and never which analysis it holds."""

from importlib import import_module

from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.model.consensus import Consensus
from pyconsensus.views.consensus import View

__all__ = ["View", "view_of"]


def view_of(result: Consensus) -> View:
    """The view of a result."""
    view: View = import_module(f"{__name__}.{ANALYSES[result.data.design].place}").VIEW(result)
    return view
