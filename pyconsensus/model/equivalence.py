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
from pyconsensus.model.relative import Relative, Scale
from pyconsensus.numerics import Array, Index
from pyconsensus.support.notices import rows_of
from pyconsensus.support.phrases import listed
from pyconsensus.support.records import Records
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

KINDS = {"mra": "as defined in the CIPM MRA", "loo": "leave-one-out"}
_REGIONAL = "Regional comparison"
_LOGARITHMIC = (
    "D is the natural logarithm of a ratio of values, which is their relative difference as long "
    "as that is small."
)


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
        equivalence: Whether each one's degree of equivalence is stated; None for all.
    """

    labs: tuple[str, ...]
    included: NDArray[np.bool_]
    unit: str | None
    groups: tuple[str, ...] = ()
    equivalence: NDArray[np.bool_] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Equivalence(Displayed):
    """Each laboratory against the consensus, and each against each other.

    Expanded uncertainties U are for 95 %, as the CIPM MRA requires, unless ``k`` is set. A
    difference D is significant when it is larger in size than U, so that En = D/U is beyond ±1.
    The tables have only the rows that the data's column ``equivalence`` asks for.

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
    _logarithmic: bool = False
    """Whether the differences are those of logarithms, and so are relative ones."""
    _relative: Relative | None = None
    _weighs: bool = True
    """Whether the included results make the reference value."""

    @cached_property
    def _rows(self) -> Index:
        """The rows of the data whose degrees of equivalence are stated."""
        shown = self._data.equivalence
        return np.arange(len(self._data.labs)) if shown is None else np.flatnonzero(shown)

    @property
    def _groups(self) -> tuple[str, ...]:
        return self._data.groups if isinstance(self._data, Participants) else ()

    @cached_property
    def _unilateral(self) -> dict[str, Any]:
        data, spread = self._data, self._spread
        columns = _columns(self._differences, self._difference_errors, spread, self.k)
        columns["included"] = data.included
        # A laboratory that is its own reference has D = U = 0.
        columns["en"] = self._differences / np.where(
            spread.expanded > 0, columns["expanded"], np.inf
        )
        columns = {name: column[self._rows] for name, column in columns.items()}
        if self._groups:
            columns["comparison"] = tuple(self._groups[j] for j in self._rows)
        if self._relative:
            columns |= self._relative.of_each(columns, self._rows)
        return {"lab": self.labs, **columns}

    @cached_property
    def labs(self) -> tuple[str, ...]:
        """The laboratories, in the order of the tables."""
        return tuple(self._data.labs[j] for j in self._rows)

    @property
    def _unstated(self) -> Index:
        """The rows of the data that the tables leave out."""
        return np.setdiff1d(range(len(self._data.labs)), self._rows)

    @property
    def relative(self) -> str | None:
        """The unit in which a reader is shown the relative figures, if those were asked for."""
        return self._relative.unit if self._relative else None

    @property
    def _scales(self) -> list[Scale]:
        """The scales that tables show. A graph has the last."""
        asked = [self._relative.scale()] if self._relative else []
        return (asked or [Scale(None, True)]) if self._logarithmic else [Scale(self.unit), *asked]

    @property
    def notes(self) -> list[str]:
        """Sentences on the rows that the tables lack, and on what relative figures are."""
        data, groups = self._data, self._groups
        counts: dict[bool, list[str]] = {True: [], False: []}
        for j in self._unstated:
            in_key = not groups or groups[j] in ("key", "both")
            counts[bool(self._weighs and in_key and data.included[j])].append(data.labs[j])
        said = []
        if labs := counts[True]:
            count, have = ("count", "have") if labs[1:] else ("counts", "has")
            but = f"but {have} no degree of equivalence"
            said.append(f"{listed(labs, 100)} {count} in the reference value, {but}.")
        if labs := counts[False]:
            said.append(f"No degree of equivalence is stated for {listed(labs, 100)}.")
        said += [_LOGARITHMIC] if self._logarithmic else []
        return [*said, *(self._relative.said if self._relative else ())]

    @property
    def expanded_name(self) -> str:
        """The symbol of the expanded uncertainty."""
        return "U" if self.k else "U95"

    def matrix(self, column: str) -> Array:
        """A column of the bilateral table as a square, row less column; NaN on the diagonal."""
        return self._square(self._bilateral[column])

    def _matrices(self, scale: Scale) -> list[Array]:
        """D, u(D) and U of the pairs on one of the `_scales`, each as a square."""
        return [self._square(column) for column in scale.numbers(self._bilateral)]

    def _square(self, column: Array) -> Array:
        square = np.full((len(self.labs),) * 2, np.nan)
        square[~np.eye(len(square), dtype=bool)] = column
        return square

    @cached_property
    def _bilateral(self) -> dict[str, Any]:
        differences, errors, spread = self._pairs()
        del self.__dict__["_pairs"]  # It holds the draws, which are large.
        pairs = tuple(self._rows[at] for at in np.nonzero(~np.eye(len(self._rows), dtype=bool)))
        labs = np.array(self._data.labs, dtype=object)
        columns = _columns(
            differences[pairs], errors[pairs], Spread(*(matrix[pairs] for matrix in spread)), self.k
        )
        if self._relative:
            each = self._differences, self._spread.uncertainty
            columns |= self._relative.of_pairs(columns, *each, *pairs)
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
        return self._stored() | {"bilateral": self.records("bilateral")}

    def _stored(self) -> dict[str, Any]:
        """`to_dict` with the pairs left as columns, for `json_bytes`."""
        return {
            "kind": self.kind,
            "ignore_dark": self.ignore_dark,
            "unit": self.unit,
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
            "k": self.k,
            "basis": self.basis,
            "pair_basis": self.pair_basis,
            **({"relative": self.relative} if self.relative else {}),
            **({"notes": notes} if (notes := self.notes) else {}),
            "unilateral": self.records("unilateral"),
            "bilateral": Records.of(self._bilateral),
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

    def _comparisons(self) -> dict[str, Index]:
        """In a link, the rows of the unilateral table that come from each comparison, by name."""
        groups = self._unilateral.get("comparison", ())
        names = [
            "Key comparison" if group in ("key", "both") else group.replace("regional", _REGIONAL)
            for group in groups
        ]
        return {name: np.flatnonzero(np.array(names) == name) for name in dict.fromkeys(names)}

    def _of_every_row(self) -> Equivalence:
        """These with the rows that are not stated, if their pairs are still uncomputed."""
        data = self._data
        return replace(self, _data=Participants(data.labs, data.included, data.unit, self._groups))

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
