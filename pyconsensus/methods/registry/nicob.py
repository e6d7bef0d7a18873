"""NICOB's three, with dark uncertainty."""

import math

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import POSITIVE, Bounds, Option
from pyconsensus.methods.registry.phrases import (
    ESTIMATED,
    KNAPP_HARTUNG,
    NICOB,
    REPLICATES,
)

ROWS = [
    Method(
        "dl",
        "DerSimonian-Laird",
        "dersimonian_laird.dersimonian_laird",
        "Each result is taken to be the measurand plus a random laboratory effect plus a "
        "measurement error. The standard deviation τ of the effects, the dark uncertainty, is "
        "estimated from Cochran's Q by the method of moments. The consensus is the mean with "
        "weights 1/(u² + τ²).",
        "u(D) and U95 come from a parametric bootstrap, which redraws τ. They rest on the "
        "bootstrap's uncertainty of the consensus, whichever one is reported for the consensus "
        "itself.",
        f"{NICOB}, sections A.2 and A.5.1",
        (
            Option(
                "uncertainty",
                "choice",
                "Form of the uncertainty",
                "How the uncertainty is evaluated",
                ("bootstrap", "plain", "knapp-hartung", "modified-knapp-hartung"),
            ),
            REPLICATES,
        ),
        Traits(("dof", "correlation"), dark=True, enough=6, added="τ²", effect=True, summed=True),
        {
            ("uncertainty", "plain"): ESTIMATED._asdict(),
            **{form: ESTIMATED._asdict() | changes for form, changes in KNAPP_HARTUNG.items()},
        },
        "u²(D) is the laboratory's own variance plus the modified Knapp-Hartung variance of the "
        "others' consensus, and U95 comes from Student's t for each.",
    ),
    Method(
        "bayes",
        "Hierarchical Bayes",
        "bayes.fit.hierarchical_bayes",
        "Each result is taken to be the measurand plus a random laboratory effect plus a "
        "measurement error. The standard deviation τ of the effects has the prior in the formulas. "
        "The consensus is the posterior mean.",
        "u(D) and U95 come from each laboratory's posterior predictive distribution, so u²(D) is "
        "its own variance plus that of the consensus.",
        f"{NICOB}, sections A.3 and A.5.2",
        (
            Option(
                "effects",
                "choice",
                "Laboratory effects",
                "The distribution of laboratory effects",
                ("gauss", "laplace", "skew-t"),
            ),
            Option(
                "tau_scale",
                "number",
                "Prior scale of tau",
                "Scale of the prior for tau: the median of a half-Cauchy one, the standard "
                "deviation before folding of a half-normal one, or the end of a uniform one",
                default="1.4826 times the MAD of the values, for half-Cauchy only",
                bounds=POSITIVE,
                unit="fit",
            ),
            Option(
                "sigma_scale",
                "number",
                "Prior median of each sigma",
                "Median of the half-Cauchy prior for each sigma",
                default="the median uncertainty",
                needs="dof",
                bounds=POSITIVE,
                unit="fit",
            ),
            Option(
                "prior_mean",
                "number",
                "Prior mean",
                "The mean of a prior for the measurand",
                unit="fit",
                position=True,
            ),
            Option(
                "prior_sd",
                "number",
                "Prior standard deviation",
                "The standard deviation of that prior",
                default="flat",
                bounds=POSITIVE,
                unit="fit",
            ),
            Option(
                "prior_dof",
                "number",
                "Prior degrees of freedom",
                "The degrees of freedom that make that prior Student's t",
                default="Gaussian",
                bounds=Bounds(2, math.inf, open=True),
            ),
            Option(
                "tau_prior",
                "choice",
                "Prior for tau",
                "The form of the prior for tau",
                ("half-cauchy", "half-normal", "uniform"),
            ),
        ),
        Traits(("dof", "correlation"), dark=True, enough=5, added="τ²", effect=True),
        {
            ("effects", "laplace"): {"uses": ("dof",), "enough": 10},
            ("effects", "skew-t"): {"uses": ("dof",), "enough": 6},
        },
        particulars={
            ("effects", "gauss"): "The effects are Gaussian.",
            ("effects", "laplace"): "The effects have a Laplace distribution.",
            ("effects", "skew-t"): "The effects have a skew-t distribution.",
            ("prior_sd", None): "The measurand has a flat prior.",
            frozenset({("prior_sd", ...), ("prior_dof", None)}): "The prior for the "
            "measurand is Gaussian.",
            ("prior_dof", ...): "The prior for the measurand is Student's t.",
            ("dof", True): "The standard deviation of each error whose uncertainty rests on finite "
            "degrees of freedom has a half-Cauchy prior.",
        },
    ),
    Method(
        "pool",
        "Linear pool",
        "linear_pool.linear_pool",
        "Each result stands for a Gaussian or Student's t distribution with the reported value as "
        "its mean and the reported uncertainty as its standard deviation. The consensus is the "
        "mean of their weighted mixture, and its uncertainty is that mixture's standard deviation.",
        "u(D) and U95 are those of the laboratory's distribution less a draw from the pool, so "
        "they hold the whole scatter of the results.",
        f"{NICOB}, sections A.4 and A.5.3",
        (
            Option(
                "weights",
                "numbers",
                "Weights in the pool",
                "One weight per laboratory, separated by commas",
                default="equal",
            ),
        ),
        Traits(("dof", "weights"), dark=True, enough=4),
    ),
]
