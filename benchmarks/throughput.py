"""The part of speed.py on many measurands and many draws. Each pair is timed in turns."""

import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from markdown_table import show, shown
from measuring import seconds

import pyconsensus as pc

ROOT = Path(__file__).parents[1]


def in_turns(title, ours, other, target, runs):
    """A row of the table, with the median times."""
    ours, other = np.median([[seconds(ours), seconds(other)] for _ in range(runs)], axis=0)
    return [title, shown(ours), shown(other), f"{ours / other:.2f}", target]


def table(rows, labs):
    rng = np.random.default_rng(rows)
    u = rng.lognormal(0, 0.35, (rows, labs))
    return rng.normal(0, np.hypot(u, 1)), u


def against_pymare():
    from pymare.estimators import DerSimonianLaird, VarianceBasedLikelihoodEstimator

    # Once this is freed, glibc keeps the memory of large arrays, which triples PyMARE's speed.
    np.empty(4_000_000)
    x, u = table(50_000, 8)
    theirs = np.ascontiguousarray(x.T), np.ascontiguousarray(u.T**2), np.ones((8, 1))
    estimators = {"dl": DerSimonianLaird(), "reml": VarianceBasedLikelihoodEstimator("reml")}
    for method, estimator in estimators.items():
        ours, other = partial(pc.fit_arrays, x, u, method), partial(estimator.fit, *theirs)
        title = f"`fit_arrays`, `{method}`, 50,000 measurands; PyMARE"
        yield in_turns(title, ours, other, "under 1", 21 if method == "dl" else 5)
    peaks = []
    for rows in (50_000, 5_000):
        tracemalloc.start()
        pc.fit_arrays(x[:rows], u[:rows], "reml")
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    sizes = (f"{peak:.1f} MB" for peak in peaks)
    yield [
        "Its memory for `reml`; that for 5,000",
        *sizes,
        f"{peaks[0] / peaks[1]:.2f}",
        "10 at most",
    ]


def against_draws():
    rng, (x, u) = np.random.default_rng(0), table(1, 8)

    def bootstrap_draws(dof):
        for _ in range(10):
            rng.standard_gamma(3.5, 10_000)
            rng.standard_normal((8, 10_000))
            if dof:
                rng.standard_gamma(dof / 2, (8, 10_000))

    for dof, words in ((9, "with ν"), (None, "without ν")):
        ours = partial(pc.fit, pc.Comparison(x[0], u[0], dof))
        title = f"The bootstrap of 8 laboratories {words}; the fewest random numbers that would do"
        yield in_turns(title, ours, partial(bootstrap_draws, dof), "2 at most", 21)
    x, u = table(1, 2000)
    data = pc.Comparison(x[0], u[0], rng.choice([4, 9, 20, 60], 2000))

    def draws():
        for dof in data.dof:
            rng.standard_normal(10_000)
            rng.standard_gamma(dof / 2, 10_000)

    title = "`bayes`, 2,000 laboratories with ν; 10,000 Gaussian and gamma numbers for each"
    yield in_turns(title, lambda: pc.fit(data, "bayes").details, draws, "2 at most", 5)


def against_sampler():
    from fiducial_paper import Paper

    data, rng = pc.datasets.load("steel_blocks", "8 mm"), np.random.default_rng(0)
    yield in_turns(
        "`fiducial` on the 8 mm block; its paper's sampler, with 10,000 draws",
        partial(pc.fiducial, data, penalty="published"),
        lambda: Paper(data.values, data.uncertainties, 60, 6).sampler(10_000, rng),
        "",
        15,
    )


def measurands():
    rows = [*against_pymare(), *against_draws(), *against_sampler()]
    show(["Work; what it is set against", "Ours", "That", "Ratio", "Target"], rows)
