"""What a caller can say about a table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from pyconsensus.reading.roles import TABLE
from pyconsensus.reading.vocabulary import ROLES
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import refusal

Names: TypeAlias = str | int | Sequence[str | int] | None
"""One or several columns, each by its heading or by its number from 1."""

Excluded: TypeAlias = str | Sequence[str] | Mapping[str, str | bool | None] | None
"""Laboratories to leave out: a label, several, or the reason of each. False takes one in again."""

# Student's t gives 63.7 for 99 % and ν = 1. Anything larger is a percentage given by mistake.
LARGEST_K = 64.0
FLAGGED_ROLES = tuple(role.name for role in TABLE if role.flagged)
IN_ROWS, IN_COLUMNS = LAYOUTS = "labs-in-rows", "labs-in-columns"
DATE_ORDERS = ("dmy", "mdy", "ymd")
REPEATABLE_ROLES = (*(role.name for role in TABLE if role.repeatable), "ignore")


@dataclass(frozen=True)
class Options:
    """The checked options of `pyconsensus.read` that apply to a grid.

    Attributes:
        sheet_columns: For a sheet by its name, what stands there in place of ``columns``.
    """

    k: float | None = None
    unit: str | None = None
    columns: Mapping[str, Names] | None = None
    decimal: str | None = None
    by: Names = None
    ignore: Names = None
    exclude: Excluded = None
    repeats: bool | None = False
    date_order: str | None = None
    layout: str | None = None
    sheet_columns: Mapping[str | None, Mapping[str, Names]] | None = None

    def __post_init__(self) -> None:
        if self.k is not None and not 1 <= checks.number(phrases.option("k"), self.k) <= LARGEST_K:
            finding = "{option:k} must be a coverage factor from 1 to 64, not {k}."
            raise refusal("bad-option", finding, k=self.k)
        if self.unit is not None and not isinstance(self.unit, str):
            raise refusal("bad-option", "{option:unit} must be text, not {unit!r}.", unit=self.unit)
        if self.decimal not in (None, ".", ","):
            finding = "{option:decimal} must be '.' or ',', not {mark!r}."
            raise refusal("bad-option", finding, mark=self.decimal)
        for name, choices in (("date_order", DATE_ORDERS), ("layout", LAYOUTS)):
            if getattr(self, name) is not None:
                checks.choice(phrases.option(name), getattr(self, name), choices)
        if self.columns is not None and not isinstance(self.columns, Mapping):
            finding = "columns must map roles to columns, such as {{'value': 'Result'}}."
            raise refusal("bad-option", finding)
        for role, columns in self.named.items():
            checks.choice("The role of a column", role, (*ROLES, "ignore"))
            if len(columns) > 1 and role not in REPEATABLE_ROLES:
                finding = "{way} takes one column, not {given!r}."
                raise refusal("bad-option", finding, way=phrases.column(role), given=columns)
            for column in columns:
                if isinstance(column, bool) or not isinstance(column, str | int):
                    finding = "{way} must be a heading or a number, not {given!r}."
                    raise refusal("bad-option", finding, way=phrases.column(role), given=column)

    def on_sheet(self, sheet: str | None) -> "Options":
        """The options that hold for one sheet."""
        own = (self.sheet_columns or {}).get(sheet)
        return self if own is None else replace(self, columns=own)

    @property
    def named(self) -> dict[str, list[str | int]]:
        """The columns that were named outright, by role."""
        given = {
            "include" if role == "included" else role: column
            for role, column in (self.columns or {}).items()
        }
        for role, names in (("measurand", self.by), ("ignore", self.ignore)):
            if _several(names):
                given[role] = names
        return {role: _several(names) for role, names in given.items() if _several(names)}

    @property
    def excluded(self) -> list[str]:
        """The laboratories that are to be left out of the consensus."""
        return [lab for lab, why in exclusions(self.exclude).items() if why is not False]


def exclusions(given: Excluded) -> dict[str, str | bool]:
    """For each laboratory that is named: its reason, or True without one, or False if it counts."""
    if not isinstance(given, Mapping):
        if isinstance(given, str) or not isinstance(given, Collection):
            return {str(lab): True for lab in _several(given)}
        return {str(lab): True for lab in given}
    for lab, why in given.items():
        if not isinstance(why, str | bool | None):
            finding = "The exclusion of {lab} must be a reason, true or false; got {why!r}."
            raise refusal("bad-option", finding, lab=phrases.labs(str(lab)), why=why)
    return {str(lab): why is not False and (why or True) for lab, why in given.items()}


def _several(given: Names) -> list[str | int]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
