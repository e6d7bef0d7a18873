"""The units that some columns carry, such as a difftime of R's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyconsensus.reading.fields import chosen_unit
from pyconsensus.reading.formats.r_tables import r_unit
from pyconsensus.reading.units import same_unit
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

_IN_UNIT = (
    *("values", "uncertainties", "s", "u_b", "bias_mean"),
    *("reference", "u_reference", "u_transfer", "u_common"),
)


def _unit_of(column: Any) -> str | None:
    if isinstance(column, np.ndarray) and column.dtype.kind == "m":
        unit, count = np.datetime_data(column.dtype)
        return unit if count == 1 else f"{count} {unit}"
    return r_unit(column)


def in_one_unit(given: Mapping[str, Any], present: str | None = None) -> dict[str, Any]:
    """Keywords with the unit that their columns carry. Columns that differ in it are refused."""
    units = {name: unit for name in _IN_UNIT if (unit := _unit_of(given.get(name)))}
    if not units:
        return dict(given)
    unit = present or units.get("values") or given.get("unit")
    for name, own in units.items():
        if not isinstance(unit, str) or not same_unit(own, unit):
            raise refusal(
                "unit-mismatch",
                "The unit of {name} is {own}, but the values {theirs}.",
                "Convert them to one unit.",
                name=phrases.words(name),
                own=phrases.words(own),
                theirs=phrases.words(f"are in {unit}" if unit else "have none"),
            )
    notes = list(given.get("notes", ()))
    unit = chosen_unit(unit, given.get("unit"), notes)
    return {**given, "unit": unit} | ({"notes": notes} if notes else {})
