"""Gaussian dark uncertainty."""

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import Option
from pyconsensus.methods.registry.phrases import (
    ESTIMATED,
    KNAPP_HARTUNG,
    PROPAGATED,
)


def _random_effects(name: str, title: str, how: str, *more: Option) -> Method:
    forms = ("plain", "knapp-hartung", "modified-knapp-hartung")
    return Method(
        name,
        title,
        "random_effects." + name.replace("-", "_"),
        "Each result is taken to be the measurand plus a Gaussian laboratory effect plus a "
        f"Gaussian error. The standard deviation τ of the effects {how}. The consensus is the "
        "mean with weights 1/(u² + τ²).",
        f"{PROPAGATED} It rests on the plain uncertainty of the consensus, not Knapp-Hartung's.",
        "W. Viechtbauer, Journal of Statistical Software 36(3) (2010)",
        (
            *more,
            Option(
                "uncertainty",
                "choice",
                "Form of the uncertainty",
                "How the uncertainty is evaluated",
                forms,
            ),
        ),
        ESTIMATED,
        {
            ("estimator", "ml"): {"enough": 20},
            ("estimator", "hs"): {"enough": 50, "uses": ()},
            ("estimator", "he"): {"uses": ()},
            ("estimator", "sj"): {"uses": ()},
            **KNAPP_HARTUNG,
        },
    )


ROWS = [
    _random_effects("reml", "Restricted maximum likelihood", "maximises the restricted likelihood"),
    _random_effects(
        "random-effects",
        "Random effects, as in metafor",
        "comes from the chosen estimator",
        Option(
            "estimator",
            "choice",
            "Estimator of tau²",
            "The estimator of tau²",
            ("reml", "ml", "dl", "pm", "eb", "sj", "hs", "he"),
        ),
    ),
    Method(
        "vangel-rukhin",
        "Vangel-Rukhin",
        "vangel_rukhin.vangel_rukhin",
        "Each result is taken to be the measurand plus a Gaussian laboratory effect plus a "
        "Gaussian error, of whose variance u² is an estimate. The consensus, τ and every such "
        "variance are those at the highest maximum of the likelihood.",
        f"{PROPAGATED} An included laboratory's own variance is the fitted one.",
        "M. G. Vangel and A. L. Rukhin, Biometrics 55, 129 (1999)",
        traits=Traits(("dof",), dark=True, enough=20, plugged=True, added="τ²", effect=True),
    ),
    Method(
        "power-moderated",
        "Power-moderated mean",
        "power_moderated.power_moderated",
        "The consensus is a weighted mean in which the Mandel-Paule uncertainties are raised to "
        "the power 2 − 3/n, so that they count less when there are few results.",
        "With the weight w, u²(D) is (1 − 2w)u² plus the variance of the consensus, which "
        "holds τ. The coverage factor is 2.",
        "S. Pommé and J. Keightley, Metrologia 52, S200 (2015)",
        traits=Traits(dark=True, enough=10, summed=True, k=2.0),
    ),
]
