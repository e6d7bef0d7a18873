"""What each laboratory does to a consensus, and what the consensus says of each laboratory."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyconsensus.analysis.fitting import carried_out
from pyconsensus.methods.engine.scaled import Scaled, comparison
from pyconsensus.methods.registry import METHODS
from pyconsensus.model import tables
from pyconsensus.model.consensus import Consensus, as_combined
from pyconsensus.model.transformations import Transformation
from pyconsensus.support import notices, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.progress import Progress
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table

CAUTION = "A large influence is no reason to exclude a result. That needs a technical cause."
_NUMBERS = ("value", "uncertainty", "tau", "q")
Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Displayed):
    """A result with a row for the fit without each laboratory, and why any such fit failed."""

    result: Consensus
    rows: Rows
    failures: list[Notice]

    @property
    def warnings(self) -> list[str]:
        """Those of the result, and the failures."""
        return [*self.result.warnings, *self.failures]

    def to_dict(self) -> dict[str, Any]:
        """The numbers, ready for JSON."""
        result = self.result
        found = {
            "schema": SCHEMA,
            "method": result.method,
            "unit": result.unit,
            **_numbers(result),
            "influence": self.rows,
            "shrunken": shrunken(result) if _can_shrink(result) else None,
            "notices": notices.rows_of(self.warnings),
            "request": result.request.to_dict(),
        }
        return dict(plain(found))

    def tables(self) -> list[Table]:
        """The rounded tables for a reader."""
        result, unit = self.result, f", in {self.result.unit}" if self.result.unit else ""
        show, on_scale = tables.rounding(result), tables.rounding(as_combined(result))
        rows = [
            [
                row["lab"],
                show(row["value"]),
                show(row["value"] - result.value, "+"),
                show(row["uncertainty"]),
                on_scale(row["tau"]),
                "-" if math.isnan(row["q"]) else f"{row['q']:.1f}",
            ]
            for row in [{"lab": "(none)", **_numbers(result)}, *self.rows]
        ]
        scale = result.request.transform
        notes = [*([f"tau and Q are on the {scale} scale."] if scale else ()), CAUTION]
        header = ["Left out", "Value", "Change", "u", "tau", "Q"]
        found = [Table(f"{result.title}, without each laboratory{unit}", header, rows, notes=notes)]
        if _can_shrink(result):
            reported = dict(zip(result.data.labs, result.data.corrected_values, strict=True))
            rows = [
                [row["lab"], *map(show, (reported[row["lab"]], row["value"], row["uncertainty"]))]
                for row in shrunken(result)
            ]
            note = (
                "Each is the best linear prediction of that laboratory's own true value, for this "
                "tau."
            )
            header = ["Laboratory", "Reported", "Shrunken", "u"]
            found.append(Table(f"Shrunken estimates{unit}", header, rows, notes=[note]))
        return found


def _scaled(result: Consensus) -> Scaled:
    return Scaled(as_combined(result).data, "dl", result.coverage, None, least=1)


def _numbers(result: Consensus) -> dict[str, float]:
    """τ and Cochran's Q are those of the results as they were combined."""
    tau, q = as_combined(result).tau, float(_scaled(result).mean().q)
    numbers = result.value, result.uncertainty, math.nan if tau is None else tau, q
    return dict(zip(_NUMBERS, numbers, strict=True))


def influence(result: Consensus, progress: Progress | None = None) -> Influence:
    """Repeat a result's request without each of its laboratories in turn."""
    data, request = comparison(result.data), replace(result.request, doe=None)
    labs, rows, failures = data.included_labs, [], []
    for done, lab in enumerate(labs):
        if progress:
            progress(done, len(labs))
        try:
            numbers = _numbers(carried_out(data.exclude(lab), request))
        except InputError as fault:
            numbers = dict.fromkeys(_NUMBERS, math.nan)
            failures.append(notices.within("Without {lab}", fault.notice, lab=phrases.labs(lab)))
        rows.append({"lab": lab, **numbers})
    if len(failures) == len(labs):
        raise InputError(failures[0])
    return Influence(result, rows, failures)


def _can_shrink(result: Consensus) -> bool:
    traits = METHODS[result.method].traits_for(result.settings)
    return traits.effect and traits.summed and result.data.design == "fit"


def shrunken(result: Consensus) -> Rows:
    """The best linear unbiased prediction of μ plus each included laboratory's effect.

    With Σ = V + τ²I it is μ + τ²Σ⁻¹(x − μ), with the variance τ² − τ⁴Σ⁻¹ + (1 − τ²Σ⁻¹1)²u²(μ).
    """
    if not _can_shrink(result):
        able = (name for name, row in METHODS.items() if row.traits.effect and row.traits.summed)
        raise refusal(
            "unsuited-method",
            "Shrunken estimates need a consensus by one of the methods {able}.",
            able=phrases.series(map(phrases.method, able)),
        )
    own, labs = as_combined(result), _scaled(result)
    mu, dark = (own.value - labs.centre) / labs.scale, ((own.tau or 0) / labs.scale) ** 2
    if labs.correlation is None:
        share = total = dark / (labs.u**2 + dark)
        moved, left = share * (labs.x - mu), share * labs.u**2
    else:
        stated = labs.covariance()[: labs.n, : labs.n]
        matrix = dark * np.linalg.inv(stated + dark * np.eye(labs.n))
        moved, total, left = matrix @ (labs.x - mu), matrix.sum(axis=1), np.diag(matrix @ stated)
    value = own.value + labs.scale * moved
    u = np.hypot(labs.scale * np.sqrt(left), (1 - total) * own.uncertainty)
    if result.request.transform:
        scale = Transformation(result.request.transform)
        value = scale.inverse(value)
        u = u / scale.derivative(value)
    found = labs.by_label(list(zip(value.tolist(), u.tolist(), strict=True)))
    return [{"lab": lab, "value": x, "uncertainty": s} for lab, (x, s) in found.items()]
