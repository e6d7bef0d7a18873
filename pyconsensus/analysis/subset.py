"""The largest consistent subset (Cox, Metrologia 44, 187).

For a trial mean μ, the best subset of each size is the results nearest to μ in units of their u.
So the search is over μ alone. Its range is halved again and again, and a part is dropped once
bounds show that it holds no larger subset, nor one as large with a smaller χ².
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.numerics import Array, Index
from pyconsensus.numerics.special import in_chunks

LEVEL = 0.05
MOST_CORRELATED = 12
"""Correlated results have no such order, so their subsets are counted through."""
_TIE = 1e-10


class Subset(NamedTuple):
    """The largest set of results that passes the χ² test at 5 %, with their weighted mean."""

    labs: tuple[str, ...]
    left_out: tuple[str, ...]
    value: float
    uncertainty: float
    q: float
    p_value: float | None


def consistent_subset(labs: Scaled) -> Subset | None:
    """The subset of the included laboratories; None if no two agree, or too many are correlated."""
    limits = np.append(-1, special.chdtri(np.arange(1, labs.n), LEVEL))
    if labs.mean().q <= limits[-1]:
        kept = labs.included
    else:
        kept = (
            _searched(labs.x, labs.u, limits)
            if labs.correlation is None
            else _counted(labs, limits)
        )
    if len(kept) < 2:
        return None
    mean, inside = labs.mean(kept), labs.by_label(np.isin(labs.included, kept))
    return Subset(
        tuple(lab for lab in inside if inside[lab]),
        tuple(lab for lab in inside if not inside[lab]),
        labs.centre + labs.scale * mean.value,
        labs.scale * mean.variance**0.5,
        mean.q,
        mean.p_value,
    )


def _counted(labs: Scaled, limits: Array) -> Index:
    for size in range(labs.n - 1, 1, -1) if labs.n <= MOST_CORRELATED else ():
        best = min(map(np.array, combinations(range(labs.n), size)), key=lambda s: labs.mean(s).q)
        if labs.mean(best).q <= limits[size - 1]:
            return best
    return labs.included[:0]


def _searched(x: Array, u: Array, limits: Array) -> Index:
    """``limits`` has the largest χ² that passes, for each size from 1."""
    size, least, best = 1, -1.0, 0.0

    def promising(middles: Array, half: float) -> Array:
        nonlocal size, least, best
        distances = abs(x - middles[:, None])
        at_middle = np.cumsum(np.sort((distances / u) ** 2), axis=1)
        if len(passing := np.flatnonzero((at_middle <= limits).any(axis=0))):
            column = at_middle[:, passing[-1]]
            if (passing[-1] + 1, -column.min()) > (size, -least):
                size, least, best = passing[-1] + 1, column.min(), middles[column.argmin()]
        nearest = (np.maximum(distances - half, 0) / u) ** 2
        # A subset's χ² is a parabola in μ, whose bend is at most that of the greatest weights.
        bends = np.cumsum(-np.sort(np.where(nearest <= limits[-1], -((half / u) ** 2), 0)), axis=1)
        bounds = np.maximum(np.cumsum(np.sort(nearest), axis=1), at_middle * (1 - 1e-14) - bends)
        larger = (bounds[:, size:] < limits[size:] - _TIE).any(axis=1)
        return np.asarray(larger | (bounds[:, size - 1] < least - _TIE))

    middles, half = np.array([(x.min() + x.max()) / 2]), np.ptp(x) / 2
    while len(middles := middles[half > np.spacing(abs(middles))]):
        middles = middles[in_chunks(lambda part, half=half: promising(part, half), len(x), middles)]
        half /= 2
        middles = np.concatenate([middles - half, middles + half])
    return np.sort(np.argsort(abs(x - best) / u, kind="stable")[:size])
