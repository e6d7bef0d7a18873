"""The package's messages name flags. On the page they name the controls that do the same."""

import re
from collections.abc import Sequence

from pyconsensus.analysis.resolver import options_of
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import COMMON, OF_DESIGNS
from pyconsensus.methods.registry.option import Option
from pyconsensus.web.controls import READING, ROLE_NAMES, name_of

_SENTENCES = {
    r"give --exclude with its label": "untick it",
    r"use --exclude or an include column": "untick it",
    r"use --exclude": "untick it",
    r"'pyconsensus read' shows": "The grid shows",
    r"--exclude leaves": "Unticking leaves",
    r"use 'pyconsensus circulation'": "choose “Circulation” under “Analysis”",
    r"Give repeats=True": "Choose “Circulation” under “Analysis”",
    r"use 'fit --method assigned'": "choose a consensus with --method assigned",
    r"Give it with --to": "Paste or open it below the grid",
    r"Leave out --correlation": "Remove the correlations",
    r", or choose one with --measurand": "",
    r"(?<=that of )dl with": "DerSimonian-Laird with",
    r"See --exclude": "To leave a result out, untick it",
    r"Name it, as in (?=--)": "Give ",
    r"name it with (?=--)": "give it ",
    r"Name the decimal mark: give --decimal .*": "Choose the “Decimal mark” under “More options”.",
    r"Give --sheet one of .*": "Choose one in the list “Sheet”.",
    r"Choose it with --measurand, or write .*": "Download the workbook or the JSON instead.",
    r"Write \.json instead": "Download the JSON instead",
    r"--json and --output have": "The downloads have",
    r"--output lists": "The workbook lists",
    r"Leave out (?=--)": "Clear ",
    r"and no --k-column": "and ignore the column of coverage factors",
    r"(?<=[.;] )--lab-column names another": "the menu above a column chooses another",
}
_OTHERS = {
    "--sheet": "Sheet",
    "--measurand": "Measurand",
    "--method": "Method",
    "--doe": "Degrees of equivalence",
    "--ignore-dark": "Leave out dark uncertainty",
}
_EVERY = [*(option for name in METHODS for option in options_of(name, "r")), *COMMON]
_EVERY += [*OF_DESIGNS, *READING]
_CHOICES = {"loo": "Leave-one-out", "mra": "As in the CIPM MRA"}
_ROLES = {f"--{role.replace('_', '-')}-column": role for role in ROLE_NAMES} | {"--by": "measurand"}
# These words go on with the sentence, so they name no column.
_PROSE = "and|or|the|with|both|names|takes|must|to|is|instead"
_COLUMN = re.compile(rf" (?!(?:{_PROSE})\b)(\w+)")
_VALUE = re.compile(r" ([0-9]+(?:\.[0-9]+)?|'[^']*'|log\b)")
# What is quoted, and the label in "Row 5 (NRC):", is the user's own text.
_FLAG = re.compile(r"(?<!\w)'[^']*'|Row \d+ \(.*?\):|(?<![\w-])(--[a-z]+(?:-[a-z]+)*)")


def reworded(text: str, own: Sequence[Option]) -> str:
    """A message for the page. Where methods share a flag, the ``own`` options give its name."""
    for pattern, words in _SENTENCES.items():
        text = re.sub(pattern, words, text)
    options = _options(own)
    pieces, at, after_flag = [], 0, False
    while found := _FLAG.search(text, at):
        between = text[at : found.start()]
        words, at = _control(found, options)
        pieces += [" and " if after_flag and found[1] and between == " " else between, words]
        after_flag = bool(found[1])
    return "".join([*pieces, text[at:]])


def label(flag: str, own: Sequence[Option]) -> str:
    """The name of the control for a flag; or without one, the flag as plain words."""
    option = _options(own).get(flag)
    return name_of(option) if option else _OTHERS.get(flag, flag[2:].replace("-", " ").capitalize())


def _options(own: Sequence[Option]) -> dict[str, Option]:
    return {option.flag: option for option in (*reversed(_EVERY), *own)}


def _control(found: re.Match[str], options: dict[str, Option]) -> tuple[str, int]:
    """The words for a flag with its argument, and where the two end."""
    flag, text, end = found[1], found.string, found.end()
    if flag in _ROLES:
        role = f"the role “{ROLE_NAMES[_ROLES[flag]]}”"
        column = _COLUMN.match(text, end)
        return (f"{role} for column {column[1]}", column.end()) if column else (role, end)
    if flag not in options and flag not in _OTHERS:
        return found[0], end
    name = name_of(options[flag]) if flag in options else _OTHERS[flag]
    choices = [*_CHOICES, *METHODS, *(choice for option in _EVERY for choice in option.choices)]
    word = re.compile(r" ([\w-]+)").match(text, end)
    value = word if word and word[1] in choices else _VALUE.match(text, end)
    if value is None:
        return f"“{name}”", end
    choice = METHODS[value[1]].title if flag == "--method" and value[1] in METHODS else value[1]
    return f"{_CHOICES.get(choice, choice)} under “{name}”", value.end()
