"""The linear pool (NICOB manual, §A.4 and §A.5.3)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyconsensus.methods.engine.model import Deviations, Model, modes_detail
from pyconsensus.methods.engine.plan import Plan
from pyconsensus.methods.engine.scaled import Rng, Scaled, checked
from pyconsensus.methods.engine.spreads import Independent, t_scale
from pyconsensus.model.axes import Axis, labelled
from pyconsensus.model.columns import Columns
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.numerics import Array
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.support import limits, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

Weights = ArrayLike | Mapping[str, float] | None

FORMULAS = {"pool": ["x_ref = Σ w_i x_i,  u²(x_ref) = Σ w_i (u_i² + (x_i − x_ref)²),  Σ w_i = 1"]}


def plan(data: Comparison, *, weights: Weights = None) -> Plan:
    """See `Plan`."""
    given = pool_weights(checked(data, "pool"), weights)
    warnings, derived = _infinite_variance(data, given), ("weights",) if weights is None else ()
    if (series := labelled(weights)) is not None:
        axis = Axis.of("weights", series.index)
        warnings += [] if axis.names(data.labs) else axis.unchecked()
    if weights is not None and data.weights is not None and (given != data.weights).any():
        warnings.append(
            Notice(
                "column-overridden",
                "The weights that were given replace those of the weight column.",
            )
        )
    return Plan("Linear pool", {"weights": given.tolist()}, tuple(warnings), derived=derived)


def linear_pool(
    data: Comparison, *, weights: Weights = None, coverage: float = 0.95, rng: Rng = SEED
) -> Consensus:
    """The mixture of the laboratories' distributions, each a Gaussian or a Student's t.

    Args:
        data: The laboratories' results.
        weights: One for each laboratory or for each included one, in their order, or by label in a
            mapping or a Series. The default is the data's ``weight`` column, or equal weights.
        coverage: The probability of the interval.
        rng: A seed or a generator, for those degrees of equivalence that must be sampled.
    """
    labs = Scaled(data, "pool", coverage, rng)
    planned = plan(data, weights=weights)
    given = np.array(planned.settings["weights"])
    w = given[labs.order[: labs.n]] / given.max()
    value, variance, errors = pooled(labs, w)
    mixture = Mixture(value + errors.centres, errors.scales, errors.dof, errors.weights)

    labs.warnings += planned.warnings
    modes = modes_detail(mixture.modes().tolist())
    return _Fit(labs, mixture, w).result(
        planned.title,
        value,
        np.sqrt(variance),
        settings=planned.settings,
        derived=planned.derived,
        details=[
            Detail("weights", "Weight", w / w.sum(), "fraction"),
            modes,
        ],
    )


def pool_weights(data: Comparison, weights: Weights) -> Array:
    """Checked weights, one per laboratory in the order of the input."""
    weights = data.weights if weights is None else weights
    if weights is None:
        return np.ones(len(data))
    if (series := labelled(weights)) is not None:
        axis = Axis.of("weights", series.index)
        if axis.names(data.labs):
            axis.places(Axis("the laboratories", list(dict.fromkeys(axis.keys))))  # Each only once.
            weights = dict(zip(axis.texts, series, strict=True))
    if isinstance(weights, Mapping):
        given = {data.position(str(lab)): weight for lab, weight in weights.items()}
        if (lacking := data.included & [j not in given for j in range(len(data))]).any():
            raise refusal(
                "bad-weights",
                "The weights lack {labs}.",
                "Give one for each.",
                labs=data.named(lacking),
            )
        weights = [given.get(j, 0) for j in range(len(data))]
    entries = np.atleast_1d(np.array(weights, dtype=object))
    if len(entries) == data.included.sum():
        entries, own = np.zeros(len(data), dtype=object), entries
        entries[data.included] = list(own)
    columns = Columns(data.values, data.labs, None, limits.LABORATORIES)
    found = columns.numbers("weights", entries, least=0)
    if not found[data.included].any():
        raise refusal(
            "bad-weights",
            "The weights of all included laboratories are zero.",
            "Give one some weight.",
        )
    return found


def _infinite_variance(data: Comparison, weights: Array) -> list[Notice]:
    """A warning if some part of the mixture has no variance."""
    heavy = [data.labs[j] for j in np.flatnonzero((data.dof <= 2) & data.included & (weights > 0))]
    if not heavy:
        return []
    return [
        Notice(
            "no-variance",
            "With 2 or fewer degrees of freedom ({labs}) the mixture's own variance is infinite. "
            "The uncertainty given takes each reported u as a standard deviation.",
            labs=phrases.labs(heavy),
        )
    ]


def pooled(labs: Scaled, weights: Array) -> tuple[float, float, Mixture]:
    """The pool's mean and variance, and its distribution about that mean."""
    w = weights / weights.sum()
    value = float(w @ labs.x)
    variance = float(w @ (labs.u**2 + (labs.x - value) ** 2))
    return value, variance, Mixture(labs.x - value, labs.u * t_scale(labs.dof), labs.dof, w)


@dataclass(eq=False)
class _Fit(Model):
    weights: Array

    def _errors(self, pools: list[tuple[float, float, Mixture]] | None, seed: int) -> Independent:
        """Each laboratory's own error, minus an independent draw from its pool if there is one."""
        labs = self.labs
        scales = labs.all_u * t_scale(labs.all_dof)
        terms = [[Mixture(0, *part)] for part in zip(scales, labs.all_dof, strict=True)]
        variances = labs.all_u**2
        for j, (_, variance, errors) in enumerate(pools or []):
            terms[j].append(errors)
            variances[j] += variance
        return Independent(terms, variances, labs.sample_size(), seed)

    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        # §A.5.3 subtracts the pool's mean; NICOB itself and its exhibits subtract a draw.
        pool, seed = pooled(self.labs, self.weights), int(rng.integers(2**63))
        errors = self._errors([pool] * len(self.labs), seed)
        return Deviations(pool[0], [errors], self._errors(None, seed))

    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        labs = self.labs
        if np.count_nonzero(self.weights) < 2:
            raise refusal(
                "too-few-labs",
                "Leave-one-out needs at least two laboratories with a weight above 0.",
            )
        pools = [pooled(labs, self.weights * (np.arange(labs.n) != j)) for j in range(len(labs))]
        errors = self._errors(pools, int(rng.integers(2**63)))
        return Deviations(np.array([pool[0] for pool in pools]), [errors], errors)
