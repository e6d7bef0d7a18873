"""Numbers as people write them: decimal commas, grouped digits, 34.30(103) and 34.3 ± 1.03."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pyconsensus.reading.grid import Formatted, Typed, Unusable, shown, tidy
from pyconsensus.reading.terms import factor_in
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.phrases import Phrase

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none"})
_INFINITE = re.compile(r"\+?(inf|infinity|infinite|∞)", re.IGNORECASE)
_LONGEST = 120
_NO_TEXT = (Typed, Unusable)
_ENTRY = Phrase("The entry")
_DIGIT = re.compile(r"\d")
SIMPLE = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")

# Unicode's own compatibility mapping would turn the footnote mark in 34.3² into a digit.
_PLAIN = str.maketrans("−–‐‑﹣－＋’．，０１２３４５６７８９", "------+'.,0123456789")
_RAISED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_TIMES_TEN = re.compile(r" ?[×x*·⋅] ?10(?:(?:\^|\*\*)([+-]?[0-9]+)|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))")

_DIGITS = r"[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.]?"
_POWER = r"(?:[eEdD][+-]?[0-9]{1,3})?"
_SIGNED = rf"(?P<sign>[+-]?) ?(?P<x>{_DIGITS})"
_PLUS_MINUS = r" ?(?:±|\+/-|\+-) ?"
_BARE = r"[0-9]+(?:[.,][0-9]+)?"
_SOURCE = (
    r"(?: ?\((?i:stat|sys|typ|theo|lumi|ext|int|rand|inst|fit|norm|model|[ab]\b)[a-zA-Z. ]{0,12}\)"
    r"|[ _]?(?:stat|syst?)\.?)?"
)
_PART = (
    rf"(?:{_PLUS_MINUS}({_BARE})| ?\+({_BARE}) ?/? ?-({_BARE})| ?-({_BARE}) ?/? ?\+({_BARE}))"
    rf"{_SOURCE}"
)
"""One part of an uncertainty, as in "± 0.3 (stat)" or "+0.3 -0.2"."""
_FORMS = (
    ("", re.compile(rf"{_SIGNED}(?P<power>{_POWER})")),
    ("()", re.compile(rf"{_SIGNED} ?\((?P<u>{_DIGITS})\) ?(?P<power>{_POWER})")),
    ("±", re.compile(rf"\({_SIGNED}{_PLUS_MINUS}(?P<u>{_DIGITS})\) ?(?P<power>{_POWER})")),
    (
        "±",
        re.compile(rf"{_SIGNED}(?P<power>{_POWER}){_PLUS_MINUS}(?P<u>{_DIGITS})(?P<own>{_POWER})"),
    ),
    ("±", re.compile(rf"{_SIGNED}(?P<power>)(?P<parts>(?:{_PART}){{1,9}})")),
)
_BEFORE_ASIDE = re.compile(r"(?<=[0-9)])(?: (?![0-9±])|(?=[%‰]))")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+"
    fraction = r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,4}"
    return re.compile(rf"(?P<whole>{whole})(?:[{mark}](?P<fraction>{fraction}))?")


_WRITTEN_WITH = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Measurement(NamedTuple):
    """What one cell holds. The numbers are text with a decimal point and the digits as reported.

    Attributes:
        spread: The number that is written with the first.
        form: How it is, "()" or "±".
        aside: What the cell shows beside them, such as "%".
    """

    text: str
    spread: str | None = None
    form: str = ""
    aside: str = ""

    @property
    def value(self) -> float:
        """The first number."""
        return float(self.text)


def _match(cell: str) -> tuple[str, dict[str, str]] | None:
    if len(cell) > _LONGEST or isinstance(cell, Unusable):
        return None
    text = _TIMES_TEN.sub(
        lambda power: "e" + (power[1] or power[2].translate(_RAISED)), cell.translate(_PLAIN)
    )
    for form, pattern in _FORMS:
        if found := pattern.fullmatch(text):
            return form, found.groupdict()
    return None


def _marks(digits: str) -> list[str]:
    """The decimal marks with which some digits make a number."""
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]


def form_of(cell: str) -> str | None:
    """The form of a number: empty if plain, "()" or "±" with an uncertainty; else ``None``."""
    if SIMPLE.fullmatch(cell):
        return ""
    found = _match(cell) if _DIGIT.search(cell) else None
    return found[0] if found and _marks(found[1]["x"]) else None


def combination_in(cell: str) -> str | None:
    """Whether the uncertainty in a cell is made of "parts", or has two "sides"."""
    found = _match(split_aside(cell)[0])
    parts = re.findall(_PART, found[1].get("parts", "")) if found else []
    return "sides" if any(not part[0] for part in parts) else "parts" if parts[1:] else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any form, with either decimal mark."""
    return form_of(cell) is not None


