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
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice

_LEAST_COVERAGE = 0.92
"""Degrees of freedom matter if ignoring them would bring a 95 % interval below this."""
_TAKERS = {
    "reference": "To use it, give {give:method=assigned}.",
    "link_correlation": "{command:link} uses it.",
    "u_transfer": "To add it, use {command:fit} without {give:transfer=none}.",
}


def input_warnings(data: Comparison) -> list[Notice]:
    """What every result must say about its input."""
    warnings = list(data.notes)
    if not hasattr(data, "artefacts"):  # Artefacts may differ by any factor.
        found = slips(data.corrected_values, data.uncertainties, data.labs)
        noted = [set(note.labs) for note in data.notes if note.code == "power-of-ten"]
        warnings += [slip for slip in found if set(slip.labs) not in noted]
    coarse = np.spacing(abs(data.values)) > 0.01 * data.uncertainties
    if coarse.any():
        warnings.append(
            Notice(
                "lost-digits",
                "The value of {lab} needs more digits than the 16 that a floating-point number "
                "holds.",
                "Subtract a nominal value from all results first.",
                lab=phrases.labs(data.labs[coarse.argmax()]),
            )
        )
    if data.bias_mean is not None and data.bias_mean.any():
        warnings.append(
            Notice("bias-subtracted", "Each laboratory's bias_mean was subtracted from its value.")
        )
    # Beside s and n, a u_b that is too large by more than rounding has been refused.
    if (data.s is None or data.n is None) and (larger := data.type_b > data.uncertainties).any():
        warnings.append(
            Notice(
                "large-type-b",
                "The u_b of {labs} exceeds the uncertainty of which it should be a part.",
                "Correct one of them, or add the two columns in squares with {column:uncertainty}.",
                labs=data.named(larger),
            )
        )
    return warnings


def unused_dof(result: Consensus, traits: Traits) -> Iterator[Notice]:
    """Warnings about degrees of freedom that would matter, and do not enter the consensus."""
    data, kept = result.data, result.data.included
    finite = kept & np.isfinite(data.dof)
    if "dof" in traits.uses and not traits.plugged:
        if (linked := finite & data.linked).any():
            yield Notice(
                "correlated-dof",
                "The degrees of freedom of {labs} do not enter the consensus: the uncertainty "
                "of a correlated result is taken as exact.",
                labs=data.named(linked),
            )
    elif finite.any() and not traits.by_scatter and _dof_matter(result):
        few = finite & (data.dof < 2 * data.dof[kept].min() + 10)
        taken = "its fitted uncertainties" if traits.plugged else "the uncertainties"
        yield Notice(
            "few-dof",
            "This method takes {taken} as exact, but those of {labs} have few degrees of "
            "freedom, so the interval may be too short.",
            "{method:bayes} and {method:dl} with its bootstrap use them.",
            taken=phrases.words(taken),
            labs=data.named(few),
        )


def few_dof(data: Comparison) -> Iterator[Notice]:
    """A warning about few degrees of freedom, where each laboratory is judged by its own u."""
    if (few := 2 * special.stdtr(data.dof, 1.96) - 1 < _LEAST_COVERAGE).any():
        yield Notice(
            "few-dof",
            "The uncertainties are taken as exact, but those of {labs} have few degrees of "
            "freedom, so their U95 may be too small.",
            labs=data.named(few),
        )


def unused_columns(data: Comparison, uses: Sequence[str]) -> Iterator[Notice]:
    """Warnings about the other columns that hold something, and are not among ``uses``."""
    for name, taker in _TAKERS.items():
        if name not in uses and getattr(data, name) is not None:
            yield Notice(
                "idle-column", "The column {name} was not used.", taker, name=phrases.words(name)
            )
    if "weights" not in uses and data.weights is not None and np.ptp(data.weights[data.included]):
        yield Notice(
            "idle-column",
            "This method does not use the weight column; only {users} does.",
            "To leave a laboratory out, use {option:exclude}.",
            users=phrases.series(map(phrases.method, using("weights"))),
        )
    if "bias" not in uses and set(data.bias or ()) - {None, "normal"}:
        yield Notice(
            "idle-column",
            "This method does not use the shapes in the bias column; only {users} does.",
            users=phrases.series(map(phrases.method, using("bias"))),
        )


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


def idle_options(result: Consensus) -> Iterator[Notice]:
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
            yield Notice(
                "idle-option",
                "{name} changes nothing here, because {reason}.",
                "Leave it out.",
                name=phrases.option(option.name),
                reason=phrases.words(reason),
            )
