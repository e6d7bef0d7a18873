"""The checked, immutable input of every method."""

from __future__ import annotations

import difflib
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyconsensus.model import tables
from pyconsensus.model.carried_units import in_one_unit
from pyconsensus.model.columns import Columns
from pyconsensus.model.correlation import correlation_matrix
from pyconsensus.model.pairing import by_label, paired
from pyconsensus.model.replicates import from_replicates
from pyconsensus.numerics import Array
from pyconsensus.reading.record import Reading
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.reading.source import InputFile, is_frame
from pyconsensus.reading.vocabulary import FURTHER
from pyconsensus.support import checks, limits, notices, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

BIAS_SHAPES = ("normal", "uniform", "triangular")
_ANNOTATIONS = {
    *("included", "equivalence", "reasons", "unit", "correlation", "measurand"),
    *("settings", "notes", "reading"),
}
"""What can be changed while the results remain those of their file."""
_RESULTS = {"values", "uncertainties", "labs", "n", "s", "u_b"}
"""What cannot be changed while the record of their reading remains true."""
_NO_SETTINGS = SavedSettings()
TABLE_ALONE = Notice(
    "bad-argument", "A table takes no other argument but the unit.", "Use replace afterwards."
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Comparison(Displayed):
    """The results that several laboratories reported for one measurand.

    Series are paired by their indexes, which also give the labels if they are text.

    Args:
        values: The measured values; or, with no other argument, a table as for `from_frame`.
        uncertainties: Their standard uncertainties. Leave out to derive them from ``n``, ``s``
            and ``u_b`` as √(s²/n + u_b²).
        dof: Degrees of freedom, at least 1; ``None`` or infinity where there are none. With
            ``n`` and ``s`` the default is the Welch-Satterthwaite value (n − 1)·u⁴/(s²/n)².
        labs: Distinct labels; by default L1, L2, ...
        included: Whether each result enters the consensus. The others still get degrees of
            equivalence.
        unit: The unit of the values, as text.
        n: The number of replicates behind each value.
        s: The standard deviation of those replicates.
        u_b: The Type B standard uncertainty; 0 if ``s`` is given without it.
        bias: The shape of each Type B distribution: normal, uniform, triangular or ``None``.
        bias_mean: The known mean of each laboratory's bias, which is taken off its value.
        weights: Weights for the linear pool.
        reference: Each laboratory's own reference value, for the method ``assigned``.
        u_reference: Its standard uncertainty.
        u_transfer: The uncertainty from the travelling standard, which `pyconsensus.fit` adds.
        link_correlation: The correlation of each result with that of the same laboratory in a
            key comparison, for `pyconsensus.link`.
        reasons: Why each excluded result is left out, as text or ``None``.
        equivalence: Whether each result gets a degree of equivalence; by default all do.
        correlation: The correlations between the results: a square array, a DataFrame or R matrix
            labelled by laboratory, or a mapping such as ``{("A", "B"): 0.6}``. It is kept as an
            array, or as ``None`` if nothing is correlated.
        measurand: The name of what was measured.
        settings: Analysis settings that came with the data.
        notes: What a reader assumed. Every result repeats these as warnings.
        files: Where the data were read from, for a report.
        reading: How they were read: the columns, the way to u, and what was not used.
        rows: The row of the source that each result came from, for error messages.

    Raises:
        InputError: An entry cannot be used; the message gives its row and laboratory.
    """

    design: ClassVar[str] = "fit"
    """The command that analyses such data."""

    values: Array
    uncertainties: Array
    dof: Array
    labs: tuple[str, ...]
    included: NDArray[np.bool_]
    unit: str | None
    n: Array | None
    s: Array | None
    u_b: Array | None
    bias: tuple[str | None, ...] | None
    bias_mean: Array | None
    weights: Array | None
    reference: Array | None
    u_reference: Array | None
    u_transfer: Array | None
    link_correlation: Array | None
    reasons: tuple[str | None, ...] | None
    equivalence: NDArray[np.bool_] | None
    correlation: Array | None
    measurand: str | None
    settings: SavedSettings
    notes: tuple[Notice, ...]
    files: tuple[InputFile, ...]
    reading: Reading | None
    _transfer: Array | float

    @by_label
    def __init__(
        self,
        values: ArrayLike,
        uncertainties: ArrayLike | None = None,
        dof: ArrayLike | Sequence[float | None] | None = None,
        labs: Iterable[object] | None = None,
        included: ArrayLike | None = None,
        unit: str | None = None,
        *,
        n: ArrayLike | None = None,
        s: ArrayLike | None = None,
        u_b: ArrayLike | None = None,
        bias: str | Iterable[str | None] | None = None,
        bias_mean: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        u_reference: ArrayLike | None = None,
        u_transfer: ArrayLike | None = None,
        link_correlation: ArrayLike | None = None,
        reasons: Iterable[str | None] | None = None,
        correlation: ArrayLike | pd.DataFrame | Mapping[tuple[str, str], float] | None = None,
        measurand: str | None = None,
        settings: SavedSettings | None = None,
        notes: Iterable[str] = (),
        files: Iterable[InputFile] = (),
        reading: Reading | None = None,
        rows: Sequence[int] | None = None,
        equivalence: ArrayLike | None = None,
        _transfer: Array | float = 0.0,
    ) -> None:
        if uncertainties is None and n is None and is_frame(values):
            others = (dof, labs, included, s, u_b, bias, bias_mean, weights, correlation, measurand)
            further = (reference, u_reference, u_transfer, link_correlation, reasons, equivalence)
            if any(other is not None for other in (*others, *further)):
                raise InputError(TABLE_ALONE)
            self.__dict__.update(vars(self.from_frame(values, unit=unit)))  # type: ignore[arg-type]
            return
        columns = self._columns(values, labs, rows)
        fields: dict[str, Any] = {
            "values": columns.numbers("value", values),
            "labs": columns.labs,
            "included": columns.flags("included", included),
            "unit": _text("unit", unit),
            "n": columns.optional("number of replicates n", n, least=1, whole=True),
            "s": columns.optional("standard deviation s", s, least=0),
            "u_b": columns.optional("Type B uncertainty u_b", u_b, least=0),
            "bias": columns.choices("bias", bias, BIAS_SHAPES),
            "bias_mean": columns.optional("bias_mean", bias_mean),
            "weights": columns.optional("weight", weights, least=0),
            "reference": columns.optional("reference", reference, missing=np.nan),
            "u_reference": columns.optional("u_reference", u_reference, least=0, missing=np.nan),
            "u_transfer": columns.optional("u_transfer", u_transfer, least=0),
            "link_correlation": columns.optional(
                "link_correlation", link_correlation, least=-1, missing=np.nan
            ),
            "reasons": reasons
            if reasons is None
            else tuple(_text("reason", entry) for entry in columns.entries("reason", reasons)),
            "equivalence": None
            if equivalence is None
            else columns.flags("equivalence", equivalence),
            "correlation": correlation_matrix(correlation, columns.labs),
            "measurand": _text("measurand", measurand),
            "settings": settings or _NO_SETTINGS,
            "notes": tuple(map(notices.as_notice, notes)),
            "files": tuple(files),
            "reading": reading,
            "_transfer": _transfer,
        }
        if fields["n"] is not None and fields["s"] is not None:
            if fields["u_b"] is None and uncertainties is None:
                fields["u_b"] = columns.numbers("u_b", 0.0)
            uncertainties, dof = from_replicates(columns, fields, uncertainties, dof)
        elif uncertainties is None:
            raise refusal(
                "bad-argument",
                "There are no uncertainties.",
                "Give the uncertainties, or n and s (and u_b) to derive them from.",
            )
        fields["uncertainties"] = columns.numbers("uncertainty", uncertainties, above=0)
        fields["dof"] = columns.numbers("degrees of freedom", dof, least=1, missing=np.inf)
        if True not in fields["included"].tolist():
            raise refusal("too-few-labs", "Every laboratory is excluded.", "Include at least one.")
        if equivalence is not None and not fields["equivalence"].any():
            raise refusal(
                "too-few-labs", "No row gets a degree of equivalence.", "Say yes for one."
            )
        self.__dict__.update(fields)

    @staticmethod
    def _columns(values: Any, labs: Any, rows: Sequence[int] | None) -> Columns:
        return Columns(values, labs, rows, limits.LABORATORIES)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Comparison:
        """Read a DataFrame of pandas or of R as a table in a file is; see `pyconsensus.read`."""
        if not is_frame(frame):
            raise refusal(
                "bad-argument",
                "A DataFrame of pandas or of R is needed, not a {kind}.",
                kind=type(frame).__name__,
            )
        from pyconsensus.model.loading import KEYWORDS, read

        for name in options:
            checks.choice("An option for a DataFrame", name, KEYWORDS)
        options.setdefault("repeats", cls.design == "circulation")
        return read(frame, **options)

    def __len__(self) -> int:
        return len(self.labs)

    @property
    def corrected_values(self) -> Array:
        """The values less their ``bias_mean``, as the methods use them."""
        return self.values if self.bias_mean is None else self.values - self.bias_mean

    @property
    def type_b(self) -> Array:
        """The stated u_b, or else what the replicates leave of each uncertainty."""
        if self.u_b is not None:
            return self.u_b
        type_a = 0 if self.s is None or self.n is None else self.s**2 / self.n
        return np.sqrt(np.maximum(self.uncertainties**2 - type_a, 0))

    @property
    def own_uncertainties(self) -> Array:
        """The uncertainties without a transfer uncertainty that `pyconsensus.fit` has added."""
        return self.uncertainties * np.sqrt(1 - self._transfer)

    @property
    def included_labs(self) -> tuple[str, ...]:
        """The labels of the laboratories that enter the consensus."""
        return tuple(dict.fromkeys(compress(self.labs, self.included)))

    @property
    def linked(self) -> NDArray[np.bool_]:
        """Whether each result is included, and correlated with another that is."""
        if self.correlation is None:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(
            self.included & (np.count_nonzero(self.correlation[:, self.included], axis=1) > 1)
        )

    def named(self, marked: ArrayLike) -> Phrase:
        """The labels of the marked laboratories, for a message."""
        return phrases.labs(self.labs[j] for j in np.flatnonzero(marked))

    def replace(self, **changes: Any) -> Comparison:
        """A copy with some of the constructor's arguments changed, checked anew."""
        files = self.files if changes.keys() <= _ANNOTATIONS else ()
        reading = self.reading if _RESULTS.isdisjoint(changes) else None
        changes = in_one_unit({"notes": self.notes} | changes, changes.get("unit", self.unit))
        changes = paired(changes, self.labs)
        return type(self)(**{**self.__dict__, "files": files, "reading": reading, **changes})

    def exclude(self, *labs: str | Iterable[str], reason: str | None = None) -> Comparison:
        """A copy in which the named laboratories are left out of the consensus, for a reason."""
        names, known = dict[str, None](), {*self.labs, *self._row_names}
        for given in labs:
            for lab in [given] if isinstance(given, str) or not np.iterable(given) else given:
                if not (isinstance(lab, str) and lab in known):
                    self.position(lab)  # It raises, with the nearest label.
                names[lab] = None
        kept = [
            names.keys().isdisjoint(own) for own in zip(self.labs, self._row_names, strict=True)
        ]
        reasons = self.reasons
        if reason:
            before = zip(kept, reasons or [None] * len(self), strict=True)
            reasons = tuple(own if stays else reason for stays, own in before)
        return self.replace(included=self.included & kept, reasons=reasons)._withdrawing(names)

    @property
    def _row_names(self) -> Sequence[str]:
        """The name by which each row alone can be excluded."""
        return self.labs

    def _withdrawing(self, names: Container[str]) -> Comparison:
        """These data, checked for whether the single measurements among ``names`` are left out."""
        return self

    def position(self, lab: str) -> int:
        """Where a laboratory stands in `labs`."""
        if lab in self.labs:
            return self.labs.index(lab)
        alike = [name for name in self.labs if name.casefold() == str(lab).casefold()]
        alike = alike or difflib.get_close_matches(
            str(lab), {*self.labs, *self._row_names} - {str(lab)}, n=1
        )
        raise refusal(
            "unknown-lab",
            "There is no laboratory {lab!r}.",
            "Did you mean {alike}?" if alike else "The laboratories are {all}.",
            lab=phrases.spelt(lab) if isinstance(lab, str) else lab,
            alike=phrases.spelt(alike[:1]),
            all=phrases.series(map(phrases.labs, dict.fromkeys(self.labs)), 30),
        )

    def _table(self) -> dict[str, Any]:
        return {
            "lab": self.labs,
            "value": self.values,
            "uncertainty": self.uncertainties,
            "dof": self.dof,
            "included": self.included,
            "n": self.n,
            "s": self.s,
            "u_b": self.u_b,
            "bias": self.bias,
            "bias_mean": self.bias_mean,
            "weight": self.weights,
            **{name: getattr(self, name) for name in FURTHER},
            "equivalence": self.equivalence,
            "reason": self.reasons,
        }

    def records(self) -> list[dict[str, Any]]:
        """One dictionary per result, with the optional columns that are present."""
        present = {
            name: [None if entry != entry else entry for entry in column.tolist()]
            if isinstance(column, np.ndarray)
            else column
            for name, column in self._table().items()
            if column is not None
        }
        return [dict(zip(present, row, strict=True)) for row in zip(*present.values(), strict=True)]

    def correlations(self) -> list[dict[str, Any]]:
        """One dictionary for each pair of laboratories that is correlated."""
        if self.correlation is None:
            return []
        return [
            {
                "lab": self.labs[i],
                "other": self.labs[j],
                "correlation": float(self.correlation[i, j]),
            }
            for i, j in np.argwhere(np.triu(self.correlation, 1))
        ]

    def to_dict(self) -> dict[str, Any]:
        """The data and the record of their reading, as a stored result holds them."""
        pairs = self.correlations()
        return {
            "labs": self.records(),
            **({"correlations": pairs} if pairs else {}),
            "reading": self.reading.to_dict() if self.reading else None,
            **({"notes": [notices.stored(note) for note in self.notes]} if self.notes else {}),
        }

    def to_frame(self) -> pd.DataFrame:
        """The data as a clean table, which `from_frame` reads back. It has no correlations."""
        import pandas as pd

        frame = pd.DataFrame(self.records()).rename(columns={"included": "include"})
        return frame.assign(unit=self.unit) if self.unit else frame

    def tables(self) -> list[Table]:
        """The data, unrounded."""
        return tables.of_comparison(self)


def _text(name: str, given: object) -> str | None:
    if given is not None and not isinstance(given, str):
        raise refusal(
            "bad-entry",
            "The {name} must be text, not {given!r}.",
            name=phrases.words(name),
            given=given,
        )
    return (given or "").strip() or None
