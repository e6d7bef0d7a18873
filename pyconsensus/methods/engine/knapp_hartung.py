"""Knapp and Hartung's uncertainty of a weighted mean (Statistics in Medicine 22, 2693)."""

from typing import Any

import numpy as np

from pyconsensus.methods.engine.linear import Summed
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.support import checks, phrases
from pyconsensus.support.notices import Notice

FORMS = {
    "plain": "plain uncertainty",
    "knapp-hartung": "Knapp-Hartung uncertainty",
    "modified-knapp-hartung": "modified Knapp-Hartung uncertainty",
}
NO_SCATTER = Notice(
    "no-scatter",
    "The included values are all equal, so the Knapp-Hartung uncertainty would be zero.",
    "Use {give:uncertainty=modified-knapp-hartung}.",
)
NARROW = Notice(
    "narrow-knapp-hartung",
    "Knapp-Hartung gives a smaller uncertainty than the plain formula, because the values agree "
    "better than their uncertainties imply.",
    "{give:uncertainty=modified-knapp-hartung} does not.",
)


def evaluated(fixed: WeightedMean, tau_squared: Any, form: str) -> Summed:
    """The mean with τ² in every variance, and with its uncertainty in one of `FORMS`."""
    mean, dof = fixed.with_dark(tau_squared), len(fixed.x) - 1
    found = Summed(mean, mean.variance, tau_squared, tau_squared)
    if checks.choice(phrases.option("uncertainty"), form, list(FORMS)) == "plain" or not dof:
        return found
    factor = mean.q / dof if form == "knapp-hartung" else np.maximum(1, mean.q / dof)
    u = np.sqrt(factor * mean.variance)
    return found._replace(uncertainty=u, dof=dof, doubts={NARROW: factor < 1 - 1e-9})
