"""The refusals of a table that leaves something open, with the options that might settle it."""

import re
from collections.abc import Sequence

import numpy as np

from pyconsensus.reading.advice import Offer, Question
from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.plausibility import total_among
from pyconsensus.reading.sides import are_bounds, has_sides
from pyconsensus.reading.terms import UNCERTAINTY
from pyconsensus.reading.unused import counts_or_dates, unused_numbers
from pyconsensus.reading.vocabulary import key
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

_MAYBE_VARIANCE = re.compile(
    r"v|v[a-z]|var.*|.*var|.*varian.*|.*squared?|(s|u|se|sd|sigma|σ)(2|sq)"
)
VARIANCE = re.compile("varian|^(var|vi|s2|sd2)$")
"""The headings that can only be those of variances."""
_ONE_SIDED = re.compile(
    r"(?<![a-z])(ci|lb|ub|lo|low|lower|hi|high|up|upper|min|max|plus|minus|[lu]cl)(?![a-z])",
    re.IGNORECASE,
)
_HELD = {
    "value": "the values",
    "lab": "the labels",
    "uncertainty": "standard uncertainties",
    "expanded": "expanded uncertainties",
    "variance": "the variances of the values",
    "s": "the scatter of replicates",
    "replicate": "replicates, in several rows for each laboratory",
    "n": "the number of replicates",
}
_MOST_COLUMNS = 4


def suggests_variance(column: Column) -> bool:
    """Whether a heading may stand for a variance, as v does."""
    return _MAYBE_VARIANCE.fullmatch(key(column.heading.name)) is not None


def _among(layout: Layout) -> Phrase:
    header = layout.outline.header
    if header is None:
        return Phrase()
    headings = (shown(heading.text) for heading in layout.headings.values() if heading.text)
    # A data frame's header is no row.
    among = " among {headings} ({row})" if header.number else " among {headings}"
    row = phrases.row(header.number, word="row")
    return Phrase(among, headings=phrases.series(headings, 30), row=row)


def holding(column: Column, role: str, k: float | None = None, guess: bool = False) -> Offer:
    """The offer to name a column for a role; for expanded uncertainties, with a factor ``k``."""
    said = "column {col} holds {what}" + (" with k = {k:g}" if k else "")
    condition = Phrase(said, col=column.shown, what=phrases.words(_HELD[role]), k=k)
    factor = {"k": k if k % 1 else int(k)} if k else {}
    return Offer(condition, {"columns": {role: column.argument}, **factor}, guess)


def with_factor(column: Column, k: int) -> Offer:
    """The offer of a coverage factor for a column whose role is known."""
    offer = holding(column, "expanded", k) if k > 1 else holding(column, "uncertainty")
    return offer._replace(keywords={"k": k})


def _together(columns: Sequence[Column], role: str, what: str, guess: bool = False) -> Offer:
    names = phrases.series(column.shown for column in columns)
    condition = Phrase("columns {names} hold {what}", names=names, what=phrases.words(what))
    return Offer(condition, {"columns": {role: [column.index + 1 for column in columns]}}, guess)


def as_parts(layout: Layout, columns: Sequence[Column], guess: bool = False) -> list[Offer]:
    """The offer for several columns of uncertainties: their total if it is one, or else all."""
    if has_sides(column.heading for column in columns):
        return []
    total = total_among([layout.entries(column).sizes for column in columns])
    if total is not None:
        return [holding(columns[total], "uncertainty")]
    what = "parts of one uncertainty, to be added in squares"
    return [_together(columns, "uncertainty", what, guess)] if columns[1:] else []


def _by(column: Column) -> Offer:
    condition = Phrase("column {col} tells measurands apart", col=column.shown)
    return Offer(condition, {"by": column.argument})


def by_or_ignore(column: Column) -> Phrase:
    """The remedy for a column that may name measurands, and was not read so."""
    by, ignore = give(by=column.argument), give(ignore=column.argument)
    return Phrase("If it names measurands, give {by}; if not, {ignore}.", by=by, ignore=ignore)


