"""Runs the coverage studies of docs/coverage.md, and prints its tables.

python benchmarks/coverage_tables.py [--checkpoint FILE] [--jobs N] [--only WORD] [PART ...]
"""

import argparse
import sys

import pandas as pd
from markdown_table import show

import pyconsensus as pc
from pyconsensus.methods.bayes import skew_fit
from pyconsensus.methods.registry import COMPUTED, METHODS

# 10,000 bootstrap replicates, as in NICOB, add nothing visible to the error of a coverage.
VARIANTS = [
    ("dl", {"replicates": 10_000}),
    ("dl", {"uncertainty": "plain"}),
    ("dl", {"uncertainty": "modified-knapp-hartung"}),
    "bayes",
    ("bayes", {"effects": "laplace"}),
    *(name for name in COMPUTED if name not in ("dl", "bayes", "weighted-median")),
    ("mean", {"uncertainty": "spread"}),
    ("weighted-median", {"replicates": 10_000}),
    ("median", {"uncertainty": "monte-carlo", "replicates": 10_000}),
    ("weighted-mean", {"cut_off": "auto"}),
    ("bayes", {"effects": "skew-t"}),
]
# Nor does a Monte Carlo error of a few per cent of u. This holds in this process alone.
skew_fit.AIM = skew_fit.MOST_ERROR = 0.1


def study(*arguments, **options):
    jobs = 1 if "skew-t" in str(arguments) else GIVEN.jobs
    found = pc.simulate(*arguments, checkpoint=GIVEN.checkpoint, jobs=jobs, **options)
    print(*found.warnings, f"Failed fits: {found.table.failures.sum()}", sep="\n", file=sys.stderr)
    return found.table


def chosen(variants):
    return [v for v in variants if not GIVEN.only or any(word in str(v) for word in GIVEN.only)]


def trials_for(variant):
    return 200 if "skew-t" in str(variant) else 1000


def every_method():
    scenarios = ["consistent", "dark", "outlier"]
    table = pd.concat(study(scenarios, [v], trials=trials_for(v)) for v in chosen(VARIANTS))
    cells = table.assign(
        cell=[f"{100 * r.coverage:.0f} ({r.length:.1f})" for r in table.itertuples()]
    )
    header = [
        f"{r.scenario.title()}, {r.labs}" for r in table.drop_duplicates("design").itertuples()
    ]
    rows = [[f"`{name}`", *part.cell] for name, part in cells.groupby("method", sort=False)]
    show(["Method", *header], rows)


def hannig():
    methods = ["fiducial", ("fiducial", {"penalty": "published"}), "mean", "weighted-mean"]
    table = study(["hannig-0", "hannig-1", "hannig-2"], methods, trials=1000)
    rows = []
    for name, part in table.groupby("method", sort=False):
        spans = [p.coverage for _, p in part.groupby("scenario")] + [part.coverage_all.dropna()]
        length = part[part.scenario == "hannig-0"].length.mean()
        cells = [f"{100 * span.min():.1f} to {100 * span.max():.1f}" for span in spans]
        rows.append([f"`{name}`", *cells, f"{length:.2f}"])
    show(["Method", "Scenario 0", "Scenario 1", "2, either", "2, both", "Length in 0"], rows)


def witkovsky():
    table = study("witkovsky", "tdist", trials=100)
    table["kind"] = table.bias.where(table.sigma_b != 0, "none (Fairweather)")
    rows = []
    for kind, part in table.groupby("kind", sort=False):
        means = part.groupby("n", sort=False).coverage.agg(["mean", "size"])
        errors = (means["mean"] * (1 - means["mean"]) / (100 * means["size"])) ** 0.5
        cells = zip(means["mean"], errors, strict=True)
        rows.append([kind, *(f"{100 * mean:.1f} ± {100 * error:.1f}" for mean, error in cells)])
    show(["Bias", "n = 5", "n = 10", "n = 15", "n mixed"], rows)


def unwarned():
    """With fewer laboratories than its traits ask for, a method always warns, so start there."""
    rows = []
    others = [("dl", {"uncertainty": "knapp-hartung"}), *VARIANTS]
    others += [("random-effects", {"estimator": name}) for name in ("ml", "hs", "he", "sj")]
    for name, options in [(v, {}) if isinstance(v, str) else v for v in chosen(others)]:
        traits = METHODS[name].traits_for(options)
        if not traits.dark and (name, options) != ("weighted-mean", {}):
            continue
        least = traits.enough if traits.dark else 2
        labs = sorted({least, max(least, 6), max(least, 8), 20})
        trials = (
            200 if "effects" in options else 400 if name in ("bayes", "vangel-rukhin") else 1000
        )
        levels = {"labs": labs, "dof": [2, 30] if name == "bayes" else [2, 5, 30, float("inf")]}
        table = study("range", (name, options), trials=trials, levels=levels)
        judged = table[table.unwarned >= trials / 5]
        worst = judged.loc[judged.coverage_unwarned.idxmin()]
        clean = table[(table.tau == 0) & (table.dof >= 30) & (table.labs >= max(least, 6))]
        rows.append(
            [
                f"`{worst.method}`",
                least,
                f"{100 * worst.coverage_unwarned:.1f} ± {100 * worst.coverage_unwarned_se:.1f}",
                f"{worst.labs}, {worst.tau:g}, {worst.dof:g}",
                f"{(judged.coverage_unwarned < 0.9).sum()} of {len(judged)}",
                f"{100 * (1 - clean.unwarned.min() / trials):.1f}",
            ]
        )
        print(*rows[-1], file=sys.stderr, flush=True)
    header = ["Least coverage, %", "At n, τ, ν", "Designs under 90 %", "Clean data warned, %"]
    show(["Method", "Unwarned from n", *header], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hannig, witkovsky, every_method, unwarned)}
    parser = argparse.ArgumentParser(description=f"The parts are {', '.join(parts)}.")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--only", action="append", help="Take the methods with this word.")
    parser.add_argument("--checkpoint")
    parser.add_argument("--jobs", type=int, default=-1)
    GIVEN = parser.parse_args()
    for name in GIVEN.parts or parts:
        parts[name]()
