"""Measures speed and memory as ratios within one run, and prints the tables of docs/performance.md.

python benchmarks/speed.py [PART ...] [slowest:METHOD ...] [--write]

The parts are against-r, skew-t, slowest, start, equivalence, laboratories, measurands, reading,
circulation, documents, audit and audit-study. A METHOD may also be laplace or skew-t. With --write,
the tables also replace those of the page.
"""

import compileall
import io
import json
import os
import platform
import sys
import tempfile
import time
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from audits import audit_study, misprinted, simulated
from documents import documents
from markdown_table import paste, show, shown
from measuring import command, peak_memory, seconds, tenfold, used
from slowest import VARIANTS, slowest
from throughput import ROOT, measurands

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

sys.path.insert(0, str(ROOT / "tests"))
NICOB_LOOP = {"replicates": 10_000, "refit": "metafor"}


def analyse(data, method, doe=None, **options):
    result = pc.fit(data, method, **options)
    return result if doe is None else result.equivalence(doe).bilateral


@cache
def in_r(name, method, doe):
    data = pc.datasets.load(name)
    analyse(data, "bayes", backend="r", iterations=2000, burn_in=0, thin=1)  # starts R
    analyse(data, "dl", backend="r", uncertainty="plain")
    options = NICOB_LOOP if method == "dl" else {}
    return seconds(lambda: analyse(data, method, doe, backend="r", **options))


def against_r():
    import brute_force

    works = {
        "DerSimonian-Laird, MRA form": ("dl", "mra", {"replicates": 10_000}),
        "Hierarchical Bayes": ("bayes", None, {}),
        "Bayes, leave-one-out": ("bayes", "loo", {}),
    }
    rows, errors = [[title] for title in works], []
    for name in ("pcb28", "triple_point"):
        data = pc.datasets.load(name)
        for row, (method, doe, options) in zip(rows, works.values(), strict=True):
            slow = in_r(name, method, doe)
            fast = seconds(partial(analyse, data, method, doe, **options), 15)
            row += [shown(slow), shown(fast), f"{slow / fast:,.0f}"]
        native, jags = (pc.fit(data, "bayes", backend=backend) for backend in ("python", "r"))
        exact = brute_force.Bayes(data.values, data.uncertainties, data.dof, native.interval)
        ends = map(exact.quantile_near, native.interval, (0.025, 0.975))
        off = np.subtract(
            [native.value, native.uncertainty, *native.interval],
            [exact.value, exact.uncertainty, *ends],
        )
        noise = np.hstack(
            [jags.details["mcse"][key] for key in ("value", "uncertainty", "interval")]
        )
        sizes = (f"{abs(each).max() / exact.uncertainty:.1e} u" for each in (noise, off))
        errors.append([name, *sizes, f"{(noise / abs(off)).min():,.0f}"])
    show(["Work", "pcb28: R", "Python", "Ratio", "triple_point: R", "Python", "Ratio"], rows)
    show(
        ["Gaussian effects", "JAGS's standard error", "Python less brute force", "Least ratio"],
        errors,
    )


def skew_t():
    """JAGS's errors go as 1/√t, which gives the time that it needs to reach ours."""
    x = [10.0, 10.1, 10.2, 10.15, 10.4, 10.6, 11.0, 11.9, 13.5]
    skewed = pc.Comparison(x, [0.1, 0.12, 0.1, 0.15, 0.1, 0.2, 0.15, 0.2, 0.25])
    rows = []
    for name, data in (("nine skewed results", skewed), ("pcb28", pc.datasets.load("pcb28"))):
        times, errors = [], []
        for backend, chain in (
            ("python", {}),
            ("r", {"iterations": 2000, "burn_in": 0, "thin": 1}),
        ):
            fit = partial(pc.fit, data, "bayes", effects="skew-t", backend=backend)
            fit(**chain)  # loads what it needs
            start, result = time.perf_counter(), fit()
            times.append(time.perf_counter() - start)
            found = [result.details["mcse"][key] for key in ("value", "uncertainty", "interval")]
            errors.append(np.hstack(found) / result.uncertainty)
        ratio = times[1] / times[0] * ((errors[1] / errors[0]) ** 2).min()
        cells = [f"{shown(t)}, {100 * e.max():.1f} %" for t, e in zip(times, errors, strict=True)]
        rows.append([name, *cells, f"{ratio:,.0f}"])
    show(
        [
            "Skew-t effects",
            "Python: time, largest error over u",
            "JAGS",
            "Least ratio at equal error",
        ],
        rows,
    )


def start():
    compileall.compile_dir(Path(pc.__file__).parent, quiet=1)  # as an installation does
    table = pc.datasets.describe("pcb28").path
    runs = [command("-c", "import numpy, scipy.special")]
    methods = "dl", "bayes", "pool"
    runs += [command("-m", "pyconsensus", "fit", table, "--method", name) for name in methods]
    bare, *times = np.median([list(map(seconds, runs)) for _ in range(11)], axis=0)
    row = ["Time; ratio", shown(bare), *(f"{shown(t)}; {t / bare:.2f}" for t in times)]
    show(["`fit` on pcb28", "`import numpy, scipy.special`", *(f"`{m}`" for m in methods)], [row])


def many(size):
    """Uncertainties within a factor of about 3, dark uncertainty, and mixed degrees of freedom."""
    rng = np.random.default_rng(size)
    u, dof = rng.lognormal(0, 0.35, size), rng.choice([4, 9, 20, 60, np.inf], size)
    return pc.Comparison(rng.normal(0, np.hypot(u, 1)), u, dof, n=9, s=1.8 * u, u_b=0.8 * u)


