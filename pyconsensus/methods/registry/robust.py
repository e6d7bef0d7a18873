"""A few results may be far off."""

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import Bounds, Option
from pyconsensus.methods.registry.phrases import (
    REPLICATES,
    SENSITIVITY,
)

_SUBSETS = "The fusion is averaged over all subsets of laboratories that may share one value."

ROWS = [
    Method(
        "median",
        "Median",
        "medians.median",
        "The consensus is a median of the results.",
        "u²(D) is (1 − 2w)u² plus the variance of the median, where the laboratory's pull w is its "
        "share of the sum of 1/u, but at most 1/n. In the Monte Carlo form, u(D) and U95 come from "
        "each draw less that trial's median.",
        "J. W. Müller, Journal of Research of NIST 105, 551 (2000)",
        (
            Option(
                "uncertainty",
                "choice",
                "Form of the uncertainty",
                "How it is evaluated",
                ("mad", "monte-carlo"),
            ),
            REPLICATES,
        ),
        Traits(dark=True, by_scatter=True),
        {("uncertainty", "monte-carlo"): Traits()._asdict()},
        particulars={
            ("uncertainty", "mad"): "Its uncertainty comes from the median absolute deviation of "
            "the values.",
            ("uncertainty", "monte-carlo"): "Every result is drawn from its Gaussian distribution, "
            "and the medians of those draws are averaged. That is procedure B of M. G. Cox, "
            "Metrologia 39, 589 (2002).",
        },
    ),
    Method(
        "weighted-median",
        "Weighted median",
        "medians.weighted_median",
        "The consensus is the median with the weights 1/u². Its uncertainty and interval come from "
        "a bootstrap, which resamples the results if there are 15 distinct values or more, and "
        "otherwise draws each from a Laplace distribution.",
        "u(D) and U95 come from the replicates of the consensus, with the laboratory's own "
        "Gaussian error taken as independent of them.",
        "NIST Decision Tree User's Manual (2024)",
        (REPLICATES,),
        Traits(("dof",)),
    ),
    Method(
        "student-t",
        "Student's t",
        "student_t.student_t",
        "Each value is taken to be the measurand plus its uncertainty times a Student's t "
        "variable. The consensus is the posterior mean. The fewer the degrees of freedom, the less "
        "a discrepant result counts in it.",
        SENSITIVITY,
        "A. B. Forbes, Analysis of interlaboratory comparison data using t-distributions",
        (
            Option(
                "belief",
                "number",
                "Rate of the prior for 1/dof",
                "The rate of the exponential prior for 1/dof",
                default="10",
                bounds=Bounds(0, 10**6),
            ),
            Option(
                "stated_dof",
                "flag",
                "Stated degrees of freedom are used",
                "Use the laboratories' own degrees of freedom",
            ),
        ),
        Traits(added="the heavy tails of the fitted t distribution"),
        {("stated_dof", True): {"uses": ("dof",), "added": ""}},
        particulars={
            ("stated_dof", False): "They are one unknown for all laboratories.",
            ("stated_dof", True): "They are those that the laboratories stated.",
        },
    ),
    Method(
        "fiducial",
        "Fiducial fusion",
        "fiducial.fiducial",
        "Each result stands for a Student's t confidence distribution. These are fused into one, "
        "whose median is the consensus.",
        SENSITIVITY,
        "J. Hannig, Q. Feng, H. Iyer, C. M. Wang and X. Liu, Fusion learning for inter-laboratory "
        "comparisons (2017)",
        (
            Option(
                "penalty",
                "choice",
                "Penalty",
                "The penalty for leaving a result out",
                ("unit-free", "published", "none"),
            ),
            Option(
                "reference_lab",
                "lab",
                "Laboratory in every subset",
                "A laboratory that every subset must contain",
            ),
        ),
        Traits(("dof", "n")),
        particulars={
            ("penalty", "unit-free"): f"{_SUBSETS} The unit-free penalty is pyconsensus's change "
            "to the published one, whose result depends on the unit.",
            ("penalty", "published"): f"{_SUBSETS} With the published penalty, the result depends "
            "on the unit.",
            ("reference_lab", ...): "No subset leaves out the chosen laboratory.",
        },
    ),
]
