"""The page's controls. Their values are a request, and each says all of its setting."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.resolver import options_of
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, DOE, FORM, GENERAL, OF_DESIGNS, TRANSFER
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.request import OFF, Request, value_of
from pyconsensus.reading.options import DATE_ORDERS, LAYOUTS
from pyconsensus.reading.roles import TABLE
from pyconsensus.reading.settings import STATUSES, checked_words
from pyconsensus.support.errors import refusal

Values = Mapping[str, Any]
"""The controls that were set, by name: text, or True or False for a tick."""


def _plain(name: str, kind: Any, label: str, *choices: str) -> Option:
    return Option(name, kind, label, label, choices)


READING = (
    _plain("unit", "text", "Unit of the values"),
    _plain("k", "number", "Divide the table's U by k"),
    _plain("layout", "choice", "Layout", "", *LAYOUTS),
    _plain("decimal", "choice", "Decimal mark", "", ".", ","),
    _plain("date_order", "choice", "Order of day, month and year", "", *DATE_ORDERS),
    _plain("encoding", "text", "Encoding"),
    _plain("measurand", "text", "Take only this measurand"),
    _plain("sheet", "text", "Sheet"),
    _plain("uncorrelated", "flag", "Leave out the correlations that the file holds"),
)
WORDS = {
    "title": _plain("title", "text", "The title of the report"),
    "note": _plain("notes", "text", "Notes below the title, one on each line"),
    "date": _plain("date", "text", "The date of the report"),
    "status": _plain("status", "choice", "Status", "", *STATUSES),
    "reference_name": _plain("reference_name", "text", "Name of the reference value"),
    "bilateral": _plain("bilateral", "choice", "Bilateral matrices", "", "yes", "no"),
    "sections": _plain("sections", "choice", "Sections for single measurands", "", "yes", "no"),
}
ROLE_NAMES = {
    role.name: role.label or (role.only == "published" and role.noun) or role.name for role in TABLE
} | {"ignore": "ignored"}
"""The entries of the menu above each column."""
_ESTIMATORS = {
    "reml": "Restricted maximum likelihood",
    "ml": "Maximum likelihood",
    "dl": "DerSimonian-Laird",
    "pm": "Paule-Mandel",
    "eb": "Empirical Bayes",
    "sj": "Sidik-Jonkman",
    "hs": "Hunter-Schmidt",
    "he": "Hedges",
}
_CHOICES: Mapping[str, Mapping[str, str]] = {
    "analysis": {name: analysis.title for name, analysis in ANALYSES.items()},
    "method": {name: method.title for name, method in METHODS.items()},
    "doe": {"mra": "As in the CIPM MRA", "loo": "Leave-one-out", OFF: "None"},
    "estimator": _ESTIMATORS,
    "status": {"": "None", **STATUSES},
    "layout": dict(zip(LAYOUTS, ("Laboratories in rows", "Laboratories in columns"), strict=True)),
    "bias": {"": "As the table says, or else normal"},
}


class Control(NamedTuple):
    """A control, and when it counts.

    Attributes:
        part: Where its value goes: to the request's ``"settings"``, ``"report"`` or ``"key"``
            comparison, to the ``"read"`` of a table, or to the ``"page"`` alone.
        designs: The analyses that have it.
        method: The method whose option it is, if any.
        goes: The table that takes it along when it is replaced: the ``"source"``, the ``"key"``,
            or whichever the method is ``"fitted"`` to.
    """

    option: Option
    part: str = "settings"
    designs: tuple[str, ...] = tuple(ANALYSES)
    method: str = ""
    goes: str = ""

    @property
    def default(self) -> str | bool:
        """What it shows until it is set."""
        if self.option.kind == "choice":
            return self.option.choices[0]
        return False if self.option.kind == "flag" else ""


def method_field(analysis: str) -> str:
    """The name of the control that chooses an analysis's method."""
    return "method" if analysis == "fit" else f"{analysis}.method"


def _controls() -> Iterator[tuple[str, Control]]:
    yield "design", Control(_plain("analysis", "choice", "Analysis", *ANALYSES), "page")
    for name, analysis in ANALYSES.items():
        # Without a method, that of a link follows from its key comparison.
        choices = ("",) * (analysis.whose_method == "key") + analysis.methods
        option = _plain("method", "choice", "Method", *choices)
        yield method_field(name), Control(option, designs=(name,))
    fitted = tuple(name for name, analysis in ANALYSES.items() if analysis.whose_method)
    for name in METHODS:
        for option in options_of(name, "r"):
            goes = "fitted" if option.unit or option.kind in ("lab", "numbers") else ""
            if option.kind == "choice" and option.default:
                option = replace(option, choices=("", *option.choices))
            yield f"{name}.{option.name}", Control(option, "settings", fitted, name, goes)
    for option in (*GENERAL.values(), *OF_DESIGNS):
        designs = tuple(
            n for n, a in ANALYSES.items() if option.name in [o.name for o in a.options]
        )
        goes = "source" if option.unit or option.kind == "lab" else ""
        if option is DOE:
            option = replace(option, choices=(*option.choices, OFF), help=option.label)
        elif option in FORM:
            option = replace(option, help=option.label)
        goes = "key" if option.name == "key_tau" else goes
        yield option.name, Control(option, designs=designs, goes=goes)
    yield "key.transfer", Control(TRANSFER, "key", ("link",), goes="key")
    for option in READING:
        yield option.name, Control(option, "read", goes="source")
        yield f"key.{option.name}", Control(option, "read", ("link",), goes="key")
    for name, option in WORDS.items():
        yield name, Control(option, "report")
    yield "anonymous", Control(_plain("anonymous", "flag", "Anonymous draft"), "page")


