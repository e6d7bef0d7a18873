"""A batch of trials: the unit that a worker runs and that a checkpoint stores."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.analysis import arrays
from pyconsensus.analysis.running import fit
from pyconsensus.analysis.simulation.designs import Design
from pyconsensus.methods.diagnostics.inputs import input_warnings, unused_columns
from pyconsensus.model.comparison import Comparison
from pyconsensus.support.errors import InputError
from pyconsensus.support.strict_json import plain


class Tally(NamedTuple):
    """What the trials of a batch gave.

    Attributes:
        covered: Intervals that hold a true value.
        covered_all: Intervals that hold every true value.
        lengths: The sum of the intervals' lengths.
        squares: The sum of their squares.
        failures: How often each error ended a fit.
        unwarned: The fits that drew no warning; ``None`` if a checkpoint does not say.
        unwarned_covered: Those of them that hold a true value.
    """

    covered: int
    covered_all: int
    lengths: float
    squares: float
    failures: dict[str, int]
    unwarned: int | None = None
    unwarned_covered: int | None = None


class Batch(NamedTuple):
    """Trials ``start`` to ``stop`` of one method on one design."""

    design: Design
    method: str
    options: Mapping[str, Any]
    seed: int
    start: int
    stop: int

    @property
    def key(self) -> str:
        """Everything that the outcome depends on."""
        return json.dumps(plain([self.design.key, *self[1:]]), sort_keys=True, default=repr)


class _Trial(NamedTuple):
    low: float
    high: float
    warned: bool


def run(batch: Batch) -> tuple[str, Tally]:
    """Each trial has a seed of its own, so every method and every worker sees the same data."""
    seeds = ([batch.seed, int(batch.design.key, 16), j] for j in range(batch.start, batch.stop))
    drawn = [(batch.design.draw(rng), rng) for rng in map(np.random.default_rng, seeds)]
    outcomes = _at_once(batch, [data for data, _ in drawn]) or [
        _alone(batch, *one) for one in drawn
    ]
    trials = [trial for trial in outcomes if isinstance(trial, _Trial)]
    hits = [[t.low <= truth <= t.high for truth in batch.design.truths] for t in trials]
    quiet = [any(hit) for hit, trial in zip(hits, trials, strict=True) if not trial.warned]
    sums = (math.fsum((t.high - t.low) ** power for t in trials) for power in (1, 2))
    failures = Counter(why for why in outcomes if isinstance(why, str))
    covered = sum(map(any, hits)), sum(map(all, hits))
    return batch.key, Tally(
        *covered, next(sums), next(sums), dict(failures), len(quiet), sum(quiet)
    )


def _alone(batch: Batch, data: Comparison, rng: np.random.Generator) -> _Trial | str:
    """One trial, or why its fit failed."""
    try:
        result = fit(data, batch.method, rng=rng, **batch.options)
    except Exception as error:
        return error.notice if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if not -math.inf < result.interval[0] <= result.interval[1] < math.inf:
        return "ArithmeticError: the interval is not finite and ordered"
    return _Trial(*result.interval, bool(result.warnings))


def _at_once(batch: Batch, each: list[Comparison]) -> list[_Trial | str]:
    """All trials by `fit_arrays`; or none, if it cannot do them as `fit` does."""
    first, options = each[0], {k: v for k, v in batch.options.items() if k != "coverage"}
    if (
        not arrays.takes(batch.method, options)
        or first.correlation is not None
        or first.u_transfer is not None
    ):
        return []
    x, u, dof = np.array([[d.corrected_values, d.uncertainties, d.dof] for d in each])[
        ..., first.included
    ].swapaxes(0, 1)
    try:
        found = arrays.fit_arrays(x, u, batch.method, dof=dof, **batch.options)
    except InputError:
        return []
    if np.isnan(found.value).any():
        return []
    about_data = (any(chain(input_warnings(data), unused_columns(data, ()))) for data in each)
    rows = zip(found.interval.tolist(), found.warned.tolist(), about_data, strict=True)
    return [_Trial(low, high, warned or other) for (low, high), warned, other in rows]
