"""The tables with which every document on several measurands leads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, as_combined
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.relative import Scale, per
from pyconsensus.reading.record import row_keys
from pyconsensus.support.checks import counted
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import grouped
from pyconsensus.support.tables import Table
from pyconsensus.views import view_of
from pyconsensus.views.wording import rounded
from pyconsensus.writing.report import matrix

DIFFERS = "from the reference value by more than the expanded uncertainty of that difference"
_MOST_SECTIONS, _MOST_MATRICES = 5, 12
_EXCLUDED = "*"
_TEST = (
    "χ² is Cochran's Q of the results that Labs counts, about their weighted mean and on the scale "
    "on which they were combined. It has one degree of freedom less than their number, and a "
    "p-value under 0.05 says that they disagree by more than their uncertainties explain."
)


class _Entry(NamedTuple):
    """A number above its uncertainty, for one laboratory and one measurand."""

    above: str
    below: str
    marked: bool = False


class _Column(NamedTuple):
    """The entries of one measurand, by their labels."""

    measurand: str
    unit: str | None
    entries: Mapping[str, _Entry]


def has_sections(outcome: Outcome) -> bool:
    """Whether a document on several measurands also takes each by itself."""
    asked = outcome.about.sections
    return len(outcome.results) <= _MOST_SECTIONS if asked is None else asked


def has_matrices(outcome: Outcome) -> bool:
    """Whether a report has bilateral degrees of equivalence."""
    asked = outcome.about.bilateral
    return len(outcome.results) <= _MOST_MATRICES if asked is None else asked


def said_once(each: Mapping[str, Sequence[str]]) -> list[str]:
    """Each measurand's sentences once, with the names of the measurands unless all are alike."""
    alike = len(set(map(tuple, each.values()))) == 1
    return list(next(iter(each.values()))) if alike else grouped(each, "All measurands")


def leading(outcome: Outcome, letters: int = matrix.LETTERS) -> list[Table]:
    """The whole overview, for lines of so many letters."""
    each = (*results(outcome, letters), *differences(outcome, letters))
    return [*references(outcome), *verdicts(outcome), *each]


def references(outcome: Outcome) -> list[Table]:
    """The reference values with their χ² tests, and what else an analysis has for each."""
    views, found = [view_of(result) for result in outcome.results], []
    for kind in dict.fromkeys(type(view) for view in views):
        alike = [view for view in views if type(view) is kind]
        first, *rest = kind.overviews(alike)
        tests = [_test(view.parts()[-1].result) for view in alike for _ in view.artefacts or [{}]]
        each = zip(first.rows, tests, strict=True)
        rows = [dict(zip(first.header, cells, strict=True)) | test for cells, test in each]
        header = [name for name in rows[0] if any(row[name] not in ("", "-") for row in rows)]
        notes = [f"{_TEST} {kind.about_test}".strip()] * ("χ²" in header) + list(first.notes)
        if "tau" in header and all(view.result.assumes_no_dark for view in alike):
            header.remove("tau")
            notes.append("It is assumed that there is no dark uncertainty.")
        cells = [[row[name] for name in header] for row in rows]
        words = len(set(header) & set(first.header[: first.text_columns]))
        title = "Reference values" + ("" if alike[0].artefacts else f": {first.title}")
        found += [Table(title, header, cells, words, notes), *rest]
    return found


def _test(result: Consensus) -> dict[str, str]:
    """The cells on the χ² test of the comparison that gave a reference value."""
    q, p = _consistency(result)
    return {
        "Labs": str(len(result.data.included_labs)),
        "χ²": "" if q is None else rounded(f"{q:.1f}" if q < 1e6 else f"{q:.2e}", q),
        "p-value": "" if p is None else rounded(f"{p:.3f}" if p >= 0.001 else "<0.001", p),
    }


def _consistency(result: Consensus) -> tuple[float | None, float | None]:
    """Cochran's Q and its p-value, also where the method has no use for them."""
    fit = as_combined(result)
    if "q_p_value" in fit.first_details:
        q, p = fit.first_details["q"], fit.first_details["q_p_value"]
    else:
        try:
            mean = Scaled(fit.data, "dl", fit.coverage, None, least=1).mean()
        except InputError:
            return None, None
        q, p = float(mean.q), mean.p_value if result.has_value else None
    return (None, None) if p is None else (q, p)


def equivalences(outcome: Outcome) -> list[tuple[str, Equivalence]]:
    """The measurands that have degrees of equivalence, each with those."""
    return [
        (r.data.measurand or "", doe) for r in outcome.results if (doe := outcome.equivalence(r))
    ]


