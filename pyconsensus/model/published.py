"""A key comparison that is known by the table of its report."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.numerics import Array
from pyconsensus.reading.formats.stored import PRINTED
from pyconsensus.reading.units import fraction_of, power_between
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal

USUAL_K = 2.0
"""The coverage factor of a published U whose table states none."""


class Printed(NamedTuple):
    """The published columns as numbers, which are NaN in a row that has no D.

    Attributes:
        expanded: U(D), or NaN where only u(D) was printed.
        rounding: Half of the last digit of each D.
        spread_rounding: How far the rounding of what was printed can have moved u(D).
        relative: Whether all are fractions of the reference value, and not in the values' unit.
    """

    difference: Array
    uncertainty: Array
    expanded: Array
    rounding: Array
    spread_rounding: Array
    relative: bool


class Published(Comparison):
    """Results with the degrees of equivalence that were published for them.

    Attributes:
        published: For each row, its texts by the names in ``PRINTED``.
    """

    published: tuple[Mapping[str, str], ...]

    def __init__(self, *, published: Iterable[Mapping[str, str]], **fields: Any) -> None:
        super().__init__(**fields)
        self.__dict__["published"] = tuple(published)

    def _table(self) -> dict[str, Any]:
        names = [name for name in PRINTED if self.stated(name)]
        return super()._table() | {n: [row.get(n) for row in self.published] for n in names}

    def stated(self, name: str) -> set[str]:
        """The different texts that one of the published columns has."""
        return {row[name] for row in self.published if name in row}

    @property
    def k(self) -> float | None:
        """The one coverage factor with which every published U follows from its u(D), if any."""
        rows = [row for row in self.published if "difference" in row]
        if not all("difference_expanded" in row for row in rows):
            return None
        factors = {_factor(row) for row in rows}
        return factors.pop() if len(factors) == 1 else None

    def printed(self) -> Printed:
        """The published numbers.

        Raises:
            InputError: A D lacks its uncertainty, or is in a unit that cannot be converted.
        """
        rows, (scale, relative) = [], self._scale()
        for lab, row in zip(self.labs, self.published, strict=True):
            try:
                rows.append(_numbers(row) if "difference" in row else [math.nan] * 5)
            except (KeyError, ValueError, ArithmeticError):
                raise refusal(
                    "bad-published",
                    "The published D of {lab} must be a number, with a U(D) or u(D) that is not "
                    "negative.",
                    "Correct that row, or leave its D empty.",
                    lab=phrases.labs(lab),
                ) from None
        d, u, expanded, rounding, spread_rounding = scale * np.array(rows).T
        return Printed(d, u, expanded, rounding, spread_rounding, relative)

    def _scale(self) -> tuple[float, bool]:
        """What brings a published number to the unit of the values, or else to a fraction."""
        if not (units := self.stated("difference_unit")):
            return 1.0, False
        unit, *others = sorted(units)
        if not others and (whole := fraction_of(unit)):
            return 1 / whole, True
        if not others and (power := power_between(unit, self.unit or "")) is not None:
            return 10.0**power, False
        raise refusal(
            "bad-published",
            "The published D are stated as {units}, which cannot be brought to the unit of the "
            "values.",
            "Give D and U(D) in that unit, or head both with one such as % or ppm.",
            units=phrases.listed(sorted(units)),
        )


def is_published(data: Comparison, request: Request) -> bool:
    """Whether a request takes a key comparison's degrees of equivalence as they were published."""
    given = request.method == "assigned" and not request.options.get("reference_lab")
    return isinstance(data, Published) and given


def has_own_references(data: Comparison, request: Request) -> bool:
    """Whether each key result has a reference of its own, and so counts as its D about 0."""
    given = is_published(data, request) or chosen_options(request)
    return request.method == "assigned" and data.reference is not None and not given


def _factor(row: Mapping[str, str]) -> float | None:
    """The coverage factor of a row's U; None if its u(D) is to be taken as it was printed."""
    if "difference_expanded" not in row:
        return None
    try:
        return float(row["difference_k"])
    except (KeyError, ValueError):
        return None if "difference_uncertainty" in row else USUAL_K


def _numbers(row: Mapping[str, str]) -> list[float]:
    k = _factor(row)
    spread = row["difference_expanded" if k is not None else "difference_uncertainty"]
    d, size, k = float(row["difference"]), float(spread), 1.0 if k is None else k
    expanded = float(row.get("difference_expanded", "nan"))
    if not (math.isfinite(d + size + k) and size >= 0 and k >= 1) or expanded < 0:
        raise ValueError(row)
    halves = half_digit(row["difference"], size), half_digit(spread, size) / k
    return [d, size / k, expanded, *halves]


def half_digit(number: str | float, spread: float) -> float:
    """Half of a number's last digit. Zeros at its end count from the first digit of ``spread``."""
    exact = Decimal(str(number))
    if not (isinstance(number, str) and "." in number):
        exact = exact.normalize() if exact else Decimal("1e300")
        place = min(int(exact.as_tuple().exponent), Decimal(str(spread)).adjusted())
        return 0.5 * 10.0**place
    return 0.5 * 10.0 ** int(exact.as_tuple().exponent)
