"""Both programs draw Gaussian laboratory effects where their model has Laplace ones."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from pyconsensus.methods.bayes.effects import Laplace
from pyconsensus.numerics import Array


class _PredictedAsGaussian(Laplace):
    def variances(self, tau: Array, rng: np.random.Generator) -> Array:
        return tau**2


def predicting_gaussian(model: Any) -> Any:
    """A fit with Laplace effects that has the same posterior, but predicts Gaussian effects."""
    other, posterior = copy.copy(model), model.posterior
    priors = replace(posterior.priors, effects=_PredictedAsGaussian())
    other.posterior = replace(posterior, priors=priors)
    return other
