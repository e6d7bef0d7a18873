"""Checks on options, with messages that name the cause."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import Phrase, option, words

SEED = 5
"""The default seed, so that one input always gives one output."""


def bad_option(name: str, wanted: str, given: object) -> InputError:
    """The refusal of a value. The ``name`` is a phrase for an option, or our own words."""
    subject = name if isinstance(name, Phrase) else words(name)
    return refusal(
        "bad-option",
        "{subject} must be {wanted}; got {given!r}.",
        subject=subject,
        wanted=words(wanted),
        given=given,
    )


def choice(name: str, given: object, allowed: Sequence[str]) -> str:
    """An option that must be one of a few words."""
    if not isinstance(given, str) or given not in allowed:
        raise bad_option(name, f"one of {', '.join(allowed)}", given)
    return given


def number(name: str, given: object, above: float = -math.inf, below: float = math.inf) -> float:
    """An option that must be a finite number strictly between two bounds."""
    value = real(given)
    if value is None or not above < value < below:
        wanted = "a finite number" if above == -math.inf else f"a number above {above:g}"
        raise bad_option(
            name, wanted + ("" if below == math.inf else f" and below {below:g}"), given
        )
    return value


def count(name: str, given: object, least: int, most: int) -> int:
    """An option that must be a whole number between two bounds."""
    value = real(given)
    whole = int(given) if isinstance(given, numbers.Integral) and value is not None else value
    if whole is None or not least <= whole <= most or whole % 1:
        raise bad_option(name, f"a whole number from {least:,} to {most:,}", given)
    return int(whole)


def seed(rng: object) -> int:
    """A seed that can be recorded. A generator gives one, and moves on by doing so."""
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**31 - 1))
    return SEED if rng is None else count(option("rng"), rng, 0, 2**63 - 1)


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 row" or "2 rows"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def coverage(given: object) -> float:
    """A coverage probability whose tails quadrature can still resolve."""
    probability = real(given)
    if probability is None or not 0.01 <= probability <= 0.9999999:
        raise bad_option(option("coverage"), "a number from 0.01 to 0.9999999", given)
    return probability


def real(given: Any) -> float | None:
    """A real number as a float; None for anything else, also for text and booleans."""
    if is_r_na(given):
        return math.nan
    if isinstance(given, str | bytes | bool | np.bool_ | complex):
        return None
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return None


def is_r_na(entry: object) -> bool:
    """Whether an entry is one of R's NAs. The integer one arrives as the least 32-bit number."""
    if isinstance(entry, numbers.Integral) and entry == -(2**31):
        return True
    return type(entry).__module__.startswith("rpy2.") and type(entry).__name__.startswith("NA")
