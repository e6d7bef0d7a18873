"""Warnings about the data, and about data and options that a method leaves unused."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from pyconsensus.methods.registry import METHODS, using
from pyconsensus.methods.registry.method import Traits
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.numerics import Array
from pyconsensus.reading.plausibility import slips
from pyconsensus.support.phrases import listed

_LEAST_COVERAGE = 0.92
"""Degrees of freedom matter if ignoring them would bring a 95 % interval below this."""


def input_warnings(data: Comparison) -> list[str]:
    """What every result must say about its input."""
    warnings = list(data.notes)
    if not hasattr(data, "artefacts"):  # Artefacts may differ by any factor.
        found = slips(data.corrected_values, data.uncertainties, data.labs)
        warnings += [text for text in found if text not in data.notes]
    coarse = np.spacing(abs(data.values)) > 0.01 * data.uncertainties
    if coarse.any():
        warnings.append(
            f"The value of {data.labs[coarse.argmax()]} needs more digits than the 16 that a "
            "floating-point number holds. Subtract a nominal value from all results first."
        )
    if data.bias_mean is not None and data.bias_mean.any():
        warnings.append("Each laboratory's bias_mean was subtracted from its value.")
    # Beside s and n, a u_b that is too large by more than rounding has been refused.
    if (data.s is None or data.n is None) and (larger := data.type_b > data.uncertainties).any():
        warnings.append(
            f"The u_b of {data.named(larger)} exceeds the uncertainty of which it should be a "
            f"part. "
            "Correct one of them, or add the two columns in squares with --uncertainty-column."
        )
    return warnings


def unused_dof(result: Consensus, traits: Traits) -> Iterator[str]:
    """Warnings about degrees of freedom that would matter, and do not enter the consensus."""
    data, kept = result.data, result.data.included
    finite = kept & np.isfinite(data.dof)
    if "dof" in traits.uses and not traits.plugged:
        if (linked := finite & data.linked).any():
            yield (
                f"The degrees of freedom of {data.named(linked)} do not enter the consensus: the "
                "uncertainty of a correlated result is taken as exact."
            )
    elif finite.any() and not traits.by_scatter and _dof_matter(result):
        few = finite & (data.dof < 2 * data.dof[kept].min() + 10)
        taken = "its fitted uncertainties" if traits.plugged else "the uncertainties"
        yield (
            f"This method takes {taken} as exact, but those of {data.named(few)} have "
            "few degrees of freedom, so the interval may be too short. bayes and dl with its "
            "bootstrap use them."
        )


def few_dof(data: Comparison) -> Iterator[str]:
    """A warning about few degrees of freedom, where each laboratory is judged by its own u."""
    if (few := 2 * special.stdtr(data.dof, 1.96) - 1 < _LEAST_COVERAGE).any():
        yield (
            f"The uncertainties are taken as exact, but those of {data.named(few)} have few "
            "degrees of freedom, so their U95 may be too small."
        )


def unused_columns(data: Comparison, uses: Sequence[str]) -> Iterator[str]:
    """Warnings about the other columns that hold something, and are not among ``uses``."""
    takers = {
        "reference": "--method assigned",
        "link_correlation": "link",
        "u_transfer": "fit, unless its transfer is none,",
    }
    for name, taker in takers.items():
        if name not in uses and getattr(data, name) is not None:
            yield f"The column {name} was not used; {taker} uses it."
    if "weights" not in uses and data.weights is not None and np.ptp(data.weights[data.included]):
        yield (
            f"This method does not use the weight column; only {listed(using('weights'))} does. "
            "To leave a laboratory out, use --exclude."
        )
    if "bias" not in uses and set(data.bias or ()) - {None, "normal"}:
        users = listed(using("bias"))
        yield f"This method does not use the shapes in the bias column; only {users} does."


def _dof_matter(result: Consensus) -> bool:
    data, kept = result.data, result.data.included
    stated, dark = (
        data.uncertainties[kept] / result.uncertainty,
        (result.tau or 0) / result.uncertainty,
    )
    weights = np.array(list(result.first_details.get("weights", {}).values()))
    return bool(dof_matter(stated**2, dark**2, data.dof[kept], weights))


def dof_matter(stated: Array, dark: Any, dof: Array, weights: Array) -> Any:
    """Whether a Gaussian 95 % interval covers too little, as the variances are only estimates.

    Welch and Satterthwaite give the degrees of freedom of the variance of the consensus. Where
    the weights are estimates too, Meier (Biometrics 9, 59) gives the factor by which it is low.
    There may be a comparison in each column.
    """
    variances = stated + dark
    noise, shares = (stated / variances) ** 2 / dof, 1 / variances / (1 / variances).sum(axis=0)
    low = 1 + 4 * (shares * (1 - shares) * noise).sum(axis=0)
    if len(weights):
        given = (np.ptp(weights, axis=0) < 1e-12) & (np.ptp(shares, axis=0) > 1e-12)
        shares, low = (
            np.where(given, variances / variances.sum(axis=0), shares),
            np.where(given, 1, low),
        )
    effective = 1 / np.maximum((shares**2 * noise).sum(axis=0), 1e-12)
    return 2 * special.stdtr(effective, 1.96 / np.sqrt(low)) - 1 < _LEAST_COVERAGE


def idle_options(result: Consensus) -> Iterator[str]:
    """Warnings about options that were chosen, and change nothing for these data."""
    data = result.data
    estimated = data.included & np.isfinite(data.dof) & ~data.linked
    lacking = {
        "dof": ("no uncertainty has degrees of freedom", not estimated.any()),
        "type_b": ("no laboratory has a Type B uncertainty", not data.type_b.any()),
        "adjustment": ("nothing needed adjusting", not result.first_details.get("adjusted")),
    }
    for option in METHODS[result.method].options:
        reason, idle = lacking.get(option.needs, ("", False))
        value = result.settings.get(option.name)
        if idle and option.name not in result.derived and not option.is_default(value):
            yield f"{option.flag} changes nothing here, because {reason}. Leave it out."
