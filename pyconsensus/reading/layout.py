"""Gives each column of a table its role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pyconsensus.reading.families import Families, as_values, find_families, has_spread_inside
from pyconsensus.reading.further import further_columns
from pyconsensus.reading.grid import Row, shown
from pyconsensus.reading.headerless import guess_roles
from pyconsensus.reading.headings import Heading, parse_heading
from pyconsensus.reading.locating import locate
from pyconsensus.reading.numbers import holds_number, is_missing, is_number
from pyconsensus.reading.options import FLAGGED_ROLES, Options
from pyconsensus.reading.outline import Outline
from pyconsensus.reading.terms import UNCERTAINTY, factor_in
from pyconsensus.reading.units import fraction_of, looks_like_unit
from pyconsensus.reading.vocabulary import OF_CIRCULATION, SPREADS, UNCERTAINTIES
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, give

Named = Mapping[str, list[int]]


@dataclass(frozen=True)
class Column:
    """A column. ``named`` says that its role was given outright."""

    index: int
    heading: Heading
    named: bool = False

    @property
    def shown(self) -> Phrase:
        """The column as a message names it: by its heading, or else by its number."""
        return shown(self.heading.text) if self.heading.text else phrases.words(self.index + 1)

    @property
    def argument(self) -> str | int:
        """How an option names this column: by a heading that is easy to type, or by its number."""
        plain = re.fullmatch(r"[A-Za-z]\w*", self.heading.text)
        return str(self.heading.text) if plain else self.index + 1

    def given_as(self, role: str, **more: float) -> Phrase:
        """The options that give this column a role."""
        return give(columns={role: self.argument}, **more)


@dataclass
class Layout:
    """The columns of an outline that concern one measurand, or the same ones of several.

    Attributes:
        headings: Those of all these columns, used or not, by index.
        columns: The columns in use, by role.
        several: All columns of a role that can have several, in place of the first alone.
        shared: Whether other columns of the outline hold other measurands.
        notes: What was assumed.
    """

    outline: Outline
    headings: dict[int, Heading]
    columns: dict[str, Column] = field(default_factory=dict)
    several: dict[str, list[Column]] = field(default_factory=dict)
    shared: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def body(self) -> list[Row]:
        """The rows of results."""
        return self.outline.body

    def each(self, role: str) -> list[Column]:
        """All columns of a role."""
        return self.several.get(role) or ([self.columns[role]] if role in self.columns else [])

    def free(self) -> list[Column]:
        """The columns with content that have no role."""
        taken = {c.index for role in (*self.columns, "ignore") for c in self.each(role)}
        return [
            Column(j, heading)
            for j, heading in self.headings.items()
            if j not in taken and self.entries[j]
        ]

    @cached_property
    def entries(self) -> dict[int, list[str]]:
        """The cells of each column that say something."""
        return {
            j: [cell for row in self.body if not is_missing(cell := row.cell(j))]
            for j in self.headings
        }

    def holds_numbers(self, column: Column) -> bool:
        """Whether at least half of a column's entries are numbers."""
        cells = self.entries[column.index]
        return 2 * sum(map(holds_number, cells)) >= len(cells) > 0


def find_layouts(outline: Outline, options: Options) -> dict[str | None, Layout]:
    """One layout, or one for each measurand that has columns of its own. It may lack any role."""
    every = dict(enumerate(outline.headings))
    named = {
        role: list(dict.fromkeys(locate(role, given, outline.headings) for given in columns))
        for role, columns in options.named.items()
    }
    _refuse_shared(named, every)
    if not options.repeats and not named.keys().isdisjoint(OF_CIRCULATION):
        raise refusal(
            "conflicting-options",
            "Artefacts, dates and u_common belong to a circulation.",
            "Use {command:circulation}, or in Python read them with repeats=True.",
        )
    if outline.grid.known and "value" not in named:
        named = _with_known(named, outline)
    named |= further_columns(outline, named, options)
    spoken_for = {j for role, columns in named.items() if role != "value" for j in columns}
    free = {j: heading for j, heading in every.items() if j not in spoken_for}
    families: Families = {}
    if outline.header and not _is_ordinary(outline, free, named):
        families = find_families(outline, free)
    members = {j for family in families.values() for j in family}
    rest = {j: heading for j, heading in every.items() if j not in members}

    values = named.get("value") or _plain_values(outline, free, families)
    chosen = [name for name, family in families.items() if set(values) & set(family)]
    if values and not (chosen and "value" in named):
        # The other families describe something else than the values, such as a temperature.
        rest |= {j: replace(every[j], role=None, second=None) for j in members}
    if values or len(families) < 2:
        own = families[chosen[0]] if chosen else {} if values else next(iter(families.values()), {})
        return {None: _layout(outline, rest | own, named)}
    # With families, a leftover column such as "Y" or "Se" is one more element.
    rest |= {j: replace(h, role=None) for j, h in rest.items() if h.role in ("value", *SPREADS)}
    return {
        name: _layout(outline, rest | family, named, shared=True)
        for name, family in families.items()
    }


