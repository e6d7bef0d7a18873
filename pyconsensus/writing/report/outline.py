"""The outline of the report, in the order of a final report."""

from __future__ import annotations

import datetime
from dataclasses import replace

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus
from pyconsensus.support import checks
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import grouped
from pyconsensus.support.phrases import listed
from pyconsensus.support.tables import Table
from pyconsensus.views import view_of
from pyconsensus.views.terms import in_documents
from pyconsensus.writing import pictures
from pyconsensus.writing.report import matrix, overview, provenance
from pyconsensus.writing.report.blocks import Paragraph, Report, typeset
from pyconsensus.writing.report.draft import Draft

MOST_ILLUSTRATED = 25
"""Past this many measurands, the sections for single ones have no plots."""
_MAIN_PLOTS = ("results", "artefacts")


def outline(outcome: Outcome) -> Report:
    """The report. It has degrees of equivalence in the MRA form unless another was asked for."""
    if not outcome.results:
        raise refusal("no-results", "No measurand has a result to report.")
    lacking = []
    try:
        outcome = outcome if outcome._as_asked else outcome.with_equivalence()
    except InputError as error:
        if any(result.usual_doe for result in outcome.results):
            raise
        lacking.append(f"There are no degrees of equivalence. {in_documents(error.notice)}")
    draft, about, first = Draft(), outcome.about, outcome.results[0]
    _summary(draft, outcome, lacking)
    if outcome.several:
        parts = [_overview, _method, _measurands, _pairs, _diagnostics, _provenance, _reading]
    else:
        parts = [_single, _diagnostics, _provenance]
    for write in parts:
        write(draft, outcome)
    measurand = None if outcome.several else first.data.measurand
    kind = "Consensus report" if first.method in COMPUTED else "Comparison report"
    title = about.title or ": ".join(filter(None, [kind, measurand]))
    date = about.date or datetime.date.today().isoformat()
    front = [Paragraph(date, "note"), *map(Paragraph, about.notes)]
    return typeset(Report(title, front, provenance.stored(outcome), draft.blocks), outcome)


def _summary(draft: Draft, outcome: Outcome, lacking: list[str]) -> None:
    draft.section("Summary")
    first = outcome.results[0]
    if outcome.several:
        parts = (part for result in outcome.results for _, part in view_of(result).parts())
        labs = {lab for part in parts for lab in part.data.labs}
        count = checks.counted(len(outcome.results), "measurand")
        draft.say(f"This report gives reference values for {count}, from {len(labs)} laboratories.")
    else:
        draft.say(first.statement(), kind="statement")
        terms = ["u", "95 % interval"] if first.uncertainty > 0 else ["u"]
        if first.tau is not None or first.assumes_no_dark:
            terms.append("tau")
        same = "The consensus value is the comparison's reference value."
        unnamed = view_of(first).is_consensus and not outcome.about.reference_name
        draft.say(same if unnamed else "", *draft.explained(terms), kind="note")
        draft.say(_verdict(first) if first.usual_doe else "")
    lacking += [
        f"There is no result for {k}: {in_documents(v)}" for k, v in outcome.failures.items()
    ]
    for text in lacking:
        draft.say(text, kind="notice")
    if outcome.crosschecks:
        said = "agrees within the tolerances" if outcome.agrees else "disagrees"
        kind = "body" if outcome.agrees else "notice"
        draft.say(f"The independent calculation in R {said}.", kind=kind)
    if count_of := len(outcome.warnings):
        said = f"Appendix A has {checks.counted(count_of, 'warning')}."
        draft.say(said, "Read it before you quote these results.", kind="notice")
    if outcome.several:
        for table in (*overview.verdicts(outcome), *overview.references(outcome)):
            draft.table(table.in_terms(in_documents))
    for result in outcome.results:
        words, shared = result.request.report, outcome.about
        for own in (words.title, words.date, *words.notes):
            if own and own not in (*shared[:2], *shared.notes):
                draft.say(f"{result.data.measurand}: {own}")


