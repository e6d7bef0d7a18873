"""Measurands that are values of one quantity, such as the wavelengths of a spectrum."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.relative import Scale
from pyconsensus.numerics import Array
from pyconsensus.reading.units import looks_like_unit, power_between, same_unit
from pyconsensus.support.errors import refusal

# A comma before three digits may mark thousands or decimals, so it makes no number.
_NAME = re.compile(
    r"(?:(?P<quantity>\D+?)[\s=:]+)??"
    r"(?P<number>[-+−]?(?:[0-9]+(?:\.[0-9]*|,(?![0-9]{3}\b)[0-9]+)?|0,[0-9]+|\.[0-9]+)"
    r"(?:[eE][-+−]?[0-9]{1,2})?)\s*(?P<unit>[^\d\s.,+−-]\S{0,11})?"
)


class Series(NamedTuple):
    """Degrees of equivalence in the order of their measurands' numbers.

    Attributes:
        quantity: What the names of the measurands call their number.
        scale: That of the differences.
        symbol: That of their expanded uncertainty.
        differences: For each laboratory a row of D and a row of U, with NaN where it has none.
    """

    quantity: str
    unit: str | None
    positions: Array
    scale: Scale
    symbol: str
    differences: dict[str, Array]


def _factors(units: Sequence[str | None]) -> Array | None:
    """What brings numbers in each of some units to the first, if prefixes alone tell them apart."""
    first = units[0] or ""
    powers = [0 if same_unit(u or "", first) else power_between(u or "", first) for u in units]
    return None if None in powers else 10.0 ** np.array(powers)


def _positions(names: Sequence[str]) -> tuple[str, str | None, Array] | None:
    found = [match for name in names if (match := _NAME.fullmatch(name.strip()))]
    if len(found) < max(len(names), 2) or len({match["quantity"] for match in found}) > 1:
        return None
    quantity, unit = found[0].group("quantity", "unit")
    factors = _factors([match["unit"] for match in found])
    if factors is None or (quantity and not looks_like_unit(unit or "")):
        return None
    x = factors * [float(m["number"].replace(",", ".").replace("−", "-")) for m in found]
    counts = not unit and sorted(x) == list(range(1, len(x) + 1))
    return None if counts or len(set(x)) < len(x) else (quantity or "Measurand", unit, x)


def series_of(outcome: Outcome) -> Series:
    """The degrees of equivalence on the scale that graphs show; in the MRA form by default."""
    if not (axis := _positions([result.data.measurand or "" for result in outcome.results])):
        raise refusal(
            "no-series",
            "The measurands are not several different numbers with one unit.",
            "Name them as in “400 nm”, or draw the plot measurands.",
        )
    quantity, unit, x = axis
    each = [outcome.equivalence(result) or result.equivalence() for result in outcome.results]
    scales = [doe._scales[-1] for doe in each]
    factors = _factors([scale.unit for scale in scales])
    if factors is None or len({scale.is_relative for scale in scales}) > 1:
        raise refusal(
            "no-series",
            "The differences of the measurands are in units that cannot share an axis.",
            "Give {option:relative}, or draw the plot measurands.",
        )
    order, found = np.argsort(x), dict[str, Array]()
    for doe, scale, factor, place in zip(each, scales, factors, np.argsort(order), strict=True):
        d, _, expanded = scale.numbers(doe.columns("unilateral"))
        for lab, pair in zip(doe.labs, factor * np.array([d, expanded]).T, strict=True):
            if lab not in found:
                found[lab] = np.full((2, len(x)), np.nan)
            found[lab][:, place] = pair
    symbol = "U" if any(doe.k for doe in each) else "U95"
    return Series(quantity, unit, x[order], scales[0], symbol, found)
