"""What every reader gives: the keyword arguments of a `Comparison`, not yet checked."""

from typing import Any, TypeAlias

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading.units import same_unit
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice

Fields = dict[str, Any]
Found: TypeAlias = dict[str | None, Fields | InputError]
"""The fields of each measurand, or the fault in its part of the source."""


def chosen_unit(stated: str | None, given: str | None, notes: list[str]) -> str | None:
    """The unit of the values: ``given`` overrides the source's, but converts nothing."""
    if stated and given and not same_unit(stated, given):
        finding = "The unit {stated} was replaced by {given}; no number was converted."
        notes.append(Notice("unit-replaced", finding, stated=stated, given=given))
    return given or stated


def numbers_of(fields: Fields) -> tuple[Array, Array]:
    """The values and standard uncertainties in some fields; NaN where they give none."""

    def column(name: str, absent: float = np.nan) -> Array:
        found = np.array(fields.get(name, [absent] * len(fields["values"])), dtype=float)
        return np.where(np.isnan(found), absent, found)

    derived = np.hypot(column("s") / column("n") ** 0.5, column("u_b", 0))
    u = column("uncertainties") if "uncertainties" in fields else derived
    return column("values") - column("bias_mean", 0), u
