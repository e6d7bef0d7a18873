"""Rounding as in the GUM, §7.2.6: two digits of uncertainty, and the value to the same place."""

import math
import re
from decimal import ROUND_HALF_EVEN, Context, Decimal

_TWO_DIGITS = Context(prec=2, rounding=ROUND_HALF_EVEN)
_POWER_OF_TEN = re.compile(r"1[eE][-+−]?[0-9]|10(\^|\*\*|[⁻⁺⁰¹²³⁴-⁹]|[-−][0-9])|[0-9.]+( |$)")
NO_BREAK = "\N{NO-BREAK SPACE}"
_NEGATIVE = re.compile(r"(?<![^\s(\[])[-+]?[0-9][0-9.]*(e-[0-9]+)?")
_EXACT = Context(prec=800, rounding=ROUND_HALF_EVEN)


class Rounding:
    """Writes numbers to the decimal place of an uncertainty's second significant digit.

    Very large and very small quantities share one power of ten, which is that of the larger
    of ``value`` and ``uncertainty``, so that their digits can be compared by eye.
    """

    def __init__(self, uncertainty: float, value: float = 0.0) -> None:
        reference = uncertainty if 0 < uncertainty < math.inf else abs(value) or 1.0
        self.place = _TWO_DIGITS.create_decimal(repr(float(reference))).adjusted() - 1
        size = Decimal(f"{max(abs(value), reference):.15e}").adjusted()
        self.power = size if size < -4 or self.place > 3 else 0

    def __call__(self, number: float, sign: str = "") -> str:
        """The rounded number; ``sign="+"`` marks positive numbers too."""
        if not math.isfinite(number):
            return "-" if math.isnan(number) else f"{number}"
        rounded = _EXACT.quantize(Decimal(repr(float(number))), Decimal(1).scaleb(self.place))
        if not rounded:
            rounded, sign = abs(rounded), ""
        digits = f"{_EXACT.scaleb(rounded, -self.power):{sign}f}"
        return f"{digits}e{self.power}" if self.power else digits


def with_unit(number: str, unit: str | None, space: str = " ") -> str:
    """A number or a range with its unit. A unit that starts with a number is a factor."""
    if not unit:
        return number
    if not _POWER_OF_TEN.match(unit):
        return f"{number}{space}{unit}"
    return f"({number}){space}×{space}{unit}" if " " in number else f"{number}{space}×{space}{unit}"


def with_minus(text: str) -> str:
    """Text whose negative numbers and exponents have a true minus. NMI-1 is no such number."""
    return _NEGATIVE.sub(lambda found: found[0].replace("-", "−"), text) if "-" in text else text


def percent(probability: float) -> str:
    """A probability as a percentage, without losing a digit of it: 0.9973 gives ``99.73 %``."""
    return f"{probability * 100:.12g} %"
