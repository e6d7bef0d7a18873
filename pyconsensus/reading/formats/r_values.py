"""R's objects, and what its vectors and lists hold, given their classes."""

from __future__ import annotations

import datetime
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyconsensus.reading.grid import Unusable
from pyconsensus.support.errors import refusal

UNITLESS = "dimensionless"
NA_INTEGER = -(2**31)
_NUMBERS = ("logical", "integer", "double", "complex")
_TIMES = {"secs": "s", "mins": "min", "hours": "h", "days": "d", "weeks": "week"}
_NA_PAYLOAD = 1954
"""The low word of the NaN that stands for NA."""


@dataclass(eq=False, repr=False, slots=True)
class RValue:
    """One R object.

    Attributes:
        kind: Its type. A ``"deferred"`` one is ``as.character`` of some numbers, and an
            ``"overlong"`` one is a sequence that is not to be written out.
        value: An array or a range of numbers, a list of texts or of objects, or the tags and the
            objects of pairs. For a deferred one, the numbers and the option scipen.
        size: The length of a vector.
    """

    kind: str
    value: Any = None
    attributes: dict[str, RValue] = field(default_factory=dict)
    size: int = 0

    def listed(self, name: str) -> list[Any]:
        """The entries of an attribute; none if it is absent."""
        return self.attributes[name].entries() if name in self.attributes else []

    def parts(self) -> list[tuple[str, RValue]]:
        """The elements of a list, with their names."""
        elements = self.value if self.kind == "list" else ()
        names = self.listed("names") or [""] * len(elements)
        return [(names[j] or "", element) for j, element in enumerate(elements)]

    @property
    def unit(self) -> str | None:
        """The unit that a vector carries, as a difftime or one of the package units does."""
        if (unit := self.attributes.get("units")) is None:
            return "s" if "Duration" in self.listed("class") else None
        if not (parts := dict(unit.parts())):
            name = str(next(iter(unit.entries()), None) or "")
            return _TIMES.get(name, name) or None
        above, below = (
            [name + str(power) * (power > 1) for name, power in Counter(side.entries()).items()]
            for side in (parts["numerator"], parts["denominator"])
        )
        text = "/".join([" ".join(above) or "1", *below])
        return UNITLESS if text == "1" else text

    def _array(self) -> Any:
        if self.kind == "overlong":
            raise refusal(
                "too-large",
                "The R object claims a sequence of {size:,} numbers, which is too long.",
                "In R, save the table of results alone.",
                size=self.size,
            )
        return np.array(self.value, {"double": float, "complex": complex}.get(self.kind, int))

    def entries(self) -> list[Any]:
        """The entries of a vector, with ``None`` for every NA and the levels of a factor."""
        if self.kind == "deferred":
            return _as_character(self.value[0]._array(), self.value[1])
        if self.kind not in (*_NUMBERS, "overlong"):
            return list(self.value) if self.kind == "character" else []
        stored = self._array()
        classes = self.listed("class")
        if "integer64" in classes:
            # The package bit64 keeps whole numbers in the bytes of floating-point ones.
            return [None if v == -(2**63) else v for v in stored.astype("f8").view("i8").tolist()]
        if "Period" in classes:
            # lubridate keeps the seconds here, and the minutes, hours and days apart.
            return [Unusable("a period of time")] * len(stored)
        values = [None if absent else v for v, absent in self._marked(stored)]
        if self.kind == "logical":
            return [None if v is None else bool(v) for v in values]
        if "factor" in classes:
            levels = dict(enumerate(self.listed("levels"), start=1))
            return [None if code is None else levels[code] for code in values]
        if not {"Date", "POSIXct"}.isdisjoint(classes):
            step = datetime.timedelta(seconds=86400 if "Date" in classes else 1)
            return [None if v is None else _moment(v, step) for v in values]
        return values

    def _marked(self, stored: Any) -> zip[tuple[Any, bool]]:
        """Each number, and whether it is NA or a code that haven's attributes declare missing."""
        absent = stored == NA_INTEGER if stored.dtype == int else np.isnan(stored)
        if codes := self.listed("na_values"):
            absent |= np.isin(stored, codes)
        if ends := self.listed("na_range"):
            absent |= (ends[0] <= stored) & (stored <= ends[1])
        return zip(stored.tolist(), absent.tolist(), strict=True)


def _moment(count: float, step: datetime.timedelta) -> datetime.datetime | Unusable:
    try:
        return datetime.datetime(1970, 1, 1) + count * step
    except OverflowError:
        return Unusable("a date outside the calendar")


def _as_character(numbers: Any, penalty: int) -> list[str | None]:
    """What R's ``as.character`` makes of numbers, which it puts off until the text is needed."""
    if numbers.dtype == int:
        return [None if v == NA_INTEGER else str(v) for v in numbers.tolist()]
    payloads = (numbers.astype("f8").view("u8") & 0xFFFFFFFF).tolist()
    return [
        None if v != v and payload == _NA_PAYLOAD else _written(v, penalty)
        for v, payload in zip(numbers.tolist(), payloads, strict=True)
    ]


def _written(number: float, penalty: int) -> str:
    """Up to 15 digits, with an exponent if that is shorter by more than the option scipen."""
    if not math.isfinite(number):
        return "NaN" if number != number else "Inf" if number > 0 else "-Inf"
    digits, exponent = f"{number or 0.0:.14e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    places = len(digits.partition(".")[2]) - int(exponent)
    fixed, scientific = f"{number or 0.0:.{max(places, 0)}f}", f"{digits}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
