"""The outline of the report, in the order of a final report."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from dataclasses import replace

from pyconsensus.analysis.outcome import Outcome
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
from pyconsensus.writing.report import matrix, provenance
from pyconsensus.writing.report.blocks import Paragraph, Report
from pyconsensus.writing.report.draft import Draft

MOST_ILLUSTRATED = 25
"""Past this many measurands, each one's own plots are left out."""
_MAIN_PLOTS = ("results", "artefacts")


def outline(outcome: Outcome) -> Report:
    """The report. It has degrees of equivalence in the MRA form unless another was asked for."""
    if not outcome.results:
        raise refusal("no-results", "No measurand has a result to report.")
    lacking = []
    try:
        outcome = outcome.with_equivalence()
    except InputError as error:
        if any(result.usual_doe for result in outcome.results):
            raise
        lacking.append(f"There are no degrees of equivalence. {in_documents(error.notice)}")
    draft, about, first = Draft(), outcome.about, outcome.results[0]
    _summary(draft, outcome, lacking)
    for write in (_results, _method, _reference, _equivalence, _diagnostics, _provenance):
        write(draft, outcome)
    measurand = None if outcome.several else first.data.measurand
    title = about.title or ": ".join(filter(None, ["Consensus report", measurand]))
    date = about.date or datetime.date.today().isoformat()
    front = [Paragraph(date, "note"), *map(Paragraph, about.notes)]
    return Report(title, front, provenance.stored(outcome), draft.blocks)


def _each(draft: Draft, outcome: Outcome) -> Iterator[Consensus]:
    """The results, each under a heading of its own if there are several."""
    for result in outcome.results:
        if outcome.several:
            draft.subsection(result.data.measurand or "")
        yield result


def _illustrated(outcome: Outcome, drawn: list[pictures.Picture]) -> list[pictures.Picture]:
    return drawn if len(outcome.results) <= MOST_ILLUSTRATED else []


def _summary(draft: Draft, outcome: Outcome, lacking: list[str]) -> None:
    draft.section("Summary")
    first = outcome.results[0]
    if outcome.several:
        labs = {lab for result in outcome.results for lab in result.data.labs}
        count = checks.counted(len(outcome.results), "measurand")
        draft.say(f"This report gives reference values for {count}, from {len(labs)} laboratories.")
        for table in outcome.overviews():
            draft.table(table)
    else:
        draft.say(first.statement(), kind="statement")
        terms = ["u", "95 % interval"] if first.has_value else ["u"]
        if first.tau is not None or first.assumes_no_dark:
            terms.append("tau")
        same = "The consensus value is the comparison's reference value."
        draft.say(same if view_of(first).is_consensus else "", *draft.explained(terms), kind="note")
    if not lacking:
        draft.say(_verdict(outcome))
    lacking += [
        f"There is no result for {k}: {in_documents(v)}" for k, v in outcome.failures.items()
    ]
    for text in lacking:
        draft.say(text, kind="notice")
    if outcome.crosschecks:
        said = "agrees within the tolerances" if outcome.agrees else "disagrees"
        draft.say(
            f"The independent calculation in R {said}.", kind="body" if outcome.agrees else "notice"
        )
    if count_of := len(outcome.warnings):
        warnings = checks.counted(count_of, "warning")
        draft.say(
            f"Appendix A has {warnings}. Read it before you quote these results.", kind="notice"
        )


def _verdict(outcome: Outcome) -> str:
    found = []
    for result in outcome.results:
        doe = result.equivalence()
        far = listed(row["lab"] for row in doe.records("unilateral") if row["significant"])
        if far:
            found.append(f"{far} ({result.data.measurand})" if outcome.several else far)
    what = "from the reference value by more than the expanded uncertainty of that difference"
    if not found:
        some = any(len(result.equivalence().unstated) for result in outcome.results)
        return f"No laboratory {'with a degree of equivalence ' * some}differs {what}."
    return f"These laboratories differ {what}: {listed(found, MOST_ILLUSTRATED)}."


def _results(draft: Draft, outcome: Outcome) -> None:
    draft.section("Results as reported")
    for result in _each(draft, outcome):
        for table in result.data_tables():
            draft.table(replace(table, notes=table.notes if table.title == "Correlations" else ()))
        for j, (whose, part) in enumerate(view_of(result).parts()):
            data, name = part.data, f" for the {whose} comparison" if j else ""
            if excluded := tables.exclusions(data):
                draft.say(f"In the {whose} comparison:" if j else "", *excluded)
            record = tables.of_reading(data)
            # One record serves all measurands that were read alike.
            if draft.once([repr((name, record))]) and record:
                draft.say(_how_read(record[0], name), *record[0].notes, kind="note")
                for table in record[1:]:
                    draft.table(table)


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
    alike = len({tuple(each) for each in remarks.values()}) == 1
    draft.say(*(next(iter(remarks.values())) if alike else grouped(remarks, "All measurands")))
    for form in dict.fromkeys(view.request.doe for view in views if view.defines_differences):
        left_out = ", without laboratory i" if form == "loo" else ""
        formula = (
            f"D_i = x_i − x_ref{left_out},  D_ij = D_i − D_j,  where x_ref is the reference value"
        )
        draft.say(formula if form else "", kind="formula")


def _reference(draft: Draft, outcome: Outcome) -> None:
    draft.section("Reference value")
    if len(outcome.results) > MOST_ILLUSTRATED:
        draft.say("With so many measurands, each one's own plots are left out.")
    for result in _each(draft, outcome):
        words, shared = result.request.report, outcome.about
        for text in (words.title, words.date, *words.notes):
            draft.say(text if text and text not in (*shared[:2], *shared.notes) else "")
        if outcome.several or not result.has_value:
            draft.say(result.statement())
        for table in result.result_tables():
            draft.table(table)
        main = [picture for picture in pictures.of_consensus(result) if picture.name in _MAIN_PLOTS]
        draft.figures(_illustrated(outcome, main))


def _equivalence(draft: Draft, outcome: Outcome) -> None:
    if not outcome.results[0].usual_doe:
        return
    draft.section("Degrees of equivalence")
    for result in _each(draft, outcome):
        doe = result.equivalence()
        (table,) = tables.of_equivalence(doe, pairs=False)
        draft.table(replace(table, notes=draft.unless_as_before("unilateral", table.notes)))
        draft.figures(_illustrated(outcome, pictures.of_equivalence(result)[:1]))
        if len(doe.labs) > matrix.MOST_LABORATORIES:
            draft.table(doe.tables()[1])
        elif len(doe.labs) > 1:
            for scale in doe.scales:
                for part in matrix.matrices(doe, scale):
                    draft.table(part, dense=True)
            legend = (
                "Each pair has its difference D above the expanded uncertainty of that. "
                "Significant ones are set in bold on grey."
            )
            notes = [legend, doe.pair_basis, *tables.sampling(doe.columns("bilateral"))]
            draft.say(*draft.unless_as_before("bilateral", notes), kind="note")
    if len(outcome.results) > 1:
        draft.subsection("All measurands")
        draft.figures([pictures.named(outcome, "measurands")])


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