def _verdict(result: Consensus) -> str:
    doe, what = result.equivalence(), overview.DIFFERS
    if far := listed(row["lab"] for row in doe.records("unilateral") if row["significant"]):
        return f"These laboratories differ {what}: {far}."
    some = len(doe._unstated) > 0
    return f"No laboratory {'with a degree of equivalence ' * some}differs {what}."


def _single(draft: Draft, outcome: Outcome) -> None:
    """The sections of a report on one measurand."""
    result = outcome.results[0]
    draft.section("Results as reported")
    _data(draft, result)
    for j, (whose, part) in enumerate(view_of(result).parts()):
        if record := tables.of_reading(part.data):
            name = f" for the {whose} comparison" if j else ""
            draft.say(_how_read(record[0], name), *record[0].notes, kind="note")
            for table in record[1:]:
                draft.table(table)
    _method(draft, outcome)
    draft.section("Reference value")
    draft.say("" if result.has_value else result.statement())
    _reference(draft, result, True)
    if result.usual_doe:
        draft.section("Degrees of equivalence")
        _unilateral(draft, result, True)
        if overview.has_matrices(outcome):
            _bilateral(draft, result)


def _overview(draft: Draft, outcome: Outcome) -> None:
    draft.section("Results as reported")
    for table in overview.results(outcome):
        draft.table(table, dense=True)
    if found := overview.differences(outcome):
        draft.section("Degrees of equivalence")
        draft.say(*draft.explained(["D"]))
        for table in found:
            draft.table(table, dense=True)
        if all(result.usual_doe for result in outcome.results):
            draft.figures(pictures.of_all(outcome))


def _measurands(draft: Draft, outcome: Outcome) -> None:
    if not overview.has_sections(outcome):
        return
    draft.section("Each measurand")
    illustrated = len(outcome.results) <= MOST_ILLUSTRATED
    draft.say("" if illustrated else "With so many measurands, each one's own plots are left out.")
    for result in outcome.results:
        draft.subsection(result.data.measurand or "")
        draft.say(result.statement())
        _data(draft, result)
        _reference(draft, result, illustrated)
        if result.usual_doe:
            _unilateral(draft, result, illustrated)


def _pairs(draft: Draft, outcome: Outcome) -> None:
    paired = [r for r in outcome.results if r.usual_doe and len(r.equivalence().labs) > 1]
    if paired and overview.has_matrices(outcome):
        draft.section("Bilateral degrees of equivalence")
        for result in paired:
            draft.subject = result.data.measurand or ""
            _bilateral(draft, result)


def _data(draft: Draft, result: Consensus) -> None:
    for table in result.data_tables():
        draft.table(replace(table, notes=table.notes if table.title == "Correlations" else ()))
    for j, (whose, part) in enumerate(view_of(result).parts()):
        if excluded := tables.exclusions(part.data):
            draft.say(f"In the {whose} comparison:" if j else "", *excluded)


def _reading(draft: Draft, outcome: Outcome) -> None:
    """Each way of reading once, and one table of the rows that gave no measurand a result."""
    ways: dict[str, dict[str, list[str]]] = {}
    sheets: dict[str, None] = {}
    unused: dict[tuple[str, ...], None] = {}
    for result in outcome.results:
        for j, (whose, part) in enumerate(view_of(result).parts()):
            if not part.data.reading:
                continue
            record = tables.of_reading(part.data)
            name, sheet = f" for the {whose} comparison" if j else "", part.data.reading.sheet
            said = [_how_read(replace(record[0], title="The table"), name), *record[0].notes]
            ways.setdefault(name, {})[result.data.measurand or ""] = said
            source = ", ".join(filter(None, [f"{whose} comparison" if whose else "", sheet]))
            sheets |= {source: None} if sheet else {}
            unused |= {(source, *row): None for table in record[1:] for row in table.rows}
    if not ways:
        return
    draft.section("How the data were read", appendix=True)
    draft.say(f"These sheets were read: {'; '.join(sheets)}." if sheets else "", kind="note")
    for each in ways.values():
        draft.say(*overview.said_once(each), kind="note")
    skip = len({row[0] for row in unused}) < 2
    header, rows = ["Source", "Row", "Why", "Text"][skip:], [row[skip:] for row in unused]
    draft.table(Table("Rows that were not used", header, rows, len(header)))


