"""A row's label, and whether the row is a result that enters the consensus."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from pyconsensus.reading.grid import Unusable, shown, unescaped
from pyconsensus.reading.layout import Column, Fault, Layout
from pyconsensus.reading.numbers import is_missing
from pyconsensus.reading.remarks import LEFT_OUT
from pyconsensus.reading.rows import Rows, is_included, text_in
from pyconsensus.reading.unused import are_codes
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
    rf"\b({_MEANS}|weighted|media|mittel|recommended|adopted|all (labs|labora|stud|res|data)\w*)\b",
    re.I,
)
_ASIDE = re.compile(
    r"(?<=[ \w])[(\[](?!pilot|et al|reference|regional)([^\W\d_]{4,}[^()\[\]]*)[)\]]$"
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
_DISAGREE = Notice("bad-entry", "the include and exclude columns disagree.", "Correct one of them.")
_HINTED = Notice(
    "summary-by-label", "it is included, but its label suggests a summary of results.", LEAVE_OUT
)
_HAS_REASON = Notice(
    "included-despite-reason", "it has a reason for exclusion, but is included.", LEAVE_OUT
)


class Identity(NamedTuple):
    """Who a row is from. It is ``decided`` if a column or the caller has ruled on it."""

    label: str | None
    included: bool
    decided: bool
    remark: Notice | None


def identities(
    rows: Rows, layout: Layout, unused: Sequence[Column], excluded: Set[str]
) -> list[Identity]:
    """The identity of each row. One with a fault in it has no label."""
    columns, rest = layout.columns, [rows[c].cells for c in (*unused, *layout.each("reason"))]
    deciding = {role: columns[role] for role in ("include", "exclude") if role in columns}
    labelled, nothing = columns.get("lab"), [None] * len(rows.rows)
    # Among the codes of states, SD is no standard deviation.
    labels = list(layout.entries(labelled).distinct) if labelled else []
    coded = are_codes(labels)
    # A few labels may end in a remark, in any language. Names and codes have capitals.
    remarked = {label for label in labels if (m := _ASIDE.search(label)) and m[1].islower()}
    remarked = remarked if 3 * len(remarked) <= len(labels) else set()

    def first(test: Callable[[str], object]) -> Sequence[str | None]:
        passing = {cell for cells in rest for cell in set(cells) if test(cell)}
        each = zip(*rest, strict=True)
        return (
            [next((c for c in own if c in passing), None) for own in each] if passing else nothing
        )

    def identify(cell: str | None, named: str | None, said: str | None, *flags: str) -> Identity:
        label = text_in(labelled, "label", cell or "") if labelled else None
        if label in excluded:
            return Identity(label, False, True, None)
        name = re.sub(" [0-9]{4}$", "", label) if label and "year" in layout.roles else label
        doubt = None if coded and name == "SD" else _not_a_laboratory(name or named or "")
        if doubt and not any(flags):
            raise Fault(Notice("not-a-laboratory", doubt, _NOT_A_LABORATORY), labelled)
        votes = {is_included(deciding[r], r, flag) for r, flag in zip(deciding, flags, strict=True)}
        if len(votes) > 1:
            raise Fault(_DISAGREE, columns["include"])
        who = Identity(label, False not in votes, any(flags), None)
        if label and (bare := label_of(label, bool(votes), excluded)) != label:
            return Identity(bare, False, False, DASH_EXCLUDES if layout.outline.header else None)
        said = said or (cell if cell in remarked and not who.decided else None)
        return who._replace(remark=_remark(who, doubt, said)) if who.included else who

    cells = rows[labelled].cells if labelled else nothing
    named = nothing if labelled else first(_not_a_laboratory)
    flags = [rows[column].cells for column in deciding.values()]
    found = rows.each(identify, cells, named, first(LEFT_OUT.search), *flags)
    every = [who or Identity(None, True, False, None) for who in found]
    for j, reason in enumerate(rows[columns["reason"]].cells if "reason" in columns else ()):
        if every[j].included and not (is_missing(reason) or every[j].decided or every[j].remark):
            every[j] = every[j]._replace(remark=_HAS_REASON)
    return every


def _remark(who: Identity, doubt: Phrase | None, said: str | None) -> Notice | None:
    """What speaks against the inclusion of a row, whose unused cells have ``said`` something."""
    label = who.label or ""
    if said or LEFT_OUT.search(label):
        finding = "it is included, although its row says {said}."
        return Notice("included-despite-remark", finding, LEAVE_OUT, said=shown(said or label))
    if doubt:
        finding = "{doubt} It is included, as its row says."
        return Notice("doubtful-row-included", finding, doubt=doubt)
    if not who.decided and _HINT.search(label.replace("_", " ")):
        return _HINTED
    return _DASH_OVERRULED if label.startswith(_DASHES) else None


def _not_a_laboratory(label: str) -> Phrase | None:
    summary = label == "x\u0304" or _SUMMARY.fullmatch(key(label.partition("(")[0]))
    if summary and not label.startswith(_DASHES):
        return Phrase("this looks like a summary of the results, not a laboratory.")
    if re.match(r"(#|//) ?[^0-9 ]", label):
        return Phrase("this looks like a result that was commented out.")
    return None


def label_of(cell: str, ruled: bool, excluded: Set[str]) -> str:
    """The label in a cell, without a dash that excludes it, unless a column has ``ruled``."""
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
