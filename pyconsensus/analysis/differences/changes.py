"""The list of what changed, and its tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyconsensus.reading.settings import About
from pyconsensus.support import checks
from pyconsensus.support.notices import rows_of, within
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table
from pyconsensus.views.terms import Labels

KEYS = ("what", "measurand", "lab", "old", "new")
GROUPS = {
    "verdict": "Changed verdicts",
    "measurand": "Measurands",
    "data": "Data",
    "exclusion": "Exclusions",
    "setting": "Settings",
    "reference": "Reference values",
    "equivalence": "Degrees of equivalence",
    "bilateral": "Bilateral degrees of equivalence",
}
"""The titles of the tables, in their order, by the first word of `Change.what`."""
MOST_PAIRS = 20
"""A table has so many changed numbers of pairs, since n laboratories give up to 1.5 n²."""
_NAMES = {
    "verdict.unilateral": "Against the reference value",
    "verdict.bilateral": "Against each other",
    "data.row": "Result",
    "data.uncertainty": "Standard uncertainty",
    "data.dof": "Degrees of freedom",
    "data.equivalence": "Has a degree of equivalence",
    "data.difference": "Published D",
    "data.difference_uncertainty": "Published u(D)",
    "data.difference_expanded": "Published U(D)",
    "data.difference_k": "Published k",
    "data.n": "Replicates n",
    "data.s": "Standard deviation s",
    "exclusion.included": "In the reference value",
    "setting.backend": "Back end",
    "setting.doe": "Form of the degrees of equivalence",
    "reference.uncertainty": "Standard uncertainty",
    "reference.low": "Lower end of the interval",
    "reference.high": "Upper end of the interval",
    "reference.tau": "Dark uncertainty τ",
    "reference.q": "χ²",
}
_FIGURES = {"difference": "D", "uncertainty": "u(D)", "expanded": "U(D)"}
_VERDICT = "A verdict says whether a difference D is larger in size than its expanded uncertainty."
_WITHIN_NOISE = (
    "These lie so near the border that Monte Carlo noise, or rounding, decides them. They do not "
    "count as changes. More draws may settle them."
)


@dataclass(frozen=True, slots=True)
class Change:
    """One thing that differs. ``old`` or ``new`` is None where that result does not have it.

    Attributes:
        what: A group and a name, such as ``data.value``. What is of the comparison that a link
            was made to has ``key`` between the two, once for each step back.
        lab: The laboratory, the pair or the artefact, if it is about one.
    """

    what: str
    measurand: str | None
    lab: str | None
    old: Any
    new: Any
    _scale: float = field(default=0.0, repr=False, compare=False)
    """The uncertainty by which a computed number is rounded. Other entries have none."""
    _unit: str | None = field(default=None, repr=False, compare=False)


def group_of(change: Change) -> str:
    """The first word of `Change.what`."""
    return change.what.partition(".")[0]


@dataclass(frozen=True, eq=False, repr=False)
class Differences(Displayed):
    """What changed between two results. It is true if anything did.

    Attributes:
        changes: Each has ``what``, ``measurand``, ``lab``, ``old`` and ``new``. Verdicts are first.
        remarks: In the same form, what differs and does not count: a verdict that flips within the
            noise, the seed, the release, the options for reading, and the words of the report.
        within_noise: How many numbers differ by no more than their Monte Carlo noise.
        warnings: What was not compared, or not as it was stored.
    """

    changes: Sequence[Change]
    remarks: Sequence[Change]
    within_noise: int
    warnings: Sequence[str]
    _names: tuple[str, str]
    _measurands: int
    """How many measurands the two results have together."""
    _about: About
    _all_judged: bool
    """Whether the verdicts of every measurand that both have could be compared."""

    def __bool__(self) -> bool:
        return bool(self.changes)

    def to_dict(self) -> dict[str, Any]:
        """The lists at full precision, ready for JSON."""
        content = {
            "schema": SCHEMA,
            "old": self._names[0],
            "new": self._names[1],
            "changes": [{key: getattr(change, key) for key in KEYS} for change in self.changes],
            "remarks": [{key: getattr(remark, key) for key in KEYS} for remark in self.remarks],
            "within_noise": self.within_noise,
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
        }
        return dict(plain(content))

    def statement(self) -> str:
        """What was found, in a sentence or two."""
        between = f"from {self._names[0]} to {self._names[1]}"
        said = f"Nothing changed {between}."
        if self.changes:
            verdicts = sum(change.what == "verdict.unilateral" for change in self.changes)
            flipped = checks.counted(verdicts, "verdict") if verdicts else "No verdict"
            count = checks.counted(len(self.changes), "change")
            touched = len({change.measurand for change in self.changes})
            where = f", in {touched} of {self._measurands} measurands" * (self._measurands > 1)
            said = f"There {'are' if self.changes[1:] else 'is'} {count} {between}{where}."
            if verdicts or self._all_judged:
                said += self._about.worded(f" {flipped} against the reference value changed.")
        if self.within_noise:
            count = checks.counted(self.within_noise, "number")
            said += f" Monte Carlo noise explains the differences in {count}, which are not listed."
        return said

    def tables(self) -> list[Table]:
        """The statement, and a rounded table for each kind of change."""
        found = []
        for group, title in GROUPS.items():
            own, notes = [change for change in self.changes if group_of(change) == group], []
            if group == "bilateral" and len(own) > MOST_PAIRS:
                notes = [f"These are {MOST_PAIRS} of {len(own)}. JSON and sheets have all."]
                own = own[:MOST_PAIRS]
            if group == "verdict":
                flips = [remark for remark in self.remarks if group_of(remark) == group]
                found.append(self._table(title, own, [_VERDICT]))
                found.append(self._table("Verdicts within the noise", flips, [_WITHIN_NOISE]))
            else:
                found.append(self._table(title, own, notes))
        others = [remark for remark in self.remarks if group_of(remark) != "verdict"]
        found.append(self._table("Other differences, which do not count as changes", others, []))
        return [Table("Summary", [], [], notes=[self.statement()]), *(t for t in found if t.rows)]

    def _table(self, title: str, changes: Sequence[Change], notes: list[str]) -> Table:
        worded = self._about.worded
        rows = [(c.lab or "", worded(_label(c.what)), *_cells(c)) for c in changes]
        counts = Counter(
            row for row, _ in set(zip(rows, (c.measurand for c in changes), strict=True))
        )
        everywhere = dict.fromkeys(row for row in rows if counts[row] == self._measurands > 1)
        shown = [["All", *row] for row in everywhere]
        each = zip(changes, rows, strict=True)
        shown += [[c.measurand or "", *row] for c, row in each if row not in everywhere]
        whose = "Artefact" if title == GROUPS["reference"] else "Laboratory"
        header = ["Measurand", whose, "What", "Old", "New", "Change", "Unit"]
        kept = [j for j in range(len(header)) if 2 <= j <= 4 or any(row[j] for row in shown)]
        numeric = all(isinstance(x, float | None) for c in changes for x in (c.old, c.new))
        return Table(
            worded(title),
            [header[j] for j in kept],
            [[row[j] for j in kept] for row in shown],
            sum(j <= 2 for j in kept) if numeric else len(kept),
            notes,
        )

    def _shown(self) -> list[Table]:
        notes = [within("Warning", text) for text in self.warnings]
        return [*self.tables(), Table("Notes", [], [], notes=notes)] if notes else self.tables()


def _label(what: str) -> str:
    group, *middle, name = what.split(".")
    if group in ("equivalence", "bilateral"):
        return _FIGURES[name]
    named = Labels().label(name) if group in ("setting", "read") else None
    plain_name = name if name.startswith("u_") else name.replace("_", " ").capitalize()
    label = _NAMES.get(f"{group}.{name}") or named or plain_name
    return "Linked to: " * len(middle) + "Reading: " * (group == "read") + label


def _cells(change: Change) -> tuple[str, str, str, str]:
    """The old and the new entry; for computed numbers, their difference and their unit too."""
    both = change.old, change.new
    if not change._scale:
        old, new = map(_text, both)
        return old, new, "", ""
    size = max(abs(number) for number in both if number is not None)
    if None in both:
        old, new = ("none" if x is None else Rounding(change._scale, size)(x) for x in both)
        return old, new, "", change._unit or ""
    step = change.new - change.old
    # A change below the usual last digit gets the places that show it.
    show = Rounding(min(change._scale, 10 * abs(step)), size)
    return show(change.old), show(change.new), show(step, "+"), change._unit or ""


def _text(entry: Any) -> str:
    if isinstance(entry, bool):
        return "yes" if entry else "no"
    if isinstance(entry, float):
        return f"{entry:.15g}"
    if isinstance(entry, Mapping) and "uncertainty" in entry and "value" in entry:
        result = f"{_text(entry['value'])}, u = {_text(entry['uncertainty'])}"
        return result + ", excluded" * (entry.get("included") is False)
    if isinstance(entry, Mapping):
        return ", ".join(f"{name} = {_text(each)}" for name, each in entry.items())
    if isinstance(entry, list | tuple):
        return "; ".join(map(_text, entry))
    return "none" if entry is None else str(entry)
