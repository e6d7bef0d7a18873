"""What a result's reference value is called."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyconsensus.methods.registry import COMPUTED

if TYPE_CHECKING:
    from pyconsensus.model.consensus import Consensus


def worded(result: Consensus, text: str) -> str:
    """One of our own texts with the chosen name. An assigned value is never a consensus."""
    about = result.request.report
    if result.method not in COMPUTED and not about.reference_name:
        about = about._replace(reference_name="reference value")
    return about.worded(text)
