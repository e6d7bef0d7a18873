"""The view of a consensus, from which those of the other analyses start."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pyconsensus.methods.registry import COMPUTED, METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, FORM, Analysis
from pyconsensus.methods.registry.method import Method
from pyconsensus.methods.registry.option import Option
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.transfer import is_added
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.support import checks
from pyconsensus.support.notices import grouped, within
from pyconsensus.support.phrases import listed
from pyconsensus.support.rounding import percent, with_unit
from pyconsensus.support.tables import Table
from pyconsensus.views.assumptions import Assumption, biases, stated
from pyconsensus.views.wording import rounded, words_of

_WITH_UNIT = ("position", "length")


class Part(NamedTuple):
    """One of the comparisons whose data a result rests on. A lone one has no name."""

    name: str
    result: Consensus


class Account(NamedTuple):
    """A method or a design, as a report describes it."""

    description: list[str]
    formulas: list[str]


def that_hold(known: Mapping[Any, Any], facts: Collection[Any]) -> list[Any]:
    """The entries whose key is one of some facts, or a set of them. See `View.facts`."""
    return [
        entry
        for key, entry in known.items()
        if (key.issubset(facts) if isinstance(key, frozenset) else key in facts)
    ]


class View:
    """The statement, the assumptions, the tables and the pictures of a result."""

    defines_differences: ClassVar[bool] = True
    """Whether a degree of equivalence is a result less the reference value."""
    about_test: ClassVar[str] = ""
    """Whose results the χ² of an overview tests, unless they are simply the rows of the data."""

    def __init__(self, result: Consensus) -> None:
        self.result, self.request = result, result.request
        self.analysis = ANALYSES[result.data.design]

    @property
    def is_consensus(self) -> bool:
        """Whether the reference value is a consensus of the results in the table."""
        return self.result.method in COMPUTED

    @property
    def is_exact(self) -> bool:
        """Whether the reference value is given without uncertainty, so that it has no interval."""
        return self.result.method not in COMPUTED and self.result.uncertainty == 0

    @property
    def title(self) -> str:
        """The name of the analysis, with the back end if that is R."""
        return self.result.title + (" (R back end)" if self.result.backend == "r" else "")

    @property
    def artefacts(self) -> list[dict[str, Any]]:
        """A row for each artefact that has a reference value of its own."""
        return []

    def worded(self, text: str) -> str:
        """One of our own texts, with the term that this result has for its reference value."""
        return words_of([self.result]).worded(text)

    def parts(self) -> list[Part]:
        """The comparisons that the result rests on, with its own first."""
        return [Part("", self.result)]

    def statement(self) -> str:
        """The result in a sentence or two."""
        result, quantity = self.result, tables.quantity
        data, show, unit = result.data, tables.rounding(result), result.unit
        of = checks.counted(len(data), "result")
        if not result.has_value:
            own = self.worded("Each laboratory is compared with a reference value of its own")
            return f"{own}, for {of}."
        if len(data.included_labs) < len(data):
            of = f"{len(data.included_labs)} of the {of}"
        dark = ""
        if result.assumes_no_dark:
            dark = ", on the assumption that there is no dark uncertainty"
        elif result.tau:
            dark = f", and the dark uncertainty τ is {quantity(tables.tau(result), unit)}"
        what = self.request.report.reference_name or "assigned reference value"
        what = f"{self.worded('consensus value')} of {of}" if self.is_consensus else what
        if self.is_exact:
            return f"The {what} is {quantity(show(result.value), unit)}, and is taken as exact."
        return (
            f"The {what} is {quantity(show(result.value), unit)}, with a standard uncertainty of "
            f"{quantity(tables.uncertainty(result), unit)}. Its {percent(result.coverage)} "
            "coverage interval is from "
            f"{quantity(' to '.join(map(show, result.interval)), unit)}{dark}."
        )

    def options(self) -> list[Option]:
        """The options that `assumptions` states. Degrees of equivalence state their own form."""
        method, names = self.result.method, {option.name for option in FORM}
        own = [*METHODS[method].options, *COUNTERPARTS[method].options, *self.analysis.options]
        return [option for option in own if option.name not in names]

    def assumptions(self) -> list[Assumption]:
        """Every setting that is not at its default, and any correction of the values."""
        return stated(self.result, self.options()) + biases(self.result)

    def about_data(self) -> list[str]:
        """Sentences on exclusions and correlations, for an output without the tables of data."""
        found = []
        for name, part in self.parts():
            said = tables.exclusions(part.data)
            if pairs := part.data.correlations():
                each = (f"{p['lab']} and {p['other']} {p['correlation']:.6g}" for p in pairs)
                said.append(f"Correlations: {listed(each, 20)}.")
            found += [f"In the {name} comparison: {text}" if name else text for text in said]
        return found

    def result_tables(self) -> list[Table]:
        """The rounded result, with the assumptions in its last rows."""
        result = self.result
        show, unit, rows = tables.rounding(result), result.unit, list[Sequence[str]]()
        if result.has_value:
            name = self.worded("Consensus value" if self.is_consensus else "Reference value")
            interval = " to ".join(map(show, result.interval))
            rows += [
                [name, with_unit(show(result.value), unit)],
                ["Standard uncertainty", with_unit(tables.uncertainty(result), unit)],
                [f"{percent(result.coverage)} interval", with_unit(interval, unit)],
            ][: 2 if self.is_exact else 3]
        if dark := tables.tau(result):
            dark = dark if result.tau is None else with_unit(dark, unit)
            rows.append(["Dark uncertainty (tau)", dark])
        for d in result.described_details:
            if d.label and d.value is not None and not isinstance(d.value, dict):
                text = tables.shown_detail(d.value, d.kind, show)
                rows.append([d.label, with_unit(text, unit if d.kind in _WITH_UNIT else None)])
        if error := result.details.get("mcse", {}).get("uncertainty"):
            text = tables.shown_detail(error, "length", show)
            rows.append(["Monte Carlo error of u", with_unit(text, unit)])
        name = f"{result.data.measurand}: " if result.data.measurand else ""
        return [Table(name + self.title, [], [*rows, *map(list, self.assumptions())], 2)]

    def data_tables(self) -> list[Table]:
        """The results as they were reported, with what the method says of each."""
        return tables.of_data(self.result.data, self.result.described_details)

    def tables(self, warnings: bool = False) -> list[Table]:
        """The tables of the result, and then those of the data."""
        (first, *rest), (data, *more) = self.result_tables(), self.data_tables()
        if warnings:
            said = (within("Warning", text) for text in self.result.warnings)
            first = replace(first, notes=[*first.notes, *said])
        data = replace(data, notes=[*data.notes, *tables.how_read([self.result.data])])
        return [first, *rest, data, *more]

    @classmethod
    def overviews(cls, views: Sequence[Any]) -> list[Table]:
        """Tables with a row for each of several measurands. The first has their assumptions."""
        titles = dict.fromkeys(view.title for view in views)
        levels = dict.fromkeys(view.result.coverage for view in views)
        rows = []
        for view in views:
            result, show = view.result, tables.rounding(view.result)
            ends = (rounded("" if view.is_exact else show(end), end) for end in result.interval)
            value = rounded(show(result.value), result.value)
            u = rounded(tables.uncertainty(result), result.uncertainty)
            names = result.data.measurand or "", result.unit or ""
            count, tau = len(result.data.included_labs), rounded(tables.tau(result), result.tau)
            rows.append([*names, str(count), value, u, *ends, tau])
        level = percent(views[0].result.coverage) if len(levels) == 1 else "Interval"
        header = ["Measurand", "Unit", "Labs", "Value", "u", f"{level} from", "to", "tau"]
        return [Table(" / ".join(titles), header, rows, 2, assumptions_of_all(views))]

    def facts(self) -> set[Any]:
        """What was done, as the keys of a method's formulas and particulars.

        They are the method's name, and each option with its value, with the type of that, and with
        ``...``. An option that was not used has None.
        """
        result, found = self.result, {self.result.method, self.analysis.name}
        pairs: list[tuple[str, Any]] = []
        for name, value in {**self.request.options, **result.settings}.items():
            pairs += [(name, None)] if value is None else [(name, ...), (name, type(value))]
            pairs += [(name, value)] if isinstance(value, str | bool) else []
        data = result.data
        pairs.append(("dof", bool(np.isfinite(data.dof[data.included]).any())))
        pairs.append(("transferred", is_added(data, self.request.transfer)))
        return {*found, *pairs, ("exact", self.is_exact)}

    def _procedure(self, title: str, row: Method | Analysis, *more: str) -> Account:
        facts = self.facts()
        said = " ".join([row.summary, *that_hold(row.particulars, facts)])
        formulas = [text for each in that_hold(row.module.FORMULAS, facts) for text in each]
        return Account([f"{title}. {said} Source: {row.source}.", *more], formulas)

    def procedures(self) -> list[Account]:
        """What was done, in words and in formulas. Options that were not used are not named."""
        symbols = (
            "In the formulas, each of the n included laboratories has a value x and a standard "
            "uncertainty u."
        )
        return [self._procedure(self.result.title, METHODS[self.result.method], symbols)]

    def remarks(self) -> Iterator[str]:
        """How the correlations, a transfer and the scale bear on the formulas."""
        parts = [part.result for part in self.parts()]
        if any(part.data.correlation is not None and part.method in COMPUTED for part in parts):
            yield (
                "For correlated results, the sums are replaced by those of generalised least "
                "squares."
            )
        for name, part in self.parts():
            if is_added(part.data, part.request.transfer):
                whose = f" of the {name} comparison" if name else ""
                yield f"The transfer uncertainty{whose} was first added to each u in squares."
        if self.request.transform:
            yield f"The formulas apply on the {self.request.transform} scale."

    def pictures(self) -> list[str]:
        """The names of the plots that say something about the result, with the main one first."""
        details, single = self.result.details, self.result.has_value
        applies = {
            "results": single,
            "density": single and self.is_consensus,
            "forest": single and "weights" in details,
            "confidence-curves": self.result.method == "fiducial",
            "adjustment": "adjusted_uncertainties" in details and details.get("adjusted", True),
        }
        return [name for name, wanted in applies.items() if wanted]


class DesignView(View):
    """What the views of a circulation and of a link have alike."""

    @property
    def is_consensus(self) -> bool:
        return False

    def options(self) -> list[Option]:
        return [option for option in super().options() if option in self.analysis.options]

    def procedures(self) -> list[Account]:
        return [self._procedure(self.analysis.title, self.analysis)]


def assumptions_of_all(views: Sequence[View]) -> list[str]:
    """Each assumption once, after the measurands that it holds for."""
    mixed = len({view.title for view in views}) > 1
    each = {
        view.result.data.measurand or "": [
            *([f"{view.title}."] if mixed else ()),
            *(f"{label}: {text}." for label, text in view.assumptions()),
            *view.about_data(),
        ]
        for view in views
    }
    return grouped(each, "All measurands")


VIEW = View
