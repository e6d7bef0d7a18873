"""The registry of analyses, and the options that they have beside those of their method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import Any

from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.option import NOT_NEGATIVE, Bounds, Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.measurements import as_measurements
from pyconsensus.model.regional import as_regional
from pyconsensus.model.request import OFF
from pyconsensus.model.transformations import FORMS
from pyconsensus.reading.options import LARGEST_K
from pyconsensus.support.checks import SEED as USUAL_SEED
from pyconsensus.support.phrases import Phrase

COVERAGE = Option(
    "coverage",
    "number",
    "Coverage probability",
    "The probability of the interval",
    default="0.95",
    bounds=Bounds(0.01, 0.9999999),
)
SEED = Option(
    "rng",
    "count",
    "Seed",
    "The seed for whatever is sampled",
    default=str(USUAL_SEED),
    needs="draws",
    bounds=Bounds(0, 2**63 - 1),
)
TRANSFORM = Option("transform", "scale", "Scale", f"Combine the values on another scale: {FORMS}")
TRANSFER = Option(
    "transfer",
    "number",
    "Transfer uncertainty, added to each u",
    "The travelling standard's uncertainty, added to each u in squares",
    (OFF,),
    "0",
    bounds=NOT_NEGATIVE,
    unit="data",
)
DOE_K = Option(
    "doe_k",
    "number",
    "Coverage factor of the degrees of equivalence",
    "Give degrees of equivalence with U = k·u(D), in place of U95",
    bounds=Bounds(1, LARGEST_K),
)
DOE = Option(
    "doe",
    "choice",
    "Degrees of equivalence",
    "Degrees of equivalence, as the CIPM MRA defines them or leave-one-out",
    ("mra", "loo"),
    OFF,
)
IGNORE_DARK = Option(
    "ignore_dark",
    "flag",
    "Leave out dark uncertainty",
    "Leave dark uncertainty out of degrees of equivalence",
)
LIKE = Option(
    "like",
    "choice",
    "Program whose figures are given",
    "Give the figures of another program, where they depart from ours",
    (OFF, "nicob", "decision-tree"),
)
RELATIVE = Option(
    "relative",
    "ratio",
    "Unit of relative degrees of equivalence",
    "Also give degrees of equivalence relative to the reference value, in %, ppm, 1e-9 or the like",
)
COMMON = (COVERAGE, SEED, TRANSFORM, TRANSFER, DOE_K, RELATIVE, LIKE)
"""The keywords that `pyconsensus.fit` takes for every method."""
FORM = (DOE, IGNORE_DARK, DOE_K, RELATIVE)
"""The options that give the form of the degrees of equivalence."""
_MRA_ONLY = replace(
    DOE, choices=("mra",), default="", limit=Phrase("This analysis has no leave-one-out form.")
)


@dataclass(frozen=True)
class Analysis:
    """An entry of the registry.

    Attributes:
        noun: What a message calls it.
        place: Its module in ``analysis.designs``, whose function ``fitted`` carries a request out,
            and its module in ``views``.
        methods: The methods that it takes, with its default first.
        options: The options that it takes beside its method's.
        suited: Makes the data that it takes of any comparison, or refuses.
        whose_method: What its method is fitted to: its own ``"data"``; a ``"key"`` comparison; or
            nothing, where the method only names the weights and so takes no options.
        summary: The model in a paragraph that a report can quote.
        particulars: As for a `Method`.
    """

    name: str
    title: str
    noun: str
    place: str
    methods: tuple[str, ...]
    options: tuple[Option, ...]
    suited: Callable[[Comparison], Comparison] = lambda data: data
    whose_method: str = ""
    summary: str = ""
    source: str = ""
    particulars: Mapping[Any, str] = field(default_factory=dict)

    @property
    def module(self) -> ModuleType:
        """The module that carries the analysis out."""
        return import_module(f"pyconsensus.analysis.designs.{self.place}")

    @property
    def forms(self) -> tuple[str, ...]:
        """The forms that its degrees of equivalence can have."""
        return next(option.choices for option in self.options if option.name == "doe")

    @property
    def usual_doe(self) -> str | None:
        """The form that it gives when none is asked for, if it gives one then."""
        return None if DOE in self.options else self.forms[0]


_ENTRIES = [
    Analysis(
        "fit",
        "Consensus",
        "a consensus",
        "consensus",
        tuple(dict.fromkeys(["dl", *METHODS])),
        (*COMMON, DOE, IGNORE_DARK),
        whose_method="data",
    ),
    Analysis(
        "circulation",
        "Circulation",
        "a circulation",
        "circulation",
        ("weighted-mean", "mandel-paule", "mean"),
        (
            Option(
                "drift",
                "choice",
                "Drift of the artefacts",
                "How each artefact changes with time",
                ("none", "linear"),
            ),
            Option(
                "repeat_correlation",
                "number",
                "Correlation of a laboratory's measurements",
                "The correlation between two measurements of one laboratory",
                default="from the column u_common",
                bounds=Bounds(0, 1),
            ),
            Option(
                "reference_lab",
                "lab",
                "Reference laboratory",
                "The laboratory, such as the pilot, whose measurements alone give the reference",
            ),
            *(COVERAGE, TRANSFER, DOE_K, RELATIVE, _MRA_ONLY, IGNORE_DARK),
        ),
        as_measurements,
        summary="Each measurement is taken to be its artefact's reference value, plus the "
        "laboratory's degree of equivalence, plus an error. The errors of one laboratory share a "
        "common part. All unknowns are fitted at once by generalised least squares. Q tests "
        "whether the laboratories agree, and the residual χ² whether the artefacts behave as "
        "assumed.",
        particulars={
            ("drift", "linear"): "Each artefact drifts linearly from the mean date of its "
            "measurements.",
            ("reference_lab", None): "The mean of the degrees of equivalence, with the weights in "
            "the formulas, is constrained to zero.",
            ("reference_lab", ...): "The reference laboratory's degree of equivalence is zero.",
        },
        source="C. M. Sutton, Metrologia 41, 272 (2004), for models of this kind",
    ),
    Analysis(
        "link",
        "Link to a key comparison",
        "a link",
        "link",
        tuple(dict.fromkeys(["weighted-mean", *METHODS])),
        (
            Option(
                "link_correlation",
                "number",
                "Correlation of a linking laboratory's results",
                "The correlation between a linking laboratory's two results",
                default="from the column link_correlation, or 0",
                bounds=Bounds(-1, 1, open=True),
            ),
            Option(
                "key_tau",
                "number",
                "Dark uncertainty in the published U",
                "The dark uncertainty τ that a published table's U includes",
                default="0",
                bounds=NOT_NEGATIVE,
                unit="data",
            ),
            Option(
                "second_rows",
                "choice",
                "Second row for a laboratory that measured anew",
                "Whether a laboratory that is excluded from the link gets a row for its new result",
                ("yes", "no"),
            ),
            *(COVERAGE, SEED, TRANSFORM, TRANSFER, DOE_K, RELATIVE),
            *(replace(DOE, default=""), IGNORE_DARK),
        ),
        as_regional,
        "key",
        "The key comparison's reference value is left as it is. Each linking laboratory has a "
        "result in both comparisons, and the offset h is the weighted mean of their differences, "
        "key less regional. Their χ² about h, Q, tests the link. The other regional results are "
        "moved by h and compared with the reference value, while the linking laboratories get "
        "their degrees of equivalence from the key comparison.",
        "J. E. Decker and others, Metrologia 45, 223 (2008), for methods of this kind",
    ),
]
ANALYSES: Mapping[str, Analysis] = {analysis.name: analysis for analysis in _ENTRIES}
GENERAL = {option.name: option for option in (*COMMON, DOE, IGNORE_DARK)}
"""The options that are fields of a `Request`. All others stand among its ``options``."""
OF_DESIGNS = tuple(o for a in _ENTRIES for o in a.options if o.name not in GENERAL)
"""The options that belong to one analysis alone."""
