"""The tables that show data, results and degrees of equivalence to a reader."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from pyconsensus.reading.record import row_keys
from pyconsensus.reading.vocabulary import WORDS
from pyconsensus.support.notices import grouped, within
from pyconsensus.support.phrases import Phrase, listed
from pyconsensus.support.rounding import NO_BREAK, Rounding, with_unit
from pyconsensus.support.tables import Table

if TYPE_CHECKING:
    from pyconsensus.model.comparison import Comparison
    from pyconsensus.model.consensus import Consensus, Detail, Kind
    from pyconsensus.model.equivalence import Equivalence
    from pyconsensus.model.relative import Scale
    from pyconsensus.numerics import Array

_MOST_PAIRS = 500
_MOST_READINGS = 8
_REPORTED = {"expanded": "U", "k": "k", "variance": "Variance", "s": "s", "parts": "Parts of u"}
_MOST_CORRELATIONS = 200
_WORDS = {"artefact": "Artefact", "date": "Date"}
_NUMBERS = {
    "u_common": "u common",
    "u_transfer": "u transfer",
    "reference": "Reference",
    "u_reference": "u reference",
    "link_correlation": "Link correlation",
}


def label(lab: str, included: bool) -> str:
    """A laboratory's name in a table or a plot."""
    return lab if included else f"{lab} (excluded)"


def of_comparison(data: Comparison) -> list[Table]:
    """The data, unrounded."""
    title = f"{data.measurand or 'Comparison'}: {len(data)} results"
    title += f" in {data.unit}" if data.unit else ""
    table = replace(Table.of_records(title, data.records()), notes=how_read([data]))
    return [table, *_correlations(data)]


def how_read(comparisons: Sequence[Comparison]) -> list[str]:
    """A line or two on how some data were read, which every result in text carries."""
    each = {data.measurand or "": data.reading.sentences() for data in comparisons if data.reading}
    if len({tuple(lines) for lines in each.values()}) == 1:
        return next(iter(each.values()))
    lines = grouped(each, "All measurands")
    if len(lines) > _MOST_READINGS:
        lines[_MOST_READINGS:] = [Phrase("{command:read} shows how the others were read.")]
    return lines


def with_notes(
    tables: list[Table], failures: Mapping[str, str], warnings: Sequence[str]
) -> list[Table]:
    """Tables for a prompt, where nothing else prints each measurand's failure and the warnings."""
    notes = [within("Error: {name}", text, name=name) for name, text in failures.items()]
    notes += [within("Warning", text) for text in warnings]
    return [*tables, Table("Notes", [], [], notes=notes)] if notes else tables


def of_reading(data: Comparison) -> list[Table]:
    """The whole record of how some data were read."""
    reading = data.reading
    if reading is None:
        return []
    title = "How the data were read" + (f", from sheet {reading.sheet}" if reading.sheet else "")
    rows = [[str(c.number), c.heading, WORDS.get(c.role, c.role)] for c in reading.columns]
    notes = [f"For the standard uncertainty, {reading.uncertainty}."]
    if reading.unused_sheets:
        notes.append(f"These sheets were not used: {', '.join(reading.unused_sheets)}.")
    tables = [Table(title, ["Column", "Heading", "Read as"], rows, 3, notes)]
    if lines := [[str(line.row), line.reason, line.text] for line in reading.unused_lines]:
        tables.append(Table("Rows that were not used", ["Row", "Why", "Text"], lines, 3))
    return tables


def of_data(data: Comparison, details: Sequence[Detail] = ()) -> list[Table]:
    """The results as they were reported, with each one's details, and their correlations."""
    each = [d for d in details if d.label and isinstance(d.value, dict)]
    return [_laboratories(data, each), *_correlations(data)]


