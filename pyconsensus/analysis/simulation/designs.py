"""The ways in which a study generates comparisons whose true value is known."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.analysis.running import fit
from pyconsensus.methods.engine.scaled import comparison
from pyconsensus.model.comparison import BIAS_SHAPES, Comparison
from pyconsensus.model.transfer import as_column
from pyconsensus.numerics import Array
from pyconsensus.numerics.special import chi_ratio
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.strict_json import plain

Generator = np.random.Generator


def _measured(
    rng: Generator, means: Array, n: Array, sigma_a: Array, sigma_b: Array, shapes: Sequence[Any]
) -> Comparison:
    """The mean and standard deviation of n Gaussian replicates that share one bias."""
    size = len(means)
    standard = {
        "normal": rng.standard_normal(size),
        "uniform": rng.uniform(-(3**0.5), 3**0.5, size),
        "triangular": rng.triangular(-(6**0.5), 0, 6**0.5, size),
    }
    biases = sigma_b * [standard[shape or "normal"][j] for j, shape in enumerate(shapes)]
    values = means + biases + sigma_a / np.sqrt(n) * rng.standard_normal(size)
    s = sigma_a / chi_ratio(rng, np.maximum(n - 1, 1), size)
    return Comparison(values, n=n, s=s, u_b=sigma_b, bias=shapes)


def _hannig(rng: Generator, n: int, ratio: float, discrepant: int) -> Comparison:
    """Section 3 of Hannig and others, with a new set of parameters for every trial."""
    means = np.where(np.arange(7) < 7 - discrepant, 45.0, 48.0)
    sigma_a, sigma_b = rng.gamma(n, 1 / n, 7), ratio * rng.gamma(n, 1 / n, 7)
    return _measured(rng, means, np.full(7, n), sigma_a, sigma_b, ["normal"] * 7)


def _witkovsky(
    rng: Generator, bias: str, labs: int, n: Any, sigma_a: Any, sigma_b: Any
) -> Comparison:
    """Section 5 of Witkovský and Wimmer."""

    def column(level: Any, pattern: list[int]) -> Array:
        return np.resize(np.array(pattern if level == "mixed" else level, dtype=float), labs)

    spreads = [column(sigma, [1, 2, 3, 4, 5]) for sigma in (sigma_a, sigma_b)]
    replicates = column(n, [15, 10, 5])
    return _measured(rng, np.zeros(labs), replicates, spreads[0], spreads[1], [bias] * labs)


def _typical(rng: Generator, labs: int, tau: float = 0, shift: float = 0) -> Comparison:
    """Uncertainties near 1, half of each variance from ten replicates and half from a bias."""
    half = rng.lognormal(0, 0.35, labs) / np.sqrt(2)
    means = tau * rng.standard_normal(labs) + shift * (np.arange(labs) == 0)
    return _measured(rng, means, np.full(labs, 10.0), half * np.sqrt(10), half, ["normal"] * labs)


def _range(rng: Generator, labs: int, tau: float, dof: float) -> Comparison:
    """Uncertainties near 1, each estimated from dof + 1 replicates, or else exact."""
    u, means = rng.lognormal(0, 0.35, labs), tau * rng.standard_normal(labs)
    if np.isinf(dof):
        return _measured(rng, means, np.full(labs, 10.0), 0 * u, u, ["normal"] * labs)
    return _measured(
        rng, means, np.full(labs, dof + 1), u * np.sqrt(dof + 1), 0 * u, ["normal"] * labs
    )


def _like(rng: Generator, data: Comparison, tau: float) -> Comparison:
    """The stated uncertainties as the true ones, which each trial estimates anew."""
    size, centre = len(data), np.median(data.values)
    means = centre + tau * rng.standard_normal(size)
    if data.u_transfer is not None:
        means += data.u_transfer * rng.standard_normal(size)
    if data.n is not None and data.s is not None and data.correlation is None:
        drawn = _measured(rng, means, data.n, data.s, data.type_b, data.bias or [None] * size)
        kept = ("labs", "included", "weights", "u_transfer")
        return drawn.replace(**{name: getattr(data, name) for name in kept})
    errors = rng.standard_normal(size)
    if data.correlation is not None:
        errors = np.linalg.cholesky(data.correlation) @ errors
    return data.replace(
        values=means + data.uncertainties * errors,
        uncertainties=data.uncertainties / chi_ratio(rng, data.dof, size),
        **dict.fromkeys(("s", "u_b", "bias_mean", "settings")),
        notes=(),
    )


class Scenario(NamedTuple):
    """A generator, the usual levels of its factors, and the true value or values."""

    generate: Callable[..., Comparison]
    factors: Mapping[str, Sequence[Any]]
    truths: tuple[float, ...] = (0.0,)


_HANNIG: Any = {"n": (5, 15), "ratio": (0, 1 / 3, 1, 2)}
_LABS = {"labs": (3, 7, 15)}

SCENARIOS: Mapping[str, Scenario] = {
    "consistent": Scenario(_typical, _LABS),
    "dark": Scenario(_typical, _LABS | {"tau": (1.5,)}),
    "outlier": Scenario(_typical, _LABS | {"shift": (8,)}),
    "range": Scenario(
        _range, {"labs": (2, 3, 4, 6, 8, 12, 20), "tau": (0, 1, 3), "dof": (2, 5, 30, np.inf)}
    ),
    "hannig-0": Scenario(partial(_hannig, discrepant=0), _HANNIG, (45.0,)),
    "hannig-1": Scenario(partial(_hannig, discrepant=1), _HANNIG, (45.0,)),
    "hannig-2": Scenario(partial(_hannig, discrepant=3), _HANNIG, (45.0, 48.0)),
    "witkovsky": Scenario(
        _witkovsky,
        {
            "bias": BIAS_SHAPES,
            "labs": (5, 10, 15),
            "n": (5, 10, 15, "mixed"),
            "sigma_a": (1, 5, "mixed"),
            "sigma_b": (0, 1, 5, "mixed"),
        },
    ),
}


@dataclass(frozen=True, eq=False)
class Design:
    """A scenario with one level of each factor; or, as scenario ``"data"``, a user's comparison."""

    scenario: str
    levels: Mapping[str, Any]
    data: Comparison | None = None

    @property
    def label(self) -> str:
        """The scenario and its levels, in a few words."""
        levels = (f"{k}={v if isinstance(v, str) else f'{v:.4g}'}" for k, v in self.levels.items())
        return " ".join([self.scenario, *levels])

    @property
    def truths(self) -> tuple[float, ...]:
        """What an interval should cover."""
        if self.data is None:
            return SCENARIOS[self.scenario].truths
        return (float(np.median(self.data.values)),)

    @cached_property
    def key(self) -> str:
        """Identifies the design in a checkpoint, and seeds its trials."""
        rows = self.data and [self.data.records(), self.data.correlations()]
        text = json.dumps(plain([self.scenario, self.levels, rows]), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def draw(self, rng: Generator) -> Comparison:
        """One comparison."""
        if self.data is None:
            return SCENARIOS[self.scenario].generate(rng, **self.levels)
        return _like(rng, self.data, **self.levels)


def designs(scenarios: Sequence[str | Comparison], levels: Mapping[str, Any]) -> list[Design]:
    """Every combination of the factors' levels; ``levels`` replaces the usual ones."""
    found: list[Design] = []
    known: dict[str, Any] = {}
    for scenario in scenarios:
        if isinstance(scenario, Comparison):
            fitted = fit(comparison(scenario), "dl", uncertainty="plain", transform=None)
            # The trials keep no stored setting, so a stored transfer uncertainty joins the column.
            added = as_column(scenario, fitted.request.transfer)
            name, data = "data", scenario.replace(u_transfer=added)
            usual: Any = {"tau": (fitted.tau,)}
        else:
            name, data = checks.choice("The scenario", scenario, list(SCENARIOS)), None
            usual = SCENARIOS[name].factors
        known |= usual
        chosen = [
            [_level(factor, level, usual[factor]) for level in _each(levels.get(factor, default))]
            for factor, default in usual.items()
        ]
        found += [
            Design(name, dict(zip(usual, row, strict=True)), data) for row in product(*chosen)
        ]
    for factor in levels:
        checks.choice("A factor of these scenarios", factor, list(known))
    if not found:
        raise refusal(
            "bad-option",
            "There is no design to study.",
            "Give a scenario, and a level of each factor.",
        )
    return list({design.key: design for design in found}.values())


def _each(levels: Any) -> list[Any]:
    return list(levels) if np.iterable(levels) and not isinstance(levels, str) else [levels]


def _level(factor: str, level: Any, usual: Sequence[Any]) -> Any:
    words = [word for word in usual if isinstance(word, str)]
    if len(words) == len(usual) or (words and isinstance(level, str)):
        return checks.choice(factor, level, words)
    if factor == "dof":
        return np.inf if level == np.inf else checks.count(factor, level, 1, 10**6)
    if factor in ("labs", "n"):
        return checks.count(factor, level, 2, 1000)
    number = checks.number(factor, level, 0 if factor == "sigma_a" else -np.inf, 1e100)
    if number < 0:
        raise refusal(
            "bad-option",
            "{factor} must not be negative; got {level!r}.",
            factor=phrases.words(factor),
            level=level,
        )
    return number
