"""The last guard of an anonymous draft: a search of all that is about to be written.

A label may also be a word of our own, as NIST is in the source of a method. Such a place is
innocent if the same words stand around the label somewhere in this package.
"""

import ast
import base64
import html
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from pyconsensus.analysis.anonymity import Codes
from pyconsensus.analysis.label_search import LabelSearch, folded
from pyconsensus.model.consensus import Consensus, without_equivalence
from pyconsensus.support import phrases, resources
from pyconsensus.support.errors import refusal
from pyconsensus.writing.markup import AS_READ

SHORTEST = 3
"""A label of fewer letters cannot be told from a symbol or a word."""
_AROUND = 12
_BREAK = re.compile(r"[{}<>\n]|(?<=[.:;?]) ")
_ADDRESS = re.compile(r"data:(application/json|image/svg\+xml);base64,([A-Za-z0-9+/=]*)")
_IN_MARKUP = re.compile(
    r'<!--(.*?)-->|>([^<]+)|<(?:sheet|wp:docPr|img)\b[^>]*?(?:name|descr|alt)="([^"]*)"'
)
_TEMPLATE_PARTS = ("docProps/app.xml", "theme", "styles", "fontTable", "numbering")
_DIGEST = re.compile("[0-9a-f]{64}")
_R_ESCAPE = re.compile(r"\\U\{([0-9a-f]{1,5})\}")


def check_draft(files: Mapping[str, bytes], codes: Codes, results: Iterable[Consensus]) -> None:
    """Refuse a draft if a label is left in one of its files, by name, or in its results."""
    key, outputs = codes.key, dict[str, Any](files)
    outputs["the stored result"] = list(map(without_equivalence, results))
    # The codes and the names of the measurands are no labels.
    allowed = [*map(folded, (*key.values(), *codes.names.values()))]
    search = LabelSearch(key, SHORTEST)
    for place, content in outputs.items():
        # An escape within a label would hide it.
        as_read = AS_READ.get(Path(place).suffix.lower())
        shown = as_read(content.decode()) if as_read else content
        text = _DIGEST.sub("", "\n".join(dict.fromkeys(_texts(shown))))
        plain, contexts = folded(text), dict[str, set[tuple[str, str]]]()
        for hit in search.hits(text):
            start, end = hit.span
            if (said := plain[start:end]) not in contexts:
                contexts[said] = _contexts(said, [*allowed, *_own_texts()])
            if not any(
                plain.endswith(a, 0, start) and plain.startswith(b, end) for a, b in contexts[said]
            ):
                before = text[: hit.start].rpartition("\n")[2][-30:]
                raise refusal(
                    "label-in-draft",
                    "Nothing was written, because the label of {lab} would stand in {place}, "
                    "after {before}.",
                    "Take it out of that text, or give the laboratory another label.",
                    lab=phrases.labs(key[hit.labs[0]]),
                    place=place,
                    before=phrases.quote(before),
                )


def _texts(content: Any) -> Iterator[str]:
    """Every text in some content, also in its archives and its data addresses."""
    if isinstance(content, Mapping):
        yield from _texts([*content, *content.values()])
    elif isinstance(content, list | tuple):
        yield from (text for entry in content for text in _texts(entry))
    elif isinstance(content, str):
        yield from content.splitlines()
    elif isinstance(content, bytes) and content.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(content))
        for name in archive.namelist():
            if name.endswith(".xml") and not any(part in name for part in _TEMPLATE_PARTS):
                yield from _texts(archive.read(name))
    # A drawn picture and an object for R are made of the stored result, which is searched too.
    elif isinstance(content, bytes) and not content.startswith((b"\x89PNG", b"%PDF", b"\x1f\x8b")):
        yield from _of_file(content.decode("utf-8-sig", "replace"))


def _of_file(text: str) -> Iterator[str]:
    if re.match(r'\[?\s*\{\s*"', text):
        yield from _texts(json.loads(text))
    elif text.startswith("<"):
        for _, address in _ADDRESS.findall(text):
            yield from _texts(base64.b64decode(address))
        bare = re.sub(r"(?s)<style.*?</style>", "", _ADDRESS.sub("", text))
        yield from (html.unescape("".join(found.groups(""))) for found in _IN_MARKUP.finditer(bare))
    else:
        yield from _R_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text).splitlines()


def _contexts(label: str, texts: Iterable[str]) -> set[tuple[str, str]]:
    """What stands before and after a label, wherever some folded texts have it."""
    found = set()
    for text in (part for whole in texts if label in whole for part in _BREAK.split(whole)):
        for place in re.finditer(f"(?={re.escape(label)})", text):
            start, end = place.start(), place.start() + len(label)
            before, after = text[max(0, start - _AROUND) : start], text[end : end + _AROUND]
            found.add((before.lstrip(), after.rstrip(" .")))
    return found


@cache
def _own_texts() -> list[str]:
    """All the words that this package can write, folded."""
    package, found = Path(__file__).parents[1], set[str]()
    for path in package.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                found.add(str(node.value))
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                found.add(node.target.id)  # A field's name is a key in JSON.
    others = [*package.glob("writing/report/*.html"), *resources.folder("r_scripts").rglob("*.*")]
    found.update(path.read_text(encoding="utf-8") for path in others)
    return list(map(folded, found))
