"""The files of ``advise``: its choices as settings, and its tables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pyconsensus.reading.settings import About
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import listed, words
from pyconsensus.support.strict_json import json_text
from pyconsensus.writing import markup
from pyconsensus.writing.saving import check_destination, save

if TYPE_CHECKING:
    from pyconsensus.analysis.recommendations import Recommendations

ADVICE_FORMATS = (".toml", ".json", *markup.RENDERERS)
_HEAD = """\
# Settings for pyconsensus, with the methods that it recommends for these data.
# Any line can be changed or deleted. "none" switches a setting off.

"""


def save_advice(found: Recommendations, paths: Sequence[Path]) -> list[str]:
    """Write files in `ADVICE_FORMATS`. Returns the warnings about them."""
    contents, said = {}, list[str]()
    for path in paths:
        extension, more = check_destination(path, ADVICE_FORMATS), list[str]()
        if extension == ".toml":
            contents[path], more = _settings(found)
        elif extension == ".json":
            contents[path] = json_text(found.to_dict()).encode()
        else:
            contents[path], more = markup.document(found, extension, About())
        said += more
    save(contents)
    return list(dict.fromkeys(said))


def _settings(found: Recommendations) -> tuple[bytes, list[str]]:
    import tomli_w

    lacking = Notice(
        "unused-setting",
        "The settings file has no advice for {names}, which could not be tested.",
        "There the settings at its top will hold.",
        names=words(listed(map(repr, found.failures))),
    )
    head = f"{_HEAD}# {lacking.finding}\n\n" if found.failures else _HEAD
    text = head + tomli_w.dumps(found.settings(), indent=2)
    return text.encode(errors="replace"), [lacking] if found.failures else []
