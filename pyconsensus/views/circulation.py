"""The view of a circulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.model import tables
from pyconsensus.model.designs import Circulation
from pyconsensus.support.checks import counted
from pyconsensus.support.phrases import listed
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.tables import Table
from pyconsensus.views.consensus import DesignView, assumptions_of_all
from pyconsensus.views.wording import rounded, words_of


class CirculationView(DesignView):
    """Each artefact has a reference value, and a laboratory may have several rows."""

    result: Circulation
    defines_differences = False
    about_test = "The measurements of a laboratory count as one result, for all artefacts together."

    @property
    def artefacts(self) -> list[dict[str, Any]]:
        return self.result.artefacts

    def statement(self) -> str:
        result = self.result
        data, values = result.data, []
        for row in result.artefacts:
            show = Rounding(row["uncertainty"], row["value"])
            value, u = (
                tables.quantity(show(row[k]), result.unit) for k in ("value", "uncertainty")
            )
            when = f" on {row['date'][:10]}" if row["drift_uncertainty"] else ""
            values.append(f"{row['artefact']} has {value} (u = {u}){when}")
        dark, term = "No dark uncertainty is assumed.", self.worded("reference value")
        if result.tau is not None:
            dark = f"The dark uncertainty τ is {tables.quantity(tables.tau(result), result.unit)}."
        return (
            f"{len(set(data.labs))} laboratories made {len(data):,} measurements of "
            f"{counted(len(values), 'artefact')}. As its {term}, with the standard "
            f"uncertainty u, {listed(values, 6)}. {dark}"
        )

    def result_tables(self) -> list[Table]:
        return [*super().result_tables(), _of_artefacts([self.result])]

    def data_tables(self) -> list[Table]:
        result = self.result
        (table,) = tables.of_data(result.data)
        sizes = (row["standardised"] for row in result.residuals)
        cells = ["" if size is None else f"{size:+z.2f}" for size in sizes]
        rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
        weights = [[lab, f"{100 * w:.1f} %"] for lab, w in result.details["weights"].items()]
        title = self.worded("Weights in the reference values")
        return [
            replace(table, header=[*table.header, "Standardised residual"], rows=rows),
            Table(title, ["Laboratory", "Weight"], weights),
        ]

    @classmethod
    def overviews(cls, views: Sequence[Any]) -> list[Table]:
        results = [view.result for view in views]
        artefacts = replace(_of_artefacts(results, named=True), notes=assumptions_of_all(views))
        return [artefacts, _of_tests(results)]

    def pictures(self) -> list[str]:
        return ["artefacts"]


def _of_artefacts(results: Sequence[Circulation], named: bool = False) -> Table:
    """The reference value and the drift of each artefact, with its measurand if ``named``."""
    records = []
    for result in results:
        for row in result.artefacts:
            show = Rounding(row["uncertainty"], row["value"])
            record = {"Measurand": result.data.measurand or "", "Unit": result.unit or ""}
            record = (record if named else {}) | {"Artefact": row["artefact"]}
            if row["date"]:
                record["Mean date"] = row["date"][:10]
            record["Value"] = rounded(show(row["value"]), row["value"])
            record["u"] = rounded(show(row["uncertainty"]), row["uncertainty"])
            if u := row["drift_uncertainty"]:
                show = Rounding(u, row["drift"])
                record["Drift a year"] = rounded(show(row["drift"], "+"), row["drift"])
                record["u(drift)"] = rounded(show(u), u)
            records.append(record)
    header = max((list(record) for record in records), key=len)
    rows = [[record.get(name, "") for name in header] for record in records]
    unit = None if named else results[0].unit
    title = tables.in_unit(words_of(results).worded("Reference values"), unit)
    return Table(title, header, rows, header.index("Value"))


def _of_tests(results: Sequence[Circulation]) -> Table:
    """The two χ² tests of each of several measurands."""
    rows = []
    for result in results:
        tests = (result.details[f"{name}_p_value"] for name in ("q", "residual_q"))
        chances = ["" if p is None else f"{p:.2g}" for p in tests]
        rows.append([result.data.measurand or "", *chances, tables.tau(result)])
    header = ["Measurand", "p-value of Q", "p-value of the residual χ²", "tau"]
    return Table(" / ".join(dict.fromkeys(result.title for result in results)), header, rows)


VIEW = CirculationView