def _with_known(named: dict[str, list[int]], outline: Outline) -> dict[str, list[int]]:
    """Add the roles that the source gives. Its other columns count only if they sort the rows."""
    known = {role: [j] for role, j in outline.grid.known.items()}
    if not named.keys().isdisjoint(SPREADS):
        known = {role: columns for role, columns in known.items() if role not in SPREADS}
    named = known | named
    taken = {j for columns in named.values() for j in columns}
    kept = ("include", "exclude", "measurand", "dof")
    rest = [j for j, h in enumerate(outline.headings) if j not in taken and h.role not in kept]
    return named | {"ignore": [*named.get("ignore", ()), *rest]} if rest else named


def _is_ordinary(outline: Outline, headings: Mapping[int, Heading], named: Named) -> bool:
    """Whether the headings give one column of values and its uncertainty, with no more ado."""
    if not named.keys().isdisjoint((*UNCERTAINTIES, "replicate")):
        return True
    values = named.get("value") or [j for j, h in headings.items() if h.role == "value"]
    names = {h.name for j, h in headings.items() if j not in values}
    others = {*values, *_spare_relative(headings)}
    spreads = [h for j, h in headings.items() if h.role in SPREADS and j not in others]
    if len(values) != 1 or any(h.unit in names - {h.name} for h in spreads):
        return False
    # Several uncertainties that follow the values, with nothing between them, are a budget.
    places = [j for j, h in headings.items() if h.role in SPREADS and j not in others]
    budget = places == list(range(values[0] + 1, max(headings) + 1))
    if len({h.role for h in spreads}) < len(spreads) and not budget:
        return False
    return bool(spreads) or has_spread_inside(outline, values[0])


def _plain_values(
    outline: Outline, headings: Mapping[int, Heading], families: Families
) -> list[int]:
    """The columns that are headed as the values of the table. A capital may be an element."""
    members = {j for family in families.values() for j in family}
    stray = any(h.role in SPREADS for j, h in headings.items() if j not in members)
    values = [
        j
        for j, h in headings.items()
        if h.role == "value" and (len(h.name) > 1 or h.name.islower() or not families)
    ]
    values = [j for j in values if j in members or stray or has_spread_inside(outline, j)]
    return values if len(values) == 1 else []


def _refuse_shared(named: Named, headings: Mapping[int, Heading]) -> None:
    first: dict[int, str] = {}
    for role, j in ((role, j) for role, columns in named.items() for j in columns):
        other = first.setdefault(j, role)
        # The uncertainty may stand in the value's own cell, as in 34.30(103).
        if other != role and not any({other, role} == {"value", spread} for spread in SPREADS):
            raise refusal(
                "conflicting-options",
                "{one} and {other} both name column {col}.",
                "Correct one of them.",
                one=phrases.column(other),
                other=phrases.column(role),
                col=Column(j, headings[j]).shown,
            )


def _layout(
    outline: Outline, headings: dict[int, Heading], named: Named, shared: bool = False
) -> Layout:
    layout = Layout(outline, dict(sorted(headings.items())), shared=shared)
    for role, indices in named.items():
        if role == "value" and headings[indices[0]].hint:
            headings = headings | {indices[0]: as_values(headings[indices[0]])}
        layout.several[role] = [Column(j, headings[j], named=True) for j in indices]
        if role != "ignore":
            layout.columns[role] = layout.several[role][0]
    if outline.header is not None:
        _assign(layout)
    elif "value" not in named:
        roles = guess_roles(outline, named, layout.notes)
        layout.columns |= {role: Column(j, Heading("")) for role, j in roles.items()}
    return layout


def _assign(layout: Layout) -> None:
    """Give roles to the columns that were not named outright."""
    columns, closed = layout.columns, set(layout.columns)
    for group in (UNCERTAINTIES, ("include", "exclude")):
        if closed.intersection(group):
            closed.update(group)
    taken = {column.index for each in layout.several.values() for column in each}
    free = [Column(j, heading) for j, heading in layout.headings.items() if j not in taken]
    spare = _spare_relative(layout.headings)
    for column in free:
        role = column.heading.role
        if role is None or role == "name" or role in closed or column.index in spare:
            continue
        if role == "bias" and any(map(is_number, layout.entries[column.index])):
            continue
        if columns.setdefault(role, column) is not column:
            raise _twice(role, [c for c in free if c.heading.role == role and c.index not in spare])
    for role in SPREADS:
        inside = role in columns and has_spread_inside(layout.outline, columns[role].index)
        if inside and columns[role].named:
            columns.setdefault("value", columns[role])
    _fill_gaps(layout)
    if "value" in columns:
        _drop_symbol(layout)
        if "lab" not in columns:
            _find_labels(layout)


