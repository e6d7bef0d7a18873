"""The search for the procedures, and the exclusions, that come nearest to some printed cells.

A sketch gives a least number of cells in which a fit must differ. Fits are made in the order of
that number, and only while they can still do as well as the best so far.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, compress
from math import comb
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.analysis.quantities import Name, Quantities, Quantity
from pyconsensus.analysis.running import fit
from pyconsensus.auditing.cells import Cell, stated_factor
from pyconsensus.auditing.procedures import DRAWS, Form, Procedure, procedures
from pyconsensus.auditing.result import Candidate, Differing
from pyconsensus.auditing.screen import Figures, Screen
from pyconsensus.auditing.sketches import Mask
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.support.errors import InputError
from pyconsensus.support.progress import Progress
from pyconsensus.validation import printed
from pyconsensus.validation.rounded import LastDigits

MOST_EXCLUDED = 3
_LEADS = 12
"""For one procedure and one number of exclusions, so many sets of them are fitted at most."""
_PATIENCE = 3
"""A procedure is given up after so many of those have led to no match."""
_NEAR_LEADS = 25
"""So many leads that cannot match are followed, to find the nearest."""
_CLOSER = 1.0
"""By so much a further exclusion must lessen the distance of a match."""
TELLING = 6
"""From so many numbers beside the differences, all but one are not reproduced by chance."""
_WORK = 2_000_000
"""The most results that the sketches for one number of exclusions may hold."""


class Lead(NamedTuple):
    """A fit that may be worth making.

    Attributes:
        least: The number of cells in which it must differ.
        size: The number of exclusions that were searched for.
        distance: How far its sketch is from the cells.
        kept: Whether each laboratory is included.
        figures: Its sketch.
    """

    least: int
    size: int
    distance: float
    procedure: Procedure
    kept: Mask
    figures: Figures


def _promise(lead: Lead) -> float:
    return lead.distance + 3 * (lead.least + lead.size)


def telling_among(cells: Iterable[Cell | Differing]) -> int:
    """The numbers beside the differences, which follow from the reference value by subtraction."""
    return sum(cell.quantity != "difference" for cell in cells)


class Search:
    """Looks for what gave some cells, with up to ``depth`` exclusions beside those of the data.

    Attributes:
        untried: Whether a slow procedure could have matched, but was not fitted.
        rival: If all matches sample: a procedure that does not, and differs in one cell alone.
    """

    def __init__(
        self,
        data: Comparison,
        cells: Sequence[Cell],
        last: LastDigits,
        depth: int,
        progress: Progress,
    ) -> None:
        self.data, self.cells, self.last, self._progress = data, cells, last, progress
        self.screen = Screen(data, cells, last)
        self.depth = max(0, min(depth, len(data.included_labs) - 2))
        reference = next(printed.digits(c.text)[0] for c in cells if c.quantity == "value")
        self.procedures = procedures(data, reference, float(self.screen.unit))
        far = abs(data.corrected_values - np.median(data.corrected_values)) / data.uncertainties
        self._order = np.argsort(-far, kind="stable")
        self._telling = telling_among(cells) >= TELLING
        self.untried = False
        self.rival: Candidate | None = None
        self._found: dict[tuple[Any, ...], Candidate] = {}
        # The least distance of a match, among the sampled procedures and among the others.
        self._closest: dict[bool, float] = {}
        self._followed: dict[tuple[Any, ...], int] = {}
        self._fits: dict[tuple[Any, ...], Consensus | None] = {}
        self._tables: dict[tuple[Any, ...], Quantities] = {}

    def suspects(self, size: int) -> list[int]:
        """The rows among which so many exclusions are looked for: all, or the furthest out."""
        count = len(self.data)
        while count > size and comb(count, size) * len(self.data) ** 2 > _WORK:
            count -= 1
        return sorted(self._order[:count].tolist())

    def run(self, nearest: bool = True) -> list[Candidate]:
        """The matches; without any, what comes ``nearest``.

        Once something matches, further exclusions count only if they bring the figures closer.
        """
        total, waiting = (self.depth + 2) * len(self.procedures), list[Lead]()
        misprint: tuple[int, ...] = ()
        for size in range(self.depth + 1):
            sets = [misprint] if misprint else list(combinations(self.suspects(size), size))
            bars, hopeful = dict(self._closest), False
            for done, leads in enumerate(self._leads(sets), size * len(self.procedures)):
                self._progress(done, total)
                waiting += leads
                failures = 0
                for lead in (each for each in leads if not (each.least or each.procedure.slow)):
                    bar = (
                        min(bars.values(), default=np.inf)
                        if lead.procedure.sampled
                        else bars.get(False, np.inf)
                    )
                    if failures < _PATIENCE and lead.distance < bar - _CLOSER:
                        failures, hopeful = failures + (not self._follow(lead, 0)), True
            exact = any(not (f.rounded or f._procedure.sampled) for f in self._matches())
            if misprint or exact or (bars and not hopeful):
                break
            if nearest and not self._matches():
                misprint = self._misprint([lead for lead in waiting if lead.size == size])
        slow = sorted((lead for lead in waiting if lead.procedure.slow), key=_promise)
        if nearest and self._best()[0]:
            self._approach([lead for lead in waiting if not lead.procedure.slow], total)
        # A slow procedure is not worth its time where one cell is all that another one lacks.
        if nearest and self._best()[0] > self._telling:
            for lead in (each for each in slow[:1] if each.least < self._best()[0]):
                self._follow(lead, self._best()[0] - 1)
        else:
            self.untried = any(not each.least for each in slow[:1])
        if self._telling and (matches := self._matches()) and all(m._samples for m in matches):
            size = min(len(each.searched) for each in matches)
            near = self._all_but_one(
                [e for e in waiting if e.size <= size and not e.procedure.sampled]
            )
            self.rival = min((f for f in near if not f._samples), key=self._plainness, default=None)
        self._progress(total, total)
        best = [found for found in self._found.values() if self._rank(found) == self._best()]
        return sorted(self._matches() or best, key=self._plainness)

    def _matches(self) -> list[Candidate]:
        return [found for found in self._found.values() if not found.differing]

    def _plainness(self, found: Candidate) -> tuple[int, ...]:
        """Few exclusions come first, then what needs no allowance for sampling or for rounding."""
        sampled, place = found._samples, self.procedures.index(found._procedure)
        allowances = sampled > 0, len(found.rounded), sampled, METHODS[found.method].traits.dark
        return len(found.searched), *allowances, place, len(found.options)

    def _rank(self, found: Candidate) -> tuple[int, int]:
        return len(found.differing), len(found.searched)

    def _best(self) -> tuple[int, int]:
        return min(map(self._rank, self._found.values()), default=(len(self.cells), self.depth + 1))

    def _all_but_one(self, leads: Sequence[Lead]) -> list[Candidate]:
        """What reproduces all cells but one, once the most promising of some leads are followed."""
        near = (each for each in leads if each.least < 2 and not each.procedure.slow)
        for lead in sorted(near, key=_promise)[:_PATIENCE]:
            self._follow(lead, 1)
        return [found for found in self._found.values() if len(found.differing) == 1]

    def _misprint(self, leads: Sequence[Lead]) -> tuple[int, ...]:
        """If a lead reproduces a table but for one gross cell: its exclusions and that cell's row.

        Only the exclusion of that laboratory could then mend the cell and leave the others alone.
        """
        for found in self._all_but_one(leads) if self._telling else ():
            (cell,) = found.differing
            # Leave-one-out, any exclusion moves each reference, and sampling can hide that.
            loose = cell.quantity in ("difference", "en") or found._samples
            if not cell.lab or (loose and found.options["doe"] == "loo"):
                continue
            row = self.data.position(cell.lab)
            scale = 1 if cell.quantity == "en" else 2 * self.data.uncertainties[row]
            if abs(printed.digits(cell.printed)[0] - cell.computed) > scale / 2:
                return tuple({row, *map(self.data.position, found.searched)})
        return ()

    def _approach(self, leads: Sequence[Lead], total: int) -> None:
        """Follow the leads that may come nearest, beginning with the closest sketches."""
        order = sorted(leads, key=_promise)
        followed, tries = 0, Counter[tuple[Procedure, int]]()
        for lead in order:
            count, size = self._best()
            most = count - (lead.size > size)
            tries[lead.procedure, lead.size] += 1
            if lead.least <= most and tries[lead.procedure, lead.size] <= _PATIENCE:
                self._progress(
                    total - len(self.procedures) * (_NEAR_LEADS - followed) // _NEAR_LEADS, total
                )
                self._follow(lead, most)
                if (followed := followed + 1) == _NEAR_LEADS:
                    return

    def _forms(self, procedure: Procedure, count: int) -> list[Form]:
        quantities = {cell.quantity for cell in self.cells if cell.lab}
        if not quantities:
            return [] if (procedure.like, procedure.method) == ("decision-tree", "dl") else [Form()]
        factors: list[float | None] = [None]
        if quantities & {"expanded", "en"}:
            stated = stated_factor(self.data)
            factors = [None, 2.0] if stated in (None, 2) else [stated]
        forms = procedure.forms(quantities != {"difference"}, factors)
        loo = count > 2 and procedure.method != "assigned"
        return [form for form in forms if loo or form.doe == "mra"]

    def _leads(self, rows: Sequence[tuple[int, ...]]) -> Iterator[list[Lead]]:
        """For each procedure, its best leads among some sets of equally many excluded rows."""
        sets, size = np.array(rows, dtype=np.intp), len(rows[0])
        kept = np.repeat(self.data.included[:, None], len(sets), axis=1)
        kept[sets.T, np.arange(len(sets))] = False
        batch, sketched = self.screen.batch(kept), {}
        count = len(batch.used)
        for procedure in self.procedures:
            if procedure.sketcher not in sketched:
                sketched[procedure.sketcher] = self.screen.sketched(procedure.sketcher, batch)
            found = sketched[procedure.sketcher]
            # NICOB departs from our unilateral figures only where a laboratory is excluded.
            idle = procedure.like == "nicob" and kept.all()
            forms = self._forms(procedure, count)
            if not (found and forms) or idle or (size and procedure.method == "assigned"):
                yield []
                continue
            gaps = self.screen.gaps(found, procedure, forms, count)
            least, distance = gaps.differs.sum(axis=1).min(axis=0), gaps.distance.min(axis=0)
            yield [
                Lead(
                    int(least[j]),
                    size,
                    float(distance[j]),
                    procedure,
                    kept[:, j],
                    {name: figure[..., j : j + 1] for name, figure in found.items()},
                )
                for j in np.lexsort([distance, least])[:_LEADS]
            ]

    def _sketched(self, lead: Lead, most: int) -> dict[Form, Mask]:
        """The forms that may differ in at ``most`` so many cells, with the cells that must."""
        procedure, count = lead.procedure, int(lead.kept.sum())
        forms = self._forms(procedure, count)
        allowed = [self.screen.allowed(procedure, form, lead.kept) for form in forms]
        gaps = self.screen.gaps(lead.figures, procedure, forms, count, allowed)
        # A simulated table for each laboratory left out costs most, so it must promise as much.
        loo = np.array([form.doe == "loo" for form in forms])
        hopeless = bool(procedure.sampled) and (
            gaps.distance[loo].min(initial=np.inf) > gaps.distance[~loo].min() + 2 * _CLOSER
        )
        return {
            form: own
            for form, own in zip(forms, gaps.differs[:, :, 0], strict=True)
            if own.sum() <= most and not (hopeless and form.doe == "loo")
        }

    def _follow(self, lead: Lead, most: int) -> bool:
        """Fit a lead, and keep the forms with at ``most`` so many differing cells. Says if any."""
        key = lead.procedure, lead.kept.tobytes()
        if self._followed.get(key, -1) >= most:
            return False
        forms, kept, self._followed[key] = self._sketched(lead, most), False, most
        result = self._fit(lead) if forms else None
        if result is None:
            return False
        head = printed.quantities_of(result, (), "uncertainty" in lead.procedure.sampled)
        for form, differs in sorted(forms.items(), key=lambda item: item[1].sum()):
            known = head | (self._differences(result, head) if form.doe == "mra" else {})
            judged = self._judged(lead, form, known)
            if sum(differs[j] if each is None else each[0] for j, each in enumerate(judged)) > most:
                continue
            try:
                judged = self._judged(lead, form, head | self._table(lead, result, form))
            except InputError:
                continue
            candidate = self._candidate(lead, form, [each for each in judged if each])
            if len(candidate.differing) <= most:
                self._found[lead.procedure, lead.kept.tobytes(), form] = candidate
                most, kept = len(candidate.differing), True
        if kept and not most:
            sampled = bool(lead.procedure.sampled)
            self._closest[sampled] = min(lead.distance, self._closest.get(sampled, np.inf))
        return kept

    def _fit(self, lead: Lead) -> Consensus | None:
        procedure, key = lead.procedure, (lead.procedure, lead.kept.tobytes())
        if key not in self._fits:
            data = self.data.replace(included=lead.kept)
            try:
                self._fits[key] = fit(
                    data, procedure.method, like=procedure.like, **procedure.keywords
                )
            except InputError:
                self._fits[key] = None
        return self._fits[key]

    def _differences(self, result: Consensus, head: Quantities) -> Quantities:
        """The differences from the consensus, which need no costly table."""
        value = head["value",]
        return {
            ("difference", lab): value._replace(
                value=x - value.value, per_draw=np.hypot(value.per_draw, u)
            )
            for lab, x, u in zip(
                self.data.labs, self.data.corrected_values, self.data.uncertainties, strict=True
            )
        }

    def _table(self, lead: Lead, result: Consensus, form: Form) -> Quantities:
        """The degrees of equivalence of one form, by quantity and laboratory."""
        if not form.doe:
            return {}
        procedure, options = lead.procedure, dict(lead.procedure.options)
        if procedure.method in ("dl", "reml", "random-effects"):
            del options["uncertainty"]  # Their degrees of equivalence do not depend on it.
        key = procedure.method, procedure.like, repr(options), lead.kept.tobytes(), form.name
        if key not in self._tables:
            found = printed.quantities_of(result, [(form.name, "difference")])
            self._tables[key] = {name[1:]: q for name, q in found.items() if name[0] == form.name}
        table = dict(self._tables[key])
        for lab in self.data.labs:
            u, d = table["uncertainty", lab], table["difference", lab]
            table["difference_uncertainty", lab] = u
            if k := form.doe_k:
                table["expanded", lab] = Quantity(k * u.value, k * u.mcse, per_draw=k * u.per_draw)
            d = d if "value" in procedure.sampled else d._replace(per_draw=0.0)
            table["en", lab] = printed.en_of(d, table["expanded", lab])
        return table

    def _judged(self, lead: Lead, form: Form, known: Quantities) -> list[Any]:
        """Of each known cell: if it differs, if it needs the allowance, ours, and the gap."""
        judged, sampled = list[Any](), lead.procedure.sampled
        allowed = self.screen.allowed(lead.procedure, form, lead.kept)[:, 0] * self.screen.scales
        for j, cell in enumerate(self.cells):
            name: Name = (cell.quantity, cell.lab) if cell.lab else (cell.quantity,)
            if name not in known:
                judged.append(None)
                continue
            quantity = known[name]
            kind = {"value": "value", "difference": "value", "uncertainty": "uncertainty"}
            draws = DRAWS if kind.get(cell.quantity, "spreads") in sampled else None
            tolerance = printed.tolerance(
                cell.significant, quantity, printed.published_error(quantity, draws)
            )
            ours = abs(quantity.value) if self.screen.unsigned[j] else quantity.value
            gap = abs(ours - printed.digits(cell.text)[0])
            rounded = not gap <= tolerance
            tolerance += rounded * allowed[j]
            judged.append((not gap <= tolerance, rounded, float(quantity.value), gap / tolerance))
        return judged

    def _candidate(self, lead: Lead, form: Form, judged: list[Any]) -> Candidate:
        differs, rounded, computed, gaps = zip(*judged, strict=True)
        every = [
            Differing(c.quantity, c.lab, c.text, x)
            for c, x in zip(self.cells, computed, strict=True)
        ]
        procedure, labs = lead.procedure, self.data.labs
        return Candidate(
            procedure.method,
            {**procedure.options, **{k: v for k, v in form._asdict().items() if v}},
            procedure.like,
            tuple(compress(labs, ~lead.kept)),
            tuple(compress(every, differs)),
            tuple(compress(labs, self.data.included & ~lead.kept)),
            tuple(c for c, r, d in zip(every, rounded, differs, strict=True) if r and not d),
            tuple(zip(self.cells, computed, strict=True)),
            procedure,
            min(compress(gaps, differs), default=0.0),
        )
