"""The formats of data, of advice, of methods side by side and of studies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pyconsensus.model.comparison import Comparison
from pyconsensus.reading.settings import About
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice
from pyconsensus.support.strict_json import json_text
from pyconsensus.writing import markup, pictures, sheets
from pyconsensus.writing.saving import File, Formats
from pyconsensus.writing.workbook import workbook_bytes

if TYPE_CHECKING:
    from pyconsensus.analysis.advice import Advice
    from pyconsensus.analysis.recommendations import Recommendations

_SETTINGS_HEAD = """\
# Settings for pyconsensus. Give this file as the settings of a table, to analyse it alike.
# Any line can be changed or deleted. "none" switches a setting off. The options that are named
# as derived follow from the data, unless you give them a value.

"""


def settings_file(entries: Mapping[str, Any], failures: Mapping[str, str]) -> File:
    """The settings of some measurands, with a warning about the ``failures`` among them."""
    import tomli_w

    lacking = Notice(
        "unused-setting",
        "The settings file lacks whatever holds for {names} alone, which gave no result.",
        "There the settings at its top will hold. Keep any earlier file until each has one.",
        names=phrases.words(phrases.listed(map(repr, failures))),
    )
    head = f"{_SETTINGS_HEAD}# {lacking.finding}\n\n" if failures else _SETTINGS_HEAD
    text = head + tomli_w.dumps(entries, indent=2)
    return File(text.encode(errors="replace"), [lacking] if failures else [])


def as_json(found: Any, _: About) -> File:
    """Anything that has ``to_dict``."""
    return File(json_text(found.to_dict()).encode())


def _advised(found: Advice | Recommendations, _: About) -> File:
    return settings_file(found.settings(), getattr(found, "failures", {}))


def _clean_csv(data: Sequence[Comparison], _: About) -> File:
    return File(sheets.csv_text(sheets.clean_table(data)).encode("utf-8", "backslashreplace"))


def _clean_workbook(data: Sequence[Comparison], _: About) -> File:
    return File(workbook_bytes({"Data": sheets.clean_table(data)}))


def _with_plot(name: str) -> Formats:
    def plot(extension: str, found: Any, _: About) -> File:
        return File(pictures.Picture(name, found).file(extension))

    return {
        ".json": as_json,
        ".csv": lambda found, _: File(sheets.csv_text(found.rows).encode()),
        **{extension: partial(plot, extension) for extension in pictures.FORMATS},
        **markup.FORMATS,
    }


DATA_FORMATS: Formats = {".csv": _clean_csv, ".xlsx": _clean_workbook}
"""One clean table of some measurands, which reads back as it is."""
ADVICE_FORMATS: Formats = {".toml": _advised, ".json": as_json, **markup.FORMATS}
METHODS_FORMATS, STUDY_FORMATS = _with_plot("methods"), _with_plot("coverage")
