"""The files that the page hands out."""

import io
import zipfile
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

from pyconsensus.analysis.outcome import Outcome
from pyconsensus.writing import files, pictures
from pyconsensus.writing.kcdb import kcdb_bytes
from pyconsensus.writing.saving import File


class Kind(NamedTuple):
    """The text of a link, and the name of its file."""

    text: str
    name: str


KINDS = {
    "report": Kind("Report", "consensus.html"),
    "word": Kind("Word", "consensus.docx"),
    "workbook": Kind("Workbook", "consensus.xlsx"),
    "kcdb": Kind("KCDB layout", "consensus-kcdb.xlsx"),
    "plots": Kind("Plots", "consensus-plots.zip"),
    "ncb": Kind(".ncb", "consensus.ncb"),
    "json": Kind("JSON", "consensus.json"),
    "csv": Kind("CSV", "consensus.csv"),
    "script": Kind("R script", "consensus.R"),
    "latex": Kind("LaTeX", "consensus.tex"),
    "settings": Kind("Settings", "consensus.toml"),
    "codes": Kind("Key to the codes", "anonymous-key.csv"),
}


def written(
    kind: str, outcome: Outcome, drawn: Sequence[pictures.Picture]
) -> Generator[dict[str, Any], None, File]:
    """Write one of `KINDS`, and yield the progress where it has steps."""
    if kind == "kcdb":
        return File(kcdb_bytes(outcome))
    if kind != "plots":
        return files.file_of(replace(outcome, _as_asked=True), PurePath(KINDS[kind].name).suffix)
    content, seen = io.BytesIO(), Counter[str]()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for done, picture in enumerate(drawn):
            yield {"writing": ["Drawing the plots", done, len(drawn)]}
            seen[picture.name] += 1  # The curves of many laboratories take several plots.
            name = picture.name + f"-{seen[picture.name]}" * (seen[picture.name] > 1)
            for extension in pictures.FORMATS:
                archive.writestr(name + extension, picture.file(extension))
    return File(content.getvalue())