def _how_read(columns: Table, whose: str) -> str:
    roles = "; ".join(
        f"{n}{f', “{head}”' if head else ''}: {role}" for n, head, role in columns.rows
    )
    return f"{columns.title}{whose}, by column. {roles}."


def _method(draft: Draft, outcome: Outcome) -> None:
    draft.section("Method")
    views = [view_of(result) for result in outcome.results]
    for view in views:
        # What an earlier measurand has had is not said again.
        for procedure in view.procedures():
            draft.say(*draft.once(procedure.description))
            for formula in draft.once(procedure.formulas):
                draft.say(formula, kind="formula")
    remarks = {view.result.data.measurand or "": list(view.remarks()) for view in views}
    draft.say(*overview.said_once(remarks))
    for form in dict.fromkeys(view.request.doe for view in views if view.defines_differences):
        left_out = ", without laboratory i" if form == "loo" else ""
        formula = (
            f"D_i = x_i − x_ref{left_out},  D_ij = D_i − D_j,  where x_ref is the reference value"
        )
        draft.say(formula if form else "", kind="formula")


def _reference(draft: Draft, result: Consensus, illustrated: bool) -> None:
    for table in result.result_tables():
        draft.table(table)
    if illustrated:
        draft.figures(one for one in pictures.of_consensus(result) if one.name in _MAIN_PLOTS)


def _unilateral(draft: Draft, result: Consensus, illustrated: bool) -> None:
    (table,) = tables.of_equivalence(result.equivalence(), pairs=False)
    draft.table(replace(table, notes=draft.unless_as_before("unilateral", table.notes)))
    draft.figures(pictures.of_equivalence(result)[:1] if illustrated else ())


def _bilateral(draft: Draft, result: Consensus) -> None:
    doe = result.equivalence()
    if len(doe.labs) > matrix.MOST_LABORATORIES:
        draft.table(doe.tables()[1])
    elif len(doe.labs) > 1:
        for scale in doe._scales:
            for part in matrix.matrices(doe, scale):
                draft.table(part, dense=True)
        legend = (
            "Each pair has its difference D above the expanded uncertainty of that. "
            "Significant ones are set in bold on grey."
        )
        notes = [legend, doe.pair_basis, *tables.sampling(doe.columns("bilateral"))]
        draft.say(*draft.unless_as_before("bilateral", notes), kind="note")


def _diagnostics(draft: Draft, outcome: Outcome) -> None:
    draft.section("Diagnostics", appendix=True)
    for text in outcome.warnings:
        draft.say(f"Warning: {in_documents(text)}", kind="notice")
    if not outcome.warnings:
        draft.say("The analysis drew no warning.")
    if not outcome.several:
        drawn = pictures.of_consensus(outcome.results[0])
        draft.figures(picture for picture in drawn if picture.name not in (*_MAIN_PLOTS, "forest"))
    for check in outcome.crosschecks.values():
        draft.table(check.brief())


def _provenance(draft: Draft, outcome: Outcome) -> None:
    draft.section("Provenance", appendix=True)
    used = {}
    for result in outcome.results:
        used[result.data.measurand or ""] = [
            f"{f'{name.capitalize()} comparison' if j else 'Settings'}: "
            + provenance.as_flags(part)
            for j, (name, part) in enumerate(view_of(result).parts())
        ]
    lines = grouped(used, "All measurands") if outcome.several else next(iter(used.values()))
    files = dict.fromkeys(file for result in outcome.results for file in result.data.files)
    lines += [f"SHA-256 of {file.name}: {file.sha256}" for file in files]
    if outcome.command:
        lines.append(f"Command: {outcome.command}")
    for line in [*lines, f"Versions: {provenance.versions(outcome)}"]:
        draft.say(line, kind="code")
    draft.say(
        "This file holds the data and the settings at full precision, so",
        f"“{provenance.repeating(outcome)}” repeats the analysis.",
    )
