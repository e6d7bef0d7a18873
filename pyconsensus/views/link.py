"""The view of a link to a key comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.methods.registry.analyses import COVERAGE, SEED, TRANSFER, TRANSFORM
from pyconsensus.model import tables
from pyconsensus.model.designs import Link
from pyconsensus.support.phrases import listed
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.tables import Table
from pyconsensus.views.assumptions import Assumption
from pyconsensus.views.consensus import DesignView, Part, Procedure, View


class LinkView(DesignView):
    """A link shows both comparisons, and the offset between them."""

    result: Link

    def parts(self) -> list[Part]:
        return [Part("regional", self.result), Part("key", self.result.key)]

    def statement(self) -> str:
        result = self.result
        show, unit = Rounding(result.offset_uncertainty, result.offset), result.equivalence().unit
        value = tables.quantity(tables.rounding(result)(result.value), result.unit)
        return (
            f"The regional comparison is linked through {listed(r['lab'] for r in result.links)} "
            f"to the key comparison, whose reference value is {value}, with a standard "
            f"uncertainty of {tables.quantity(tables.uncertainty(result), result.unit)}. The "
            f"offset, key less regional, is {tables.quantity(show(result.offset), unit)}, with a "
            f"standard uncertainty of {tables.quantity(show(result.offset_uncertainty), unit)}."
        )

    def assumptions(self) -> list[Assumption]:
        shared = {option.label for option in (COVERAGE, SEED, TRANSFORM)}
        of_key = View(self.result.key).assumptions()
        regional = {TRANSFER.label: "Transfer uncertainty, added to each regional u"}
        own = [(regional.get(label, label), text) for label, text in super().assumptions()]
        return own + [
            (f"Key comparison: {label[0].lower()}{label[1:]}", text)
            for label, text in of_key
            if label not in shared
        ]

    def result_tables(self) -> list[Table]:
        return [*super().result_tables(), _of_links(self.result)]

    def data_tables(self) -> list[Table]:
        result = self.result
        key, *more = result.key.data_tables()
        parts = {
            "Regional": tables.of_data(result.data),
            "Key": [replace(key, notes=[*key.notes, *tables.how_read([result.key.data])]), *more],
        }
        return [
            replace(table, title=f"{name} comparison: {table.title[0].lower()}{table.title[1:]}")
            for name, each in parts.items()
            for table in each
        ]

    @classmethod
    def overviews(cls, views: Sequence[Any]) -> list[Table]:
        return [*super().overviews(views), _of_offsets([view.result for view in views])]

    def procedures(self) -> list[Procedure]:
        return [*View(self.result.key).procedures(), *super().procedures()]

    def pictures(self) -> list[str]:
        return []


def _of_links(result: Link) -> Table:
    """Each linking laboratory's difference, and their mean."""
    mean = {"difference": result.offset, "uncertainty": result.offset_uncertainty}
    rows = []
    for row in [*result.links, mean]:
        show = Rounding(row["uncertainty"], row["difference"])
        own = [f"{row['correlation']:g}", f"{100 * row['weight']:.1f} %"] if "lab" in row else []
        numbers = show(row["difference"], "+"), show(row["uncertainty"])
        rows.append([row.get("lab", "Offset h"), *numbers, *(own or ["", ""])])
    header = ["Linking laboratory", "Key less regional", "u", "Correlation", "Weight"]
    return Table(tables.in_unit("The link", result.equivalence().unit), header, rows)


def _of_offsets(results: Sequence[Link]) -> Table:
    """One row for the link of each of several measurands."""
    rows = []
    for result in results:
        show, p = Rounding(result.offset_uncertainty, result.offset), result.details["q_p_value"]
        names = result.data.measurand or "", result.equivalence().unit or ""
        numbers = show(result.offset, "+"), show(result.offset_uncertainty)
        rows.append([*names, *numbers, "" if p is None else f"{p:.2g}"])
    return Table("The links", ["Measurand", "Unit", "Offset h", "u", "p-value of Q"], rows, 2)


VIEW = LinkView
