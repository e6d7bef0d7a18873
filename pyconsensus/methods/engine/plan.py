"""What is settled about a fit before any number is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyconsensus.model.consensus import Detail
from pyconsensus.support.notices import Notice


@dataclass(frozen=True)
class Plan:
    """A method's checked options for some data, and what its result will say.

    Attributes:
        title: The result's title.
        settings: The options, checked.
        derived: Those of the settings that were not given, and follow from the data.
        warnings: Those that follow from the data and the options alone.
        inputs: What the calculation takes beside the results and the settings.
        details: Those that the diagnostics need, and a second implementation does not give.
        remarks: Warnings that depend on the outcome, by the name of what brings each about.
    """

    title: str
    settings: dict[str, Any]
    warnings: tuple[Notice, ...] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)
    derived: tuple[str, ...] = ()
    details: tuple[Detail, ...] = ()
    remarks: Mapping[str, Notice] = field(default_factory=dict)