def _as_replicates(layout: Layout, columns: Sequence[Column]) -> list[Offer]:
    """The offer for columns whose numbers are alike in size, or for one whose labels repeat."""
    if len(columns) == 1:
        if any(len(set(layout.entries(c).cells)) == len(layout.body) for c in layout.each("lab")):
            return []
        offer, texts = holding(columns[0], "replicate", guess=True), layout.free()[:_MOST_COLUMNS]
        return [offer, *(offer.then(_by(c)) for c in texts if not layout.holds_numbers(c))]
    sizes = np.array([layout.entries(column).sizes for column in columns])
    alike = columns and (np.fmin.reduce(abs(sizes)) > 0.5 * np.fmax.reduce(abs(sizes))).mean() > 0.7
    return [_together(columns, "replicate", "replicates", guess=True)] if alike else []


def no_values(layout: Layout) -> Question:
    """The refusal of a table in which no column is known to hold the values."""
    numeric = [column for column in layout.free() if layout.holds_numbers(column)]
    spreads = [j for j, heading in layout.headings.items() if heading.is_spread]
    candidates = unused_numbers(layout, numeric)
    last = max((column.index for column in candidates), default=0)

    def likeness(column: Column) -> tuple[bool, ...]:
        """Values stand before their uncertainties, and are seldom counts or whole numbers."""
        counts = column.heading.second == "n"
        followed = bool(spreads) or column.index < last
        whole = all(map(str.isdigit, layout.entries(column).filled))
        return column.index + 1 in spreads, not counts, followed, not whole

    found = sorted((c for c in candidates if not _speaks_of_spread(c)), key=likeness, reverse=True)
    # Values such as 1, 2 pass for row numbers, which leaves their uncertainties alone.
    if len(candidates) == 1 and not spreads and len(layout.body) < 10:
        found += [c for c in numeric if not c.heading.role and c.index < last][-1:]
    way = Phrase(
        "The headings 'value' and 'u' need no option; {column:value} names any other column."
    )
    remedy = phrases.joined([way, "" if spreads else _interval(_sided(candidates))])
    finding = "No column of values was found{among}."
    problem = Notice("missing-column", finding, remedy, among=_among(layout))
    each = ([holding(column, "value", guess=True)] for column in found[:_MOST_COLUMNS])
    return Question(problem, [] if spreads else _as_replicates(layout, candidates), *each)


def _speaks_of_spread(column: Column) -> bool:
    return column.heading.is_spread or bool(UNCERTAINTY.search(column.heading.text))


def _sided(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if _ONE_SIDED.search(column.heading.text)]


def _interval(sided: Sequence[Column]) -> Phrase:
    said = (
        "Columns {cols} seem to bound an interval. Add a column 'U' with half its length, on a "
        "scale on which it is symmetric, and give {option:k}."
    )
    return Phrase(said if sided else "", cols=phrases.series(column.shown for column in sided))


def no_uncertainties(layout: Layout) -> Question:
    """The refusal of a table in which no column is known to hold the uncertainties."""
    numeric, values = unused_numbers(layout, layout.free()), layout.columns["value"]
    sided = _sided(numeric)
    found = [column for column in numeric if column not in sided]
    likely = [c for c in found if _speaks_of_spread(c) or suggests_variance(c)]
    found = likely or ([] if sided else [c for c in found if c.index > values.index] or found)
    found = [] if has_sides(column.heading for column in found) else found
    choices = [_as_replicates(layout, [values, *(c for c in numeric if not c.heading.is_spread)])]
    parts = as_parts(layout, found, not likely) if len(found) <= _MOST_COLUMNS else []
    if parts and len(found) > 2 and not isinstance(parts[0].columns["uncertainty"], list):
        choices.append(parts)
    choices += [[*_as_spread(c, c in likely), *parts] for c in found[:_MOST_COLUMNS]]
    if len(sided) == 2 and not are_bounds(layout.outline, values.index, [c.index for c in sided]):
        what = "the two sides of a standard uncertainty"
        choices.append([_together(sided, "uncertainty", what, guess=True)])
        sided = []
    problem = Notice(
        "missing-column",
        "No column of uncertainties was found{among}.",
        _interval([] if found else sided)
        or "A column 'u' holds standard uncertainties, and 'U' expanded ones, with {option:k}.",
        among=_among(layout),
    )
    return Question(problem, *choices)


