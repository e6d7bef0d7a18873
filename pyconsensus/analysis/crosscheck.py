"""One method on both back ends, with a verdict on each quantity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.analysis import quantities
from pyconsensus.analysis.fitting import carried_out
from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.quantities import Name, Quantities, Quantity
from pyconsensus.analysis.resolver import on_backend, resolve
from pyconsensus.methods.engine.scaled import comparison
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.designs import origin_of
from pyconsensus.model.request import Request
from pyconsensus.model.tables import how_read
from pyconsensus.numerics.special import t_ppf
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.notices import rows_of
from pyconsensus.support.rounding import Rounding
from pyconsensus.support.strict_json import SCHEMA
from pyconsensus.support.tables import Displayed, Table

FALSE_ALARMS = 0.002
"""The chance that is allowed, in one whole run, of a disagreement between correct results."""

_ERROR_DOF = 25
"""A standard error is itself estimated, at worst about as well as from this many draws."""
_PRIOR_SCALES = ("tau_scale", "sigma_scale")
"""The settings that each back end derives for itself."""


class Check(NamedTuple):
    """One quantity from both back ends."""

    quantity: str
    python: float
    r: float
    difference: float
    tolerance: float
    agrees: bool


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(Displayed):
    """The results of both back ends, and their comparison."""

    python: Consensus
    r: Consensus
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether every quantity is within its tolerance."""
        return all(check.agrees for check in self.checks)

    def verdicts(self) -> dict[str, Any]:
        """The comparison alone, ready for JSON."""
        checks = [check._asdict() for check in self.checks]
        return {
            "agrees": self.agrees,
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
            "checks": checks,
        }

    def to_dict(self) -> dict[str, Any]:
        """The comparison and both results, ready for JSON."""
        return {
            "schema": SCHEMA,
            "method": self.python.method,
            **self.verdicts(),
            "python": self.python.to_dict(),
            "r": self.r.to_dict(),
        }

    def tables(self) -> list[Table]:
        """The rounded tables for a reader."""
        table = self.table()
        return [replace(table, notes=[*table.notes, *how_read([self.python.data])])]

    def table(self) -> Table:
        """Every quantity on both back ends."""
        return self._table(self.checks)

    def brief(self) -> Table:
        """The table without those bilateral degrees of equivalence that agree."""
        return self._table(
            [c for c in self.checks if not (c.agrees and ".bilateral." in c.quantity)]
        )

    def _table(self, shown: Sequence[Check]) -> Table:
        rows = []
        for check in shown:
            show = Rounding(check.tolerance, check.python)
            numbers = [show(check.python), show(check.r), f"{check.difference:+.2g}"]
            verdict = "agree" if check.agrees else "DISAGREE"
            rows.append([check.quantity, *numbers, f"{check.tolerance:.2g}", verdict])
        wrong = sum(not check.agrees for check in self.checks)
        total = len(self.checks)
        summary = f"{wrong} of {total} disagree." if wrong else f"All {total} agree."
        if len(shown) < total:
            summary += " Bilateral figures that agree are not listed."
        data = self.python.data
        title = (f"{data.measurand}: " if data.measurand else "") + self.python.title
        title += ": Python against R" + (f", in {data.unit}" if data.unit else "")
        header = ["Quantity", "Python", "R", "Difference", "Tolerance", "Verdict"]
        return Table(title, header, rows, notes=[summary])


def crosscheck(
    data: Comparison,
    method: str | None = None,
    *,
    doe: str | None = None,
    ignore_dark: bool = usual(False),
    **options: Any,
) -> CrossCheck:
    """Run a method in Python and in R, and compare every quantity that both give.

    Args:
        data: The laboratories' results.
        method: As for `fit`.
        doe: ``"mra"`` or ``"loo"``, to compare degrees of equivalence as well.
        ignore_dark: See `Consensus.equivalence`.
        options: As for `fit`. Those that only R has, such as ``iterations``, go to R alone.
    """
    asked = passed(method=method, doe=doe, ignore_dark=ignore_dark) | options | {"backend": "r"}
    return crosschecked(data, *resolve(comparison(data, designs=True), [Layer(asked)]))


def crosschecked(data: Comparison, in_r: Request, warnings: Sequence[str] = ()) -> CrossCheck:
    """Carry out a request for R on both back ends, and compare."""
    native = carried_out(data, on_backend(in_r, "python"), warnings)
    if in_r.doe:
        native.equivalence()  # Its refusal comes sooner than R's.
    return side_by_side(native, carried_out(data, in_r, warnings), in_r.doe, in_r.ignore_dark)


