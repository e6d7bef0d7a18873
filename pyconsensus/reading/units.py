"""Recognising and comparing units. Only the SI prefixes of one unit are ever converted."""

import re
import unicodedata

_TAKES_PREFIX = "g|m|s|A|K|mol|cd|Hz|N|Pa|J|W|C|V|F|Ω|[oO]hm|S|T|H|lm|lx|Bq|Gy|Sv|L|l|eV|rad|bar"
_SYMBOL = (
    "(?:[afpnµμumcdhkMGT]?"
    f"(?:{_TAKES_PREFIX}|B)"
    "|°[CF]?|ppm|ppb|ppt|%|‰|min|h|[kMG]a|[kMG]?yr|(?:kilo|milli)?gramm?e?s?|lbs?|oz)"
)
_FACTOR = rf"{_SYMBOL}(?:\^?[-−⁻]?[1-4¹²³⁴])?"
_UNIT = re.compile(rf"{_FACTOR}(?:[ /·*.]{_FACTOR})*")

FRACTIONS = {"%": 100, "‰": 1000, "ppm": 10**6, "ppb": 10**9}
"""The units in which an uncertainty may be relative to its value, and how many make the whole."""


_PREFIXES = dict(
    zip("afpnumcdhkMGT", (-18, -15, -12, -9, -6, -3, -2, -1, 2, 3, 6, 9, 12), strict=True)
)
_PREFIXED = re.compile(f"([afpnumcdhkMGT]?)({_TAKES_PREFIX})(/.+)?")
_POWER_OF_TEN = re.compile(
    r"(?:(?:1?[x×*·])?10|1[eE])-0?([1-9][0-9]?)|(?:parts)?(?:in|per)10([1-9][0-9]?)"
)


def power_between(one: str, other: str) -> int | None:
    """How many powers of ten one unit is of another, if they differ in their prefix alone."""
    a, b = (_PREFIXED.fullmatch(_spelling(unit)) for unit in (one, other))
    if not (a and b) or a.group(2, 3) != b.group(2, 3):
        return None
    return _PREFIXES.get(a[1], 0) - _PREFIXES.get(b[1], 0)


def fraction_of(unit: str | None) -> float | None:
    """How many of a unit make the whole, if it is one like %, 10⁻⁶ or µΩ/Ω."""
    if unit is None or unit in FRACTIONS:
        return FRACTIONS.get(unit or "")
    if found := _POWER_OF_TEN.fullmatch(_spelling(unit)):
        return float(10 ** int(found[1] or found[2]))
    power = power_between(*unit.split("/")) if unit.count("/") == 1 else None
    return float(10**-power) if power and power < 0 else None


def looks_like_unit(text: str) -> bool:
    """Whether some text is made of unit symbols, such as ng/g or mol L-1."""
    return len(text) <= 30 and _UNIT.fullmatch(text) is not None


def same_unit(one: str, other: str) -> bool:
    """Whether two spellings are one unit. Case counts, since mΩ is not MΩ."""
    return _spelling(one) == _spelling(other)


def _spelling(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit)
    return plain.translate(str.maketrans("μ−", "u-", " ^"))