def split_aside(cell: str) -> tuple[str, str]:
    """A number, and the unit or the coverage factor that its cell shows with it."""
    if isinstance(cell, _NO_TEXT) or SIMPLE.fullmatch(cell):
        return cell, cell.aside if isinstance(cell, Formatted) else ""
    for gap in _BEFORE_ASIDE.finditer(cell[:_LONGEST]):
        number, aside = cell[: gap.start()], cell[gap.end() :]
        if (looks_like_unit(aside) or factor_in(aside)) and is_number(number):
            return number, aside
    return cell, ""


def holds_number(cell: str) -> bool:
    """Whether a cell is a number, perhaps with a sign ± before it or a unit after it."""
    if not _DIGIT.search(cell):
        return False
    return is_number(cell) or is_number(split_aside(cell.removeprefix("±").lstrip())[0])


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that it is. The nanoampere does not."""
    return cell.casefold() in _MISSING and cell != "nA"


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes its numbers.

    Attributes:
        decimal: The decimal mark, or ``None`` if nothing shows it.
        settled: The marks whose meaning is known in a number such as 1,234 or 1.234.
    """

    decimal: str | None = None
    settled: str = ""

    @classmethod
    def of(
        cls, cells: Iterable[str], decimal: str | None = None, usual: str | None = None
    ) -> "NumberStyle":
        """The style that ``decimal`` states, else that the cells show, else the ``usual`` one."""
        if decimal is not None:
            return cls(decimal, ".,")
        votes: Counter[str] = Counter()
        grouped = False
        for cell, count in Counter(c for c in cells if not isinstance(c, Typed)).items():
            if SIMPLE.fullmatch(cell):
                if "." in cell and not _EITHER_WAY.fullmatch(cell.lstrip("-")):
                    votes["."] += count
                continue
            found = _match(cell)
            for digits in (found[1]["x"], found[1].get("u", "")) if found else ():
                if len(marks := _marks(digits)) == 1:
                    votes[marks[0]] += count
                    grouped |= ("," if marks[0] == "." else ".") in digits
        if not votes:
            return cls(usual, usual or "")
        mark = votes.most_common(1)[0][0]
        if len(votes) > 1:
            return cls(mark, mark if mark == usual else "")
        # Among decimal points a lone 1,234 may as well be one laboratory's decimal comma.
        return cls(mark, ".," if grouped else mark)

    @property
    def has_points(self) -> bool:
        """Whether every point is a decimal one."""
        return self.decimal == "." and "." in self.settled

    def number(self, cell: str, name: str = _ENTRY) -> float:
        """The number in a cell. An error starts with the ``name``."""
        found = self.measurement(cell, name)
        if found.form:
            raise not_one_number(name, cell)
        return found.value

    def measurement(self, cell: str, name: str = _ENTRY) -> Measurement:
        """The number in a cell, with any uncertainty that the cell holds too."""
        if isinstance(cell, Typed):
            return Measurement(_padded(cell))
        if self.has_points and SIMPLE.fullmatch(cell):
            return Measurement(cell)
        if _INFINITE.fullmatch(cell):
            return Measurement("inf")
        found = _match(cell)
        if found is None:
            raise _no_number(name, cell)
        form, parts = found
        power = int(parts["power"][1:] or 0)
        whole, fraction = self._split(parts["x"], cell, name)
        value = _written(parts["sign"].strip("+"), whole, fraction, power)
        if not form:
            return Measurement(value)
        if "parts" in parts:
            each = (filter(None, sides) for sides in re.findall(_PART, parts["parts"]))
            sizes = [[float(self._text(side, cell, name)) for side in sides] for sides in each]
            total = math.hypot(*(sum(sides) / len(sides) for sides in sizes))
            return Measurement(value, f"{total:.15g}", form)
        if form == "()" and parts["u"].isdigit():
            digits = parts["u"].zfill(len(fraction))
            cut = len(digits) - len(fraction)
            return Measurement(value, _written("", digits[:cut], digits[cut:], power), form)
        if "own" in parts:
            if bool(parts["own"]) != bool(parts["power"]):
                why = ", where the power of ten may apply to one number or both."
                raise _fault(name, cell, why, "Write it as in (6.674 ± 0.002)e-11.")
            power = int(parts["own"][1:] or 0)
        return Measurement(value, self._text(parts["u"], cell, name, power), form)

    def _text(self, digits: str, cell: str, name: str, power: int = 0) -> str:
        return _written("", *self._split(digits, cell, name), power)

    def _split(self, digits: str, cell: str, name: str) -> tuple[str, str]:
        """The digits before and after the decimal mark."""
        if _EITHER_WAY.fullmatch(digits) and digits[-4] not in self.settled:
            why = f", where {digits[-4]!r} may mark decimals or thousands."
            remedy = "Name the decimal mark: give {give:decimal=.} or {give:decimal=,}"
            raise _fault(name, cell, why, remedy, "unclear-decimal-mark")
        marks = _marks(digits)
        if not marks:
            raise _no_number(name, cell)
        found = _WRITTEN_WITH[self.decimal or marks[0]].fullmatch(digits)
        if found is None:
            why = f", but the table's decimal mark is {self.decimal!r}."
            remedy = "Write all numbers with the same mark."
            raise _fault(name, cell, why, remedy, "unclear-decimal-mark")
        return re.sub("[.,' ]", "", found["whole"]), (found["fraction"] or "").replace(" ", "")