def _twice(role: str, alike: Sequence[Column]) -> InputError:
    first, second = alike[:2]
    role = {"unqualified": "uncertainty", "ambiguous": "expanded"}.get(role, role)
    if role == "uncertainty":
        fix = (
            "Choose one with {way}; if they are parts of one uncertainty, {both} adds them in "
            "squares."
        )
    else:
        fix = "Choose one with {way}." if role in (*FLAGGED_ROLES, "measurand") else "Rename one."
    i, j = first.index + 1, second.index + 1
    return refusal(
        "ambiguous-column",
        "Columns {i} ({first}) and {j} ({second}) both look like the {role} column.",
        fix,
        i=i,
        j=j,
        first=first.shown,
        second=second.shown,
        role=phrases.words(role),
        way=phrases.column(role),
        both=give(columns={role: [column.index + 1 for column in alike]}),
    )


def _spare_relative(headings: Mapping[int, Heading]) -> set[int]:
    """The columns of relative uncertainties, where absolute ones are given as well."""
    in_percent = any(h.role == "value" and h.unit == "%" for h in headings.values())
    every = {j: heading for j, heading in headings.items() if heading.role in UNCERTAINTIES}
    relative = {j for j, h in every.items() if h.relative or (h.unit == "%" and not in_percent)}
    return relative if len(relative) < len(every) else set()


def _fill_gaps(layout: Layout) -> None:
    """A role that the table lacks goes to the one column that has it as its second choice."""
    columns = layout.columns

    def fill(*roles: str) -> None:
        found = [c for c in layout.free() if c.heading.second in roles and layout.holds_numbers(c)]
        found = [c for c in found if not c.heading.relative and c.heading.unit != "%"] or found
        if len(found) == 1:
            columns[str(found[0].heading.second)] = found[0]

    if "value" not in columns:
        fill("value")
    if "value" not in columns and (alone := _only_numbers(layout)):
        columns["value"] = replace(alone, heading=as_values(alone.heading))
    if "value" not in columns:
        return
    inside = has_spread_inside(layout.outline, columns["value"].index)
    if columns.keys().isdisjoint(UNCERTAINTIES):
        if not inside and not columns.keys() >= {"s", "n"}:
            fill(*UNCERTAINTIES)
        if not inside and columns.keys().isdisjoint(SPREADS):
            fill("s")
    stated = [c for role, c in columns.items() if role in UNCERTAINTIES]
    of_replicates = (
        "variance" in (c.heading.role, c.heading.second)
        or (c.heading.spread == "s" and not c.heading.role)
        for c in stated
    )
    if "n" not in columns and all(of_replicates):
        fill("n")
    if "k" not in columns and stated and "uncertainty" not in columns:
        # A column of "1σ" and "2σ" gives coverage factors, whatever its heading.
        for column in layout.free():
            cells = layout.entries[column.index]
            if len(cells) == len(layout.body) and all(map(factor_in, set(cells))):
                columns["k"] = column


def _only_numbers(layout: Layout) -> Column | None:
    """The one column of numbers, if it stands between the labels and their uncertainties."""
    found = [column for column in layout.free() if layout.holds_numbers(column)]
    spreads = [c.index for role, c in layout.columns.items() if role in UNCERTAINTIES]
    if len(found) != 1 or "lab" not in layout.columns or found[0].index + 1 not in spreads:
        return None
    heading, whole = found[0].heading, all(map(str.isdigit, layout.entries[found[0].index]))
    unknown = not (
        heading.role or heading.second or heading.spread or UNCERTAINTY.search(heading.text)
    )
    return found[0] if unknown and (heading.unit or heading.hint or not whole) else None


def _drop_symbol(layout: Layout) -> None:
    """In s[t], u(Pb) and u(drift), what stands in brackets is a name and not a unit."""
    values = layout.columns["value"].heading
    parts = layout.each("uncertainty") if layout.each("uncertainty")[1:] else []

    def plain(column: Column) -> Column:
        old = column.heading
        names = [values.name] if values.name and values.name != values.unit else []
        if column in parts:
            inner = re.findall(r"[(\[]([^()\[\]]+)[)\]]", old.whole)[:1]
            names += [
                n
                for n in inner
                if n in ("A", "B") or not (looks_like_unit(n) or fraction_of(n) or n == values.unit)
            ]
        for name in names if old.unit else ():
            bare, count = re.subn(rf"[(\[]{re.escape(name)}[)\]]", "", old.whole)
            if count:
                return replace(column, heading=replace(old, unit=parse_heading(bare).unit))
        return column

    layout.columns = {role: plain(column) for role, column in layout.columns.items()}
    layout.several = {role: list(map(plain, each)) for role, each in layout.several.items()}


def _find_labels(layout: Layout) -> None:
    """Take labels from a column such as "Name", or else from text before the values."""
    free = layout.free()
    names = [column for column in free if column.heading.role == "name"]
    texts = [
        column
        for column in free
        if column.index < layout.columns["value"].index
        and column.heading.role in (None, "name")
        and not all(map(holds_number, layout.entries[column.index]))
    ]
    if found := [column for column in names if column in texts] or names or texts:
        layout.columns["lab"] = found[0]
        if found[0].heading.text and len(names) != 1 and found[0].heading.second != "lab":
            layout.notes.append(
                Notice(
                    "labels-guessed",
                    "The labels were taken from column {col}.",
                    "Name another with {column:lab}.",
                    col=found[0].shown,
                )
            )
