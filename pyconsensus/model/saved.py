"""Tells chosen settings from defaults, in files that do not say which is which."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.transformations import Transformation
from pyconsensus.numerics.special import mad
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.support.errors import InputError


def prior_scales(data: Comparison) -> dict[str, float]:
    """The default medians of the priors of the hierarchical model (NICOB manual, §3.2.5)."""
    x, typical = data.corrected_values[data.included], np.median(data.uncertainties[data.included])
    return {"tau_scale": float(mad(x) or typical), "sigma_scale": float(typical)}


def chosen_settings(data: Comparison) -> SavedSettings:
    """The settings of some data without those that equal their default for these data."""
    scaled = data
    if data.settings.transform:
        with suppress(InputError):
            scaled = Transformation(data.settings.transform).apply(data)
    weights = np.ones(len(data)) if data.weights is None else data.weights
    defaults: dict[str, Any] = prior_scales(scaled) | {"weights": weights}
    options = {name: _chosen(own, defaults) for name, own in data.settings.options.items()}
    return replace(data.settings, options=options)


def _chosen(options: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    def is_default(name: str) -> bool:
        if name == "tau_scale" and options.get("tau_prior") not in (None, "half-cauchy"):
            return False
        # R writes seven digits. What is no number is refused when it is used.
        with suppress(TypeError, ValueError, OverflowError):
            return name in defaults and np.allclose(options[name], defaults[name], 1e-6, 0)
        return False

    return {name: value for name, value in options.items() if not is_default(name)}
