"""The part of speed.py on the slowest of 200 hard tables, for every method.

Each table is fitted in process, with both forms of degrees of equivalence but few draws. A crash, a
figure that is no number or a warning of numpy's ends the run. The slowest tables are fitted again
with all draws and pairs, and the very slowest of each form is timed as a whole command.
"""

import json
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from markdown_table import show
from measuring import command, seconds
from threadpoolctl import threadpool_limits

import pyconsensus as pc
from pyconsensus.methods.engine import scaled
from pyconsensus.methods.registry import COMPUTED

VARIANTS = {name: {"method": name} for name in COMPUTED} | {
    name: {"method": "bayes", "effects": name} for name in ("laplace", "skew-t")
}
TABLES, FORMS, FEW_DRAWS = 200, ("mra", "loo"), 2000


def hard(seed, method=None):
    """3 to 30 laboratories, ν from 1, u over up to six decades, and up to two gross outliers."""
    rng = np.random.default_rng([26, seed])
    size = rng.integers(3, 31)
    u = 10 ** rng.uniform(0, rng.choice([0.5, 2, 6]), size)
    dof = rng.choice([[1, 1], [1, 2], [2, 3], [1, 10], [4, 60], [2, np.inf]][rng.integers(6)], size)
    x = rng.normal(0, np.hypot(u, rng.choice([0, 1, 10]) * np.median(u)))
    for j in rng.choice(size, rng.integers(3), replace=False):
        x[j] += rng.choice([-1, 1]) * 10 ** rng.uniform(1, 4) * np.hypot(u[j], np.median(u))
    columns = {"lab": [f"L{j + 1}" for j in range(size)], "value": x, "u": u, "dof": dof}
    if method == "tdist":  # It takes replicates, and needs more than three.
        n = np.minimum(dof, 1000).astype(int) + 3
        columns = {"lab": columns["lab"], "value": x, "n": n, "s": 0.8 * u * n**0.5, "u_b": 0.6 * u}
    return pd.DataFrame(columns)


def in_process(name, seed, forms=FORMS, pairs=True):
    """The processor time of a fit with each form, or zero where that is refused."""
    data, times = pc.read(hard(seed, name)), dict.fromkeys(forms, 0.0)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            start, result = time.process_time(), pc.fit(data, **VARIANTS[name])
            figures = [result.value, result.uncertainty, *result.interval]
            assert np.isfinite(figures).all()
            assert "NaN" not in json.dumps(result.details)
            fitting = time.process_time() - start
            for form in forms:
                start, doe = time.process_time(), result.equivalence(form)
                for table in [doe.unilateral, doe.bilateral] if pairs else [doe.unilateral]:
                    assert np.isfinite(table[["difference", "uncertainty", "expanded"]]).all(
                        axis=None
                    )
                times[form] = fitting + time.process_time() - start
        except pc.InputError:
            pass
        except Exception as error:
            error.add_note(f"This was {name} on table {seed}.")
            raise
    return list(times.values())


def sketched(name, seed):
    with mock.patch.object(scaled, "default_replicates", return_value=FEW_DRAWS):
        return in_process(name, seed, pairs=False)


def search(name, pool):
    """The slowest table for each form, and how many are refused in either."""
    times = np.array(list(pool.map(partial(sketched, name), range(TABLES))))
    sizes, found = np.array([len(hard(seed)) for seed in range(TABLES)]), []
    for form, column in zip(FORMS, times.T, strict=True):
        # Draws and pairs cost most in the largest tables.
        seeds = list({*np.argsort(column)[-2:], *np.argsort(column * (sizes > 27))[-2:]})
        again = list(pool.map(partial(in_process, name, forms=[form]), seeds))
        found.append(seeds[np.argmax(again)])
    return found, (times == 0).any(axis=1).sum()


def whole(name, seed, form, path):
    """The time of the command, and its ratio to that of `fit --method mean` before and after it."""
    hard(seed, name).to_csv(path, index=False)
    fit = partial(command, "-m", "pyconsensus", "fit", path)
    flags = [f"--{key}={value}" for key, value in VARIANTS[name].items()]
    plain = fit("--method=mean")
    before, taken, after = map(seconds, (plain, fit(*flags, f"--doe={form}"), plain))
    return taken, 2 * taken / (before + after)


def slowest(names=VARIANTS):
    rows = []
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=[1]) as pool:
        for name in names:
            seeds, refused = search(name, pool)
            with tempfile.TemporaryDirectory() as folder:
                found = map(partial(whole, name, path=Path(folder) / "table.csv"), seeds, FORMS)
                cells = [cell for t, ratio in found for cell in (f"{t:.1f} s", f"{ratio:.1f}")]
            title = f"`{name}`" if name in COMPUTED else f"`bayes --effects {name}`"
            rows.append([title, *cells, refused])
    show(["Method", "MRA", "Ratio", "Leave-one-out", "Ratio", "Tables refused"], rows)
