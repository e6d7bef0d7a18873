"""The table of methods that have a second opinion in R."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pyconsensus.methods.interface import Bounds, Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.r import chains
from pyconsensus.support import checks, limits, phrases

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Counterpart:
    """An R function ``<prefix>_consensus``.

    Attributes:
        packages: What it needs.
        options: Those that it has beside the method's own.
        settings: Checks them, from all options and the number of laboratories.
        inputs: What it takes in place of the plan's settings and inputs, from those and the data.
        variants: For an option and one of its values, the function that is called in its place.
    """

    prefix: str
    packages: tuple[str, ...]
    options: tuple[Option, ...] = ()
    settings: Callable[[Options, int], dict[str, Any]] = lambda options, laboratories: {}
    inputs: Callable[[dict[str, Any], Comparison], dict[str, Any]] = lambda given, data: given
    variants: Mapping[tuple[str, str], Counterpart] = field(default_factory=dict)

    def for_settings(self, settings: Options) -> Counterpart:
        """Itself, or the variant that some settings ask for."""
        found = (own for (name, value), own in self.variants.items() if settings.get(name) == value)
        return next(found, self)


_REFIT = Option(
    "refit",
    "choice",
    "Fit of each replicate",
    "How each bootstrap replicate is fitted",
    ("formula", "metafor"),
)
_REPLICATES = Option(
    "replicates",
    "count",
    "Monte Carlo replicates",
    "Monte Carlo replicates",
    default="100000",
    bounds=Bounds(100, limits.REPLICATES),
)
_EACH = replace(_REPLICATES, help="Draws for each laboratory", default="200000 in all")
_JAGS, _METAFOR = ("rjags", "coda"), ("metafor",)


def _sampling(options: Options, laboratories: int, default: int = 100_000) -> dict[str, Any]:
    given = options.get("replicates")
    most = min(limits.REPLICATES, limits.STORED_DRAWS // (2 * laboratories))
    return {
        "replicates": checks.count(
            phrases.option("replicates"), default if given is None else given, 100, most
        )
    }


def _bootstrap(options: Options, laboratories: int) -> dict[str, Any]:
    refit = checks.choice(_REFIT.named, options.get("refit", "formula"), _REFIT.choices)
    return _sampling(options, laboratories, 10_000) | {"refit": refit}


def _importance(options: Options, laboratories: int) -> dict[str, Any]:
    return _sampling(options, laboratories, max(5000, 200_000 // laboratories))


def _fiducial(given: dict[str, Any], data: Comparison) -> dict[str, Any]:
    lab = given.pop("reference_lab")
    reference = None if lab is None else data.position(lab) + 1
    return {name: given[name] for name in ("penalty", "replicates")} | {
        "n": data.n,
        "reference": reference,
    }


def _assigned(given: dict[str, Any], data: Comparison) -> dict[str, Any]:
    return {name: entry for name, entry in given.items() if not name.startswith("reference")}


def _median(given: dict[str, Any], data: Comparison) -> dict[str, Any]:
    return {"weighted": given["estimator"] == "weighted-median", "replicates": given["replicates"]}


def _cut_off(given: dict[str, Any], data: Comparison) -> dict[str, Any]:
    return given | {"own": data.own_uncertainties} if "cut_off" in given else given


_MEDIAN = Counterpart("sampled_median", (), (), _sampling, _median)
COUNTERPARTS: Mapping[str, Counterpart] = {
    "dl": Counterpart("dl", _METAFOR, (_REFIT,), _bootstrap),
    "bayes": Counterpart("bayes", _JAGS, chains.OPTIONS, chains.settings),
    "pool": Counterpart("pool", (), (_REPLICATES,), _sampling),
    "tdist": Counterpart("tdist", (), (_REPLICATES,), _sampling),
    "student-t": Counterpart("student", _JAGS, chains.OPTIONS, chains.settings),
    "fiducial": Counterpart("fiducial", (), (_EACH,), _importance, _fiducial),
    "assigned": Counterpart("assigned", (), inputs=_assigned),
    "weighted-median": _MEDIAN,
    "median": Counterpart("linear", _METAFOR, variants={("uncertainty", "monte-carlo"): _MEDIAN}),
    "weighted-mean": Counterpart("linear", _METAFOR, inputs=_cut_off),
    **dict.fromkeys(
        (
            *("mean", "vangel-rukhin", "power-moderated", "reml", "random-effects"),
            *("birge", "mandel-paule", "steepest-descent", "relative-entropy"),
        ),
        Counterpart("linear", _METAFOR),
    ),
}