CONTROLS = dict(_controls())


def value(fields: Values, name: str) -> Any:
    """What a control shows. A form of degrees of equivalence yields if the analysis lacks it."""
    found = fields.get(name, CONTROLS[name].default)
    if name == "doe":
        analysis = ANALYSES[value(fields, "design")]
        return found if found in analysis.forms else analysis.usual_doe or found
    return found.strip() if isinstance(found, str) else found


def method_of(fields: Values) -> str:
    """The method that is chosen, if one is."""
    return str(value(fields, method_field(value(fields, "design"))))


def active(fields: Values) -> dict[str, Control]:
    """The controls that count for the chosen analysis and method."""
    design, method = value(fields, "design"), method_of(fields)
    idle = [option.name for option in FORM[1:]] if value(fields, "doe") == OFF else []
    return {
        name: control
        for name, control in CONTROLS.items()
        if design in control.designs and control.method in ("", method) and name not in idle
    }


def _parsed(option: Option, text: str | bool) -> Any:
    if isinstance(text, bool):
        return text
    if option.kind == "number" and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        raise refusal(
            "bad-option",
            "{name} has a comma in {text!r}.",
            "Write it with a decimal point, and no separator for thousands.",
            name=option.named,
            text=text,
        )
    if option.kind == "numbers" and text.startswith("{"):
        with suppress(ValueError):
            return json.loads(text)
    return option.parse(text)


def reading(fields: Values, prefix: str = "") -> dict[str, Any]:
    """The options for reading one table that were filled in."""
    texts = {option: value(fields, prefix + option.name) for option in READING}
    return {option.name: _parsed(option, text) for option, text in texts.items() if text}


def layer_of(fields: Values, backend: str = "python", whole: bool = False) -> Layer:
    """The settings in the controls. The ``whole`` layer also switches off what they leave empty."""
    parts: dict[str, dict[str, Any]] = {"settings": {}, "key": {}, "report": {}}
    for name, control in active(fields).items():
        option, text = control.option, value(fields, name)
        known = [o.name for o in options_of(control.method, backend)] if control.method else None
        if control.part not in parts or (known is not None and option.name not in known):
            continue
        if control.part == "report":
            if text and name == "note":
                text = [line.strip() for line in text.splitlines()]
            if text:
                parts["report"][option.name] = text == "yes" if "yes" in option.choices else text
        elif text != control.default or (text and option.name in ("method", "doe")):
            parts[control.part][option.name] = _parsed(option, text)
        elif whole:
            parts[control.part][option.name] = option.choices[1] if name == "link.method" else None
    key = Layer(parts["key"]) if parts["key"] else None
    return Layer(parts["settings"], report=checked_words(parts["report"]), key=key)


def text_of(given: Any) -> str:
    """A setting as its control shows it, with every digit."""
    if isinstance(given, Mapping):
        return json.dumps(dict(given), ensure_ascii=False)
    if isinstance(given, list | tuple):
        return ", ".join(map(text_of, given))
    return str(given).removesuffix(".0") if isinstance(given, float) else str(given)


def fields_of(request: Request) -> dict[str, Any]:
    """The value of each control that counts for a request, but those for reading."""
    found: dict[str, Any] = {"design": request.analysis, "doe": request.doe or OFF}
    found[method_field(request.analysis)] = request.method
    fitted = request
    while fitted.key:
        fitted = fitted.key
    for name, control in active(found).items():
        option = control.option
        if control.part == "report":
            words = getattr(request.report, option.name)
            words = "\n".join(words) if isinstance(words, tuple) else words
            found[name] = ("no", "yes")[words] if isinstance(words, bool) else words or ""
        elif control.part in ("settings", "key") and name not in found:
            owner = fitted if control.method else request.key if control.part == "key" else request
            given = value_of(owner or request, option.name)
            if option.is_default(given):
                found[name] = control.default
            else:
                found[name] = given if option.kind == "flag" else text_of(given)
    return found


def name_of(option: Option) -> str:
    """What a message calls a control: its label, without the explanation after a colon."""
    return option.help.partition(":")[0]


def choice_name(option: str, choice: Any) -> str:
    """What a menu calls one of its entries."""
    return _CHOICES.get(option, {}).get(str(choice), str(choice) or "Automatic")
