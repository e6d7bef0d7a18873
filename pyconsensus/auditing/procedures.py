"""The procedures that an audit tries, each with the sketch that screens it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.auditing import densities, sketches
from pyconsensus.auditing.sketches import Batch, Sketch, Sketcher
from pyconsensus.methods.engine import knapp_hartung
from pyconsensus.methods.like import PROGRAMS
from pyconsensus.methods.random_effects import ESTIMATORS
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.comparison import Comparison

DRAWS = 10_000
"""How many draws a report's own simulation is taken to have had: NICOB's default."""
REPLICATES = 20_000
"""How many ours have. More would narrow the tolerance by a tenth at most."""


class Form(NamedTuple):
    """A form of the degrees of equivalence, by the keywords of `pyconsensus.fit`."""

    doe: str | None = None
    ignore_dark: bool = False
    doe_k: float | None = None

    @property
    def name(self) -> str:
        """How the names of its quantities start in a validation case."""
        return f"{self.doe}{'_without_dark' if self.ignore_dark else ''}"


class Slack(NamedTuple):
    """How far a sketch may be off for ten laboratories or more. For fewer it is widened.

    Attributes:
        value: As a fraction of the standard uncertainty.
        uncertainty: As the logarithm of a ratio; ``expanded`` is the same for u(D) and U(D).
    """

    value: float = 0.0
    uncertainty: float = 0.0
    expanded: float = 0.0


@dataclass(frozen=True, eq=False)
class Procedure:
    """A method with its options, perhaps as a program has it.

    Attributes:
        sampled: What a report may have got by simulation, of ``"value"``, ``"uncertainty"`` and
            ``"spreads"``. A value stands for the differences too.
        slow: Whether a fit takes seconds, so that it is made only if nothing else does as well.
    """

    method: str
    sketcher: Sketcher
    options: Mapping[str, Any] = field(default_factory=dict)
    slack: Slack = field(default_factory=Slack)
    sampled: tuple[str, ...] = ()
    like: str | None = None
    slow: bool = False

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `pyconsensus.fit`, but for the form of the degrees of equivalence."""
        drawn = self.sampled and any(o.name == "replicates" for o in METHODS[self.method].options)
        return {**self.options, **({"replicates": REPLICATES} if drawn else {})}

    @property
    def uses_dof(self) -> bool:
        """Whether degrees of freedom enter its consensus, or the bootstrap of its differences."""
        return self.method == "dl" or "dof" in METHODS[self.method].traits_for(self.options).uses

    @property
    def factor(self) -> float:
        """About what multiplies u(D) to give its own U(D)."""
        return METHODS[self.method].traits.k or 1.959964

    def forms(self, spreads: bool, factors: list[float | None]) -> Iterator[Form]:
        """Its forms, with some coverage ``factors``. Most differ only in their ``spreads``."""
        traits, program = (
            METHODS[self.method].traits_for(self.options),
            PROGRAMS.get(self.like or ""),
        )
        dark = spreads and traits.added and (not program or program.ignores_dark)
        for kind in program.forms if program else ("mra", "loo"):
            # With dark uncertainty, the tree's adaptive average has our figures.
            usual = [] if (self.like, self.method) == ("decision-tree", "dl") else [False]
            for ignore_dark in [*usual, True] if dark else usual:
                for k in dict.fromkeys(None if k == traits.k else k for k in factors):
                    yield Form(kind, ignore_dark, k)


_ALL = ("value", "uncertainty", "spreads")
_SPREADS = ("uncertainty", "spreads")


@cache
def _with(function: Callable[..., Sketch], **options: Any) -> Sketcher:
    """One sketcher for all procedures that share it, so that it runs once."""
    return partial(function, **options)


def _own_result(batch: Batch, row: int) -> Sketch:
    own = batch.ids[row]
    return Sketch(batch.x[own], batch.u[own] ** 2, batch.used == own)


