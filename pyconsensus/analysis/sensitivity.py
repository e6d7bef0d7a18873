"""All applicable methods side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyconsensus.analysis.fitting import carried_out, options_for
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.resolver import resolve
from pyconsensus.methods.engine.scaled import checked
from pyconsensus.methods.registry import COMPUTED, GROUPS
from pyconsensus.methods.registry.analyses import GENERAL
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.tables import how_read, rounding, tau
from pyconsensus.support import notices, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.progress import steps
from pyconsensus.support.rounding import percent
from pyconsensus.support.strict_json import SCHEMA
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

CAUTION = (
    "This is a check of sensitivity. Choose the method before you see its result: picking the one "
    "whose result you like is statistical malpractice."
)


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Displayed):
    """The result of each method that applies, and why each of the others does not."""

    results: Mapping[str, Consensus]
    skipped: Mapping[str, Notice]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One dictionary per method."""
        return [result.headline() for result in self.results.values()]

    @property
    def table(self) -> pd.DataFrame:
        """One row per method."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    @property
    def warnings(self) -> list[Notice]:
        """Each distinct warning once, after the methods that gave it."""
        return notices.grouped(
            {name: r.warnings for name, r in self.results.items()}, "All methods"
        )

    def to_dict(self) -> dict[str, Any]:
        """All results, ready for JSON."""
        return {
            "schema": SCHEMA,
            "caution": CAUTION,
            "results": [result.to_dict() for result in self.results.values()],
            "skipped": dict(self.skipped),
        }

    def tables(self) -> list[Table]:
        """The rounded tables for a reader."""
        first = min(self.results.values(), key=lambda result: result.uncertainty)
        show = min(map(rounding, self.results.values()), key=lambda each: each.place)
        rows = []
        for group, members in GROUPS.items():
            found = {
                row.name: self.results[row.name] for row in members if row.name in self.results
            }
            if found:
                rows.append([group, *[""] * 5])
            for name, r in found.items():
                numbers = map(show, (r.value, r.uncertainty, *r.interval))
                rows.append([f"  {name}", *numbers, tau(r) if r.tau is None else show(r.tau)])
        header = ["Method", "Value", "u", f"{percent(first.coverage)} from", "to", "tau"]
        notes = [
            notices.within("Not applicable, {name}", why, name=phrases.method(name))
            for name, why in self.skipped.items()
        ]
        title = "Methods side by side" + (f", in {first.unit}" if first.unit else "")
        return [Table(title, header, rows, notes=[*notes, *how_read([first.data]), CAUTION])]


def compare(data: Comparison, **options: Any) -> Sensitivity:
    """Fit every method that applies, to see how much the choice of one matters.

    Args:
        data: The laboratories' results.
        options: As for `fit`. Each goes to the methods that take it.
    """
    checked(data, "dl", 1)
    if not GENERAL["relative"].is_off(options.get("relative")):
        raise refusal(
            "foreign-option",
            "{option:relative} applies to degrees of equivalence, which {command:compare} does not "
            "show.",
            "Leave it out, or use {command:fit}.",
        )
    results, skipped = {}, {}
    for name, given in steps(options_for(COMPUTED, options).items(), "Comparing"):
        try:
            # A stored option goes to the methods that take it, so none is left unused.
            asked = Layer({"method": name, "doe": None} | given)
            results[name] = carried_out(data, resolve(data, [asked]).request)
        except InputError as error:
            skipped[name] = error.notice
    if not results:
        raise InputError(next(iter(skipped.values())))
    return Sensitivity(results, skipped)
