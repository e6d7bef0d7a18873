"""Degrees of equivalence relative to the reference value, and the scales that they are shown on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.reading.units import fraction_of
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import InputError, refusal

if TYPE_CHECKING:
    from pyconsensus.model.consensus import Consensus

_UNITS = "%, ‰, ppm, ppb, a power of ten such as 1e-9, or a ratio of units such as mGy/Gy"
_LEAST_DISTANCE = 10
"""How many of its standard uncertainties a reference value must lie from 0."""


class Scale(NamedTuple):
    """One way in which a reader is shown degrees of equivalence.

    Attributes:
        unit: That of the numbers shown. A relative scale without one has plain ratios.
        factor: What the numbers of the table are multiplied by.
        prefix: How the names of its columns in the table start.
    """

    unit: str | None
    is_relative: bool = False
    factor: float = 1.0
    prefix: str = ""

    def numbers(self, row: Mapping[str, Any]) -> tuple[Any, Any, Any]:
        """D, u(D) and U of a row of a table, or of its whole columns."""
        d, expanded = (self.factor * row[self.prefix + name] for name in ("difference", "expanded"))
        if not self.prefix:
            return d, self.factor * row["uncertainty"], expanded
        whole = row["expanded"]
        return d, expanded * row["uncertainty"] / (whole + (whole == 0)), expanded

    def named(self, symbol: str) -> str:
        """A quantity's name on this scale, without the unit."""
        return f"Relative {symbol}" if self.is_relative else symbol

    def heading(self, symbol: str) -> str:
        """A quantity over its unit, for a column."""
        return per(self.named(symbol), self.unit)

    def title(self, words: str) -> str:
        """The title of a table whose numbers are on this scale."""
        words += ", as relative differences" if self.is_relative else ""
        return f"{words}{'' if self.is_relative else ','} in {self.unit}" if self.unit else words


class Relative(NamedTuple):
    """What degrees of equivalence are divided by.

    Attributes:
        sizes: |x_ref|, as one number or as one for each row of the data. It is 1 on the log scale.
        said: How the relative figures are made, in sentences.
    """

    unit: str
    sizes: Array | float
    said: tuple[str, ...]

    def scale(self) -> Scale:
        """The scale of the unit that was named."""
        return Scale(self.unit, True, fraction_of(self.unit) or 1.0, "relative_")

    def of_each(self, columns: Mapping[str, Any], rows: Any) -> dict[str, Array]:
        """The relative columns of a unilateral table that has some ``rows`` of the data."""
        size = self.sizes[rows] if isinstance(self.sizes, np.ndarray) else self.sizes
        return {f"relative_{name}": columns[name] / size for name in ("difference", "expanded")}

    def of_pairs(
        self, columns: Mapping[str, Any], d: Array, u: Array, i: Any, j: Any
    ) -> dict[str, Array]:
        """Those of the pairs of rows ``i`` less ``j``, whose own D and u(D) are ``d`` and ``u``."""
        if not isinstance(self.sizes, np.ndarray):
            return self.of_each(columns, None)
        a, b, pair = self.sizes[i], self.sizes[j], columns["uncertainty"]
        # The variance of D_i/a − D_j/b, with 2 cov(D_i, D_j) = u_i² + u_j² − u_ij².
        variance = (b - a) * ((u[i] / a) ** 2 / b - (u[j] / b) ** 2 / a) + (pair / a) * (pair / b)
        return {
            "relative_difference": d[i] / a - d[j] / b,
            "relative_expanded": columns["expanded"] / pair * np.sqrt(np.maximum(variance, 0)),
        }


def per(symbol: str, unit: str | None) -> str:
    """A quantity over its unit, as the head of a column."""
    return f"{symbol} / {f'({unit})' if set(unit) & set(' /') else unit}" if unit else symbol


def checked_unit(name: str, unit: object) -> str:
    """The unit of a ratio as text. Python and TOML give 1e-9 as a number."""
    text = unit.strip() if isinstance(unit, str) else ""
    if (number := checks.real(unit)) and float(f"{number:.0e}") == number:
        text = f"{number:.0e}".replace("e-0", "e-")
    if not fraction_of(text):
        raise checks.bad_option(name, _UNITS, unit)
    return text


def relative_of(result: Consensus) -> Relative | None:
    """The relative form that a result's request asks for, if any.

    Raises:
        InputError: There is no reference value that a difference can be a share of.
    """
    request, data = result._request, result.data
    if request.relative is None:
        return None
    if request.transform == "log":
        return Relative(request.relative, 1.0, ())
    if request.transform:
        raise _without(
            "On the {scale} scale, a degree of equivalence is no share of the reference value.",
            scale=phrases.words(request.transform),
        )
    if count := len(result.parts().get("artefacts", ())[1:]):
        raise _without(
            "Relative degrees of equivalence need one reference value, and each of the {count} "
            "artefacts of this circulation has its own.",
            count=count + 1,
        )
    near = (
        "Relative degrees of equivalence need a reference value that is more than ten standard "
        "uncertainties from 0, and {whose} is {value:.6g}, with a standard uncertainty of {u:.2g}."
    )
    if result.has_value:
        if abs(result.value) <= _LEAST_DISTANCE * result.uncertainty:
            raise _without(
                near, whose=phrases.words("this one"), value=result.value, u=result.uncertainty
            )
        said = "A relative figure is the absolute one over the size of the reference value."
        return Relative(request.relative, abs(result.value), (said,))
    values, u = np.asarray(data.reference), np.asarray(data.u_reference)
    sizes: Array = np.abs(values)
    shown = True if data.equivalence is None else data.equivalence
    for j in np.flatnonzero((sizes <= _LEAST_DISTANCE * u) & shown):
        whose = phrases.Phrase("that of {lab}", lab=phrases.labs(data.labs[j]))
        raise _without(near, whose=whose, value=values[j], u=u[j])
    sentences = (
        "A relative figure is the absolute one over the size of that laboratory's reference value.",
        "A pair's relative D is the difference of two such figures, so it can be significant "
        "where the absolute D is not, or the reverse.",
    )
    return Relative(request.relative, sizes, sentences)


def _without(finding: str, **fields: Any) -> InputError:
    remedy = "Give {give:relative=none} for the absolute ones alone."
    return refusal("no-relative-form", finding, remedy, **fields)