def alone(size, method, doe):
    """Runs in a process of its own, so that the peak memory is that of this work."""
    data, tenth = many(size), many(size // 10)
    analyse(many(5), method, doe)
    if doe:
        times = [0, seconds(lambda: analyse(data, method, doe))]
    else:
        times = tenfold(lambda: repr(pc.fit(tenth, method)), lambda: repr(pc.fit(data, method)))
    print(json.dumps([*times, peak_memory()]))


def measured(*arguments):
    return json.loads(command(__file__, json.dumps(arguments))().stdout)


def equivalence():
    limit, rows = in_r("pcb28", "dl", "mra"), []
    for doe in ("mra", "loo"):
        found = (measured(500, method, doe) for method in ("dl", "bayes", "pool"))
        rows.append([doe, *(f"{shown(t)}; {t / limit:.2f}; {peak:.0f} MB" for _, t, peak in found)])
    show(["500 laboratories: time; over R's for 6; memory", "`dl`", "`bayes`", "`pool`"], rows)


def laboratories():
    """The four slowest methods, and the highest figure of any other in each column."""
    found = {f"`{method}`": measured(5000, method, None) for method in COMPUTED}
    figures = {
        name: [small, large, large / small, peak] for name, (small, large, peak) in found.items()
    }
    names = sorted(figures, key=lambda name: -figures[name][1])
    figures["Any other, at most"] = np.max([figures.pop(name) for name in names[4:]], axis=0)
    rows = [
        [name, shown(small), shown(large), f"{ratio:.1f}", f"{peak:.0f} MB"]
        for name, (small, large, ratio, peak) in figures.items()
    ]
    show(["The consensus alone", "500 laboratories", "5,000", "Ratio", "Memory"], rows)


def reading():
    rng, rows = np.random.default_rng(0), []
    for each in (10, 10_000):
        tables = [
            "measurand,lab,value,u,method\n"
            + "".join(
                f"M{j // each},L{j % each},{rng.normal():.4f},{rng.uniform(0.5, 1):.3f},A\n"
                for j in range(size)
            )
            for size in (10_000, 100_000)
        ]
        reads = [lambda text=text: pc.read_measurands(io.StringIO(text)) for text in tables]
        small, large = np.median([tenfold(*reads) for _ in range(3)], axis=0)
        split = seconds(
            lambda text=tables[1]: list(pd.read_csv(io.StringIO(text)).groupby("measurand")), 5
        )
        ratios = f"{large / small:.1f}", f"{large / split:.1f}"
        rows.append([f"{each:,} rows for each measurand", shown(small), shown(large), *ratios])
    show(["Reading a CSV file", "10,000 rows", "100,000 rows", "Ratio", "Against pandas"], rows)


def circulation():
    """The whole command, with 100 laboratories and 10 artefacts; and the fit alone."""
    rng, found = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for size in (2_000, 20_000):
            days = np.datetime64("2020-01-01") + rng.integers(0, 1000, size)
            lines = (
                f"L{j % 100},A{rng.integers(10)},{day},{rng.normal():.4f},1.2,0.6\n"
                for j, day in enumerate(days)
            )
            path.write_text("lab,artefact,date,value,u,u_common\n" + "".join(lines))
            taken, peak = used("circulation", path, "--drift=linear", "--json")
            fit = partial(pc.circulation, pc.read(path, repeats=True), drift="linear")
            found.append([taken, seconds(fit, 5)])
    rows = [
        [name, shown(small), shown(large), f"{large / small:.1f}"]
        for name, small, large in zip(
            (f"The command ({peak:.0f} MB at most)", "The fit alone"), *found, strict=True
        )
    ]
    show(
        [
            "A circulation of 100 laboratories and 10 drifting artefacts",
            "2,000 rows",
            "20,000 rows",
            "Ratio",
        ],
        rows,
    )


def audit():
    """Reports of 20 laboratories. One that nothing reproduces is searched for exclusions too."""
    rng, rows = np.random.default_rng(0), []
    for method in ("power-moderated", "dl", "bayes"):
        plain, unmarked = (simulated(rng, 20, left_out, method) for left_out in (0, 3))
        data = pc.Comparison(*np.array([row[1:3] for row in plain.rows], dtype=float).T)
        wrong = plain._replace(
            rows=[[*row[:4], f"{1.7 * float(row[4]):.2g}"] for row in plain.rows]
        )
        reports = plain, unmarked, misprinted(unmarked, rng)[0], wrong
        works = [partial(pc.compare, data), *(report.audited for report in reports)]
        times = np.median([[seconds(work) for work in works] for _ in range(3)], axis=0)
        rows.append([f"`{method}`", shown(times[0]), *(f"{t / times[0]:.1f}" for t in times[1:])])
    cases = ["No exclusion", "Three unmarked", "Those and a misprint", "Nothing matches"]
    show(["Report by", "`compare`", *cases], rows)


PARTS = [against_r, skew_t, slowest, start, equivalence, laboratories, measurands, reading]
PARTS += [circulation, documents, audit, audit_study]

if __name__ == "__main__":
    warnings.simplefilter("ignore", pc.RWarning)
    parts = {part.__name__.replace("_", "-"): part for part in PARTS}
    singles = {f"slowest:{name}": partial(slowest, [name]) for name in VARIANTS}
    words = [word for word in sys.argv[1:] if word != "--write"]
    if words and words[0].startswith("["):
        alone(*json.loads(words[0]))
    elif set(words) - {*parts, *singles}:
        sys.exit(__doc__)
    else:
        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        for word in words or parts:
            print(f"{word} took {seconds((parts | singles)[word]):.0f} s", file=sys.stderr)
            if "--write" in sys.argv:
                paste(ROOT / "docs" / "performance.md")