def side_by_side(
    python: Consensus, r: Consensus, doe: str | None = None, ignore_dark: bool = False
) -> CrossCheck:
    """Compare two results that have been computed."""
    ours, theirs = (comparable(result, doe, ignore_dark) for result in (python, r))
    names = [name for name in ours if name in theirs]
    errors = {name: math.hypot(ours[name].mcse, theirs[name].mcse) for name in names}
    sampled = max(1, sum(error > 0 for error in errors.values()))
    factor = float(t_ppf(1 - FALSE_ALARMS / (2 * sampled), _ERROR_DOF))
    unseen, solver = (
        unseen_tails(python, r.details.get("effective_draws")),
        r.details.get("solver_tolerance", 0.0),
    )
    checks = []
    for name in names:
        a, b = ours[name].value, theirs[name].value
        tolerance = factor * errors[name] + rounding(name, ours[name], python, solver)
        if "uncertainty" in name[:3] and theirs[name].mcse:
            tolerance += unseen * a
        checks.append(Check(".".join(name), a, b, a - b, tolerance, abs(a - b) <= tolerance))
    warnings = [*python.warnings, *r.warnings]
    warnings += r.equivalence(doe, ignore_dark=ignore_dark).warnings if doe else ()
    return CrossCheck(python, r, tuple(checks), tuple(dict.fromkeys(warnings)))


def comparable(result: Consensus, doe: str | None, ignore_dark: bool) -> Quantities:
    """The quantities of a result that two back ends can be expected to agree on."""
    found = quantities.of_result(result)
    found = {n: q for n, q in found.items() if n[0] != "settings" or n[1] in _PRIOR_SCALES}
    heavy = origin_of(result).settings.get("tau_prior", "half-cauchy") == "half-cauchy"
    if result.method == "bayes" and heavy and _sources(result) == 2:
        # τ then has no variance, so a chain's mean has no standard error. Its interval is checked.
        found = {
            n: q for n, q in found.items() if n not in (("tau",), ("details", "transformed_tau"))
        }
    if doe:
        equivalence = result.equivalence(doe, ignore_dark=ignore_dark)
        place = {lab: j for j, lab in enumerate(equivalence.labs)}
        tables = quantities.of_equivalence(equivalence, True)
        found |= {
            name: quantity
            for name, quantity in tables.items()
            if not isinstance(quantity.value, bool)
            and (name[1] != "bilateral" or place[name[-2]] < place[name[-1]])
        }
    return found


def _sources(result: Consensus) -> int:
    """The included laboratories, with a prior for the measurand as one more."""
    fitted = origin_of(result)
    return len(fitted.data.included_labs) + ("prior_sd" in fitted.settings)


def rounding(name: Name, quantity: Quantity, result: Consensus, solver: float) -> float:
    """1e-9 u, plus what floating-point numbers and R's ``solver`` cannot avoid."""
    u = result.data.uncertainties[result.data.included]
    size = result.uncertainty if result.uncertainty > 0 else u.min()
    # metafor's sums lose as many digits as the ratio of the largest weight to the smallest has.
    relative = 1e-9 + solver + 16 * np.finfo(float).eps * min(u.max() / u.min(), 1e5) ** 2
    if quantity.kind == "position":
        return float(relative * size + 4 * np.spacing(abs(quantity.value)))
    if "tau" in name or "tau_interval" in name:
        # τ² is what is computed, and its root is steep near 0.
        relative /= min(1, max(quantity.value / size, math.sqrt(relative)))
    floor = size if quantity.kind == "length" else 0 if "settings" in name else 1
    return float(relative * max(abs(quantity.value), floor))


def unseen_tails(python: Consensus, draws: int | None) -> float:
    """The share of the uncertainty that lies too far out in the tails for a chain to visit.

    With three or four laboratories the posterior has no fourth moment. A chain's standard
    deviation then falls short in most runs, by more than its standard error shows.
    """
    if not draws or _sources(python) not in (3, 4):
        return 0.0
    # In one run of a thousand, none of K draws lands in tails that hold 7/K.
    edges = np.geomspace(3.5 / draws, 0.5, 400)
    levels, mass = np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)
    squares = (python.distribution.ppf([levels, 1 - levels]) - python.value) ** 2
    seen = math.sqrt((squares @ mass).sum())
    return max(0.0, 1 - seen / python.uncertainty)
