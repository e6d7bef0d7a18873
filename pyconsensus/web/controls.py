"""The page's controls: what they are called, and the keywords that they give."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyconsensus.methods.registry.option import Option
from pyconsensus.reading.options import DATE_ORDERS, LAYOUTS
from pyconsensus.reading.roles import TABLE

READING = (
    Option("unit", "text", "Unit of the values", "Unit of the values"),
    Option("k", "number", "Coverage factor k", "Coverage factor k"),
    Option("decimal", "choice", "Decimal mark", "Decimal mark", (".", ",")),
    Option("layout", "choice", "Layout", "Layout", LAYOUTS),
    Option("encoding", "text", "Encoding", "Encoding"),
    Option(
        "date_order",
        "choice",
        "Order of day, month and year",
        "Order of day, month and year",
        DATE_ORDERS,
    ),
)
ROLE_NAMES = {role.name: role.label or role.name for role in TABLE} | {"ignore": "ignored"}
"""The entries of the menu above each column."""


def given(fields: Mapping[str, Any], options: Iterable[Option], prefix: str = "") -> dict[str, Any]:
    """The values of those options that were filled in."""
    texts = {option: str(fields.get(prefix + option.name, "")).strip() for option in options}
    return {option.name: option.parse(text) for option, text in texts.items() if text}


def name_of(option: Option) -> str:
    """What a message calls a control: its label, without the explanation after a colon."""
    return option.help.partition(":")[0]


def method_field(analysis: str) -> str:
    """The name of the control that chooses an analysis's method."""
    return "method" if analysis == "fit" else f"{analysis}.method"
