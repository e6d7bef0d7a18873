"""The flags that a refusal advises. It names none that would give a wrong number."""

import re
from collections import Counter
from collections.abc import Sequence

from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.layout import Column, Layout
from pyconsensus.reading.terms import UNCERTAINTY
from pyconsensus.reading.unused import counts_or_dates
from pyconsensus.reading.vocabulary import SPREADS, key
from pyconsensus.support.errors import InputError
from pyconsensus.support.phrases import listed

_VARIANCE = re.compile(r"v|v[a-z]|var.*|.*var|.*varian.*|.*squared?|(s|u|se|sd|sigma|σ)(2|sq)")
_ONE_SIDED = re.compile(
    r"(?<![a-z])(ci|lb|ub|lo|low|lower|hi|high|up|upper|min|max|plus|minus|[lu]cl)(?![a-z])",
    re.IGNORECASE,
)


def suggests_variance(column: Column) -> bool:
    """Whether a heading may stand for a variance, as v does."""
    return _VARIANCE.fullmatch(key(column.heading.name)) is not None


def _among(layout: Layout) -> str:
    header = layout.outline.header
    if header is None:
        return ""
    headings = (shown(heading.text) for heading in layout.headings.values() if heading.text)
    where = f" (row {header.number})" if header.number else ""  # A data frame's header is no row.
    return f" among {listed(headings, 30)}{where}"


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
    fix = "Head it 'value', or name it with --value-column."
    if found:
        fix = f"Name it, as in --value-column {found[0].argument}."
    if layout.columns.keys().isdisjoint(SPREADS):
        fix += " " + _naming_uncertainty(layout, found[0].index if found else -1)
        # Values such as 1, 2 pass for row numbers, which leaves their uncertainties alone.
        numeric = [c for c in layout.free() if layout.holds_numbers(c) and not c.heading.role]
        if len(_candidates(layout)) == 1 and found and numeric[1:] == found and not spreads:
            first = numeric[0]
            fix = (
                f"If column {first} holds the values, give --value-column {first.argument}. "
                f"{_naming_uncertainty(layout, first.index)} If column {first} only numbers or "
                "dates the rows, the table needs a further column, of uncertainties."
            )
    return InputError(f"No column of values was found{_among(layout)}. {fix}")


def no_uncertainties(layout: Layout) -> InputError:
    """The refusal of a table in which no column is known to hold the uncertainties."""
    fix = _naming_uncertainty(layout, layout.columns["value"].index)
    return InputError(f"No column of uncertainties was found{_among(layout)}. {fix}")


def _speaks_of_spread(column: Column) -> bool:
    heading = column.heading
    return heading.second in (*SPREADS, "vague") or bool(UNCERTAINTY.search(heading.text))


def _naming_uncertainty(layout: Layout, values: int) -> str:
    found = [column for column in _candidates(layout) if column.index != values]
    sided = [column for column in found if _ONE_SIDED.search(column.heading.text)]
    found = [column for column in found if column not in sided]
    likely = [c for c in found if _speaks_of_spread(c) or suggests_variance(c)]
    found = likely or ([] if sided else [c for c in found if c.index > values] or found)
    if sided and not found:
        return (
            f"Columns {listed(sided)} seem to bound an interval. Add a column 'U' with half its "
            "length, on a scale on which it is symmetric, and give --k."
        )
    if not found:
        return "Add a column 'u' of standard uncertainties, or 'U' of expanded ones and give --k."
    column, name = found[0], found[0].argument
    if suggests_variance(column):
        return f"If column {column} holds variances, give --variance-column {name}."
    ways = [
        f"If column {column} holds standard uncertainties, give --uncertainty-column {name}",
        f"if expanded ones, --expanded-column {name} --k 2 (or their factor)",
        f"if standard deviations of replicates, --s-column {name} and --n-column",
    ]
    if not likely:
        ways.append(f"if variances, --variance-column {name}")
    return "; ".join(ways) + "."


def for_duplicates(layout: Layout, rows: Sequence[Row], labels: Sequence[str]) -> str:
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
    if groups:
        return f" If column {groups[0]} tells measurands apart, give --by {groups[0].argument}."
    return f" Or give --lab-column {names[0].argument}." if names else ""