def _correlations(data: Comparison) -> list[Table]:
    pairs, notes = data.correlations(), []
    if not pairs:
        return []
    if len(pairs) > _MOST_CORRELATIONS:
        notes.append(f"There are {len(pairs):,} pairs. The workbook and the JSON list them all.")
    rows = [[p["lab"], p["other"], f"{p['correlation']:.6g}"] for p in pairs[:_MOST_CORRELATIONS]]
    return [Table("Correlations", ["Laboratory", "and", "Correlation"], rows, 2, notes)]


def rounding(result: Consensus) -> Rounding:
    """The rounding of a value and its interval: by u, unless the interval is much shorter."""
    if not result.uncertainty > 0:
        return Rounding(result.data.uncertainties.min(), result.value if result.has_value else 0)
    half = (result.interval[1] - result.interval[0]) / 2
    narrow = half < NormalDist().inv_cdf((1 + result.coverage) / 2) * result.uncertainty / 2
    return Rounding(half if narrow else result.uncertainty, result.value)


def uncertainty(result: Consensus) -> str:
    """The standard uncertainty, to two digits."""
    if not result.uncertainty > 0:
        return "0" if result.has_value else "-"
    return Rounding(result.uncertainty, result.value)(result.uncertainty)


def tau(result: Consensus) -> str:
    """The dark uncertainty, to two digits, or what stands in its place."""
    if result.tau is None:
        return "assumed none" if result.assumes_no_dark else ""
    return shown_detail(result.tau, "length", rounding(result))


def quantity(number: str, unit: str | None) -> str:
    """A number and its unit in a sentence, where no line may end between them."""
    return with_unit(number, unit, NO_BREAK)


def _laboratories(data: Comparison, details: Sequence[Detail]) -> Table:
    records = data.records()
    each = [(row, Rounding(row["uncertainty"], row["value"])) for row in records]
    reported = data.reading.reported if data.reading else {}
    texts = [
        as_reported(reported.get(key, {}), row)
        for key, row in zip(row_keys(data.labs), records, strict=True)
    ]
    columns = {"Laboratory": [label(row["lab"], row["included"]) for row in records]}
    columns |= {head: [row[k] for row in records] for k, head in _WORDS.items() if k in records[0]}
    words = len(columns)
    columns["Value"] = [own["value"] for own in texts]
    for name, heading in _REPORTED.items():
        if any(name in own for own in texts):
            columns[heading] = [own.get(name, "") for own in texts]
    if data.n is not None and "s" in columns:
        columns["n"] = [f"{n:.0f}" for n in data.n]
    if any("relative" in own for own in texts):
        columns["Relative u"] = [own.get("relative", "") for own in texts]
    columns["u"] = [own["uncertainty"] for own in texts]
    if np.isfinite(data.dof).any():
        columns["dof"] = [f"{dof:.5g}" for dof in data.dof]
    for name in filter(records[0].__contains__, _NUMBERS):
        columns[_NUMBERS[name]] = [
            _given(own.get(name, ""), row[name]) for own, row in zip(texts, records, strict=True)
        ]
    for d in details:
        columns[d.label] = [
            shown_detail(d.value[key], d.kind, show) if key in d.value else ""
            for key, (_, show) in zip(row_keys(data.labs), each, strict=True)
        ]
    title = "Measurements" if "artefact" in records[0] else "Laboratories"
    rows = list(zip(*columns.values(), strict=True))
    notes = exclusions(data, unexplained=False)
    return Table(in_unit(title, data.unit), list(columns), rows, words, notes)


def reasons_of(data: Comparison) -> dict[str, str | None]:
    """Each excluded laboratory or single measurement, with the first reason that it has."""
    found: dict[str, str | None] = {}
    kept, names = set(data.included_labs), data._row_names
    for j in np.flatnonzero(~data.included).tolist():
        name = names[j] if data.labs[j] in kept else data.labs[j]
        found[name] = found.get(name) or (data.reasons[j] if data.reasons else None)
    return found


