"""Runs the cross-check many times on correct results, and lists every disagreement and refusal.

python benchmarks/crosschecks.py seeds    other seeds on PCB 28, with an error injected as well
python benchmarks/crosschecks.py random [COUNT [WORD ...]]
                                          random comparisons, for the methods with such a word
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
from markdown_table import show

import pyconsensus as pc
from pyconsensus.analysis.crosscheck import side_by_side
from pyconsensus.methods.registry import COMPUTED

# As many draws as NICOB keeps, from a chain a sixth as long.
CHAIN = {"iterations": 42_000, "burn_in": 2000, "thin": 5}


def checked(name, data, method, **options):
    options |= CHAIN if method in ("bayes", "student-t") else {}
    check = pc.crosscheck(data, method, **options)
    if not check.agrees:
        wrong = [c for c in check.checks if not c.agrees]
        print(name, method, options, *wrong[:3], *check.r.warnings, sep="\n  ", file=sys.stderr)
    return check


def seeds():
    data, rows = pc.datasets.load("pcb28"), []
    for method, runs in {"dl": 1000, "pool": 500, "bayes": 300}.items():
        alarms = caught = 0
        for seed in range(runs):
            check = checked(seed, data, method, rng=seed)
            wrong = replace(check.python, uncertainty=1.1 * check.python.uncertainty)
            alarms, caught = (
                alarms + (not check.agrees),
                caught + (not side_by_side(wrong, check.r).agrees),
            )
        rows.append([f"`{method}`", runs, alarms, caught])
    show(["Method", "Runs", "False alarms", "10 % error in u caught"], rows)


def comparison(seed):
    """2 to 15 laboratories in any unit, with or without dark uncertainty and an outlier."""
    rng = np.random.default_rng(seed)
    size, unit = rng.choice([2, 3, 4, 5, 7, 10, 15]), 10.0 ** rng.integers(-30, 20)
    u = rng.lognormal(0, rng.choice([0.3, 1]), size)
    x = rng.normal(100, np.hypot(u, rng.choice([0, 1, 5])))
    x[0] += rng.choice([0, 0, 30])
    dof = rng.choice([[np.inf] * 4, [2, 5, 30, np.inf]][rng.integers(2)], size)
    included = np.arange(size) < max(2, size - rng.integers(2))
    u *= unit
    return pc.Comparison(unit * x, u, dof, included=included, n=9, s=1.8 * u, u_b=0.8 * u)


VARIANTS = {name: (name, {}) for name in COMPUTED} | {
    "bayes --effects skew-t": ("bayes", {"effects": "skew-t"}),
    "weighted-mean --cut-off auto": ("weighted-mean", {"cut_off": "auto"}),
    "median --uncertainty monte-carlo": ("median", {"uncertainty": "monte-carlo"}),
}


def random(count=100, *words):
    counts = Counter()
    names = [name for name in VARIANTS if not words or set(words) & set(name.split())]
    for seed in range(int(count)):
        data = comparison(seed)
        for name in names:
            method, options = VARIANTS[name]
            loo = seed % 2 and data.included.sum() > 2 and method != "bayes"
            try:
                check = checked(
                    seed, data, method, doe="loo" if loo else "mra", rng=seed, **options
                )
                counts[name, "agree" if check.agrees else "disagree"] += 1
            except (pc.InputError, pc.RError) as error:
                print(seed, name, error, file=sys.stderr)
                counts[name, "refused"] += 1
    kinds = ["agree", "disagree", "refused"]
    show(["Method", *kinds], [[f"`{m}`", *(counts[m, k] for k in kinds)] for m in names])


if __name__ == "__main__":
    warnings.simplefilter("ignore", pc.RWarning)
    part = {"seeds": seeds, "random": random}.get("".join(sys.argv[1:2]))
    part(*sys.argv[2:]) if part else sys.exit(__doc__)