def _joined(names: Sequence[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)


def verdicts(outcome: Outcome) -> list[Table]:
    """For each measurand, who differs. Measurands with the same laboratories share a row."""
    each, found = equivalences(outcome), dict[str, list[str]]()
    for name, doe in each:
        significant = (row for row in doe.records("unilateral") if row["significant"])
        far = [row["lab"] + " (borderline)" * tables.is_borderline(row) for row in significant]
        found.setdefault(_joined(far), []).append(name)
    who = "laboratory" + " with a degree of equivalence" * any(len(d._unstated) for _, d in each)
    if not (rows := [[_joined(names), labs] for labs, names in found.items() if labs]):
        return [Table("", [], [], notes=[f"No {who} differs {DIFFERS}."])] if each else []
    rest = found.get("", [])
    others = _joined(rest) if len(rest) <= 12 else f"the other {counted(len(rest), 'measurand')}"
    notes = [f"No {who} differs for {others}."] if rest else []
    header = ["Measurand", "Laboratories that differ"]
    return [Table(f"Who differs {DIFFERS}", header, rows, 2, notes)]


def results(outcome: Outcome, letters: int = matrix.LETTERS) -> list[Table]:
    """The values and standard uncertainties, in a table for each comparison that they rest on."""
    parts: dict[str, list[tuple[str, Comparison]]] = {}
    for result in outcome.results:
        for whose, part in view_of(result).parts():
            parts.setdefault(whose, []).append((result.data.measurand or "", part.data))
    found = []
    for whose, each in parts.items():
        columns = [_Column(name, data.unit, dict(_reported(data))) for name, data in each]
        notes = ["Each result has its value x above its standard uncertainty u."]
        if not all(data.included.all() for _, data in each):
            notes.append(f"A result with {_EXCLUDED} is excluded.")
        title = f"Results of the {whose} comparison" if whose else "Results"
        found += _crossed(Scale(None), title, ("x", "u"), columns, notes, letters)
        own = [_Column(name, data.unit, dict(_own_references(data))) for name, data in each]
        if own := [column for column in own if column.entries]:
            title += ": each laboratory's own reference value"
            found += _crossed(Scale(None), title, ("x", "u"), own, (), letters)
    return found


def _reported(data: Comparison) -> Iterator[tuple[str, _Entry]]:
    reported = data.reading.reported if data.reading else {}
    for name, key, row in zip(data._row_names, row_keys(data.labs), data.records(), strict=True):
        texts = tables.as_reported(reported.get(key, {}), row)
        value = rounded(texts["value"] + _EXCLUDED * (not row["included"]), row["value"])
        yield name, _Entry(value, rounded(texts["uncertainty"], row["uncertainty"]))


def _own_references(data: Comparison) -> Iterator[tuple[str, _Entry]]:
    for row in data.records():
        if row.get("reference") is not None:
            both = row["reference"], row.get("u_reference") or 0
            x, u = (rounded(f"{number:.15g}", number) for number in both)
            yield row["lab"], _Entry(x, u)


def differences(outcome: Outcome, letters: int = matrix.LETTERS) -> list[Table]:
    """The unilateral degrees of equivalence, in a table for each form and each scale."""
    forms: dict[tuple[str, str, bool], list[tuple[str, Equivalence, Scale]]] = {}
    for name, doe in equivalences(outcome):
        for scale in doe._scales:
            form = doe.description, doe.expanded_name, scale.is_relative
            forms.setdefault(form, []).append((name, doe, scale))
    found, said = [], set[str]()
    for (description, symbol, relative), each in forms.items():
        columns = [
            _Column(name, scale.unit, dict(_stated(doe, scale))) for name, doe, scale in each
        ]
        legend = (
            f"Each laboratory has its difference D from the reference value above {symbol}, the "
            f"expanded uncertainty of D{'' if symbol == 'U' else ' for a coverage of 95 %'}. "
            "Significant ones are bold."
        )
        sides = [doe.columns("unilateral") for _, doe, _ in each]
        if not all(side["included"].all() for side in sides):
            legend += f" A result with {_EXCLUDED} is excluded from the reference value."
        bases = {name: [*doe.notes, doe.basis] for name, doe, _ in each}
        notes = [legend, *said_once(bases)]
        notes += tables.sampling(max(sides, key=_sampling_error))
        notes = [note for note in notes if note and note not in said]
        said.update(notes)
        title = f"Unilateral degrees of equivalence, {description}"
        found += _crossed(Scale(None, relative), title, ("D", symbol), columns, notes, letters)
    return found


def _sampling_error(side: Mapping[str, Any]) -> float:
    sampled = side["expanded_mcse"] > 0
    return float((side["expanded_mcse"][sampled] / side["expanded"][sampled]).max(initial=0))


def _stated(doe: Equivalence, scale: Scale) -> Iterator[tuple[str, _Entry]]:
    for row in doe.records("unilateral"):
        d, u, expanded = scale.numbers(row)
        show = tables.difference_rounding(d, u, expanded)
        above = rounded(show(d, "+") + _EXCLUDED * (not row["included"]), d)
        label = row["lab"] + (f" ({row['comparison']})" if "comparison" in row else "")
        yield label, _Entry(above, rounded(show(expanded), expanded), row["significant"])


def _crossed(
    scale: Scale,
    title: str,
    symbols: tuple[str, str],
    columns: Sequence[_Column],
    notes: Sequence[str],
    letters: int,
) -> list[Table]:
    """Laboratories by measurands. Measurands run down the page if too many to go across."""
    units = {column.unit for column in columns}
    names = [c.measurand if len(units) == 1 else per(c.measurand, c.unit) for c in columns]
    title = scale._replace(unit=units.pop() if len(units) == 1 else None).title(title)
    labs = list(dict.fromkeys(lab for column in columns for lab in column.entries))
    if not labs:
        return [Table(title, [], [], notes=notes)]
    grid = [[column.entries.get(lab, _Entry("", "")) for column in columns] for lab in labs]

    def laid(header: list[str], down: list[str], lines: Sequence[Sequence[_Entry]]) -> Table:
        rows, marked = list[list[str]](), set[tuple[int, int]]()
        for label, line in zip(down, lines, strict=True):
            marked |= {
                (len(rows) + i, 2 + j) for j, e in enumerate(line) if e.marked for i in (0, 1)
            }
            rows.append([label, symbols[0], *(entry.above for entry in line)])
            rows.append(["", symbols[1], *(entry.below for entry in line)])
        return Table(title, header, rows, 2, notes, frozenset(marked))

    table = laid(["Laboratory", "", *names], labs, grid)
    if len(names) > max(len(labs), matrix.most_columns(table, letters)):
        table = laid(["Measurand", "", *labs], names, list(zip(*grid, strict=True)))
    return matrix.in_parts(table, letters)
