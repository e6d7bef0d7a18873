"""A row's label, and whether the row is a result that enters the consensus."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from functools import lru_cache
from typing import NamedTuple

from pyconsensus.reading.cells import Cells
from pyconsensus.reading.grid import Unusable, shown, unescaped
from pyconsensus.reading.layout import Column
from pyconsensus.reading.remarks import LEFT_OUT
from pyconsensus.reading.vocabulary import ROLE_OF, key
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase

_MEANS = (
    "mean|average|avg|median|summary|consensus|kcrv|overall|combined|pooled|mittelwert|moyenne"
    "|promedio|gemiddelde|среднее|平均值?"
)
_SUMMARY = re.compile(
    r"(weighted|unweighted|arithmetic|grand|overall|robust|sub|world|global|pooled|combined"
    rf"|consensus|gewichteter)?({_MEANS}|totals?|sum|crv|reference|assigned|certified|stdev|stddev"
    r"|sd|standarddeviation|minimum|maximum|summe|gesamt|insgesamt|referenzwert|coveragefactor"
    r"|(re|fe|randomeffects?|fixedeffects?|commoneffect)model)"
    r"(value|result|estimate|ponderee|ponderado|of[a-z]+|all[a-z]*)?"
)
_HINT = re.compile(
    rf"\b({_MEANS}|weighted|media|mittel|all (labs|labora|stud|res|data)\w*)\b", re.I
)
_DASHES = ("-", "−", "–")
_NOT_A_LABORATORY = Phrase(
    "Delete the row or use {option:exclude}; if it is a laboratory, rename it or "
    "say yes in an include column."
)
LEAVE_OUT = Phrase("To leave it out, use {option:exclude}.")
DASH_EXCLUDES = Notice(
    "excluded-by-dash", "the leading '-' excludes it from the consensus, as in NICOB."
)
_DASH_OVERRULED = Notice(
    "included-despite-dash", "it is included, as its row says, despite the leading '-'."
)
_HINTED = Notice(
    "summary-by-label", "it is included, but its label suggests a summary of results.", LEAVE_OUT
)


class Identity(NamedTuple):
    """Who a row is from. It is ``decided`` if a column or the caller has ruled on it."""

    label: str | None
    included: bool
    decided: bool
    remark: Notice | None


def identify(
    cells: Cells,
    columns: Mapping[str, Column],
    rest: Sequence[str],
    excluded: Set[str],
    headed: bool,
    coded: bool,
) -> Identity:
    """The identity of a row, whose unused cells are ``rest``. ``coded`` labels are as SD is."""
    label = cells.text(columns["lab"], "label") if "lab" in columns else None
    if label in excluded:
        return Identity(label, False, True, None)
    doubt = (
        None
        if coded and label == "SD"
        else _not_a_laboratory(*(rest if label is None else [label]))
    )
    deciding = {role: columns[role] for role in ("include", "exclude") if role in columns}
    decided = any(cells.row.cell(column.index) for column in deciding.values())
    if doubt and not decided:
        raise cells.error(Notice("not-a-laboratory", doubt, _NOT_A_LABORATORY), columns.get("lab"))
    flags = {cells.included(column, role) for role, column in deciding.items()}
    if len(flags) > 1:
        problem = Notice(
            "bad-entry", "the include and exclude columns disagree.", "Correct one of them."
        )
        raise cells.error(problem, columns["include"])
    included, remark = False not in flags, None
    if label and label.startswith(_DASHES):
        if not flags:
            label, included = label[1:], False
            if headed:
                remark = DASH_EXCLUDES
        elif included:
            remark = _DASH_OVERRULED
    if not included:
        return Identity(label, False, decided, remark)
    if doubt:
        remark = Notice(
            "doubtful-row-included", "{doubt} It is included, as its row says.", doubt=doubt
        )
    elif label and not decided and _HINT.search(label.replace("_", " ")):
        remark = _HINTED
    if said := next(filter(LEFT_OUT.search, [*rest, label or ""]), None):
        remark = Notice(
            "included-despite-remark",
            "it is included, although its row says {said}.",
            LEAVE_OUT,
            said=shown(said),
        )
    return Identity(label, True, decided, remark)


@lru_cache(maxsize=4096)
def _not_a_laboratory(*labels: str) -> Phrase | None:
    for label in labels:
        summary = label == "x\u0304" or _SUMMARY.fullmatch(key(label.partition("(")[0]))
        if summary and not label.startswith(_DASHES):
            return Phrase("this looks like a summary of the results, not a laboratory.")
        if re.match(r"(#|//) ?[^0-9 ]", label):
            return Phrase("this looks like a result that was commented out.")
    return None


def label_of(cell: str, ruled: bool, excluded: Set[str]) -> str:
    """The label that `identify` gives. A dash stays where a column has ``ruled`` on the rows."""
    label = "" if isinstance(cell, Unusable) else unescaped(cell)
    excludes = label.startswith(_DASHES) and not ruled and label not in excluded
    return label[1:] if excludes else label


def lookalikes(labels: Sequence[str], numbered: bool = True) -> list[list[str]]:
    """Groups of labels that may be one: Pilot, pilot, and if ``numbered`` Pilot (UK), Pilot 2."""
    distinct, groups = dict.fromkeys(labels), defaultdict(list)
    for label in distinct:
        stem = key(re.sub(r" *\(.*|[-_ #]*[0-9]+$", "", label))
        # Codes such as Lab 7 have a stem too, which says nothing.
        telling = numbered and len(stem) > 2 and ROLE_OF.get(stem) not in ("lab", "name")
        groups[stem if telling else key(label) or label].append(label)
    return [
        group
        for group in groups.values()
        if len(set(map(key, group))) < len(group) or 1 < len(group) < 0.75 * len(distinct)
    ]
