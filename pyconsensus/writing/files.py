"""Writing results to files, in the format that each file's extension names."""

import datetime
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.settings_file import entries_of
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.reading.settings import About, checked_words
from pyconsensus.support import limits, phrases
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.errors import refusal
from pyconsensus.support.strict_json import json_bytes
from pyconsensus.support.tables import Displayed
from pyconsensus.views.terms import in_documents
from pyconsensus.views.wording import Wording
from pyconsensus.writing import listings, markup, pictures, sheets
from pyconsensus.writing.changes import CHANGE_FORMATS
from pyconsensus.writing.kcdb import kcdb_bytes
from pyconsensus.writing.report import overview
from pyconsensus.writing.saving import File, Formats, apart, check_destination, save, save_as
from pyconsensus.writing.workbook import workbook_bytes


def _only(outcome: Outcome, what: str) -> Consensus:
    if len(outcome.results) != 1 or outcome.failures:
        raise refusal(
            "one-measurand",
            "{what} holds one measurand.",
            "Choose it with {option:measurand}, or write .xlsx, .csv or .json.",
            what=phrases.words(what),
        )
    return outcome.results[0]


def _ncb(data: Comparison, result: Consensus | None = None) -> File:
    from pyconsensus.writing.ncb import ncb_file

    text, said = ncb_file(data, result)
    return File(text.encode(), said)


def _toml(outcome: Outcome) -> File:
    entries = entries_of({result.data.measurand: result.request for result in outcome.results})
    return listings.settings_file(entries, outcome.failures)


def _report(extension: str, outcome: Outcome) -> bytes:
    from pyconsensus.writing.report.outline import outline

    return outline(outcome).file(extension)


def _workbook(outcome: Outcome) -> bytes:
    leading = overview.leading(outcome) if outcome.several and outcome.results else []
    term = Wording(outcome.results).term
    worded = [table.in_terms(in_documents).in_terms(term) for table in leading]
    return workbook_bytes(sheets.sheets(outcome), outcome.about.mark, worded)


def _picture(extension: str, outcome: Outcome) -> bytes:
    return pictures.named(outcome, None).file(extension)


def _tables(extension: str, outcome: Outcome) -> File:
    return markup.document(extension, outcome, outcome.about)


def _r_script(outcome: Outcome) -> bytes:
    from pyconsensus.writing.r_script import r_script

    return r_script(outcome).encode()


def _rds(outcome: Outcome) -> File:
    from pyconsensus.writing.r_object import rds

    return File(*rds(_only(outcome, "An .rds file")))


FORMATS: Mapping[str, Callable[[Outcome], bytes | File]] = {
    **{extension: partial(_report, extension) for extension in (".html", ".docx")},
    ".json": lambda outcome: json_bytes(outcome._stored()),
    ".csv": lambda outcome: sheets.csv_bytes(sheets.sheets(outcome)),
    ".xlsx": _workbook,
    ".ncb": lambda outcome: _ncb(_only(outcome, "An .ncb file").data, outcome.results[0]),
    ".toml": _toml,
    ".R": _r_script,
    ".rds": _rds,
    **{extension: partial(_picture, extension) for extension in pictures.FORMATS},
    **{extension: partial(_tables, extension) for extension in markup.RENDERERS},
}
STORED_FORMATS = (".html", ".docx", ".json", ".xlsx", ".rds")
"""The formats that hold a result, and open again."""


def file_of(outcome: Outcome, extension: str) -> File:
    """An outcome in one of `FORMATS`."""
    made = FORMATS[extension](outcome)
    file = made if isinstance(made, File) else File(made)
    if extension in STORED_FORMATS and len(file.content) > limits.STORED_BYTES:
        raise refusal(
            "too-large",
            "The file would be too large to open again.",
            "Write one measurand at a time, or leave out the degrees of equivalence.",
        )
    return file


def rendered(
    outcome: Outcome, paths: Sequence[Path], kcdb: Path | None = None
) -> tuple[dict[Path, bytes], list[str]]:
    """The content of each file, for `save`, and the warnings about them."""
    made = {path: file_of(outcome, check_destination(path, FORMATS)) for path in paths}
    if kcdb:
        check_destination(kcdb, [".xlsx"])
        made[kcdb] = File(kcdb_bytes(outcome))
    return apart(made)