def _as_spread(column: Column, likely: bool) -> list[Offer]:
    roles = ["uncertainty", "expanded", "s", *([] if likely else ["variance"])]
    if re.search("^s(t?d|tdev)|sd$", key(column.heading.name)):
        roles = ["s", "uncertainty"]
    elif VARIANCE.search(key(column.heading.name)):
        roles = ["s", "variance"]
    elif suggests_variance(column):
        numbered = re.search("[^^]2$", column.heading.name)  # As u2 is, or u×2.
        roles = ["variance", *(roles[:2] if numbered else ())]
    return [holding(column, r, 2 if r == "expanded" else None, guess=not likely) for r in roles]


def no_counts(layout: Layout, s: Column) -> Question:
    """The refusal of standard deviations without the number of replicates."""
    counts = [
        column
        for column in unused_numbers(layout, layout.free())
        if all(map(str.isdigit, layout.entries(column).filled))
        if key(column.heading.text)[:1] == "n" or layout.entries(column).sizes.max() < 100
    ]
    problem = s.notice(
        "unclear-uncertainty",
        "Column {col} gives a standard deviation, which need not be the uncertainty of the value.",
        "That of replicates needs their number in a column n, or in one that {column:n} names.",
    )
    offers = [holding(column, "n", guess=True) for column in counts[:1]]
    return Question(problem, [*offers, holding(s, "uncertainty")])


def for_duplicates(layout: Layout, rows: Sequence[Row], labels: Sequence[str]) -> list[list[Offer]]:
    """What to do where a label stands twice, from the unused columns that tell the rows apart."""
    groups, names = [], []
    for column in layout.free():
        cells = [row.cell(column.index) for row in rows]
        if not all(cells) or len(set(zip(labels, cells, strict=True))) < len(rows):
            continue
        if 2 * len(set(cells)) <= len(rows):
            groups.append(column)
        elif len(set(cells)) == len(rows) and (
            counts_or_dates(layout, column) or not layout.holds_numbers(column)
        ):
            names.append(column)
    labelled = layout.columns["lab"]
    if labelled.heading.role != "lab" and not labelled.named and 2 * len(set(labels)) <= len(rows):
        groups.append(labelled)
    offers = [*map(_by, groups), *(holding(column, "lab") for column in names)]
    return [[offer] for offer in offers[:_MOST_COLUMNS]]


def either(finding: Phrase, column: Column, k: float | None, remedy: str = "") -> Question:
    """The refusal of a column that is said to be both standard and expanded."""
    offers = [holding(column, "expanded", k), holding(column, "uncertainty")]
    return Question(Notice("conflicting-uncertainty", finding, remedy), offers)


def needs_k(column: Column, claim: Phrase | None = None, kind: str = "ambiguous") -> Question:
    """The refusal of a column that may be expanded, as a ``claim`` says, and has no factor."""
    code, finding = "missing-k", "{claim}."
    offers = [
        holding(column, "expanded", 2) if kind == "concise" else with_factor(column, 2),
        with_factor(column, 1) if kind == "unqualified" else holding(column, "uncertainty"),
    ]
    headed = column.named or "expanded" in (column.heading.role, column.heading.second)
    if claim is None and headed:
        finding = (
            "Column {col} holds expanded uncertainties, but their coverage factor is not stated."
        )
        del offers[1]
    elif claim is None:
        code = "unclear-uncertainty"
        finding = "Column {col} is ambiguous: it may hold expanded or standard uncertainties."
    remedy = "State any other coverage factor with {option:k}, or in a column k."
    return Question(column.notice(code, finding, remedy, claim=claim), offers)
