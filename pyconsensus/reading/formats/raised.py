"""Raised and lowered characters: kept as Unicode's own, and footnote marks told from digits."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pyconsensus.reading.grid import Marked, Row, Typed, Unusable, tidy
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.numbers import holds_number
from pyconsensus.reading.outline import HEADER_WITHIN, is_text
from pyconsensus.reading.remarks import concerning

_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁᵂ"
_SIGNS = "*†‡§¶#"
_RAISE = {unicodedata.normalize("NFKC", c): c for c in f"{_DIGITS}{_LETTERS}⁺⁻⁽⁾"}
_RAISE |= dict.fromkeys("-–‐‑", "⁻") | {"∗": "*", "∘": "°", "[": "⁽", "]": "⁾", "C": "ᶜ"}
_RAISE |= {c: c for c in f"{_SIGNS}{_DIGITS}{_LETTERS}⁺⁻,°′®™ "}
_LOWER = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ONE = rf"[{_DIGITS}]{{1,3}}|[{_LETTERS}]|[{_SIGNS}]{{1,3}}"
_MARK = rf"⁽?(?:{_ONE})(?:, ?(?:{_ONE})){{0,5}}⁾?"
_LAST_MARK = re.compile(rf"(?<![⁺⁻{_DIGITS}{_LETTERS}]){_MARK}$|(?<=[{_DIGITS}])[{_LETTERS}]$")
_MARK_IN_NUMBER = re.compile(rf"(?<=[0-9]){_MARK}(?= ?[±(%]| [^\W\d])")
_MAY_BE_MARKED = re.compile(f"[{_DIGITS}{_LETTERS}{_SIGNS}₀-₉]")
_LEADING_MARK = re.compile(rf"({_MARK})|\(?([0-9]{{1,2}}|[a-z])[).:]? ")
_POWER_OF_TEN = re.compile(rf"(?<![0-9.,])10 ?[{_DIGITS}]")
# In u², m³ and s² the digit is a power, whatever footnotes there are.
_POWER_OF_SYMBOL = re.compile(r"(?<![^\W\d])[^\W\d]{1,3}[²³]|\b[us]\w*(\(\w+\))?²")
_LONGEST = 200
_APART = "\u2060"


class Run(NamedTuple):
    """Text of one look. Its ``shift`` is 1 if it is raised, and -1 if it is lowered."""

    text: str
    shift: int = 0
    struck: bool = False


def written(runs: Iterable[Run]) -> str:
    """Runs as one line. What is lowered is an index, as in u_i, unless it follows a digit."""
    text = ""
    for shift, group in groupby((run for run in runs if run.text), lambda run: run.shift):
        part = "".join(run.text for run in group)
        if shift > 0:
            part = re.sub(r"\s", " ", part)
            known = all(letter in _RAISE for letter in part)
            part = "".join(map(_RAISE.__getitem__, part)) if known else f"^({part})"
        elif shift < 0 and part.strip() and re.fullmatch(r"[-+−±(]*[0-9][0-9.,() ]*", text.strip()):
            part = part.translate(_LOWER) if part.strip().isdigit() else f"_({part})"
        text += part
    text = re.sub(f"(?<=[{_DIGITS}]){_APART}", " ", text)
    return one_line(re.sub("ᵒ(?=[CF]\\b)", "°", text))


def one_line(text: str) -> str:
    """The lines of a cell as one. 10 above 120 must not become the number 10 120."""
    if "\n" in text:
        lines = "\n".join(filter(None, map(tidy, text.split("\n"))))
        text = re.sub(r"(?<=[0-9])\n(?=[0-9]+(?![0-9:]))", "; ", lines)
    return tidy(text)


def reference(mark: str) -> Run:
    """The mark that refers to a footnote. After an exponent it stands apart."""
    return Run(_APART + written([Run(mark, 1)]))


def remark(number: int, text: str, about: Sequence[str] = ()) -> Row:
    """A row that is no result. If it names the labels that it is ``about``, it binds no others."""
    return Row(number, (concerning(f"# {text}", about),))


def without_marks(rows: Sequence[Row]) -> tuple[Row, ...]:
    """The rows with footnote marks taken off numbers and headings, and footnotes as remarks."""
    if not any(_MAY_BE_MARKED.search(cell) for row in rows for cell in row.cells):
        return tuple(rows)
    headers = (row for row in rows[:HEADER_WITHIN] if len(row.filled) > 1 and is_text(row))
    roles = [(j, parse_heading(cell).role) for row in headers for j, cell in enumerate(row.cells)]
    # A label such as 3* stays as it is.
    named = {j for j, role in roles if role in ("lab", "name")}
    end = len(rows)
    while end and is_text(_with_numbers(rows[end - 1], set(), named)):
        end -= 1
    footnotes = {row.number: mark for row in rows[end:] if (mark := _footnote_mark(row))}
    explained = set(footnotes.values())
    users: dict[str, list[str]] = {}
    found = []
    for row in rows:
        if (mark := footnotes.get(row.number)) and (mark in users or not row.text[0].isascii()):
            found.append(
                remark(row.number, " ".join(row.filled).removeprefix("# "), users.get(mark, ()))
            )
            continue
        new = _with_numbers(row, explained, named)
        words = [cell for cell in new.filled if not holds_number(cell)]
        labels = [] if is_text(new) else [*filter(None, map(new.cell, sorted(named))), *words]
        for mark in {mark for cell in row.filled for mark in _marks(cell)}:
            users.setdefault(mark, []).extend(labels[:1])
        heads = len(row.filled) > 1 and is_text(new)
        found.append(
            new._replace(cells=tuple(_heading(c, explained) for c in new.cells)) if heads else new
        )
    return tuple(found)


def _plain(mark: str) -> str:
    return unicodedata.normalize("NFKC", mark).strip("() ")


def _footnote_mark(row: Row) -> str | None:
    found = _LEADING_MARK.match(" ".join(row.filled).removeprefix("# "))
    alone = len(row.filled) == 1 or (len(row.filled) == 2 and len(row.filled[0]) < 4)
    return _plain(found[1] or found[2]) if found and alone else None


def _marks(cell: str) -> list[str]:
    found = _LAST_MARK.search(cell[-_LONGEST:]) or _MARK_IN_NUMBER.search(cell[:_LONGEST])
    return [_plain(mark) for mark in found[0].split(",")] if found else []


def _with_numbers(row: Row, explained: set[str], named: set[int]) -> Row:
    cells = (c if j in named else _number(c, explained) for j, c in enumerate(row.cells))
    return row._replace(cells=tuple(cells))


def _number(cell: str, explained: set[str]) -> str:
    """A number without its marks. Any other cell stays as it is."""
    if isinstance(cell, Typed | Unusable) or len(cell) > _LONGEST:
        return cell
    if not _MAY_BE_MARKED.search(cell):
        return cell
    if re.fullmatch(rf"10⁻[{_DIGITS}]+|[-+−0-9.,]+[eE][⁺⁻][{_DIGITS}]+", cell):
        return _plain(re.sub("^10⁻", "1e⁻", cell))
    if holds_number(cell):
        return cell
    bare = re.sub("[₀-₉]+", lambda digits: _plain(digits[0]), cell)
    # 10² is a hundred, unless it stands alone and a footnote has that mark.
    alone = re.fullmatch(rf"10 ?[{_DIGITS}]+", cell) and explained.issuperset(_marks(cell))
    for pattern in (_LAST_MARK, _MARK_IN_NUMBER):
        if not holds_number(bare):
            bare = pattern.sub("", bare).strip()
    lost_power = len(_POWER_OF_TEN.findall(bare)) < len(_POWER_OF_TEN.findall(cell))
    if not holds_number(bare) or (lost_power and not alone):
        return cell
    marked = Marked(bare)
    marked.written = cell
    return marked


def _heading(cell: str, explained: set[str]) -> str:
    """A heading without the marks that footnotes explain."""
    powers = {found.end() for found in _POWER_OF_SYMBOL.finditer(cell)}
    powers |= {found.end() for found in _POWER_OF_TEN.finditer(cell)}

    def kept(found: re.Match[str]) -> str:
        marks = map(_plain, found[0].split(","))
        return found[0] if found.end() in powers or not explained.issuperset(marks) else ""

    if not explained or type(cell) is not str:
        return cell
    return tidy(re.sub(rf"(?<=[^⁺⁻{_DIGITS}]){_MARK}(?!\w)", kept, cell))
