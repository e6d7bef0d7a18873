"""Analysing the results on another scale, and the way back (NICOB manual, §3)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus, Detail, FittedModel
from pyconsensus.model.equivalence import Equivalence
from pyconsensus.model.request import Request
from pyconsensus.model.transfer import with_transfer
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.numerics.roots import solve
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

FORMS = "log, logit, box-cox:P, folded-power:P or none"

_LARGEST_BEND = 0.25
"""The change in the slope over one standard uncertainty past which linearising is doubtful."""


class Transformation:
    """A re-expression of the values, with uncertainties by the delta method.

    Args:
        name: ``"log"``; ``"box-cox:P"`` for (xᵖ − 1)/p; ``"logit"``; or ``"folded-power:P"``
            for xᵖ − (1 − x)ᵖ. P = 0 gives the log and the logit.

    Example:
        >>> float(Transformation("box-cox:0.5")(9))
        4.0
    """

    def __init__(self, name: str) -> None:
        spelled = {"log": "box-cox:0", "logit": "folded-power:0"}.get(str(name), str(name))
        family, _, text = spelled.partition(":")
        self._folded = family == "folded-power"
        try:
            self._power = float(text if self._folded or family == "box-cox" else "")
        except ValueError:
            raise checks.bad_option("The transformation", FORMS, name) from None
        least, most = (0, 1) if self._folded else (-5, 5)
        if not least <= self._power <= most:
            raise refusal(
                "bad-option",
                "The power of {family} must be from {least} to {most}; got {text}.",
                family=phrases.words(family),
                least=least,
                most=most,
                text=text,
            )
        plain = "logit" if self._folded else "log"
        self.name: str = f"{family}:{self._power:.15g}" if self._power else plain

    def __repr__(self) -> str:
        return f"Transformation({self.name!r})"

    def __call__(self, x: ArrayLike) -> Any:
        """The transformed values."""
        x, p = np.asarray(x, dtype=float), self._power
        if not self._folded:
            return special.boxcox(x, p)
        return x**p - (1 - x) ** p if p else special.logit(x)

    def derivative(self, x: ArrayLike) -> Any:
        """The slope, which turns an uncertainty into one on the new scale."""
        x, p = np.asarray(x, dtype=float), self._power
        return (p or 1) * (x ** (p - 1) + (1 - x) ** (p - 1)) if self._folded else x ** (p - 1)

    def inverse(self, y: ArrayLike) -> Any:
        """The original values. What lies beyond the range of the transformation gives its end."""
        y, p = np.clip(np.asarray(y, dtype=float), *self(self.domain)), self._power
        if not self._folded:
            return special.inv_boxcox(y, p)
        return solve(lambda x: self(x) - y, 0 * y, 0 * y + 1)[()] if p else special.expit(y)

    @property
    def domain(self) -> tuple[float, float]:
        """The values that can be transformed lie between these two."""
        return 0.0, 1.0 if self._folded else np.inf

    def apply(self, data: Comparison) -> Comparison:
        """The comparison on the new scale."""
        x = data.corrected_values
        wanted = "between 0 and 1" if self._folded else "above 0"
        for j in np.flatnonzero((x <= 0) | (x >= self.domain[1])):
            raise refusal(
                "unsuited-scale",
                "The {scale} transformation needs values {wanted}, and {lab} has {x:g}.",
                scale=phrases.words(self.name),
                wanted=phrases.words(wanted),
                lab=phrases.labs(data.labs[j]),
                x=x[j],
            )
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            y, slope = self(x), self.derivative(x)
            lost = ~(np.spacing(abs(y)) < 1e-6 * data.uncertainties * slope)
        if lost.any():
            raise refusal(
                "unsuited-scale",
                "On the {scale} scale the result of {lab} loses its digits.",
                "Use a unit in which the values are nearer to 1, or no transformation.",
                scale=phrases.words(self.name),
                lab=phrases.labs(data.labs[lost.argmax()]),
            )
        room = np.minimum(x, self.domain[1] - x)
        bent = np.flatnonzero(abs(self._power - 1) * data.uncertainties > _LARGEST_BEND * room)
        notes = list(data.notes)
        if len(bent):
            notes.append(
                Notice(
                    "rough-transformation",
                    "The uncertainty of {labs} is too large for the {scale} transformation to be "
                    "nearly linear, so it carries over only roughly.",
                    labs=phrases.labs(data.labs[j] for j in bent),
                    scale=phrases.words(self.name),
                )
            )
        parts = {"s": data.s, "u_b": data.u_b, "uncertainties": data.uncertainties}
        return data.replace(
            values=y,
            bias_mean=None,
            unit=f"{self.name}({data.unit or 'value'})",
            notes=notes,
            **{name: part * slope for name, part in parts.items() if part is not None},
        )

    def back(self, result: Consensus, data: Comparison) -> Consensus:
        """A result on the scale of ``data``, from one that was fitted to ``apply(data)``.

        The value and the ends of the interval are transformed back, and the uncertainty is divided
        by the slope. τ and the degrees of equivalence have no meaning but on the new scale.
        """
        points = np.array([result.value, *result.interval])
        ends = self(self.domain)
        if (points <= ends[0]).any() or (points >= ends[1]).any():
            raise refusal(
                "unsuited-scale",
                "The interval reaches past the range of the {scale} transformation, so it cannot "
                "be brought back.",
                "Use a power nearer to 0.",
                scale=phrases.words(self.name),
            )
        value, low, high = map(float, self.inverse(points))
        numbers = {"value": result.value, "uncertainty": result.uncertainty, "tau": result.tau}
        note = Notice(
            "transformed",
            "The results were combined on the {scale} scale. Degrees of equivalence stay on that "
            "scale.",
            scale=phrases.words(self.name),
        )
        details = [
            Detail(f"transformed_{k}", f"Transformed {k}", v, "transformed")
            for k, v in numbers.items()
        ]
        unitless = [d for d in result.described_details if d.kind in ("number", "fraction")]
        if errors := result.details.get("mcse"):
            slopes = self.derivative([value, low, high])
            restored = {k: errors.get(k, 0) / slopes[0] for k in ("value", "uncertainty")}
            restored["interval"] = (errors.get("interval", 0) / slopes[1:]).tolist()
            restored |= {f"transformed_{k}": errors.get(k, 0) for k in numbers}
            restored |= {d.key: errors[d.key] for d in unitless if d.key in errors}
            details.append(Detail("mcse", "", restored, "length"))
        details += [
            Detail(
                f"transformed_{d.key}",
                f"{d.label}, on the {self.name} scale",
                d.value,
                "transformed",
            )
            for d in result.described_details
            if d.label and d.kind == "length" and isinstance(d.value, float)
        ]
        return replace(
            result,
            title=f"{result.title}, on the {self.name} scale",
            data=data,
            value=value,
            uncertainty=float(result.uncertainty / self.derivative(value)),
            interval=(low, high),
            tau=None,
            distribution=_Restored(result.distribution, self),
            warnings=(*result.warnings, note),
            settings={**result.settings, "transform": self.name},
            _details=details + unitless,
            _request=replace(result._request, transform=self.name),
            _combined=result,
            _analysis=_Transformed(result.analysis, self),
        )


@dataclass(frozen=True, eq=False, repr=False)
class _Restored(Distribution):
    base: Distribution
    transformation: Transformation

    def support(self) -> tuple[float, float]:
        return self.transformation.domain

    def _pdf(self, x: Array) -> Array:
        return np.asarray(self.base.pdf(self.transformation(x)) * self.transformation.derivative(x))

    def _cdf(self, x: Array) -> Array:
        return np.asarray(self.base.cdf(self.transformation(x)))

    def _ppf(self, p: Array) -> Array:
        return np.asarray(self.transformation.inverse(self.base.ppf(p)))


@dataclass(frozen=True, eq=False)
class _Transformed:
    """Everything but μ stays on the new scale."""

    base: FittedModel
    transformation: Transformation

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        return self.base.equivalence(kind, ignore_dark)

    def further_details(self) -> list[Detail]:
        return []

    def release(self) -> None:
        self.base.release()

    def posteriors(self) -> dict[str, Any]:
        return self.base.posteriors()

    def draws(self, size: int | None, rng: np.random.Generator) -> dict[str, Array]:
        drawn = self.base.draws(size, rng)
        return drawn | {"mu": self.transformation.inverse(drawn["mu"])}


def prepared(data: Comparison, request: Request) -> Comparison:
    """The data as they are combined: with the transfer uncertainty, and on the scale of the fit."""
    data = with_transfer(data, request.transfer)
    return Transformation(request.transform).apply(data) if request.transform else data
