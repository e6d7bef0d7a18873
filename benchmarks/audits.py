"""Audits simulated reports, and prints how often their procedure and a misprint are found.

python benchmarks/audits.py [REPORTS] [SEED]
"""

import io
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from markdown_table import show
from threadpoolctl import threadpool_limits

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS
from pyconsensus.support.rounding import Rounding

FORMS = ("plain", "knapp-hartung", "modified-knapp-hartung")
OPTIONS = {
    "dl": {"uncertainty": ("bootstrap", *FORMS)},
    "bayes": {"effects": ("gauss", "laplace")},
    "pool": {},
    "reml": {"uncertainty": FORMS},
    "random-effects": {"estimator": ("ml", "dl", "pm", "sj", "hs", "he"), "uncertainty": FORMS},
    "vangel-rukhin": {},
    "power-moderated": {},
    "weighted-mean": {"cut_off": (None, "auto")},
    "mean": {"uncertainty": ("propagated", "spread")},
    "median": {"uncertainty": ("mad", "monte-carlo")},
    "weighted-median": {},
    "student-t": {},
    "fiducial": {"penalty": ("unit-free",)},
    "birge": {},
    "mandel-paule": {},
    "steepest-descent": {},
    "relative-entropy": {},
}
"""Every method that needs only values and uncertainties, with the options to draw from."""


class Report(NamedTuple):
    """A table as text, and how it was made."""

    rows: list[list[str]]
    reference: tuple[str, str]
    method: str
    options: dict
    excluded: tuple[str, ...]

    def audited(self):
        text = "lab,value,u,D,U(D)\n" + "".join(",".join(row) + "\n" for row in self.rows)
        return pc.audit(io.StringIO(text), *self.reference)

    def is_true(self, found):
        return (found.method, dict(found.options), found.like) == (self.method, self.options, None)


def simulated(rng, size=None, left_out=None, method=None):
    """A report that computes with all digits and its own seed, and prints two of each uncertainty.

    Half of the excluded results are outliers. The others look like any result.
    """
    size = size or int(rng.integers(4, 21))
    left_out = int(rng.integers(min(3, size - 2))) if left_out is None else left_out
    u = rng.lognormal(0, 0.4, size) * 10 ** rng.uniform(-2, 1)
    x = rng.normal(100 * u.mean(), np.hypot(u, rng.choice([0, 1, 2]) * u.mean()))
    out = np.sort(rng.choice(size, left_out, replace=False))
    x[out] += rng.choice([-5, 0, 0, 5], left_out) * u.mean()
    labs = [f"L{j + 1}" for j in range(size)]
    method = method or str(rng.choice(list(OPTIONS)))
    options = {name: each[rng.integers(len(each))] for name, each in OPTIONS[method].items()}
    traits = METHODS[method].traits
    options |= {
        "doe": "loo" if rng.random() < 0.3 else "mra",
        "ignore_dark": bool(traits.added) and rng.random() < 0.3,
        "doe_k": 2.0 if rng.random() < 0.5 and not traits.k else None,
    }
    options = {name: value for name, value in options.items() if value}
    excluded = tuple(labs[j] for j in out)
    data = pc.Comparison(x, u, labs=labs).exclude(*excluded)
    try:
        result = pc.fit(data, method, rng=int(rng.integers(2**31)), **options)
        table = result.equivalence().columns("unilateral")
    except pc.InputError:
        return simulated(rng, size, left_out)
    rows = [
        [lab, *map(Rounding(own), (value, own)), *map(Rounding(expanded), (d, expanded))]
        for lab, value, own, d, expanded in zip(
            labs, x, u, table["difference"], table["expanded"], strict=True
        )
    ]
    reference = tuple(map(Rounding(result.uncertainty), (result.value, result.uncertainty)))
    return Report(rows, reference, method, options, excluded)


def misprinted(report, rng):
    """The report with one D or U(D) moved by that U(D), and the name of the cell."""
    rows = [list(row) for row in report.rows]
    row, column = rows[rng.integers(len(rows))], int(rng.choice([3, 4]))
    step = float(row[4]) * (rng.choice([-1, 1]) if column == 3 else 1)
    row[column] = Rounding(float(row[4]))(float(row[column]) + step)
    return report._replace(rows=rows), ("difference" if column == 3 else "expanded", row[0])


def outcomes(report, rng):
    """What became of a report, and of the same one with a misprint."""
    matches = report.audited().matches
    true = [found for found in matches if report.is_true(found)]
    damaged, cell = misprinted(report, rng)
    named = [each[:2] for found in damaged.audited().nearest[:1] for each in found.differing]
    return {
        "The true procedure is among the matches": bool(true),
        "So it is with the true exclusions": any(f.excluded == report.excluded for f in true),
        "Another procedure or form matches too": len(true) < len(matches),
        "Another method matches too": any(found.method != report.method for found in matches),
        "Only other procedures match": bool(matches) and not true,
        "The moved cell is named": cell in named,
        "It alone is named": named == [cell],
    }


def trial(seed, number):
    """The outcomes of one report, and a line that describes it."""
    rng = np.random.default_rng([seed, number])
    report, start = simulated(rng), time.process_time()
    found = outcomes(report, rng)
    marks, taken = "".join(str(int(each)) for each in found.values()), time.process_time() - start
    return found, f"{number} {marks} {taken:.1f} s, {len(report.rows)} laboratories, {report[2:]}"


def study(count, seed, mapped=map):
    """How many of some reports have each outcome."""
    counts = Counter()
    for found, line in mapped(partial(trial, seed), range(count)):
        counts.update(found)
        print(line, file=sys.stderr, flush=True)
    return counts


def audit_study(count=300, seed=1):
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=[1]) as pool:
        found = study(count, seed, pool.map)
    rows = [[name, f"{100 * n / count:.1f} %"] for name, n in found.items()]
    show([f"Of {count} reports", "Share"], rows)


if __name__ == "__main__":
    audit_study(*map(int, sys.argv[1:]))