def _written(sign: str, whole: str, fraction: str, power: int) -> str:
    return f"{sign}{whole or 0}.{fraction}".removesuffix(".") + (f"e{power}" if power else "")


def _padded(cell: Typed) -> str:
    """A stored number with the zeros that its format shows after its last digit."""
    if not isinstance(cell, Formatted) or not re.fullmatch("-?[0-9.]+", cell):
        return str(cell)
    whole, _, fraction = cell.partition(".")
    return _written("", whole, fraction.ljust(cell.places, "0"), 0)


def _fault(name: str, cell: str, why: str, remedy: str, code: str = "bad-number") -> InputError:
    return refusal(code, "{name} is {cell}" + why, remedy, name=name, cell=shown(cell))


def not_one_number(name: str, cell: str) -> InputError:
    """The fault of a cell that holds a number with an uncertainty, where one alone belongs."""
    return _fault(name, cell, ", where one number is needed.", "Correct it.")


def _no_number(name: str, cell: str) -> InputError:
    if is_missing(cell):
        return refusal(
            "bad-number", "{name} is missing.", "Fill it in, or remove the row.", name=name
        )
    if isinstance(cell, Unusable):
        return _fault(name, cell, ".", "Put a plain number in that cell, or remove the row.")
    if cell.endswith("%"):
        remedy = "Give a plain number, and the unit in the heading."
        return _fault(name, cell, ", a percentage.", remedy)
    return _fault(name, cell, ", which is not a number.", "Correct it, or remove the row.")


def parse_number(cell: str, decimal: str | None = None, *, name: str = _ENTRY) -> float:
    """The number in one cell; for a whole table, `NumberStyle.of` finds the decimal mark.

    Raises:
        InputError: It is no number, or an ambiguous one. The message starts with ``name``.
    """
    cell = cell if isinstance(cell, Typed | Unusable) else tidy(cell)
    return NumberStyle.of([cell], decimal).number(cell, name)
