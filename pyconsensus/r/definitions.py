"""The R functions in r_scripts as text, and R's literals, to put a script together."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from pyconsensus.support import resources

_DEFINITION = re.compile(r"^(?:#.*\n)*(\w+) <- .*\n(?:(?:[ )}].*)\n)*", re.MULTILINE)
_NO_CODE = re.compile(r'"[^"\n]*"|#.*|\$\w+')
_WIDTH = 96


@cache
def _definitions() -> dict[str, str]:
    files = sorted(resources.folder("r_scripts").glob("*.R"))
    texts = (file.read_text(encoding="utf-8") for file in files if file.name != "consensus.R")
    return {found[1]: found[0] for text in texts for found in _DEFINITION.finditer(text)}


def source_of(names: Iterable[str]) -> str:
    """Some functions with all that they call, each with its comments. JAGS's models are inside."""
    known, needed = _definitions(), dict.fromkeys(names)
    waiting = list(needed)
    while waiting:
        words = re.findall(r"\w+", _NO_CODE.sub("", known[waiting.pop(0)]))
        called = [word for word in dict.fromkeys(words) if word in known and word not in needed]
        needed |= dict.fromkeys(called)
        waiting += called
    text = "\n".join(known[name] for name in needed if name != "jags_model")
    folder = resources.folder("r_scripts") / "models"
    models = [file for file in sorted(folder.glob("*.bug")) if f'"{file.name}"' in text]
    if not models:
        return text
    inside = ", ".join(f'"{f.name}" = r"---(\n{f.read_text(encoding="utf-8")})---"' for f in models)
    return f"jags_model <- function(name) switch(name, {inside})\n\n{text}"


def literal(value: Any, indent: int = 2) -> str:
    """R code for a value. Text is escaped to ASCII, so that it stays text in any locale."""
    if value is None:
        return "NULL"
    if isinstance(value, Mapping):
        inner = " " * (indent + 2)
        entries = [f"{k} = {literal(v, indent + 2)}" for k, v in value.items() if v is not None]
        return f"list(\n{inner}" + f",\n{inner}".join(entries) + ")" if entries else "list()"
    if isinstance(value, str):
        return '"' + "".join(map(_letter, value)) + '"'
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if np.ndim(value) == 0:
        if not math.isfinite(value):
            return "Inf" if value == math.inf else "NA"
        return repr(float(value)).removesuffix(".0")
    if np.ndim(value) == 2:
        return f"matrix({literal(np.ravel(value), indent)}, {len(value)}, byrow = TRUE)"
    lines = [""]
    for entry in map(literal, value):
        if lines[-1] and len(lines[-1]) + len(entry) > _WIDTH - 20:
            lines.append("")
        lines[-1] += f"{entry}, "
    return "c(" + f"\n{' ' * (indent + 2)}".join(map(str.rstrip, lines)).rstrip(",") + ")"


def call(function: str, arguments: Mapping[str, Any], *first: str) -> str:
    """R code for a call, with one argument to a line. Those ``first`` are code already."""
    given = [*first, *(f"{k} = {literal(v)}" for k, v in arguments.items() if v is not None)]
    return f"{function}(\n  " + ",\n  ".join(given) + "\n)"


def _letter(letter: str) -> str:
    if letter in '"\\':
        return "\\" + letter
    if letter.isascii() and letter.isprintable():
        return letter
    # R has neither the null character nor lone surrogates.
    code = 0xFFFD if letter == "\0" or 0xD800 <= ord(letter) <= 0xDFFF else ord(letter)
    return f"\\U{{{code:x}}}"
