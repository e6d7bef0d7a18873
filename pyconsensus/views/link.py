"""The view of a link to a key comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import COVERAGE, SEED, TRANSFER, TRANSFORM
from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.designs import Link
from pyconsensus.model.published import Published, is_published
from pyconsensus.support.checks import counted
from pyconsensus.support.phrases import listed
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.tables import Table
from pyconsensus.views.assumptions import Assumption
from pyconsensus.views.consensus import Account, DesignView, Part, View
from pyconsensus.views.wording import rounded

_PRINTED = {
    "difference": "D",
    "difference_uncertainty": "u(D)",
    "difference_expanded": "U(D)",
    "difference_k": "k",
}
_PUBLISHED = (
    "The key comparison is taken as it was published, whatever method gave its reference value. "
    "That value is x − D, and each published U(D) says how much it shares with that result."
)


class LinkView(DesignView):
    """A link shows all its comparisons, and the offset of each regional one."""

    result: Link
    about_test = "Labs and χ² are those of the key comparison."

    def _links(self) -> list[Link]:
        """This link, and then each earlier one."""
        found = [self.result]
        while isinstance(key := found[-1].key, Link):
            found.append(key)
        return found

    def parts(self) -> list[Part]:
        return [
            *(Part(link.data.name, link) for link in self._links()),
            Part("key", self.result.origin),
        ]

    def statement(self) -> str:
        result, quantity = self.result, tables.quantity
        show, unit = Rounding(result.offset_uncertainty, result.offset), _unit(result)
        reference = self.worded(", in which each laboratory has a reference value of its own")
        if result.has_value:
            value = quantity(tables.rounding(result)(result.value), result.unit)
            u = quantity(tables.uncertainty(result), result.unit)
            name = self.request.report.reference_name
            whose = f". The {name}" if name else ", whose reference value"
            reference = f"{whose} is {value}, with a standard uncertainty of {u}"
        earlier = len(self._links()) - 1
        before = f" It joins {counted(earlier, 'regional comparison')}, linked before."
        return (
            f"The regional comparison is linked through {listed(r['lab'] for r in result.links)} "
            f"to the key comparison{reference}. The "
            f"offset{_scale(result)}, key less regional, is {quantity(show(result.offset), unit)}, "
            f"with a standard uncertainty of {quantity(show(result.offset_uncertainty), unit)}."
        ) + (before if earlier else "")

    def assumptions(self) -> list[Assumption]:
        shared = {option.label for option in (COVERAGE, SEED, TRANSFORM)}
        regional = {TRANSFER.label: "Transfer uncertainty, added to each regional u"}
        found = [(regional.get(label, label), text) for label, text in super().assumptions()]
        for name, part in self.parts()[1:]:
            view = DesignView(part) if isinstance(part, Link) else View(part)
            found += [
                (_of(name, label), text)
                for label, text in view.assumptions()
                if label not in shared
            ]
        return found

    def result_tables(self) -> list[Table]:
        links = self._links()[::-1]
        titles = [_of(link.data.name, "The link") if links[1:] else "The link" for link in links]
        return [*super().result_tables(), *map(_of_links, links, titles)]

    def data_tables(self) -> list[Table]:
        found = []
        for name, part in self.parts():
            first, *more = (
                tables.of_data(part.data) if isinstance(part, Link) else part.data_tables()
            )
            if part is not self.result:
                first = replace(first, notes=[*first.notes, *tables.how_read([part.data])])
            each = [first, *more, *_of_published(part.data)]
            found += [replace(table, title=_of(name, table.title)) for table in each]
        return found

    @classmethod
    def overviews(cls, views: Sequence[Any]) -> list[Table]:
        return [*super().overviews(views), _of_offsets([view.result for view in views])]

    def procedures(self) -> list[Account]:
        origin, (own,) = self.result.origin, super().procedures()
        if not METHODS[origin.method].traits.summed:
            own = own._replace(formulas=[*own.formulas, *self.analysis.module.FORMULAS["inferred"]])
        if is_published(origin.data, origin.request):
            return [Account([_PUBLISHED], []), own]
        return [*View(origin).procedures(), own]

    def pictures(self) -> list[str]:
        return []


def _of(name: str, title: str) -> str:
    """A title or a label, after the comparison that it is about."""
    kind, _, number = name.partition(" ")
    return f"{kind.title()} comparison {number}".rstrip() + f": {title[0].lower()}{title[1:]}"


def _unit(result: Link) -> str | None:
    """The unit of an offset. After a transformation it has a `_scale` instead."""
    return None if result.request.transform else result.unit or result.data.unit


def _scale(result: Link) -> str:
    return f" on the {result.request.transform} scale" if result.request.transform else ""


def _of_published(data: Comparison) -> list[Table]:
    """The published columns, with their own digits."""
    if not isinstance(data, Published):
        return []
    names = [name for name in _PRINTED if data.stated(name)]
    each = zip(data.labs, data.published, strict=True)
    rows = [
        [lab, *(row.get(name, "") for name in names)] for lab, row in each if "difference" in row
    ]
    title = tables.in_unit("As published", min(data.stated("difference_unit"), default=data.unit))
    return [Table(title, ["Laboratory", *map(_PRINTED.__getitem__, names)], rows)]


def _of_links(result: Link, title: str) -> Table:
    """Each linking laboratory's difference, and their mean."""
    mean = {"difference": result.offset, "uncertainty": result.offset_uncertainty}
    rows = []
    for row in [*result.links, mean]:
        show = Rounding(row["uncertainty"], row["difference"])
        own = [f"{row['correlation']:g}", f"{100 * row['weight']:.1f} %"] if "lab" in row else []
        numbers = show(row["difference"], "+"), show(row["uncertainty"])
        rows.append([row.get("lab", "Offset h"), *numbers, *(own or ["", ""])])
    header = ["Linking laboratory", "Key less regional", "u", "Correlation", "Weight"]
    return Table(tables.in_unit(title + _scale(result), _unit(result)), header, rows)


def _of_offsets(results: Sequence[Link]) -> Table:
    """One row for the link of each of several measurands."""
    rows = []
    for result in results:
        show, p = Rounding(result.offset_uncertainty, result.offset), result.details["q_p_value"]
        names = result.data.measurand or "", _unit(result) or _scale(result).strip()
        offset, u = result.offset, result.offset_uncertainty
        numbers = rounded(show(offset, "+"), offset), rounded(show(u), u)
        rows.append([*names, *numbers, "" if p is None else f"{p:.2g}"])
    return Table("The links", ["Measurand", "Unit", "Offset h", "u", "p-value of Q"], rows, 2)


VIEW = LinkView
