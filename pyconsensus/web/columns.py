"""A role belongs to a column of one sheet, known by the header that it was chosen under."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyconsensus.reading.arrangement import layouts_of, upright
from pyconsensus.reading.given import locate
from pyconsensus.reading.grid import Grid, Row
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.layout import Layout
from pyconsensus.reading.options import IN_COLUMNS, REPEATABLE_ROLES, Options
from pyconsensus.reading.outline import settle
from pyconsensus.reading.vocabulary import ROLES, SPREADS
from pyconsensus.support.errors import InputError

Role = Mapping[str, Any]
Named = dict[str, list[int]]
"""Columns by their roles, as `pyconsensus.read` takes them."""
ALIASES = {"ignored": "ignore", "unqualified": "uncertainty", "ambiguous": "expanded"}
"""The entry of the menu, for roles that the reader has other names for."""


class Shape:
    """A sheet's header and layouts, which may be known although its rows cannot be read."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self._grid, self._options = grid, options

    @cached_property
    def _found(self) -> tuple[Row | None, dict[str | None, Layout], bool]:
        header, layouts, turned = None, {}, False
        with suppress(InputError):
            outline = upright(self._grid, self._options)
            header, turned = outline.header, outline.layout == IN_COLUMNS
            layouts = layouts_of(settle(outline), self._options)
        return (
            header,
            layouts,
            turned or any(layout.outline.layout == IN_COLUMNS for layout in layouts.values()),
        )

    @property
    def header(self) -> Row | None:
        """The row of headings."""
        return self._found[0]

    @property
    def headings(self) -> list[str] | None:
        """Its cells."""
        return self.header and list(map(str, self.header.cells))

    @property
    def layouts(self) -> dict[str | None, Layout]:
        """The columns of each measurand that has its own, or of all."""
        return self._found[1]

    @property
    def turned(self) -> bool:
        """Whether the laboratories stand in columns."""
        return self._found[2]

    def roles(self, name: str | None) -> dict[int, str]:
        """The role of each column of a measurand."""
        if not (layouts := self.layouts):
            return {}
        named = (own for key, own in layouts.items() if key and key in str(name).split(", "))
        layout = layouts.get(name) or next(named, next(iter(layouts.values())))
        roles = dict.fromkeys(layout.headings, "unused")
        return roles | {c.index: role for role in layout.columns for c in layout.each(role)}

    def column_of(self, role: Role) -> int | None:
        """Where the column is now that a role was chosen for; None if it is gone."""
        now = self.headings
        if "named" in role:
            width = max((len(row.cells) for row in self._grid.rows), default=0)
            headings = [parse_heading(text) for text in now or [""] * width]
            with suppress(InputError):
                return locate(role["role"], role["named"], headings)
            return None
        j, then = int(role["column"]), role.get("header", now)
        if then == now:
            return j
        if not (then and now and j < len(then)):
            return None
        if then[j] and now.count(then[j]) == 1:
            return now.index(then[j])
        others = [(a, b) for i, (a, b) in enumerate(zip(then, now, strict=False)) if i != j]
        return j if j < len(now) and all(a == b for a, b in others) else None


def placed(roles: Sequence[Role], shapes: Mapping[str, Shape]) -> Iterator[tuple[Role, bool]]:
    """Each role in its column as it is now, and whether that column was found.

    One that came from settings, or from release 0.2.0, may be for every sheet.
    """
    for role in roles:
        sheets = [name for name in shapes if role["sheet"] in (None, name)]
        columns = {name: shapes[name].column_of(role) for name in sheets}
        for name, j in columns.items():
            if j is not None:
                header = shapes[name].headings
                yield {"sheet": name, "column": j, "role": role["role"], "header": header}, True
        if all(j is None for j in columns.values()):
            yield role, False


def shared_out(chosen: Mapping[int, str], shape: Shape) -> tuple[Named, dict[str, Named]]:
    """The roles for a whole sheet, and those of each measurand in whose own columns one was chosen.

    To the reader, a column that is named as the value is the only one. So such a measurand is read
    apart from those beside it.
    """
    side_by_side = chosen and len(shape.layouts) > 1
    each = {str(name): shape.roles(name) for name in shape.layouts} if side_by_side else {}
    used = {name: {j for j, role in own.items() if role != "unused"} for name, own in each.items()}
    owners = {j: [name for name in used if j in used[name]] for j in chosen}
    common = {j: role for j, role in chosen.items() if len(owners[j]) != 1}
    apart = {}
    for name, detected in each.items():
        own = {j: role for j, role in chosen.items() if owners[j] == [name]}
        if all(detected[j] == role for j, role in own.items()):
            continue
        taken = {*own.values(), *common.values()}
        taken |= set(SPREADS) if taken & set(SPREADS) else set()
        others = set[int]().union(*used.values()) - used[name]
        rest = {j: ALIASES.get(role, role) for j, role in detected.items()}
        rest = {j: role for j, role in rest.items() if role in ROLES and role not in taken}
        apart[name] = _named(dict.fromkeys(others, "ignore") | rest | common | own)
    return _named(common), apart


def _named(roles: Mapping[int, str]) -> Named:
    found: Named = {}
    for j, role in roles.items():
        found[role] = [*(found.get(role, []) if role in REPEATABLE_ROLES else []), j + 1]
    return found


def with_columns(options: Options, columns: Named) -> Options:
    """The options for one sheet that is read alone."""
    return replace(options, columns=columns, sheet_columns=None)
