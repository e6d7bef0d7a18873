"""What R's vectors and lists hold, given their classes and their compact forms."""

from __future__ import annotations

import datetime
import math
from collections import Counter
from typing import Any

import numpy as np

from pyconsensus.reading.formats.r_stream import NA_INTEGER, Node
from pyconsensus.reading.grid import Unusable, check_cells

UNITLESS = "dimensionless"
_VECTORS = ("logical", "integer", "double", "complex", "character")
_SEQUENCES = {"compact_intseq": "integer", "compact_realseq": "double"}
_TIMES = {"secs": "s", "mins": "min", "hours": "h", "days": "d", "weeks": "week"}
_NA_PAYLOAD = 1954
"""The low word of the NaN that stands for NA."""


class RValue:
    """One R object.

    Args:
        node: The object as it was stored.
        spent: The sizes of the sequences of its file that have been written out.
    """

    def __init__(self, node: Node, spent: dict[Node, int]) -> None:
        self._attributes, self._spent = node.attributes, spent
        # A wrapper, as sort() leaves one, only records what is known of the vector within.
        while node.kind == "compact" and node.value[0].startswith("wrap_"):
            node = node.value[1].value[0][1]
        self._node = node

    def attribute(self, name: str) -> RValue | None:
        """An attribute, if it has it."""
        found = self._attributes.get(name)
        return RValue(found, self._spent) if found else None

    def listed(self, name: str) -> list[Any]:
        """The entries of an attribute; none if it is absent."""
        found = self.attribute(name)
        return found.entries() if found else []

    def parts(self) -> list[tuple[str, RValue]]:
        """The elements of a list, with their names."""
        names = self.listed("names")
        elements = self._node.value if self._node.kind == "list" else ()
        return [
            (names[j] or "" if names else "", RValue(element, self._spent))
            for j, element in enumerate(elements)
        ]

    @property
    def unit(self) -> str | None:
        """The unit that a vector carries, as a difftime or one of the package units does."""
        if (unit := self.attribute("units")) is None:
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

    def _stored(self) -> tuple[str, Any]:
        """The type of a vector and its entries, with a compact form written out."""
        node = self._node
        if node.kind != "compact":
            return node.kind, node.value
        form, state = node.value
        if form in _SEQUENCES:
            size, start, step = map(int, state.value)
            if node not in self._spent:
                # A sequence such as 1:1e9 takes a few bytes in the file.
                check_cells(sum(self._spent.values()) + abs(size))
                self._spent[node] = abs(size)
            whole = start + step * np.arange(size)
            return _SEQUENCES[form], whole if form == "compact_intseq" else whole.astype(float)
        if form == "deferred_string":
            (_, numbers), (_, penalty) = state.value
            kind, stored = RValue(numbers, self._spent)._stored()
            return "character", _as_character(kind, stored, int(penalty.value[0]))
        return form, None

    def entries(self) -> list[Any]:
        """The entries of a vector, with ``None`` for every NA and the levels of a factor."""
        kind, stored = self._stored()
        if kind not in _VECTORS:
            return []
        if kind == "character":
            return list(stored)
        classes = self.listed("class")
        if "integer64" in classes:
            # The package bit64 keeps whole numbers in the bytes of floating-point ones.
            return [None if v == -(2**63) else v for v in stored.astype("f8").view("i8").tolist()]
        if "Period" in classes:
            # lubridate keeps the seconds here, and the minutes, hours and days apart.
            return [Unusable("a period of time")] * len(stored)
        values = [None if absent else v for v, absent in self._marked(kind, stored)]
        if kind == "logical":
            return [None if v is None else bool(v) for v in values]
        if "factor" in classes:
            levels = dict(enumerate(self.listed("levels"), start=1))
            return [None if code is None else levels[code] for code in values]
        if not {"Date", "POSIXct"}.isdisjoint(classes):
            step = datetime.timedelta(seconds=86400 if "Date" in classes else 1)
            return [None if v is None else _moment(v, step) for v in values]
        return values

    def _marked(self, kind: str, stored: Any) -> zip[tuple[Any, bool]]:
        """Each number, and whether it is NA or a code that haven's attributes declare missing."""
        absent = stored == NA_INTEGER if kind in ("logical", "integer") else np.isnan(stored)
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


def _as_character(kind: str, numbers: Any, penalty: int) -> list[str | None]:
    """What R's ``as.character`` makes of numbers, which it puts off until the text is needed."""
    if kind == "integer":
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
