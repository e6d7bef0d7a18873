"""The numbers that a report printed, as the cells that an audit compares."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from pyconsensus.model.comparison import Comparison
from pyconsensus.reading.numbers import NumberStyle
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.validation.printed import digits
from pyconsensus.validation.rounded import LastDigits, idle_zeros, last_digits, least_digits

_QUANTITIES = {
    "difference": "difference",
    "difference_uncertainty": "difference_uncertainty",
    "difference_expanded": "expanded",
    "en": "en",
}
"""The quantity in a column of each role."""


class Cell(NamedTuple):
    """A printed number. The reference ``value`` and its ``uncertainty`` have no laboratory.

    Attributes:
        zeros: How many of the zeros at its end are not digits.
    """

    quantity: str
    lab: str | None
    text: str
    zeros: int = 0

    @property
    def significant(self) -> str:
        """The text with its digits alone, as 5467e1 is of 54670."""
        return f"{int(self.text) // 10**self.zeros}e{self.zeros}" if self.zeros else self.text


def reference_cells(value: object, uncertainty: object, notes: list[Notice]) -> list[Cell]:
    """The cells of the reference value, which may hold its uncertainty as 33.60(74) does."""
    texts = list(_printed("reference_value", value, notes))
    if uncertainty is not None:
        texts += _printed("reference_uncertainty", uncertainty, notes)
    if texts[2:]:
        raise refusal(
            "conflicting-options",
            "The uncertainty of the reference value is given twice.",
            "Leave out {option:reference_uncertainty}, or the digits in brackets.",
        )
    if texts[1:] and not float(texts[1]) > 0:
        raise refusal(
            "bad-option", "{option:reference_uncertainty} must be above 0, not {u}.", u=texts[1]
        )
    names = "value", "uncertainty"
    return [Cell(name, None, text) for name, text in zip(names, texts, strict=False)]


def _printed(name: str, given: object, notes: list[Notice]) -> list[str]:
    """A number as text with a decimal point, and then any uncertainty in its brackets."""
    option, text = phrases.option(name), str(given).strip()
    if isinstance(given, Real) and not isinstance(given, int | np.integer):
        text = text.removesuffix(".0")
        notes.append(
            Notice(
                "digits-assumed",
                "{option} is a number and not text, so it was taken as printed {text}.",
                "Give it as text, so that zeros at its end count.",
                option=option,
                text=phrases.words(text),
            )
        )
    try:
        found = NumberStyle.of([text], usual=".").measurement(text, option)
        texts = [found.text, *filter(None, [found.spread])]
        for each in texts:
            digits(each)
    except InputError:
        raise refusal(
            "bad-option",
            "{option} must be a number as it was printed, such as 33.60 or 7480e1; got {text!r}.",
            option=option,
            text=text,
        ) from None
    if found.form == "±" or (found.form and name != "reference_value"):
        raise refusal(
            "bad-option",
            "{option} is {text!r}, whose uncertainty may be an expanded one.",
            "Give the value alone, and the standard uncertainty as {option:reference_uncertainty}.",
            option=option,
            text=text,
        )
    return texts


def reported(data: Comparison) -> Mapping[str, Mapping[str, str]]:
    """The printed texts in each laboratory's row, by role."""
    return data.reading.reported if data.reading else {}


def table_cells(data: Comparison, notes: list[Notice]) -> list[Cell]:
    """The cells of the degrees of equivalence, which some rows may lack."""
    rows = {lab: reported(data).get(lab, {}) for lab in data.labs}
    if unit := next((r["difference_unit"] for r in rows.values() if "difference_unit" in r), None):
        raise refusal(
            "unit-mismatch",
            "The degrees of equivalence are not in the unit of the values ({unit}).",
            "Convert them, or leave their columns out with {option:ignore}.",
            unit=unit,
        )
    if unread := [lab for lab, row in rows.items() if "unread" in row]:
        finding = "A cell of {labs} among the degrees of equivalence holds no number to check."
        notes.append(Notice("cell-not-audited", finding, labs=phrases.labs(unread)))
    return [
        Cell(quantity, lab, row[role])
        for lab, row in rows.items()
        for role, quantity in _QUANTITIES.items()
        if role in row
    ]


def stated_factor(data: Comparison) -> float | None:
    """The coverage factor in the heading of U(D)."""
    stated = (row["difference_k"] for row in reported(data).values() if "difference_k" in row)
    return next(map(float, stated), None)


def with_digits(data: Comparison, cells: Sequence[Cell]) -> tuple[list[Cell], LastDigits]:
    """The cells with their idle zeros, and the last digits of the results.

    Results that were not read from text count as Python prints them.
    """
    values, spreads, scales = [], [], []
    for lab, x, u in zip(data.labs, data.values.tolist(), data.uncertainties.tolist(), strict=True):
        row = reported(data).get(lab, {})
        kind = next((k for k in ("uncertainty", "expanded", "variance", "s") if k in row), "")
        text = row[kind] if kind and float(row[kind]) else repr(u)
        values.append(row.get("value", repr(x)))
        spreads.append(text)
        scales.append(u / float(text) / (2 if kind == "variance" else 1))
    lengths: dict[str | None, list[str]] = {}
    for cell in (cell for cell in cells if cell.quantity != "en"):
        lengths.setdefault(cell.lab, []).append(cell.text)
    others = (cell.text for cell in cells if cell.quantity not in ("value", "difference", "en"))
    least = least_digits([*spreads, *others])
    last = last_digits(values, spreads, least)
    cells = [
        c if c.quantity == "en" else c._replace(zeros=idle_zeros(lengths[c.lab], least))
        for c in cells
    ]
    return cells, last._replace(uncertainties=last.uncertainties * scales)
