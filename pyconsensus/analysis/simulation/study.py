"""Measuring how often methods' intervals cover the truth, and how long they are."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyconsensus._version import __version__
from pyconsensus.analysis.fitting import check_options, options_for
from pyconsensus.analysis.running import fit
from pyconsensus.analysis.simulation.checkpoint import Checkpoint
from pyconsensus.analysis.simulation.designs import designs
from pyconsensus.analysis.simulation.trials import Batch, Tally, run
from pyconsensus.analysis.workers import parallel_map
from pyconsensus.methods.engine.scaled import Rng
from pyconsensus.model.comparison import Comparison
from pyconsensus.support import checks, limits, notices, phrases
from pyconsensus.support.checks import SEED
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.progress import Progress
from pyconsensus.support.rounding import Rounding, percent
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

MethodChoice = str | tuple[str, Mapping[str, Any]]

_BATCH = 50


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed):
    """Coverage and mean interval length, for each method on each design.

    A fit that failed counts as an interval that does not cover.

    Attributes:
        rows: One dictionary per design and method; `table` has the same as a DataFrame.
        nominal: The coverage probability that was asked of the intervals.
        seed: The seed from which every trial's own is derived.
        warnings: The fits that failed, and why.
    """

    rows: Sequence[Mapping[str, Any]]
    nominal: float
    seed: int
    warnings: tuple[Notice, ...]

    @property
    def table(self) -> pd.DataFrame:
        """One row per design and method. Columns that end in ``_se`` are standard errors."""
        import pandas as pd

        return pd.DataFrame(list(self.rows))

    def to_dict(self) -> dict[str, Any]:
        """The study, ready for JSON."""
        head = {"schema": SCHEMA, "pyconsensus": __version__, "nominal": self.nominal}
        said = {"warnings": self.warnings, "notices": notices.rows_of(self.warnings)}
        return dict(plain(head | {"seed": self.seed, **said, "rows": self.rows}))

    def tables(self) -> list[Table]:
        """The rounded tables for a reader."""
        two = any("coverage_all" in row for row in self.rows)

        def pair(row: Mapping[str, Any], key: str) -> str:
            if row.get(key) is None:
                return ""
            value, error = row[key], row[f"{key}_se"] or 0.0
            show = Rounding(error, value) if key == "length" else "{:.3f}".format
            return f"{show(value)} ± {show(error)}"

        heads = {"coverage": "Coverage", "coverage_all": "Covers both", "length": "Mean length"}
        if not two:
            del heads["coverage_all"]
        rows = [
            [
                row["design"],
                row["method"],
                *(pair(row, key) for key in heads),
                str(row["failures"]),
                "" if row.get("unwarned") is None else str(row["unwarned"]),
                pair(row, "coverage_unwarned"),
            ]
            for row in self.rows
        ]
        header = ["Design", "Method", *heads.values(), "Failed", "Unwarned", "Their coverage"]
        title = (
            f"Coverage of {percent(self.nominal)} intervals in {self.rows[0]['trials']:,} trials"
        )
        return [Table(f"{title}, with standard errors", header, rows, 2)]


def simulate(
    scenario: str | Comparison | Sequence[str | Comparison],
    methods: MethodChoice | Sequence[MethodChoice] = "dl",
    *,
    trials: int = 1000,
    levels: Mapping[str, Any] | None = None,
    coverage: float = 0.95,
    rng: Rng = SEED,
    jobs: int = -1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Fit methods to simulated comparisons. The numbers do not depend on the workers.

    Args:
        scenario: ``"consistent"``, ``"dark"``, ``"outlier"``, ``"range"``, ``"witkovsky"``,
            ``"hannig-0"`` to ``"hannig-2"``, a comparison that is to be imitated, or a list.
        methods: Names, or pairs of a name and its own options.
        trials: The number of comparisons for each design.
        levels: For a factor of the scenario, the level or levels to use instead of the usual ones.
        coverage: The probability that is asked of the intervals.
        rng: A seed or a generator.
        jobs: The number of local processes; -1 for one per core.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        checkpoint: A file that keeps finished trials, so that the same call resumes.
        progress: Called with the number of batches that are done, and their total.
        options: Options for those of the methods that take them.
    """
    trials = checks.count(phrases.option("trials"), trials, 2, limits.TRIALS)
    coverage, seed = checks.coverage(coverage), checks.seed(rng)
    several = isinstance(scenario, list | tuple)
    chosen = designs(scenario if several else [scenario], levels or {})  # type: ignore[arg-type, list-item]
    variants = _variants(methods, options)
    if trials * len(chosen) * len(variants) > limits.TRIALS:
        raise refusal(
            "too-large",
            "A study is limited to {most:,} fits.",
            "Use fewer trials.",
            most=limits.TRIALS,
        )
    cells = {
        (design, label): [
            Batch(design, name, {**own, "coverage": coverage}, seed, at, min(at + _BATCH, trials))
            for at in range(0, trials, _BATCH)
        ]
        for design in chosen
        for label, (name, own) in variants.items()
    }
    batches = {batch.key: batch for cell in cells.values() for batch in cell}
    for label in variants:
        _try_out([cells[design, label][0] for design in chosen])

    store = None if checkpoint is None else Checkpoint(checkpoint)
    done = {key: store.tallies[key] for key in batches if key in store.tallies} if store else {}
    others = sorted({store.versions[key] for key in done} - {__version__}) if store else []
    warnings = [
        Notice(
            "mixed-versions", "Some trials were computed by pyconsensus {version}.", version=version
        )
        for version in others
    ]
    if any(tally.unwarned is None for tally in done.values()):
        warnings.append(
            Notice(
                "old-checkpoint",
                "The checkpoint does not say which fits drew warnings.",
                "Use a new one for that.",
            )
        )
    for key, tally in parallel_map(
        run, [b for k, b in batches.items() if k not in done], jobs, scheduler
    ):
        done[key] = tally
        if store:
            store.add(key, tally)
        if progress:
            progress(len(done), len(batches))

    rows = []
    for (design, label), cell in cells.items():
        tallies = [done[batch.key] for batch in cell]
        head = {"design": design.label, "scenario": design.scenario, **design.levels}
        rows.append(head | {"method": label} | _summed(tallies, trials, len(design.truths) > 1))
        if causes := sum((Counter(t.failures) for t in tallies), Counter()):
            warnings.append(_failed(f"{design.label}, {label}", causes, trials))
    return Study(rows, coverage, seed, tuple(warnings))


