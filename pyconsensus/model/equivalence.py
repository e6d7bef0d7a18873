"""Degrees of equivalence, as every method and back end returns them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.numerics import Array
from pyconsensus.support.notices import rows_of
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

KINDS = {"mra": "as defined in the CIPM MRA", "loo": "leave-one-out"}


class Spread(NamedTuple):
    """The uncertainties of differences, as arrays of one shape.

    The errors are Monte Carlo standard errors, and are zero where nothing was sampled.
    """

    uncertainty: Array
    expanded: Array
    uncertainty_error: Array
    expanded_error: Array


@dataclass(frozen=True, eq=False)
class Participants:
    """Who has a degree of equivalence, where that is not one laboratory for each row of data.

    Attributes:
        groups: In a link, whether each is of the ``"key"`` comparison, the ``"regional"`` one,
            or ``"both"``.
    """

    labs: tuple[str, ...]
    included: NDArray[np.bool_]
    unit: str | None
    groups: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Equivalence(Displayed):
    """Each laboratory against the consensus, and each against each other.

    Expanded uncertainties U are for 95 %, as the CIPM MRA requires, unless ``k`` is set. A
    difference D is significant when it is larger in size than U, so that En = D/U is beyond ±1.

    Attributes:
        kind: ``"mra"`` or ``"loo"``.
        ignore_dark: Whether dark uncertainty was left out of each laboratory's own error.
        warnings: What a reader of the tables must know.
        basis: How the uncertainty of a unilateral difference is made up, in words.
        pair_basis: The same for a bilateral one.
        adds_dark: Whether the method has dark uncertainty that `ignore_dark` can leave out.
        k: The coverage factor that was asked for in place of the 95 % half-width, if any.
    """

    kind: str
    ignore_dark: bool
    _data: Comparison | Participants
    _differences: Array
    _difference_errors: Array
    _spread: Spread
    _pairs: Callable[[], tuple[Array, Array, Spread]]
    """Gives square matrices. It runs only when needed, since its cost grows as n²."""
    warnings: tuple[str, ...] = ()
    basis: str = ""
    pair_basis: str = ""
    adds_dark: bool = True
    k: float | None = None

    @cached_property
    def _unilateral(self) -> dict[str, Any]:
        data, spread = self._data, self._spread
        columns = _columns(self._differences, self._difference_errors, spread, self.k)
        columns["included"] = data.included
        # A laboratory that is its own reference has D = U = 0.
        columns["en"] = self._differences / np.where(
            spread.expanded > 0, columns["expanded"], np.inf
        )
        if isinstance(data, Participants) and data.groups:
            columns["comparison"] = data.groups
        return {"lab": data.labs, **columns}

    @property
    def labs(self) -> tuple[str, ...]:
        """The laboratories, in the order of the tables."""
        return self._data.labs

    @property
    def expanded_name(self) -> str:
        """The symbol of the expanded uncertainty."""
        return "U" if self.k else "U95"

    def matrix(self, column: str) -> Array:
        """A column of the bilateral table as a square, row less column; NaN on the diagonal."""
        square = np.full((len(self.labs),) * 2, np.nan)
        square[~np.eye(len(square), dtype=bool)] = self._bilateral[column]
        return square

    @cached_property
    def _bilateral(self) -> dict[str, Any]:
        differences, errors, spread = self._pairs()
        del self.__dict__["_pairs"]  # It holds the draws, which are large.
        pairs = np.nonzero(~np.eye(len(differences), dtype=bool))
        labs = np.array(self._data.labs, dtype=object)
        columns = _columns(
            differences[pairs], errors[pairs], Spread(*(matrix[pairs] for matrix in spread)), self.k
        )
        return {"lab": labs[pairs[0]], "other": labs[pairs[1]], **columns}

    @property
    def unilateral(self) -> pd.DataFrame:
        """One row per laboratory, in the order of the input."""
        return _frame(self._unilateral)

    @property
    def bilateral(self) -> pd.DataFrame:
        """One row per ordered pair; the difference is ``lab`` minus ``other``."""
        return _frame(self._bilateral)

    def columns(self, table: str) -> dict[str, Any]:
        """The columns of the ``"unilateral"`` or ``"bilateral"`` table. Asking for the second
        computes it, and frees the draws that it rests on."""
        return self._bilateral if table == "bilateral" else self._unilateral

    def records(self, table: str) -> list[dict[str, Any]]:
        """The rows of the ``"unilateral"`` or ``"bilateral"`` table, as plain dictionaries."""
        columns = self.columns(table)
        lists = [c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values()]
        return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """The unilateral and the bilateral table, ready for JSON."""
        return {
            "kind": self.kind,
            "ignore_dark": self.ignore_dark,
            "unit": self.unit,
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
            "k": self.k,
            "basis": self.basis,
            "pair_basis": self.pair_basis,
            "unilateral": self.records("unilateral"),
            "bilateral": self.records("bilateral"),
        }

    @property
    def unit(self) -> str | None:
        """The unit of the differences; after a transformation, that of its scale."""
        return self._data.unit

    @property
    def description(self) -> str:
        """The form of these degrees of equivalence, in words."""
        words = [KINDS[self.kind]]
        if self.ignore_dark and self.adds_dark:
            words.append("without dark uncertainty")
        if self.k:
            words.append(f"with k = {self.k:g}")
        return ", ".join(words)

    def with_factor(self, k: float) -> Equivalence:
        """These degrees of equivalence with U = k·u(D), if their pairs are still uncomputed."""
        said = f"U is {k:g} times u(D), in place of the half-width U95."
        return replace(
            self, k=k, basis=f"{self.basis} {said}", pair_basis=f"{self.pair_basis} {said}"
        )

    def tables(self) -> list[Table]:
        """The unilateral and the bilateral table, rounded for a reader."""
        return tables.of_equivalence(self)


def _columns(differences: Array, errors: Array, spread: Spread, k: float | None) -> dict[str, Any]:
    if k:
        spread = spread._replace(
            expanded=k * spread.uncertainty, expanded_error=k * spread.uncertainty_error
        )
    return {
        "difference": differences,
        "uncertainty": spread.uncertainty,
        "expanded": spread.expanded,
        "significant": abs(differences) > spread.expanded,
        "difference_mcse": errors,
        "uncertainty_mcse": spread.uncertainty_error,
        "expanded_mcse": spread.expanded_error,
    }


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns, copy=True)