def exclusions(data: Comparison, unexplained: bool = True) -> list[str]:
    """A sentence for each reason for which laboratories are excluded."""
    about: dict[str | None, list[str]] = {}
    for lab, reason in reasons_of(data).items():
        about.setdefault(reason, []).append(lab)
    return [
        f"{listed(labs, 100)} {'are' if labs[1:] else 'is'} excluded"
        + (f": {reason.rstrip('.')}." if reason else "; no reason was given.")
        for reason, labs in about.items()
        if reason or unexplained
    ]


def in_unit(title: str, unit: str | None) -> str:
    """The title of a table whose numbers have one unit."""
    return f"{title}, in {unit}" if unit else title


def as_reported(reported: Mapping[str, str], row: Mapping[str, Any]) -> dict[str, str]:
    """A laboratory's numbers with the digits that it gave. What was computed is rounded."""
    show = Rounding(row["uncertainty"], row["value"])
    texts = {"value": _shortest(row["value"]), "uncertainty": _shortest(row["uncertainty"])}
    own = dict(reported)
    if " " in own.get("uncertainty", ""):
        own["relative"] = own.pop("uncertainty")
    # A stored result may have been edited by hand since it was read.
    if any(name in own and _number(own[name]) != row[name] for name in texts):
        own = {}
    texts |= own
    if _digits(texts["uncertainty"]) > (6 if "uncertainty" in own else 4):
        texts["uncertainty"] = show(row["uncertainty"])
    if _digits(texts.get("s", "")) > 12 and (s := _number(texts["s"])):
        texts["s"] = Rounding(s)(s)
    if _digits(texts["value"]) > max(12, _digits(show(row["value"])) + 3):
        texts["value"] = show(row["value"])
    return texts


def _given(text: str, number: float | None) -> str:
    if number is None:
        return ""
    return text if _number(text) == number else _shortest(number)


def _shortest(number: float) -> str:
    return f"{number:.15g}" if abs(number) < 1e15 else repr(number)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _digits(text: str) -> int:
    return len(re.sub("[^0-9]", "", text.lower().partition("e")[0]).strip("0"))


def shown_detail(value: Any, kind: Kind, position: Rounding) -> str:
    """A detail of a result, rounded as its kind asks."""
    if isinstance(value, tuple | list):
        joint = " to " if isinstance(value, tuple) else ", "
        return joint.join(shown_detail(entry, kind, position) for entry in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if kind == "position":
        return position(value)
    if kind == "length":
        return Rounding(value)(value) if value else "0"
    if kind == "fraction":
        return f"{100 * value:.1f} %"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.7g}" if kind == "transformed" else f"{value:.4g}"


def of_equivalence(doe: Equivalence, pairs: bool = True) -> list[Table]:
    """The unilateral table, and with ``pairs`` one that has each pair once."""
    scales = doe._scales
    form = scales[0].title(f"degrees of equivalence, {doe.description}")
    each = doe.columns("unilateral")
    rows = [_difference(row, scales) for row in doe.records("unilateral")]
    header, notes = _header(doe), [*doe.notes, *_sentences(doe.basis), *sampling(each)]
    marked = frozenset(product(np.flatnonzero(each["significant"]).tolist(), range(len(header))))
    tables = [Table(f"Unilateral {form}", header, rows, header.index("D"), notes, marked)]
    count = len(rows) * (len(rows) - 1) // 2 if pairs else 0
    if count > _MOST_PAIRS:
        found = int(doe.columns("bilateral")["significant"].sum()) // 2
        note = (
            f"{found:,} of {count:,} pairs differ significantly. The workbook and the JSON list "
            "them all."
        )
        tables.append(Table(f"Bilateral {form}", [], [], notes=[note, *_sentences(doe.pair_basis)]))
    elif count:
        place = {lab: j for j, lab in enumerate(each["lab"])}
        rows = [
            _difference(row, scales)
            for row in doe.records("bilateral")
            if place[row["lab"]] < place[row["other"]]
        ]
        header = ["Laboratory", "minus", *_figures(doe), "Significant"]
        notes = sampling(doe.columns("bilateral"))
        tables.append(
            Table(f"Bilateral {form}", header, rows, 2, [*_sentences(doe.pair_basis), *notes])
        )
    return tables


