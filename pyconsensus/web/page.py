"""The HTML of the page and of its changing parts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from pyconsensus import datasets
from pyconsensus._version import __version__
from pyconsensus.methods.registry import GROUPS, METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, COMMON, FORM, OF_DESIGNS
from pyconsensus.methods.registry.option import Option
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.options import REPEATABLE_ROLES
from pyconsensus.support import limits
from pyconsensus.support.errors import InputError, RError
from pyconsensus.support.tables import Table, printable
from pyconsensus.views import view_of
from pyconsensus.web import controls, downloads, sheet
from pyconsensus.web.terms import Controls
from pyconsensus.writing.report.provenance import used_settings

Message = dict[str, Any]


@jinja2.pass_context
def _worded(context: jinja2.runtime.Context, text: object) -> str:
    return str(context["terms"](text.notice if isinstance(text, InputError | RError) else text))


@jinja2.pass_context
def _html(context: jinja2.runtime.Context, table: Table) -> Markup:
    terms = context["terms"]
    rows = [list(map(terms, row)) for row in table.rows]
    return Markup(replace(table.in_terms(terms), rows=rows).html())


def _settings(result: Consensus, terms: Controls) -> Table:
    used = {name: controls.choice_name(name, text) for name, text in used_settings(result).items()}
    used |= {name: f"{v:.7g}" for name, v in result.settings.items() if isinstance(v, float)}
    return Table("Settings", [], [[terms.label(name), text] for name, text in used.items()], 2)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {"html": _html, "worded": _worded}
_TEMPLATES.globals |= {"settings": _settings, "reading": tables.of_reading}
_TEMPLATES.globals |= {"methods": METHODS, "view_of": view_of}


def whole(part: str) -> str:
    """The ``head`` or the ``body`` of the page."""
    return _TEMPLATES.get_template(f"{part}.html").render(
        examples=[datasets.describe(name) for name in datasets.names()],
        controls=controls.CONTROLS,
        reading=controls.READING,
        words=controls.WORDS,
        choice_name=controls.choice_name,
        roles=controls.ROLE_NAMES,
        repeatable=REPEATABLE_ROLES,
        common=[option for option in COMMON if option not in FORM],
        analyses=ANALYSES,
        of_designs=OF_DESIGNS,
        groups=GROUPS,
        counterparts=COUNTERPARTS,
        downloads=downloads.KINDS,
        limit=limits.UPLOAD_BYTES,
        most_cells=sheet.MOST_CELLS,
        version=__version__,
    )


class Parts:
    """Makes the messages that fill places of the page. ``own`` are the options of the method."""

    def __init__(self, own: Sequence[Option]) -> None:
        self.terms = Controls(own)
        self._macros = _TEMPLATES.get_template("answers.html").make_module({"terms": self.terms})

    def __call__(self, **arguments: Sequence[Any]) -> Message:
        """Fill each place from the macro of its name."""
        return {"parts": {name: self._run(name, *given) for name, given in arguments.items()}}

    def fill(self, place: str, macro: str, *arguments: Any) -> Message:
        """Fill one place from any macro."""
        return {"parts": {place: self._run(macro, *arguments)}}

    def error(self, place: str, error: Exception) -> Message:
        """Fill one place with a refusal."""
        return self.fill(place, "notices", "Error", [error])

    def _run(self, macro: str, *arguments: Any) -> str:
        return str(getattr(self._macros, macro)(*arguments)).strip()
