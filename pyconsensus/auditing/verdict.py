"""Auditing a published table: the search, and what is to be said of its outcome."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyconsensus.analysis.jobs import data_of
from pyconsensus.analysis.layers import READ, argument_layer
from pyconsensus.analysis.settings_file import Settings
from pyconsensus.auditing.cells import Cell, reference_cells, reported, table_cells, with_digits
from pyconsensus.auditing.result import Audit, Candidate, Differing
from pyconsensus.auditing.search import MOST_EXCLUDED, TELLING, Search, telling_among
from pyconsensus.methods.engine.scaled import checked
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.request import OFF
from pyconsensus.model.transfer import as_column
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.source import Source
from pyconsensus.support import checks, phrases
from pyconsensus.support.checks import counted
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.progress import Progress
from pyconsensus.validation.printed import digits

MOST_LABORATORIES = 200
_MANY_METHODS = 3
_MOST_NEAREST = 10
_STANDS_OUT = 3
"""Within so many tolerances, a cell rather speaks for a procedure that was not tried."""
_COMPUTED_FROM = {
    "difference": ("value",),
    "difference_uncertainty": ("uncertainty",),
    "expanded": ("uncertainty",),
    "en": ("value", "uncertainty"),
}


def audit(
    source: Source | Comparison,
    reference_value: str | float,
    reference_uncertainty: str | float | None = None,
    *,
    progress: Progress | None = None,
    **reading: Any,
) -> Audit:
    """Find the procedures that reproduce a report's reference value and degrees of equivalence.

    Args:
        source: The report's table, as for `read`: the results, with D and U(D) or En where they
            were printed. If it marks no exclusion, up to three are looked for.
        reference_value: As it was printed, so that its digits count: "33.60", "7480e1", or with
            its standard uncertainty "33.60(74)".
        reference_uncertainty: Its standard uncertainty, as it was printed.
        progress: Called with the work that is done, and the work in all.
        reading: The keywords of `read`.

    Raises:
        InputError: The table or the reference value cannot be used.
    """
    notes: list[Notice] = []
    cells = reference_cells(reference_value, reference_uncertainty, notes)
    for name in reading:
        checks.choice("An option of audit", name, [*READ, "exclude"])
    data = _without_settings(
        only(data_of(source, Settings(), argument_layer(reading), False)), notes
    )
    if len(data.included_labs) < 2:
        raise refusal("too-few-labs", "An audit needs at least 2 included laboratories.")
    checked(data, "dl")
    if len(data) > MOST_LABORATORIES:
        raise refusal(
            "too-large",
            "An audit is limited to {most} laboratories, and there are {count:,}.",
            most=MOST_LABORATORIES,
            count=len(data),
        )
    cells, last = with_digits(data, cells + table_cells(data, notes))
    roles = {column.role for column in data.reading.columns} if data.reading else set()
    marked = not data.included.all() or not roles.isdisjoint(("include", "exclude"))
    depth = 0 if marked else MOST_EXCLUDED
    search = Search(data, cells, last, depth, progress or _quietly)
    found = search.run()
    matches = [each for each in found if not each.differing]
    nearest = [] if matches else (_with_mended_result(search, found) or found)[:_MOST_NEAREST]
    notes += _of_matches(search, matches) if matches else _of_nearest(search, nearest)
    warnings, remarks = (*data.notes, *notes), tuple(_limits(search, matches))
    return Audit(data, len(cells), tuple(matches), tuple(nearest), warnings, last, remarks)


def _without_settings(data: Comparison, notes: list[Notice]) -> Comparison:
    """The data with their stored transfer as a column, and without a method that they came with."""
    stored = data.settings.common
    if stored.get("transform") not in (None, OFF):
        finding = "The stored {option:transform} was not used: an audit tries no transformation."
        notes.append(Notice("unused-setting", finding))
    added = as_column(data, stored.get("transfer") or 0)
    return data.replace(settings=None, u_transfer=added, files=data.files)


def _quietly(done: int, total: int) -> None:
    """Show no progress."""


def _limits(search: Search, matches: Sequence[Candidate]) -> Iterator[str]:
    """What the search left out."""
    if search.untried:
        yield "Skew-t effects were not tried, since they are tried only as a last resort."
    if search.depth and (not matches or matches[-1].searched):
        yield f"The table marks no exclusion, so up to {search.depth} were looked for."
        for size in range(1, search.depth + 1):
            if (count := len(search.suspects(size))) < len(search.data):
                yield f"Sets of {size} came from the {count} results furthest from the median."


def _with_mended_result(search: Search, nearest: Sequence[Candidate]) -> list[Candidate]:
    """What reproduces the table if one result is misprinted, which moves every difference.

    That result is the only one whose D does not lead back to the reference value.
    """
    data, last = search.data, search.last
    if nearest and len(nearest[0].differing) < 2:
        return []
    reference, half = digits(search.cells[0].significant)
    odd = []
    for cell in (cell for cell in search.cells if cell.quantity == "difference"):
        row, (d, own) = data.position(str(cell.lab)), digits(cell.significant)
        shift = reference + d - data.corrected_values[row]
        if abs(shift) > 1.001 * (half + own + last.values[row] / 2) + 0.1 * data.uncertainties[row]:
            odd.append((row, shift, own))
    if len(odd) != 1 or sum(cell.quantity == "difference" for cell in search.cells) < 3:
        return []
    row, shift, own = odd[0]
    values, units = data.values.copy(), last.values.copy()
    values[row] += shift
    units[row] = 2 * (half + own)
    mended = data.replace(values=values).replace(reading=data.reading)
    again = Search(mended, search.cells, last._replace(values=units), search.depth, _quietly)
    lab = data.labs[row]
    text = reported(data)[lab].get("value", f"{data.values[row]:.15g}")
    misprint = Differing("value", lab, text, float(values[row]))
    return [
        replace(each, differing=(misprint,), _least_gap=np.inf)
        for each in again.run(False)
        if not each.differing
    ]


def _of_matches(search: Search, matches: Sequence[Candidate]) -> Iterator[Notice]:
    first, methods, cells = matches[0], {each.method for each in matches}, search.cells
    reasons = []
    if (telling := telling_among(cells)) < TELLING:
        beside = ", beside differences that follow by subtraction" * (telling < len(cells))
        reasons.append(phrases.words(f"it rests on {counted(telling, 'number')}{beside}"))
    if len(methods) > _MANY_METHODS:
        reasons.append(phrases.words(f"{len(methods)} methods give the same figures"))
    if all(each._samples for each in matches):
        reasons.append(phrases.words("it has the tolerance of a simulation, of several per cent"))
    if rival := search.rival:
        said = "without that, {name} reproduces every number but {cell}"
        reasons.append(Phrase(said, name=rival.name, cell=_named(rival.differing[0])))
    if first.searched:
        labs = dict.fromkeys(lab for each in matches for lab in each.searched)
        reasons.append(
            Phrase(
                "the exclusions ({labs}) were searched for, and the table does not mark them",
                labs=phrases.labs(labs),
            )
        )
    if reasons:
        yield Notice(
            "weak-match",
            "The match is weak evidence: {reasons}.",
            "Check it against the report's own account.",
            reasons=phrases.joined(reasons, "; "),
        )
    if first.rounded:
        yield Notice(
            "match-by-rounding",
            "{count} of the {total} numbers agree only if the report computed with more digits of "
            "the results than it printed.",
            count=len(first.rounded),
            total=len(cells),
        )


def _of_nearest(search: Search, nearest: Sequence[Candidate]) -> Iterator[Notice]:
    if not nearest:
        return
    table = [cell for cell in search.cells if cell.lab]
    # A simulation's tolerance lets it reproduce the degrees of equivalence of many a procedure.
    exact = (each for each in nearest if not each._samples)
    of_table = next((c for c in exact if not any(cell.lab for cell in c.differing)), None)
    if of_table and any(cell.quantity != "difference" for cell in table):
        head = [cell for cell in search.cells if not cell.lab]
        data = search.data.exclude(*of_table.excluded)
        others = [
            c for c in Search(data, head, search.last, 0, _quietly).run(False) if not c.differing
        ]
        others.sort(key=lambda each: (each.method != of_table.method, bool(each.rounded)))
        # A value alone is reproduced by chance too often.
        if others and head[1:]:
            alike = [each for each in others if each.method == of_table.method] or others
            yield Notice(
                "mixed-procedures",
                "The reference value follows one procedure, {head}, and the degrees of equivalence "
                "another, {table}.",
                head=phrases.joined(dict.fromkeys(each.name for each in alike), " or ", 3),
                table=of_table.name,
            )
            return
    differing = nearest[0].differing
    doubled = [c for c in differing if c.quantity == "uncertainty" and c.computed]
    if doubled and np.isclose(digits(doubled[0].printed)[0] / doubled[0].computed, 2, atol=0.1):
        yield Notice(
            "expanded-reference",
            "The uncertainty of the reference value is about twice ours, so it may be expanded.",
            "Give the standard one as {option:reference_uncertainty}.",
        )
    elif _may_be_misprinted(search.cells, nearest):
        # A cell is computed from its laboratory's result, which may be the one at fault.
        inputs = [
            Differing(name, cell.lab, "", 0)
            for cell in differing
            for name in _COMPUTED_FROM.get(cell.quantity, ())
        ]
        own = phrases.joined(map(_named, dict.fromkeys(inputs)), " or ")
        yield Notice(
            "possible-misprint",
            "{name} reproduces every number but {cells}, which may be misprinted.{own}",
            name=nearest[0].name,
            cells=phrases.joined(map(_named, differing), " and "),
            own=Phrase(" So may {own}.", own=own) if inputs else phrases.words(""),
        )


def _may_be_misprinted(cells: Sequence[Cell], nearest: Sequence[Candidate]) -> bool:
    """Whether a few cells stand out, while the rest can hardly agree by chance."""
    first, differing = nearest[0], nearest[0].differing
    if len({frozenset(cell[:2] for cell in each.differing) for each in nearest}) > 1:
        return False
    if len(differing) > min(2, len(cells) // 5) or first._least_gap < _STANDS_OUT:
        return False
    # The other differences alone show that a D, or the value beside it, is out of line.
    if all(cell.lab and cell.quantity in ("difference", "value") for cell in differing):
        return True
    # A table says little about its reference, so that one of many loose procedures may fit it.
    if (first._samples or first.searched) and not all(cell.lab for cell in differing):
        return False
    return telling_among(cells) - telling_among(differing) >= TELLING - 1


def _named(cell: Differing) -> Phrase:
    if cell.lab is None:
        return phrases.words(f"the {cell.name}")
    return Phrase(
        "the {what}{lab}",
        what=phrases.words(cell.name.removesuffix(cell.lab)),
        lab=phrases.labs(cell.lab),
    )
