"""The allowance for inputs that a report prints with fewer digits than it computed with."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.model.comparison import Comparison
from pyconsensus.numerics import Array
from pyconsensus.validation import printed


class LastDigits(NamedTuple):
    """One unit of the last printed digit of each value and of each standard uncertainty."""

    values: Array
    uncertainties: Array


def least_digits(uncertainties: Iterable[str]) -> int:
    """How many digits a report gives an uncertainty: two, unless none of them shows two."""
    shown = (
        Decimal(text.replace("−", "-")).normalize().as_tuple().digits for text in uncertainties
    )
    return 2 if any(len(own) > 1 for own in shown) else 1


def idle_zeros(texts: Sequence[str], least: int) -> int:
    """How many zeros that end both a whole number and its uncertainties are not digits.

    That is one in 58470 and 540, but none in 1200 and 10 if an uncertainty has at ``least`` two.
    """
    if len(texts) < 2 or not all(re.fullmatch("[-+−]?[0-9]+", text.strip()) for text in texts):
        return 0
    wholes = [text.strip().lstrip("-+−0") for text in texts]
    ends = [len(text) - len(text.rstrip("0")) for text in wholes if text]
    return max(0, min(ends + [len(text) - least for text in wholes[1:]]))


def last_digits(
    values: Sequence[str], uncertainties: Sequence[str], least: int | None = None
) -> LastDigits:
    """The last digits of inputs as they were printed, without their `idle_zeros`."""
    least = least or least_digits(uncertainties)
    units = [
        [2 * printed.digits(text)[1] * 10.0 ** idle_zeros(pair, least) for text in pair]
        for pair in zip(values, uncertainties, strict=True)
    ]
    return LastDigits(*np.reshape(units, (-1, 2)).T)


def combined(changes: Array) -> Array:
    """The allowance, from what half of each input's last digit changes, along the first axis.

    Each input is uniform within that half, and is propagated linearly. The allowance is the
    smaller of the worst case and three standard deviations.
    """
    return np.asarray(np.minimum(abs(changes).sum(axis=0), np.sqrt(3 * (changes**2).sum(axis=0))))


def allowance(
    function: Callable[[Comparison], ArrayLike], data: Comparison, digits: LastDigits
) -> Array:
    """How far the rounding of the inputs may have moved the quantities that a function gives.

    A function that samples must keep its seed. An input whose unit is 0 is exact.
    """
    changes = [np.zeros(np.shape(function(data)))]
    for column, units in digits._asdict().items():
        for row in np.flatnonzero(units).tolist():
            up, down = (function(_moved(data, column, row, s * units[row] / 2)) for s in (1, -1))
            changes.append(np.subtract(up, down) / 2)
    return combined(np.array(changes))


def _moved(data: Comparison, column: str, row: int, step: float) -> Comparison:
    moved = getattr(data, column).copy()
    moved[row] += step
    changes: dict[str, Any] = {column: moved}
    if column == "uncertainties":
        # The parts of an uncertainty move with it, so that they still add up to it.
        parts = {name: getattr(data, name) for name in ("s", "u_b")}
        factors = moved / data.uncertainties
        changes |= {name: part * factors for name, part in parts.items() if part is not None}
    return data.replace(**changes)
