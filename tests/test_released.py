"""Programs that were written against a release keep working.

``released.json`` records the public names, arguments, commands and flags. Entries are only ever
added to it: ``python tests/test_released.py`` adds those that are new, once the manual has them.
"""

import inspect
import json
import re
import sys
from pathlib import Path

import pytest
import typer

import pyconsensus as pc
from pyconsensus.cli import app

RECORD = Path(__file__).with_name("released.json")
NEVER_BUILT = {"Audit", "Differences", "Notice", "Recommendations", "Validation"}
"""Only the package makes these, so the arguments of their constructors are no promise."""


def arguments(function):
    """Each argument as in a signature, with a star where it must be given by keyword."""
    found = []
    for name, given in inspect.signature(function).parameters.items():
        marks = {given.KEYWORD_ONLY: "*", given.VAR_POSITIONAL: "...", given.VAR_KEYWORD: "**"}
        default = "" if given.default is given.empty else f"={given.default!r}"
        if name != "self" and not name.startswith("_"):
            found.append(marks.get(given.kind, "") + name + default)
    return found


def members(name, thing):
    yield name, arguments(thing) if inspect.isfunction(thing) else []
    if inspect.ismodule(thing):
        for inner in thing.__all__:
            yield from members(f"{name}.{inner}", getattr(thing, inner))
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if name not in NEVER_BUILT:
            yield f"{name}()", arguments(thing)
        for inner in sorted({*dir(thing), *inspect.get_annotations(thing)}):
            member = getattr(thing, inner, None)
            if not inner.startswith("_") and not hasattr(
                str if issubclass(thing, str) else tuple, inner
            ):
                yield f"{name}.{inner}", arguments(member) if callable(member) else []


def interface():
    python = dict(entry for name in pc.__all__ for entry in members(name, getattr(pc, name)))
    commands = {
        name: sorted(flag for p in command.params for flag in p.opts + p.secondary_opts)
        for name, command in typer.main.get_command(app).commands.items()
    }
    return {"python": python, "commands": commands}


def positional(entries):
    return [entry for entry in entries if not entry.startswith(("*", "..."))]


@pytest.fixture(scope="module")
def released():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def test_released_names_and_arguments_remain(released):
    now = interface()["python"]
    assert [name for name in released["python"] if name not in now] == []
    for name, before in released["python"].items():
        assert set(before) <= set(now[name]), name
        assert positional(now[name])[: len(positional(before))] == positional(before), name
        required = [a for a in now[name] if "=" not in a and not a.startswith(("**", "..."))]
        assert set(required) <= set(before), name


def test_released_commands_and_flags_remain(released):
    now = interface()["commands"]
    for command, flags in released["commands"].items():
        assert set(flags) <= set(now[command]), command


def new_entries(record):
    """The names, arguments and flags that a record lacks, each with what it belongs to."""
    found = []
    for part, entries in interface().items():
        for name, own in entries.items():
            found += [(part, name)] * (name not in record[part])
            found += [(name, entry) for entry in own if entry not in record[part].get(name, ())]
    return found


def undocumented(entries):
    root = RECORD.parent.parent
    pages = [root / "README.md", *(root / "docs").glob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))
    words = set(re.findall(r"\w+", code)) | set(re.findall(r"--[\w-]+", code))

    def word(entry):
        return entry.partition("=")[0].strip("*.()").rpartition(".")[2]

    # A flag that switches another off is documented with that one.
    return [
        (owner, entry)
        for owner, entry in entries
        if word(entry) not in words and word(entry).replace("--no-", "--") not in words
    ]


def test_nothing_is_public_by_accident(released):
    assert new_entries(released) == [], "make it private, or document it and run this file"


def test_only_what_the_manual_has_can_be_recorded():
    entries = [("python", "Consensus.value"), ("fit", "--doe"), ("write", "*plumbing=None")]
    assert undocumented(entries) == entries[2:]


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    if lacking := undocumented(new_entries(record)):
        sys.exit(f"The manual lacks these, so nothing was recorded: {lacking}")
    parts = []
    for part, entries in interface().items():
        old = record.get(part, {})
        lines = []
        for name in sorted(old | entries):
            merged = list(dict.fromkeys(old.get(name, []) + entries.get(name, [])))
            lines.append(f"  {json.dumps(name)}: {json.dumps(merged)}")
        parts.append(f' "{part}": {{\n' + ",\n".join(lines) + "\n }")
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")
