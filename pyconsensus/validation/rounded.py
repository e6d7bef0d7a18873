"""The allowance for inputs that a report prints with fewer digits than it computed with."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.model.comparison import Comparison
from pyconsensus.numerics import Array
from pyconsensus.validation import printed

_WHOLE = re.compile(r"[-+−]?[0-9]*[1-9](0*)")


class LastDigits(NamedTuple):
    """One unit of the last printed digit of each value and of each standard uncertainty."""

    values: Array
    uncertainties: Array


def last_digits(values: Sequence[str], uncertainties: Sequence[str]) -> LastDigits:
    """The last digits of inputs as they were printed.

    Zeros that end both a whole value and its uncertainty, as in 58470 and 540, are not digits.
    """
    units = []
    for pair in zip(values, uncertainties, strict=True):
        wholes = [_WHOLE.fullmatch(text.strip()) for text in pair]
        zeros = min(len(whole[1]) if whole else 0 for whole in wholes)
        units.append([2 * printed.digits(text)[1] * 10.0**zeros for text in pair])
    return LastDigits(*np.reshape(units, (-1, 2)).T)


def allowance(
    function: Callable[[Comparison], ArrayLike],
    data: Comparison,
    digits: LastDigits,
    both_ways: bool = True,
) -> Array:
    """How far the rounding of the inputs may have moved each quantity.

    Each input is uniform within half a unit of its last digit, and is propagated linearly. The
    allowance is the smaller of the worst case and three standard deviations.

    Args:
        function: Gives the quantities for some data. If it samples, it must keep its seed.
        data: The inputs as they were printed.
        digits: Their last digits. An input with a unit of 0 is exact.
        both_ways: Take each slope between both ends of the input's range. Otherwise it is taken
            from the middle to the upper end, which halves the work.
    """
    centre = np.asarray(function(data), dtype=float)
    worst, squares = np.zeros_like(centre), np.zeros_like(centre)
    for column, units in digits._asdict().items():
        for row in np.flatnonzero(units).tolist():
            half = units[row] / 2
            up = np.asarray(function(_moved(data, column, row, half)), dtype=float)
            if both_ways:
                down = np.asarray(function(_moved(data, column, row, -half)), dtype=float)
                change = (up - down) / 2
            else:
                change = up - centre
            worst, squares = worst + abs(change), squares + change**2
    return np.asarray(np.minimum(worst, 3 * np.sqrt(squares / 3)))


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