def _nicob_and_tree() -> Iterator[Procedure]:
    dl, of_all = _with(sketches.random_effects, estimator="dl"), sketches.bootstrap_of_all
    for like, sketcher, wide in (
        (None, dl, 0.3),
        ("nicob", of_all, 0.4),
        ("decision-tree", sketches.without_effects, 0.4),
    ):
        every = ("bootstrap", *knapp_hartung.FORMS)
        for form in PROGRAMS[like].choices["uncertainty"] if like else every:
            slack = Slack(0, 0.25 if form == "bootstrap" else 0, wide)
            sampled = _SPREADS if form == "bootstrap" else ("spreads",)
            yield Procedure("dl", sketcher, {"uncertainty": form}, slack, sampled, like)
    for like in (None, "decision-tree"):
        for effects in ("gauss", "laplace"):
            sketcher = _with(densities.bayes, effects=effects, tree=bool(like))
            slack = Slack(0.02, 0.02, 0.2)
            yield Procedure("bayes", sketcher, {"effects": effects}, slack, _ALL, like)
        slack = Slack(0, 9, 0.8)
        yield Procedure("weighted-median", sketches.weighted_median, {}, slack, _SPREADS, like)
    sketcher = _with(densities.bayes, effects="gauss", tree=False)
    yield Procedure("bayes", sketcher, {"effects": "skew-t"}, Slack(0.7, 0.3, 0.3), _ALL, slow=True)
    yield Procedure("pool", sketches.pool, {}, Slack(0, 0, 0.25), _ALL)


def _closed_forms() -> Iterator[Procedure]:
    for estimator in ESTIMATORS:
        alike = "pm" if estimator == "eb" else estimator
        sketcher = _with(sketches.random_effects, estimator=alike)
        for form in knapp_hartung.FORMS:
            if estimator == "reml":
                yield Procedure("reml", sketcher, {"uncertainty": form})
            yield Procedure(
                "random-effects", sketcher, {"estimator": estimator, "uncertainty": form}
            )
    for method in ("power-moderated", "weighted-mean"):
        yield Procedure(method, _with(sketches.summed, method=method))
    yield Procedure("weighted-mean", sketches.cut_off, {"cut_off": "auto"})
    for form in ("propagated", "spread"):
        sketcher = _with(sketches.summed, method="mean", uncertainty=form)
        yield Procedure("mean", sketcher, {"uncertainty": form})
    yield Procedure("median", sketches.median, {"uncertainty": "mad"})
    yield Procedure("birge", sketches.birge)
    yield Procedure("mandel-paule", _with(sketches.random_effects, estimator="pm"))
    yield Procedure("steepest-descent", sketches.steepest_descent)
    yield Procedure("relative-entropy", sketches.relative_entropy, {}, Slack(0.01, 0.01, 0.01))
    yield Procedure("vangel-rukhin", _with(sketches.random_effects, estimator="ml"))


def procedures(data: Comparison, reference: float, unit: float) -> list[Procedure]:
    """All that can apply to some data, in the order of the registry.

    Args:
        data: The results. One whose value is the ``reference`` value may be that reference.
        unit: The unit in which the sketches get the data.
    """
    found = [*_nicob_and_tree(), *_closed_forms()]
    drawn, slack = {"uncertainty": "monte-carlo"}, Slack(0.15, 0.15, 0.3)
    found.append(Procedure("median", sketches.monte_carlo_median, drawn, slack, _ALL))
    for stated in (False, True) if np.isfinite(data.dof).any() else (False,):
        sketcher, options = (
            _with(densities.student_t, stated=stated),
            {"stated_dof": True} if stated else {},
        )
        found.append(
            Procedure("student-t", sketcher, options, Slack(0.03, 0.03, 0.4), ("spreads",))
        )
    for penalty in ("unit-free", "published", "none"):
        sketcher = partial(densities.fiducial, penalty=penalty, unit=unit)
        slack = Slack(0.15, 0.15, 0.3)
        found.append(Procedure("fiducial", sketcher, {"penalty": penalty}, slack, _SPREADS))
    if data.n is not None and data.s is not None:
        sketcher = _with(sketches.summed, method="weighted-mean")
        found.append(Procedure("tdist", sketcher, {}, Slack(5, 1, 1)))
    gaps = abs(data.corrected_values - reference) / data.uncertainties
    for row in np.flatnonzero(gaps < 0.2).tolist():
        own = {"reference_lab": data.labs[row]}
        found.append(Procedure("assigned", partial(_own_result, row=row), own, Slack(0, 0, 0.02)))
    return sorted(found, key=lambda each: (bool(each.like), list(METHODS).index(each.method)))
