"""Sets sketches against the printed cells, to find the fits that are worth making."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.auditing.cells import Cell
from pyconsensus.auditing.procedures import DRAWS, Form, Procedure
from pyconsensus.auditing.sketches import Batch, Mask, Sketch, Sketcher
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.transfer import transfer_of
from pyconsensus.numerics import Array, ConvergenceError
from pyconsensus.validation.printed import STANDARD_ERRORS, digits
from pyconsensus.validation.rounded import LastDigits, combined

Figures = dict[tuple[Any, ...], Array]
"""What a sketch gives, by keys such as ("D", "mra"), with a column for each comparison."""

_SAMPLING = 2 * STANDARD_ERRORS / DRAWS**0.5
"""The most that the Monte Carlo errors of two runs do, as a fraction of an uncertainty."""
_ROUNDING = 5
"""Rounded inputs may move a figure by so many times its typical error, until that is computed."""


class Gaps(NamedTuple):
    """For each form and comparison: the cells in which a fit must differ, and how far off it is."""

    differs: Mask
    distance: Array


def figures(sketcher: Sketcher, batch: Batch, kinds: Sequence[str]) -> Figures:
    """The consensus of each comparison, and its degrees of equivalence of some ``kinds``."""
    own = sketcher(batch)
    found: Figures = {("value",): own.value, ("u", None): np.sqrt(own.variance)}
    pulls = own.weights * (batch.fixed.x - own.value) if np.ndim(own.weights) else 0 * batch.fixed.x
    found["scatter",] = np.maximum((pulls**2).sum(axis=0) / own.variance, 1)
    found |= {("u", form): u for form, u in own.uncertainties.items()}
    x, variances = batch.x[batch.ids], batch.u[batch.ids] ** 2
    for kind in kinds:
        each = own._replace(
            weights=batch.spread_out(own.weights), added=batch.spread_out(own.added)
        )
        if kind == "loo":
            smaller, columns = batch.without_each
            rest = sketcher(smaller)._asdict()
            parts = {
                name: np.where(
                    batch.kept,
                    batch.spread_out(np.broadcast_to(rest[name], rest["value"].shape)[columns]),
                    getattr(own, name),
                )
                for name in ("value", "variance", "dark", "factor")
            }
            each = Sketch(**parts)  # type: ignore[arg-type]
        found["D", kind] = x - each.value
        for ignore, stated in enumerate(
            (variances * each.factor + each.dark + each.added, variances)
        ):
            u = np.sqrt(np.maximum((1 - 2 * each.weights) * stated + each.variance, 1e-24))
            found["u(D)", kind, ignore], found["D/u", kind, ignore] = u, found["D", kind] / u
    return found


class Screen:
    """The printed cells and the results, in the unit in which the median uncertainty is 1."""

    def __init__(self, data: Comparison, cells: Sequence[Cell], last: LastDigits) -> None:
        self.data, self.last = data, last
        self.centre, self.unit = np.median(data.corrected_values), np.median(data.uncertainties)
        self.quantities = np.array([cell.quantity for cell in cells])
        self.rows = np.array([data.labs.index(c.lab) if c.lab else 0 for c in cells])
        self.scales = np.where(self.quantities == "en", 1, self.unit)
        numbers, halves = np.array([digits(cell.significant) for cell in cells]).T
        self.printed = ((numbers - self.centre * self._are("value")) / self.scales)[:, None]
        self.halves = (halves / self.scales)[:, None]
        self.unsigned = self._are("en") & (numbers[self._are("en")] >= 0).all()
        """The cells of a column of En that may have been printed without signs."""
        self.coarse = np.hypot(*last) / 2 / data.uncertainties
        self._has_table = any(cell.lab for cell in cells)
        self._places = {cell.quantity: np.flatnonzero(self._are(cell.quantity)) for cell in cells}
        self._allowances: dict[tuple[Any, ...], Figures] = {}

    def _are(self, *quantities: str) -> Mask:
        return np.isin(self.quantities, quantities)

    def batch(self, kept: Mask, steps: Array | None = None) -> Batch:
        """The data with each column of exclusions, or with one and each column of ``steps``.

        The steps are in units of the last digits, first of the values and then of their u.
        """
        data, added = self.data, transfer_of(self.data, 0)[:, None]
        steps = np.zeros((2 * len(data), 1)) if steps is None else steps
        of_x, of_u = np.split(np.concatenate(self.last)[:, None] * steps, 2)
        x = (data.corrected_values[:, None] + of_x - self.centre) / self.unit
        u = np.hypot(data.uncertainties[:, None] + of_u, added) / self.unit
        changed = (x != x[:, :1]) | (u != u[:, :1])
        labs = np.append(np.arange(len(data)), np.nonzero(changed)[0])
        ids = np.repeat(np.arange(len(data))[:, None], x.shape[1], axis=1)
        ids[changed] = np.arange(len(data), len(labs))
        n = np.full(len(data), np.nan) if data.n is None else data.n
        x, u = (np.append(each[:, 0], each[changed]) for each in (x, u))
        return Batch(x, u, data.dof[labs], n[labs], *np.broadcast_arrays(ids, kept))

    def sketched(self, sketcher: Sketcher, batch: Batch) -> Figures | None:
        """The figures that the cells need, unless the sketch fails."""
        kinds = ("mra", "loo")[: 1 + (len(batch.used) > 2)] if self._has_table else ()
        try:
            with np.errstate(all="ignore"):
                return figures(sketcher, batch, kinds)
        except ConvergenceError:
            return None

    def in_cells(self, found: Figures, procedure: Procedure, form: Form) -> Array:
        """Some figures, with a row for each cell."""
        k, table = form.doe_k or procedure.factor, (form.doe, form.ignore_dark)
        u = "u", procedure.options.get("uncertainty")
        sources = {
            "value": (("value",), 1),
            "uncertainty": (u if u in found else ("u", None), 1),
            "difference": (("D", form.doe), 1),
            "difference_uncertainty": (("u(D)", *table), 1),
            "expanded": (("u(D)", *table), k),
            "en": (("D/u", *table), 1 / k),
        }
        cells = np.empty((len(self.rows), len(found["value",])))
        for quantity, places in self._places.items():
            key, factor = sources[quantity]
            cells[places] = factor * (
                found[key][self.rows[places]] if found[key].ndim > 1 else found[key]
            )
        return cells

    def allowed(self, procedure: Procedure, form: Form, kept: Mask) -> Array:
        """The allowance for rounded inputs in each cell, by the slopes of a sketch."""
        key = procedure.sketcher, kept.tobytes()
        if key not in self._allowances:
            halves = np.eye(2 * len(self.data)) / 2
            steps = np.hstack([0 * halves[:, :1], halves, -halves])
            found = self.sketched(procedure.sketcher, self.batch(kept[:, None], steps))
            if not found:
                return np.zeros(self.halves.shape)
            changes = {name: np.subtract(*np.split(f.T[1:], 2)) / 2 for name, f in found.items()}
            self._allowances[key] = {
                name: np.nan_to_num(combined(change))[..., None] for name, change in changes.items()
            }
        return self.in_cells(self._allowances[key], procedure, form)

    def gaps(
        self,
        found: Figures,
        procedure: Procedure,
        forms: Sequence[Form],
        count: int,
        allowed: ArrayLike | None = None,
    ) -> Gaps:
        """Compare the sketches of comparisons with ``count`` included laboratories.

        Without the allowance for rounded inputs, a generous guess stands in for it.
        """
        ours = np.array([self.in_cells(found, procedure, form) for form in forms])
        ours[:, self.unsigned] = abs(ours[:, self.unsigned])
        of_value, of_u, of_spreads = self._slack(procedure, count - self._has_table)
        u, (moves, own, stretches) = found["u", None], self._typical
        shrinks = -np.expm1(-np.where(self.quantities == "uncertainty", of_u, of_spreads))[:, None]
        # Rounded uncertainties move a value the further, the more the results scatter.
        noise = moves * u * np.sqrt(found["scatter",]) + own
        slack = np.sign(moves) * of_value * u
        if (at := self._places.get("en")) is not None:
            spreads = np.ones_like(ours)
            spreads[:, at] = [2 * found["u(D)", f.doe, f.ignore_dark][self.rows[at]] for f in forms]
            noise, slack = noise / spreads, slack / spreads
        larger = np.maximum(abs(ours), abs(self.printed))
        noise, slack = noise + stretches * larger, slack + np.sign(stretches) * shrinks * larger
        gap = abs(ours - self.printed)
        reach = 1.001 * self.halves + slack + (_ROUNDING * noise if allowed is None else allowed)
        z = gap / (self.halves + noise / 2 + np.minimum(slack, 0.3 * np.maximum(u, larger)) / 3)
        return Gaps(gap > reach, np.log1p(np.fmin(z, 1e9) ** 2).sum(axis=1))

    @cached_property
    def _typical(self) -> Array:
        """What rounded inputs typically do to each cell: in units of u, outright, and in ratio."""
        every = np.sqrt((self.coarse**2).mean()) + 1e-12
        own = np.where(self._are("value", "uncertainty"), 0, self.coarse[self.rows])
        moved = self._are("value", "difference", "en")
        outright = moved * own * self.data.uncertainties[self.rows] / self.unit / 4
        stretched = ~self._are("value", "difference") * (every / 3 + own / 5)
        return np.array([moved * every * 0.7, outright, stretched])[:, :, None]

    def _slack(self, procedure: Procedure, count: int) -> Array:
        """The procedure's `Slack`, for so many laboratories and for what its sketch leaves out."""
        data, slack = self.data, np.array(procedure.slack) * max(1, (10 / count) ** 1.5)
        if procedure.uses_dof:
            exact = procedure.slack.value == 0 and procedure.method != "vangel-rukhin"
            slack += np.array([not exact, not exact or slack[1] > 0, 1]) * 3 / data.dof.min()
        if data.correlation is not None or (
            procedure.method == "pool" and data.weights is not None
        ):
            slack += 10
        sampled = [name in procedure.sampled for name in ("value", "uncertainty", "spreads")]
        return np.asarray(slack + _SAMPLING * np.array(sampled))