def _clean_table(extension: str, data: Comparison, about: About) -> File:
    if data.correlation is not None:
        raise refusal(
            "cannot-hold", "A table of data holds no correlations.", "Write a result as .json."
        )
    return listings.DATA_FORMATS[extension]([data], about)


def _formats_of(subject: Displayed) -> Formats:
    """Those of anything but a result. They are the formats of the command that gives it."""
    from pyconsensus.analysis.advice import Advice
    from pyconsensus.analysis.differences.changes import Differences
    from pyconsensus.analysis.recommendations import Recommendations
    from pyconsensus.analysis.sensitivity import Sensitivity
    from pyconsensus.analysis.simulation.study import Study

    of_data = {extension: partial(_clean_table, extension) for extension in listings.DATA_FORMATS}
    by_kind: dict[Any, Formats] = {
        Comparison: {".ncb": lambda data, _: _ncb(data), **of_data, **markup.FORMATS},
        Differences: CHANGE_FORMATS,
        Advice | Recommendations: listings.ADVICE_FORMATS,
        Sensitivity: listings.METHODS_FORMATS,
        Study: listings.STUDY_FORMATS,
    }
    return next((own for kind, own in by_kind.items() if isinstance(subject, kind)), markup.FORMATS)


def write(
    result: Consensus | Outcome | Comparison | Displayed,
    path: str | os.PathLike[str],
    *,
    doe: str | None = None,
    ignore_dark: bool = usual(False),
    kcdb: bool = False,
    title: str | None = None,
    date: datetime.date | str | None = None,
    notes: str | Sequence[str] = (),
    status: str | None = None,
    reference_name: str | None = None,
    bilateral: bool | str | None = None,
    sections: bool | str | None = None,
) -> None:
    """Write a result in the format that the file's extension names, or data alone.

    Data go to ``.ncb``, or as a clean table to ``.csv`` or ``.xlsx``. What `diff`, `advise`,
    `compare` and `simulate` give has the formats of their commands, and anything else that has
    tables goes to ``.tex`` or ``.md``.

    Args:
        result: What to write.
        path: A report (``.html``, ``.docx``), tables (``.json``, ``.csv``, ``.xlsx``, ``.ncb``),
            rounded tables (``.tex``, ``.md``), the settings (``.toml``), a script or an object for
            R (``.R``, ``.rds``), or the main plot (``.pdf``, ``.svg``, ``.png``). An old file
            stays until the new one is complete.
        doe: ``"mra"`` or ``"loo"``, to include degrees of equivalence.
        ignore_dark: See `Consensus.equivalence`.
        kcdb: Lay a workbook out as the key comparison database shows results.
        title: The name of the comparison, for a report.
        date: The report's date; by default today's.
        notes: Paragraphs to stand below its title.
        status: ``"draft-a"``, ``"draft-b"`` or ``"final"``. A draft is marked as confidential.
        reference_name: What the documents call the reference value.
        bilateral: Whether a report has the bilateral matrices; by default up to 12 measurands.
        sections: Whether it has a section for each of several measurands; by default up to 5.
            ``"none"`` takes back what a result has stored for any of these last four.

    Warns:
        UserWarning: NICOB or metafor will not have the result as it stands, or pdflatex lacks a
            letter.
    """
    target, asked = Path(path), passed(doe=doe, ignore_dark=ignore_dark)
    words: dict[str, object] = {"title": title, "date": date, "notes": notes, "status": status}
    words |= {"reference_name": reference_name, "bilateral": bilateral, "sections": sections}
    about = About(**checked_words({k: v for k, v in words.items() if v is not None}))
    is_data = isinstance(result, Comparison) and target.suffix.lower() not in markup.RENDERERS
    if isinstance(result, Consensus | Outcome):
        outcome = result if isinstance(result, Outcome) else Outcome([result])
        outcome = replace(outcome, **asked, about=outcome.about._replace(**about.given()))
        contents, said = rendered(outcome, [], target) if kcdb else rendered(outcome, [target])
        save(contents)
    elif isinstance(result, Displayed) and (is_data or not (asked or kcdb)):
        said = save_as(_formats_of(result), result, [target], about.over(About()))
    else:
        raise refusal(
            "bad-argument",
            "{option:doe}, {option:ignore_dark} and {option:kcdb} need a consensus, not a {kind}."
            if isinstance(result, Displayed)
            else "A result or data are needed, not a {kind}.",
            kind=type(result).__name__,
        )
    for text in said:
        warnings.warn(UserWarning(text), stacklevel=2)