def of_equivalences(each: Sequence[tuple[str, Equivalence]]) -> list[Table]:
    """The unilateral degrees of equivalence of named measurands, in a table for each form."""
    forms: dict[tuple[str, ...], list[tuple[str, Equivalence]]] = {}
    for name, doe in each:
        forms.setdefault((doe.description, *_header(doe)), []).append((name, doe))
    found = []
    for (description, *header), alike in forms.items():
        rows = [
            [name, _unit(doe._scales[0]), *_difference(row, doe._scales)]
            for name, doe in alike
            for row in doe.records("unilateral")
        ]
        bases = {name: [*doe.notes, *_sentences(doe.basis)] for name, doe in alike}
        one = len({tuple(basis) for basis in bases.values()}) == 1
        notes = list(bases[alike[0][0]]) if one else grouped(bases, "All measurands")
        notes.append("The report, the workbook and the JSON have the bilateral ones too.")
        title, header = (
            f"Unilateral degrees of equivalence, {description}",
            ["Measurand", "Unit", *header],
        )
        found.append(Table(title, header, rows, header.index("D"), notes))
    return found


def _header(doe: Equivalence) -> list[str]:
    group = ["Comparison"] if "comparison" in doe.columns("unilateral") else []
    return ["Laboratory", *group, *_figures(doe), "En", "Significant"]


def _figures(doe: Equivalence) -> list[str]:
    """The headings of the numbers. The unit of the first scale stands in the title."""
    expanded = f"{doe.expanded_name}(D)"
    further = (scale.heading(symbol) for scale in doe._scales[1:] for symbol in ("D", expanded))
    return ["D", "u(D)", expanded, *further]


def _unit(scale: Scale) -> str:
    return ", ".join(filter(None, ["relative" if scale.is_relative else "", scale.unit]))


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) ", text) if text else []


def difference_rounding(difference: float, uncertainty: float, expanded: float) -> Rounding:
    """The one rounding of a degree of equivalence, which D, u(D) and U share in every output."""
    return Rounding(min(uncertainty, expanded), difference)


def matrix_rounding(difference: Array, uncertainty: Array, expanded: Array) -> Rounding:
    """The one rounding of a whole matrix of pairs, which is that of its most precise one."""
    return Rounding(np.nanmin(uncertainty), max(np.nanmax(difference), np.nanmax(expanded)))


def is_borderline(row: Mapping[str, float]) -> bool:
    """Whether a verdict is within two Monte Carlo standard errors of changing."""
    return abs(abs(row["difference"]) - row["expanded"]) < 2 * row["expanded_mcse"]


def _difference(row: Mapping[str, Any], scales: Sequence[Scale]) -> list[str]:
    labs = [row["lab"], row["other"]] if "other" in row else [label(row["lab"], row["included"])]
    verdict = ("yes" if row["significant"] else "no") + (
        " (borderline)" if is_borderline(row) else ""
    )
    numbers: list[str] = []
    for scale in scales:
        d, u, expanded = scale.numbers(row)
        show = difference_rounding(d, u, expanded)
        numbers += [show(d, "+"), *([] if numbers else [show(u)]), show(expanded)]
    if "other" in row:
        return [*labs, *numbers, verdict]
    group = [row["comparison"]] if "comparison" in row else []
    return [*labs, *group, *numbers, f"{row['en']:+z.2f}", verdict]


def sampling(columns: Mapping[str, Any]) -> list[str]:
    """A sentence on the largest Monte Carlo error in a table, if anything was sampled."""
    sampled = columns["expanded_mcse"] > 0
    if not sampled.any():
        return []
    worst = (columns["expanded_mcse"][sampled] / columns["expanded"][sampled]).max()
    return [f"The Monte Carlo standard error of U95 is at most {100 * worst:.2g} %."]
