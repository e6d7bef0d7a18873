"""A printed number, the computed one that it stands for, and how far the two may differ."""

import difflib
import math
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from pyconsensus.analysis import quantities
from pyconsensus.analysis.quantities import Name, Quantities, Quantity
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.equivalence import KINDS
from pyconsensus.support.errors import refusal
from pyconsensus.validation.calculations import with_sampling

STANDARD_ERRORS = 4
"""Among a thousand correct numbers, one would pass 3.3 standard errors by chance alone."""


def digits(text: str) -> tuple[float, float]:
    """A printed number and half of its last digit. ``true`` and ``false`` are 1 and 0."""
    if text in ("true", "false"):
        return float(text == "true"), 0.0
    try:
        number = Decimal(text.replace("−", "-"))
        place = number.as_tuple().exponent
        if isinstance(place, int) and abs(place) < 300 and abs(number.adjusted()) < 300:
            return float(number), 0.5 * 10.0**place
    except InvalidOperation:
        pass
    raise refusal("bad-case", "{text!r} is not a number.", text=text)


def tolerance(text: str, quantity: Quantity, published_error: float = 0.0) -> float:
    """Half of the last printed digit, and the Monte Carlo errors of both calculations."""
    half_digit = digits(text)[1]
    return (
        half_digit
        + STANDARD_ERRORS * math.hypot(published_error, quantity.mcse)
        # A number that lies exactly half-way between two printed ones may round either way.
        + 1e-9 * half_digit
        + 4 * math.ulp(quantity.value)
    )


def published_error(quantity: Quantity, draws: int | None) -> float:
    """The Monte Carlo standard error that a run of some draws has in a quantity."""
    return quantity.per_draw / math.sqrt(draws) if draws else 0.0


def quantities_of(result: Consensus, names: Iterable[Name], sampled: bool = False) -> Quantities:
    """A result's quantities, with the degrees of equivalence that some names ask for.

    Args:
        result: The fit.
        names: Those of the quantities that will be looked up.
        sampled: Whether the consensus needs its `published_error`.
    """
    found = with_sampling(result) if sampled and result.has_value else quantities.of_result(result)
    if result.has_value:
        low, high = found[("low",)], found[("high",)]
        found[("half_width",)] = Quantity(
            (high.value - low.value) / 2,
            math.hypot(low.mcse, high.mcse) / 2,
            per_draw=math.hypot(low.per_draw, high.per_draw) / 2,
        )
    heads = {name[:2] for name in names}
    for form in sorted({head[0] for head in heads}):
        kind = form.removesuffix("_without_dark")
        if kind in KINDS:
            doe = result.equivalence(kind, ignore_dark=kind != form)
            own = quantities.of_equivalence(doe, (form, "bilateral") in heads)
            found |= own | _en(own)
    return found


def en_of(difference: Quantity, expanded: Quantity) -> Quantity:
    """En = D/U. A laboratory that is its own reference has D = U = 0, and so En = 0."""
    scale = expanded.value or math.inf
    en = difference.value / scale
    return Quantity(
        en,
        math.hypot(difference.mcse, en * expanded.mcse) / scale,
        per_draw=math.hypot(difference.per_draw, en * expanded.per_draw) / scale,
    )


def _en(found: Quantities) -> Quantities:
    """En for each difference among some degrees of equivalence."""
    ratios: Quantities = {}
    for name, difference in found.items():
        at = 2 if name[1] == "bilateral" else 1
        if name[at] == "difference":
            expanded = found[(*name[:at], "expanded", *name[at + 1 :])]
            ratios[(*name[:at], "en", *name[at + 1 :])] = en_of(difference, expanded)
    return ratios


def looked_up(found: Quantities, name: Name) -> Quantity:
    """The quantity of a name, or a refusal that offers the nearest names."""
    if name in found:
        return found[name]
    wanted = ".".join(name)
    raise refusal(
        "bad-case",
        "there is no quantity {wanted}.",
        "The nearest are {alike}.",
        wanted=wanted,
        alike=", ".join(difflib.get_close_matches(wanted, [".".join(n) for n in found], 3, 0)),
    )
