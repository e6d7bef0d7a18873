"""The options that a refusal advises. It names none that would give a wrong number."""

import re
from collections import Counter
from collections.abc import Sequence

from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.terms import UNCERTAINTY
from pyconsensus.reading.unused import counts_or_dates
from pyconsensus.reading.vocabulary import SPREADS, key
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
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


def _candidates(layout: Layout) -> list[Column]:
    return [c for c in layout.free() if layout.holds_numbers(c) and not counts_or_dates(layout, c)]


def no_values(layout: Layout) -> InputError:
    """The refusal of a table in which no column is known to hold the values."""
    found = [c for c in _candidates(layout) if not _speaks_of_spread(c)]
    spreads = [j for j, h in layout.headings.items() if {h.role, h.second} & {*SPREADS, "vague"}]
    last = max((column.index for column in _candidates(layout)), default=0)

    def likeness(column: Column) -> tuple[bool, ...]:
        """Values stand before their uncertainties, and are seldom counts or whole numbers."""
        counts = column.heading.second == "n"
        followed = bool(spreads) or column.index < last
        whole = all(cell.isdigit() for cell in layout.entries[column.index])
        return column.index + 1 in spreads, not counts, followed, not whole

    found.sort(key=likeness, reverse=True)
    fix = Phrase("Head it 'value', or name it with {column:value}.")
    if found:
        fix = Phrase("Name it, as in {fix}.", fix=found[0].given_as("value"))
    if layout.columns.keys().isdisjoint(SPREADS):
        fix = phrases.joined([fix, _naming_uncertainty(layout, found[0].index if found else -1)])
        # Values such as 1, 2 pass for row numbers, which leaves their uncertainties alone.
        numeric = [c for c in layout.free() if layout.holds_numbers(c) and not c.heading.role]
        if len(_candidates(layout)) == 1 and found and numeric[1:] == found and not spreads:
            first = numeric[0]
            fix = Phrase(
                "If column {col} holds the values, give {fix}. {rest} If column {col} only "
                "numbers or dates the rows, the table needs a further column, of uncertainties.",
                col=first.shown,
                fix=first.given_as("value"),
                rest=_naming_uncertainty(layout, first.index),
            )
    return refusal(
        "missing-column", "No column of values was found{among}.", fix, among=_among(layout)
    )


def no_uncertainties(layout: Layout) -> InputError:
    """The refusal of a table in which no column is known to hold the uncertainties."""
    fix = _naming_uncertainty(layout, layout.columns["value"].index)
    return refusal(
        "missing-column", "No column of uncertainties was found{among}.", fix, among=_among(layout)
    )


def _speaks_of_spread(column: Column) -> bool:
    heading = column.heading
    return heading.second in (*SPREADS, "vague") or bool(UNCERTAINTY.search(heading.text))


def _naming_uncertainty(layout: Layout, values: int) -> Phrase:
    found = [column for column in _candidates(layout) if column.index != values]
    sided = [column for column in found if _ONE_SIDED.search(column.heading.text)]
    found = [column for column in found if column not in sided]
    likely = [c for c in found if _speaks_of_spread(c) or suggests_variance(c)]
    found = likely or ([] if sided else [c for c in found if c.index > values] or found)
    if sided and not found:
        return Phrase(
            "Columns {cols} seem to bound an interval. Add a column 'U' with half its length, on "
            "a scale on which it is symmetric, and give {option:k}.",
            cols=phrases.series(column.shown for column in sided),
        )
    if not found:
        return Phrase(
            "Add a column 'u' of standard uncertainties, or 'U' of expanded ones and give "
            "{option:k}."
        )
    column = found[0]
    variances = column.given_as("variance")
    if VARIANCE.search(key(column.heading.name)) and "n" in layout.columns:
        return Phrase(
            "If column {col} holds the variances of n replicates, give {s}; if those of the "
            "values, {fix}.",
            col=column.shown,
            s=column.given_as("s"),
            fix=variances,
        )
    if suggests_variance(column):
        return Phrase(
            "If column {col} holds variances, give {fix}.", col=column.shown, fix=variances
        )
    return Phrase(
        "If column {col} holds standard uncertainties, give {standard}; if expanded ones, "
        "{expanded} (or their factor); if standard deviations of replicates, {s} and "
        "{column:n}{more}.",
        col=column.shown,
        standard=column.given_as("uncertainty"),
        expanded=column.given_as("expanded", k=2),
        s=column.given_as("s"),
        more=Phrase("" if likely else "; if variances, {fix}", fix=variances),
    )


def for_duplicates(layout: Layout, rows: Sequence[Row], labels: Sequence[str]) -> Phrase:
    """What to do where a label stands twice, from the unused columns that tell the rows apart."""
    groups, names = [], []
    for column in layout.free():
        cells = [row.cell(column.index) for row in rows]
        if not all(cells) or len(set(zip(labels, cells, strict=True))) < len(rows):
            continue
        if 2 * len(Counter(cells)) <= len(rows):
            groups.append(column)
        elif len(set(cells)) == len(rows) and (
            counts_or_dates(layout, column) or not layout.holds_numbers(column)
        ):
            names.append(column)
    labelled = layout.columns["lab"]
    if labelled.heading.role != "lab" and not labelled.named and 2 * len(set(labels)) <= len(rows):
        groups.append(labelled)
    if groups:
        return Phrase(
            "If column {col} tells measurands apart, give {fix}.",
            col=groups[0].shown,
            fix=give(by=groups[0].argument),
        )
    return Phrase("Or give {fix}.", fix=names[0].given_as("lab")) if names else Phrase()


def as_typed(k: float) -> float:
    """A factor as it is typed: 2, and not 2.0."""
    return k if k % 1 else int(k)


def either(column: Column, k: float = 2) -> Phrase:
    """What to give for a column of either kind."""
    return Phrase(
        "If column {col} holds expanded uncertainties, give {expanded}; if it holds standard "
        "ones, give {standard}.",
        col=column.shown,
        expanded=column.given_as("expanded", k=as_typed(k)),
        standard=column.given_as("uncertainty"),
    )


def ways_to_say(column: Column, kind: str) -> Phrase:
    """What to give where a remark calls the uncertainties expanded, and names no factor."""
    if kind == "concise":
        return either(column)
    return Phrase(
        "If column {col} holds expanded uncertainties, give {give:k=2} (or their factor); if it "
        "holds standard ones, give {fix}.",
        col=column.shown,
        fix=column.given_as("uncertainty") if kind == "expanded" else give(k=1),
    )


def needs_k(column: Column) -> InputError:
    """The refusal of a column that may be expanded, and has no coverage factor."""
    if "expanded" not in (column.heading.role, column.heading.second) and not column.named:
        return refusal(
            "unclear-uncertainty",
            "Column {col} is ambiguous: it may hold expanded or standard uncertainties.",
            "If they are expanded, give {give:k=2} (or their factor) or add a column k; if they "
            "are standard, give {fix}.",
            col=column.shown,
            fix=column.given_as("uncertainty"),
        )
    return refusal(
        "missing-k",
        "Column {col} holds expanded uncertainties, but their coverage factor is not stated.",
        "Give {give:k=2} (or their factor), or add a column k.",
        col=column.shown,
    )
