"""What a workbook's cell shows, beyond the number that it stores."""

import re
from decimal import Decimal
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from pyconsensus.reading.grid import Formatted, Typed, Unusable, tidy

_PIECE = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|[eE][+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?)\]")
_COMPARE = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}
_SHOWN_NUMBER = re.compile(r"[0-9](?:[0-9.,'\s]*[0-9])?(?:[eE][+-]?[0-9]+)?")
_LONGEST = 1000  # Excel allows a format code 255 characters.
BUILT_IN = {"2": "0.00", "4": "0.00", "9": "0%", "10": "0.00%", "46": "[h]"}
BUILT_IN |= dict.fromkeys(map(str, (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59))), "d")
"""Excel's numbered formats that add something."""


class Look(NamedTuple):
    """How a number is shown.

    Attributes:
        before, after: The text on either side of it.
        places: Its decimals.
        percent: Whether it is multiplied by 100.
        digits: Whether the number is shown at all.
        time: Whether it stands for a ``"date"`` or a ``"duration"``.
    """

    before: str = ""
    after: str = ""
    places: int = 0
    percent: bool = False
    digits: bool = True
    time: str = ""

    @classmethod
    def of_code(cls, code: str, number: float) -> "Look":
        """By an Excel format code, whose sections are for positive, negative and zero numbers."""
        sections = _sections(code)[:3]
        if sections[0][1].time:
            return sections[0][1]
        if any(condition for condition, _ in sections):
            met = (look for c, look in sections if not c or _COMPARE[c[0]](number, c[1]))
            return next(met, cls())
        wanted = 0 if number > 0 else 1 if number < 0 else 2
        return sections[wanted if wanted < len(sections) else 0][1]

    @classmethod
    def of_text(cls, text: str, percent: bool) -> "Look":
        """By the text that an OpenDocument file stores with the number."""
        found = _SHOWN_NUMBER.search(text)
        if found is None:
            return cls(text, "%" * percent, percent=percent, digits=not text)
        decimals = re.fullmatch(r"[0-9]+[.,]([0-9]+)", found[0])
        places = len(decimals[1]) if decimals and len(decimals[1]) != 3 else 0
        return cls(text[: found.start()], "%" if percent else text[found.end() :], places, percent)

    def cell(self, stored: Typed) -> str:
        """The cell for a stored number. It keeps all its digits, however few are shown."""
        text = f"{Decimal(stored).scaleb(2):f}" if self.percent else str(stored)
        if re.search("[<>≤≥]", self.before) or not (self.digits or float(stored) == 0):
            number = text if self.digits else ""
            return Unusable(f"formatted to show {tidy(self.before + number + self.after)!r}")
        cell = Formatted(text)
        aside = tidy(f"{self.before} {self.after}").strip("+-−±. ")
        cell.aside = aside[1:-1].strip() if aside[:1] + aside[-1:] in ("()", "[]") else aside
        cell.places = self.places
        return cell


@lru_cache(maxsize=256)
def _sections(code: str) -> list[tuple[tuple[str, float] | None, Look]]:
    parts: list[list[str]] = [[]]
    for piece in _PIECE.findall(code[:_LONGEST]):
        if piece == ";":
            parts.append([])
        else:
            parts[-1].append(piece)
    return [_section(pieces) for pieces in parts]


def _section(pieces: list[str]) -> tuple[tuple[str, float] | None, Look]:
    if any(re.fullmatch(r"\[(h+|m+|s+)\]", piece.lower()) for piece in pieces):
        return None, Look(time="duration")
    if not set("dmyhs").isdisjoint(map(str.lower, pieces)):
        return None, Look(time="date")
    condition, digits, texts = None, "", ["", ""]
    for piece in pieces:
        if found := _CONDITION.fullmatch(piece):
            condition = found[1], float(found[2])
        elif piece.casefold() in ("0", "#", "?", ".", ",", "@", "/", "e+", "e-", "general"):
            digits += piece
        elif piece[0] not in "[_*":
            texts[bool(digits)] += piece.strip('"') if piece[0] == '"' else piece[-1]
    if digits.endswith(","):
        texts[1] += " in thousands"
    places = len(decimals[1]) if (decimals := re.search(r"\.(0+)$", digits)) else 0
    return condition, Look(texts[0], texts[1], places, "%" in pieces, bool(digits))
