"""The tables of anything that has some, for a document in LaTeX or Markdown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.analysis.sensitivity import Sensitivity
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.tables import how_read, of_equivalences
from pyconsensus.reading.settings import About
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice, grouped, within
from pyconsensus.support.tables import Displayed, Table
from pyconsensus.views import view_of
from pyconsensus.views.terms import in_documents
from pyconsensus.views.wording import Wording
from pyconsensus.writing import latex, markdown
from pyconsensus.writing.latex_letters import FOREIGN
from pyconsensus.writing.report import overview
from pyconsensus.writing.saving import File, Formats

RENDERERS: Mapping[str, Callable[[Sequence[Table]], str]] = {
    ".tex": latex.latex,
    ".md": markdown.markdown,
}
AS_READ: Mapping[str, Callable[[str], str]] = {".tex": latex.as_read, ".md": markdown.as_read}
"""For each format, the text that a reader of it sees."""

_LETTERS = 86
"""About how many fit on a line of LaTeX's class article, in a size that can still be read."""
_LACKING_LETTERS = Notice(
    "cannot-hold",
    "pdflatex lacks some letters of the tables, so it will show their codes.",
    "The head of the file says how to use a font that has them.",
)


def document(extension: str, subject: Displayed, about: About) -> File:
    """The tables of a subject, below the words ``about`` it and above its warnings."""
    if isinstance(subject, Outcome) and not subject.results:
        raise refusal("no-results", "No measurand has a result to report.")
    said = subject.notes if isinstance(subject, Comparison) else getattr(subject, "warnings", ())
    failures = subject.failures if isinstance(subject, Outcome) else {}
    lacking = [within("There is no result for {name}", why, name=n) for n, why in failures.items()]
    front = [about.mark, about.date, *about.notes]
    tables = [
        *([_words(about.title or "", front)] if about.title or any(front) else ()),
        *(
            _of_several(subject)
            if isinstance(subject, Outcome) and subject.several
            else subject.tables()
        ),
        *(_of_methods(subject) if isinstance(subject, Sensitivity) else ()),
        *([_words("Warnings", [*lacking, *said])] if lacking or said else ()),
    ]
    if "Confidential" in about.mark:
        # The user's document decides where the pages end, so each table has the mark.
        tables = [replace(t, title=f"{t.title} ({about.mark})") if t.rows else t for t in tables]
        tables.append(_words("", [about.mark]))
    tables = [table.in_terms(in_documents) for table in tables]
    words = Wording(subject.results if isinstance(subject, Outcome) else [])
    text = RENDERERS[extension](list(map(words.in_document, tables)))
    return File(text.encode(), [_LACKING_LETTERS] * (extension == ".tex" and FOREIGN in text))


FORMATS: Formats = {extension: partial(document, extension) for extension in RENDERERS}


def _of_several(outcome: Outcome) -> list[Table]:
    """The overview, and with the sections for single measurands the full rows of each."""
    each = overview.equivalences(outcome) if overview.has_sections(outcome) else []
    read = how_read([result.data for result in outcome.results])
    return [
        *overview.leading(outcome, _LETTERS),
        *of_equivalences(each),
        *(check.table() for check in outcome.crosschecks.values()),
        *([_words("How the data were read", read)] if read else ()),
    ]


def _words(title: str, paragraphs: Sequence[str | None]) -> Table:
    return Table(title, [], [], notes=[text for text in paragraphs if text])


def _of_methods(compared: Sensitivity) -> list[Table]:
    """The assumptions of methods side by side, which their one table does not state."""
    views = {name: view_of(result) for name, result in compared.results.items()}
    each = {
        name: [*(f"{label}: {text}." for label, text in view.assumptions()), *view.about_data()]
        for name, view in views.items()
    }
    said = grouped(each, "All methods")
    return [_words("Assumptions", said)] if said else []
