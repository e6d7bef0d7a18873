"""Everything that one analysis delivers, for one measurand or for many."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pyconsensus.analysis import crosscheck as checking
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import COMMON
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus, amended, without_equivalence
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.reading.settings import About
from pyconsensus.support import phrases
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice, grouped, rows_of, within
from pyconsensus.support.tables import Displayed, Table
from pyconsensus.views import view_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Outcome(Displayed):
    """Results, with the form of degrees of equivalence that goes with them.

    Attributes:
        results: One for each measurand that could be fitted. ``outcome[name]`` finds one.
        doe: ``"mra"`` or ``"loo"``, if that is the form for all results. If this or
            ``ignore_dark`` is left out, each result has that of its own request.
        ignore_dark: See `Consensus.equivalence`.
        failures: For each of the other measurands, the `Notice` of why it has no result.
        many: Whether the input named its measurands, so that the output does too.
        crosschecks: For each result that was cross-checked in R, how that went.
        command: The command line that a report says it was made with.
        given: The options that the caller gave.
        about: The title, the date and the notes of a report.
    """

    results: Sequence[Consensus]
    doe: str | None = None
    ignore_dark: bool = usual(False)
    failures: Mapping[str, str] = field(default_factory=dict)
    many: bool = False
    crosschecks: Mapping[Consensus, checking.CrossCheck] = field(default_factory=dict)
    command: str | None = None
    given: Mapping[str, Any] = field(default_factory=dict)
    about: About = About()  # noqa: RUF009 (it is immutable)
    _as_asked: bool = False
    """Whether a report has degrees of equivalence only where they were asked for."""

    def __post_init__(self) -> None:
        if not self.results:
            return
        words = Counter(result.request.report for result in self.results).most_common(1)[0][0]
        about, form = self.about.over(words), passed(doe=self.doe, ignore_dark=self.ignore_dark)
        asked = {
            result: amended(result, **form, report=_own_words(result, words).over(about))
            for result in self.results
        }
        checked = {asked.get(result, result): check for result, check in self.crosschecks.items()}
        settled = {
            "results": [asked[r] for r in self.results],
            "crosschecks": checked,
            "about": about,
        }
        for name in ("doe", "ignore_dark"):
            if len(values := {getattr(result.request, name) for result in asked.values()}) == 1:
                settled[name] = values.pop()
        vars(self).update(settled)

    def __contains__(self, measurand: object) -> bool:
        return any(result.data.measurand == measurand for result in self.results)

    def __iter__(self) -> Iterator[str | None]:
        return (result.data.measurand for result in self.results)

    def __getitem__(self, measurand: str) -> Consensus:
        if measurand in self.failures:
            raise InputError(within("{name}", self.failures[measurand], name=measurand))
        return {result.data.measurand: result for result in self.results}[measurand]

    def equivalence(self, result: Consensus) -> Equivalence | None:
        """The degrees of equivalence of one of the results, if any were asked for."""
        asked = amended(result, **passed(doe=self.doe, ignore_dark=self.ignore_dark))
        return settled_equivalence(asked, len(self.results) > 1)

    def with_equivalence(self) -> Outcome:
        """This outcome with degrees of equivalence, in the MRA form where none was asked for."""
        asked = {
            result: amended(result, doe=result.request.doe or "mra") for result in self.results
        }
        checked = {asked.get(result, result): check for result, check in self.crosschecks.items()}
        outcome = replace(self, results=[asked[r] for r in self.results], crosschecks=checked)
        for result in outcome.results:
            outcome.equivalence(result)
        return outcome

    def warnings_of(self, result: Consensus) -> list[str]:
        """The warnings of one result, its degrees of equivalence and its cross-check."""
        parts = result, self.equivalence(result), self.crosschecks.get(result)
        texts = [text for part in parts if part for text in part.warnings]
        return list(dict.fromkeys([*texts, *self._idle(result)]))

    def _idle(self, result: Consensus) -> list[str]:
        """Warnings about options for sampling, if no part of the analysis samples."""
        saved = result.data.settings.common
        idle = [
            phrases.option(option.name)
            for option in (*METHODS[result.method].options, *COMMON)
            if option.needs == "draws" and (value := self.given.get(option.name)) is not None
            if not option.is_default(value) and value != saved.get(option.name)
        ]
        if (
            not idle
            or result.backend == "r"
            or result in self.crosschecks
            or "mcse" in result.details
        ):
            return []
        doe = self.equivalence(result)
        if doe and any(doe.columns(t)["expanded_mcse"].any() for t in ("unilateral", "bilateral")):
            return []
        return [
            Notice(
                "idle-option",
                "{name} changes nothing here, because nothing is sampled.",
                "Leave it out.",
                name=name,
            )
            for name in idle
        ]

    @property
    def agrees(self) -> bool:
        """Whether no cross-check found a disagreement."""
        return all(check.agrees for check in self.crosschecks.values())

    @property
    def warnings(self) -> list[str]:
        """Each distinct warning once, after the measurands that it is about."""
        each = {result.data.measurand or "": self.warnings_of(result) for result in self.results}
        if not self.several:
            return [text for texts in each.values() for text in texts]
        return grouped(each, "All measurands")

    @property
    def summary(self) -> pd.DataFrame:
        """One row per measurand."""
        import pandas as pd

        return pd.DataFrame([result.headline() for result in self.results])

    @property
    def unilateral(self) -> pd.DataFrame:
        """The unilateral degrees of equivalence of all measurands; in the MRA form by default."""
        import pandas as pd

        each = ((r, self.equivalence(r) or r.equivalence()) for r in self.results)
        return pd.DataFrame(
            {"measurand": result.data.measurand, **row}
            for result, doe in each
            for row in doe.records("unilateral")
        )

    def to_json(self) -> Any:
        """The stored result: one object, or for named measurands a list of them."""
        return self._with_own([result.to_dict() for result in self.results])

    def _stored(self) -> Any:
        """`to_json` with the pairs left as columns, for `json_bytes`."""
        objects = [without_equivalence(result) for result in self.results]
        for result, content in zip(self.results, objects, strict=True):
            if result.request.doe and (doe := self.equivalence(result)):
                content["equivalence"] = doe._stored()
        return self._with_own(objects)

    def _with_own(self, objects: list[dict[str, Any]]) -> Any:
        """The stored results, with the warnings and the cross-checks that only an outcome has."""
        for result, content in zip(self.results, objects, strict=True):
            content["warnings"] += map(str, self._idle(result))
            content["notices"] += rows_of(self._idle(result))
            if result in self.crosschecks:
                content["crosscheck"] = self.crosschecks[result].verdicts()
        return objects if self.many else objects[0]

    def _shown(self) -> list[Table]:
        return tables.with_notes(self.tables(), self.failures, self.warnings)

    @property
    def several(self) -> bool:
        """Whether there is more than one measurand, with a result or without."""
        return len(self.results) + len(self.failures) > 1

    def tables(self) -> list[Table]:
        """The rounded tables for a reader. Of several measurands, the first has a row for each."""
        if not self.results:
            return []
        does = [(r.data.measurand or "", doe) for r in self.results if (doe := self.equivalence(r))]
        if self.several:
            first, *rest = self.overviews()
            notes = [*first.notes, *tables.how_read([result.data for result in self.results])]
            found = [replace(first, notes=notes), *rest, *tables.of_equivalences(does)]
        else:
            found = self.results[0].tables() + [t for _, doe in does for t in doe.tables()]
        return found + [check.table() for check in self.crosschecks.values()]

    def overview(self) -> Table:
        """The rounded results, with a row for each measurand."""
        return self.overviews()[0]

    def overviews(self) -> list[Table]:
        """The tables with a row for each measurand, and the settings that are in force."""
        views = [view_of(result) for result in self.results]
        kinds = dict.fromkeys(type(view) for view in views)
        return [t for kind in kinds for t in kind.overviews([v for v in views if type(v) is kind])]


def _own_words(result: Consensus, common: About) -> About:
    """The words of a report that a result has for itself alone."""
    both = zip(result.request.report._asdict().items(), common, strict=True)
    return About(**{name: words for (name, words), shared in both if words != shared})


def settled_equivalence(result: Consensus, several: bool) -> Equivalence | None:
    """Degrees of equivalence. Of ``several`` results, none may keep its draws and grids."""
    found = result.equivalence() if result.usual_doe else None
    if several:
        if found:
            found.columns("bilateral")
        result.analysis.release()
    return found
