"""The advice for all the measurands of a comparison."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyconsensus.analysis.settings_file import entries_of
from pyconsensus.model.tables import how_read, with_notes
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import grouped, within
from pyconsensus.support.phrases import listed
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    from pyconsensus.analysis.advice import Advice, Screening

_HEADER = ["Measurand", "Recommended", "Results", "Consistent (p)", "Symmetric (p)", "Gaussian (p)"]
_BY_CHANCE = (
    "Of many measurands, some fail a test by chance: about one in ten that are consistent fails "
    "the first. One method for all may serve a comparison better than one for each."
)


@dataclass(frozen=True, eq=False, repr=False)
class Recommendations(Displayed):
    """A recommended method for each measurand.

    Attributes:
        advice: The `Advice` for each measurand that could be tested. ``found[name]`` gives one.
        failures: For each of the other measurands, the `Notice` of why it has none.
    """

    advice: Mapping[str | None, Advice]
    failures: Mapping[str, str]

    def __iter__(self) -> Iterator[str | None]:
        return iter(self.advice)

    def __getitem__(self, measurand: str | None) -> Advice:
        if measurand is not None and measurand in self.failures:
            raise InputError(within("{name}", self.failures[measurand], name=measurand))
        return self.advice[measurand]

    @property
    def warnings(self) -> list[str]:
        """Each distinct warning once, after the measurands that it is about."""
        if None in self.advice:
            return list(self[None].warnings)
        each = {str(name): advice.warnings for name, advice in self.advice.items()}
        return grouped(each, "All measurands")

    def settings(self) -> dict[str, Any]:
        """The recommendations as the content of a settings file, which `pyconsensus.run` takes."""
        return settings_for(self.advice)

    def to_dict(self) -> Any:
        """The advice, ready for JSON: one object, or for named measurands a list of them."""
        if None in self.advice:
            return self[None].to_dict()
        return [{"measurand": name} | advice.to_dict() for name, advice in self.advice.items()]

    def tables(self) -> list[Table]:
        """One table with a row for each measurand; the whole advice, if there is one alone."""
        if None in self.advice or not self.advice:
            return [table for advice in self.advice.values() for table in advice.tables()]
        rows = [
            [
                str(name),
                _choice(advice),
                str(len(advice.influence)),
                *map(_outcome, advice.tests.values()),
            ]
            for name, advice in self.advice.items()
        ]
        levels = listed(f"{t.level:g}" for t in next(iter(self.advice.values())).tests.values())
        counts = Counter(map(_choice, self.advice.values()))
        notes = [
            f"The answer is no where p is below the level of its test. The levels are {levels}.",
            f"Recommended: {listed(f'{choice} for {n}' for choice, n in counts.most_common())}.",
            *([_BY_CHANCE] if len(counts) > 1 else ()),
            *how_read([advice._reported or advice.data for advice in self.advice.values()]),
        ]
        return [Table("Recommended methods", _HEADER, rows, 2, notes)]

    def _shown(self) -> list[Table]:
        return with_notes(self.tables(), self.failures, self.warnings)


def settings_for(advice: Mapping[str | None, Advice]) -> dict[str, Any]:
    """The entries of a settings file that gives each measurand its recommended method."""
    return entries_of({name: each.request for name, each in advice.items()})


def _choice(advice: Advice) -> str:
    return " with ".join([advice.method, *(f"{v} {name}" for name, v in advice.options.items())])


def _outcome(test: Screening) -> str:
    if test.p_value is None:
        return "cannot be tested"
    return f"{'yes' if test.passed else 'no'} ({test.p_value:.2g})"