def _failed(cell: str, causes: Counter[str], trials: int) -> Notice:
    common = {notices.as_notice(why): count for why, count in causes.most_common(3)}
    return Notice(
        "failed-fits",
        "{cell}: {failed} of {trials} fits failed. {why}",
        phrases.joined(dict.fromkeys(why.remedy for why in common)),
        cell=cell,
        failed=causes.total(),
        trials=trials,
        why=phrases.joined(
            Phrase("({n}×) {why}", n=n, why=why.finding) for why, n in common.items()
        ),
    )


def _variants(methods: Any, options: Mapping[str, Any]) -> dict[str, tuple[str, dict[str, Any]]]:
    """Each method with its options, by a label that shows them."""
    single = isinstance(methods, str) or (len(methods) == 2 and isinstance(methods[1], Mapping))
    pairs: list[Any] = [
        (m, {}) if isinstance(m, str) else m for m in ([methods] if single else methods)
    ]
    if not pairs:
        raise refusal("bad-option", "No method is named.", "Name at least one method.")
    shared, variants = options_for([name for name, _ in pairs], options), {}
    for name, own in pairs:
        check_options(name, own)
        if own.keys() & {"coverage", "rng"}:
            raise refusal(
                "bad-option",
                "{option:coverage} and {option:rng} belong to the whole study, not to one method.",
            )
        given = {**shared[name], **own}
        variants[" ".join([name, *(f"{k}={v}" for k, v in given.items())])] = name, given
    return variants


def _try_out(batches: Sequence[Batch]) -> None:
    """Refuse a method or an option that fits nothing, rather than count that a thousand times."""
    for attempt in range(20):
        batch = batches[attempt * len(batches) // 20]
        try:
            fit(batch.design.draw(np.random.default_rng(attempt)), batch.method, **batch.options)
            return
        except InputError as error:
            last = error
    raise last


def _summed(tallies: Sequence[Tally], trials: int, two_truths: bool) -> dict[str, Any]:
    failures = sum(sum(tally.failures.values()) for tally in tallies)
    row: dict[str, Any] = {"trials": trials, "failures": failures}
    row |= _share("coverage", sum(tally.covered for tally in tallies), trials)
    if two_truths:
        row |= _share("coverage_all", sum(tally.covered_all for tally in tallies), trials)
    unwarned = covered = None
    if all(tally.unwarned is not None for tally in tallies):
        unwarned = sum(tally.unwarned or 0 for tally in tallies)
        covered = sum(tally.unwarned_covered or 0 for tally in tallies)
    row |= {"unwarned": unwarned} | _share("coverage_unwarned", covered or 0, unwarned or 0)
    fitted = trials - failures
    mean = math.fsum(tally.lengths for tally in tallies) / max(fitted, 1)
    scatter = max(math.fsum(tally.squares for tally in tallies) - fitted * mean**2, 0)
    error = math.sqrt(scatter / (fitted * (fitted - 1))) if fitted > 1 else None
    return row | {"length": mean if fitted else None, "length_se": error}


def _share(key: str, count: int, total: int) -> dict[str, float | None]:
    if not total:
        return {key: None, f"{key}_se": None}
    # Half a trial is added on each side, so that a share of 0 or 1 does not seem exact.
    share = (count + 0.5) / (total + 1)
    return {key: count / total, f"{key}_se": math.sqrt(share * (1 - share) / total)}
