"""``pyconsensus fit``, ``circulation`` and ``link``, which deliver their results alike."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.running import outcome_of
from pyconsensus.cli import anonymous, options, terminal
from pyconsensus.cli.help import COMPUTING, REPORT
from pyconsensus.cli.options import flag
from pyconsensus.cli.terms import FLAGS
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.support import checks
from pyconsensus.support.errors import refusal
from pyconsensus.support.progress import task
from pyconsensus.support.strict_json import json_text
from pyconsensus.views.wording import Wording
from pyconsensus.writing import pictures
from pyconsensus.writing.files import FORMATS, rendered
from pyconsensus.writing.saving import save, target_of

_UNLESS_MANY = "Default: unless there are many measurands."
_PLOTS = f"Draw {', '.join(pictures.OF_A_FIT)} as PDF, SVG or PNG."
_DELIVERY: options.Flags = {
    "output": Annotated[list[Path] | None, options.outputs(FORMATS)],
    "json": options.Json,
    "crosscheck": flag(
        bool, None, "Compare with R; exit status 1 if it disagrees.", None, "--crosscheck"
    ),
    "plot": flag(list[str], "NAME=FILE", _PLOTS, REPORT),
    "kcdb": flag(Path, "FILE", "Also write a workbook in the layout of the KCDB.", REPORT),
    "title": flag(str, "TEXT", "The name of the comparison.", REPORT),
    "date": flag(str, "TEXT", "The date of the report. Default: today.", REPORT),
    "notes": flag(list[str], "TEXT", "A paragraph below the title.", REPORT, "--note", "--notes"),
    "status": flag(str, "NAME", "draft-a, draft-b (both confidential), final or none.", REPORT),
    "reference_name": flag(
        str, "TEXT", "What the reference value is called, such as KCRV.", REPORT
    ),
    "bilateral": flag(bool, None, f"Bilateral matrices in a report. {_UNLESS_MANY}", REPORT),
    "sections": flag(bool, None, f"A section for each measurand. {_UNLESS_MANY}", REPORT),
    "anonymous": flag(
        bool, None, "Replace the labels by codes in every output.", REPORT, "--anonymous"
    ),
    "anonymous_key": flag(
        Path, "FILE", "Keeps those codes. Default: anonymous-key.csv beside the output.", REPORT
    ),
    "backend": flag(str, "python|r", "Compute natively, or in R as a second opinion.", COMPUTING),
    "jobs": flag(
        int,
        "N",
        "Processes for several measurands. Default: one per core for long work without R.",
        COMPUTING,
    ),
    "scheduler": flag(str, "ADDRESS", "Fit them on this Dask scheduler's workers.", COMPUTING),
}


def _flags(analysis: str) -> options.Flags:
    own = options.flags_of(ANALYSES[analysis].options)
    return (
        options.method(analysis) | options.DOE | options.INPUT | options.SETTINGS | own | _DELIVERY
    )


@options.with_flags(_flags("fit"), options.METHOD)
def fit(context: typer.Context, **flags: Any) -> None:
    """Compute a consensus value, its uncertainty and degrees of equivalence."""
    _analyse(context, flags, None)


@options.with_flags(_flags("circulation"), options.CIRCULATED)
def circulation(context: typer.Context, **flags: Any) -> None:
    """Analyse several artefacts, repeats, loops and drift in one least-squares fit."""
    _analyse(context, flags, "circulation")


@options.with_flags(options.KEY, _flags("link"), options.METHOD)
def link(context: typer.Context, **flags: Any) -> None:
    """Link a regional comparison to a key comparison, or to an earlier link."""
    _analyse(context, flags, "link")


def _destinations(source: options.Input, plots: list[tuple[str | None, Path]]) -> Path | None:
    """Refuse files that cannot be written. Returns the key of the anonymous codes."""
    flags = source.flags
    output, drawn = flags["output"] or [], [path for _, path in plots]
    kcdb, key = [flags["kcdb"]] if flags["kcdb"] else [], []
    if flags["anonymous"] or flags["anonymous_key"]:
        key.append(anonymous.key_path(flags["anonymous_key"], [*output, *kcdb, *drawn]))
    for paths, formats in (
        (output, FORMATS),
        (drawn, pictures.FORMATS),
        (kcdb, [".xlsx"]),
        (key, [".csv"]),
    ):
        source.check_outputs(paths, formats)
    others = [*drawn, *kcdb, *key]
    if len({target_of(path) for path in others} - {target_of(path) for path in output}) < len(
        others
    ):
        raise refusal(
            "conflicting-options",
            "Each {option:plot}, {option:kcdb} and {option:anonymous_key} needs a file of its own.",
        )
    return key[0] if key else None


def _analyse(context: typer.Context, flags: dict[str, Any], analysis: str | None) -> None:
    source, plots = options.Input(flags, analysis), list(map(_plot, flags["plot"] or []))
    key = _destinations(source, plots)
    work, draft = source.jobs(bool(flags["crosscheck"])), None
    if key:
        draft = anonymous.AnonymousDraft(work, key, source)
        work = draft.work
        terminal.warn(draft.codes.for_pilot)
    with task("Fitting") as progress:
        jobs = -1 if flags["jobs"] is None else flags["jobs"]
        outcome = outcome_of(work, source.arguments.settings, progress, jobs, flags["scheduler"])
    if outcome.results:
        outcome = replace(outcome, command=None if draft else context.obj)
        content = json_text(outcome._stored()) if flags["json"] else _text(outcome)
        made, said = rendered(outcome, flags["output"] or [], flags["kcdb"])
        made |= {p: pictures.named(outcome, name).file(p.suffix.lower()) for name, p in plots}
        made = draft.checked(outcome, content, made) if draft else made
        save(made)
        terminal.write(content)
        terminal.wrote(made)
        terminal.warn(said)
    terminal.warn(outcome.warnings)
    terminal.fail_for(outcome.failures, len(work))
    raise typer.Exit(0 if outcome.agrees else 1)


def _text(outcome: Outcome) -> str:
    """The tables in the chosen term, below the status."""
    term, mark = Wording(outcome.results).term, outcome.about.mark
    shown = (table.in_terms(FLAGS).in_terms(term) for table in outcome.tables())
    return (f"{mark}\n\n" if mark else "") + terminal.text(shown)


def _plot(text: str) -> tuple[str | None, Path]:
    name, equals, file = text.partition("=")
    if not equals:
        return None, Path(text)
    return checks.choice("The plot", name, pictures.OF_A_FIT), Path(file).expanduser()
