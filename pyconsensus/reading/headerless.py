"""NICOB's rows without a header, whose columns are told by their number and content."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from pyconsensus.reading.advice import Offer, Question
from pyconsensus.reading.evidence import Evidence, Force
from pyconsensus.reading.grid import Row
from pyconsensus.reading.numbers import form_of, is_number
from pyconsensus.reading.outline import Outline
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_FIX = (
    "Add a header such as lab,value,uncertainty,dof, or number the columns with {column:lab}, "
    "{column:value}, {column:uncertainty} and {column:dof}."
)


def from_positions(outline: Outline, given: Sequence[Evidence]) -> list[Evidence]:
    """The roles that are not ``given``, as in [label,] value, u[, ν]."""
    taken, named = {said.column for said in given}, {said.role for said in given}
    if "value" in named:
        return []
    rows, delimiter = outline.body, outline.grid.delimiter
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    regular = [row for row in rows if len(row.cells) == width]
    used = sorted({j for row in regular for j, cell in enumerate(row.cells) if cell})
    used = [j for j in range(used[0], used[-1] + 1) if j not in taken]
    if not used or not named <= {"ignore", "measurand"}:
        return _beside_named(regular, used)
    first = [row.cell(used[0]) for row in regular]
    numbers = [cell for cell in first if is_number(cell)]
    whole = all(re.fullmatch("-?[0-9]{1,15}", cell) for cell in numbers)
    joined = [j for j in used[:2] if any(form_of(row.cell(j)) for row in regular)]
    if joined:
        roles = ["lab", "value", "dof"] if joined[0] > used[0] else ["value", "dof"]
    elif len(numbers) < len(first) or len(used) == 4:
        roles = ["lab", "value", "uncertainty", "dof"]
    else:
        roles = ["value", "uncertainty", "dof"]
    if len(used) > len(roles) or not (joined or "uncertainty" in roles[: len(used)]):
        raise _unfit(regular, used)
    roles = roles[: len(used)]
    if roles[0] == "lab" and (not whole or len(first) / 2 < len(numbers) < len(first)):
        odd = next((row for row in regular if not is_number(row.cell(used[0]))), regular[0])
        finding = "There is no header, and the first column may hold labels or values (see {row})."
        raise refusal("unclear-layout", finding, _FIX, row=odd.place("", used[0] + 1, "row"))
    if roles[0] == "value" and not joined and whole and _are_codes(first):
        finding = "There is no header, and the first column may hold laboratory numbers or values."
        raise refusal("unclear-layout", finding, _FIX)
    last = [row.cell(used[-1]) for row in regular]
    like_k = roles[-1] == "dof" and all(re.fullmatch(r"2|(1[.,]9|2[.,])[0-9]*", c) for c in last)
    # Whole numbers between commas may be the two halves of numbers with a decimal comma.
    halves = delimiter == "," and all(
        cell.lstrip("-").isdigit() for row in regular for cell in row.filled[1:]
    )
    found = [Evidence(Force.SURE, j, role) for role, j in zip(roles, used, strict=True)]
    doubted = roles[-2:] == ["uncertainty", "dof"] and not _are_dof(regular, *used[-2:])
    if doubted or like_k or halves or (numbers and whole and not joined):
        finding = f"There is no header; the columns were read as {', '.join(roles)}."
        both = {"columns": {"uncertainty": [j + 1 for j in used[-2:]]}}
        offer = Offer(Phrase("the last is a second part of the uncertainty"), both)
        if doubted and any(re.match("0?[.,]|0$", cell) for cell in last):
            finding += " The last cannot be dof, which is at least 1."
            raise Question(Notice("unclear-layout", finding, _FIX), [offer])
        doubt = Notice("no-header", finding, offer.sentence if doubted else "")
        found.append(Evidence(Force.DOUBTFUL, used[-1], doubt=doubt))
    return found


def _beside_named(rows: Sequence[Row], free: Sequence[int]) -> list[Evidence]:
    """With the uncertainty named, the one column of numbers that is left holds the values."""
    numeric = [j for j in free if all(is_number(row.cell(j)) for row in rows)]
    if len(numeric) != 1:
        return []
    labels = [Evidence(Force.SURE, free[0], "lab")] if free[0] < numeric[0] else []
    return [Evidence(Force.SURE, numeric[0], "value"), *labels]


def _are_dof(rows: Sequence[Row], uncertainty: int, last: int) -> bool:
    """Whether the last column is written unlike the one before it, as whole numbers alone."""
    whole = [
        all(row.cell(j).isdigit() or not is_number(row.cell(j)) for row in rows)
        for j in (uncertainty, last)
    ]
    return whole == [False, True] or not any(is_number(row.cell(last)) for row in rows)


def _are_codes(cells: Sequence[str]) -> bool:
    """Whether whole numbers look like 1, 2, 3 or 007 rather than like measured values."""
    codes = [abs(int(cell)) for cell in cells]
    counting = len(codes) > 1 and all(b == a + 1 for a, b in pairwise(sorted(codes)))
    return counting or any(re.match("-?0[0-9]", cell) for cell in cells)


def _unfit(rows: Sequence[Row], used: Sequence[int]) -> InputError:
    odd = [row for row in rows if not is_number(row.cell(used[0]))]
    if len(used) == 2 and 0 < len(odd) <= len(rows) / 2:
        finding, row = "{row}: the value is missing or not a number.", odd[0].place("", used[0] + 1)
        return refusal("bad-number", finding, "Correct it.", row=row)
    finding = (
        "No header was found, and {row} is not laid out as [label,] value, uncertainty[, dof]."
    )
    return refusal("unclear-layout", finding, _FIX, row=rows[0].place(word="row"))
