"""The input of a circulation."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyconsensus.model.columns import Columns
from pyconsensus.model.comparison import TABLE_ALONE, Comparison
from pyconsensus.model.pairing import by_label
from pyconsensus.numerics import Array
from pyconsensus.reading.dates import moment, written
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice

ONLY_ARTEFACT = "Artefact"


class Measurements(Comparison):
    """The rows of a circulation, of which a laboratory may have several.

    Args:
        values, uncertainties: As for `Comparison`, like the other keywords.
        artefacts: The artefact that each row is of; by default all are of one.
        dates: When each was measured, as dates or as text in the form 2021-01-31.
        u_common: The part of each standard uncertainty that is common to all measurements of its
            laboratory. A laboratory with one row needs none.
    """

    design = "circulation"
    artefacts: tuple[str, ...]
    dates: tuple[datetime.datetime, ...] | None
    u_common: Array | None

    @by_label
    def __init__(
        self,
        values: ArrayLike,
        uncertainties: ArrayLike | None = None,
        *,
        artefacts: Iterable[object] | None = None,
        dates: Iterable[object] | None = None,
        u_common: ArrayLike | None = None,
        **fields: Any,
    ) -> None:
        if fields.get("correlation") is not None:
            raise refusal(
                "bad-correlation",
                "A circulation takes no correlations between laboratories.",
                "Leave out {option:correlation}.",
            )
        super().__init__(values, uncertainties, **fields)
        if "artefacts" in vars(self):  # The values were a table, which has been read whole.
            if any(column is not None for column in (artefacts, dates, u_common)):
                raise InputError(TABLE_ALONE)
            return
        columns = self._columns(self.values, self.labs, fields.get("rows"))
        common = columns.optional("u_common", u_common, least=0, missing=np.nan)
        if common is not None:
            columns.refuse(
                common > self.uncertainties * (1 + 1e-12),
                Notice(
                    "bad-number",
                    "the common part u_common is above the standard uncertainty, of which it is a "
                    "part.",
                    "Correct one of them.",
                ),
            )
        self.__dict__.update(
            artefacts=columns.labels("artefact", ONLY_ARTEFACT if artefacts is None else artefacts),
            dates=None if dates is None else _moments(columns, dates),
            u_common=common,
        )

    @staticmethod
    def _columns(values: Any, labs: Any, rows: Sequence[int] | None) -> Columns:
        return Columns(values, labs, rows, limits.MEASUREMENTS, repeats=True)

    @property
    def _row_names(self) -> Sequence[str]:
        return _names_of(self.labs, self.artefacts, self.dates)

    @property
    def _withdrawn(self) -> NDArray[np.bool_]:
        """Whether each row is excluded although its laboratory is not. It then informs nothing."""
        kept = set(self.included_labs)
        return np.asarray(~self.included & [lab in kept for lab in self.labs])

    def _withdrawing(self, names: Container[str]) -> Measurements:
        counts, kept = Counter(self.labs), set(self.included_labs)
        for lab, name in zip(self.labs, self._row_names, strict=True):
            if name in names and lab not in kept and counts[lab] > 1:
                raise refusal(
                    "conflicting-options",
                    "{lab} is excluded as a whole, so all its measurements still inform the drift "
                    "and the differences between artefacts.",
                    "To leave one of them out, delete its row.",
                    lab=phrases.labs(lab),
                )
        return self

    def _without_withdrawn(self) -> Measurements:
        kept = np.flatnonzero(~self._withdrawn)
        if len(kept) == len(self):
            return self
        each = {
            name: [column[j] for j in kept]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray | tuple) and name not in ("notes", "files")
        }
        return cast(Measurements, self.replace(**each))

    def _table(self) -> dict[str, Any]:
        dates = None if self.dates is None else list(map(written, self.dates))
        first = {"lab": self.labs, "artefact": self.artefacts, "date": dates}
        return first | super()._table() | {"u_common": self.u_common}


@lru_cache(maxsize=4)
def _names_of(
    labs: tuple[str, ...], artefacts: tuple[str, ...], dates: tuple[datetime.datetime, ...] | None
) -> tuple[str, ...]:
    """As in "Pilot R1 2021-11-15", with what the data have of that, and a count if needed."""
    days = [date.date().isoformat() for date in dates] if dates else [""] * len(labs)
    names = [
        " ".join(filter(None, (lab, "" if artefact == ONLY_ARTEFACT else artefact, day)))
        for lab, artefact, day in zip(labs, artefacts, days, strict=True)
    ]
    counts, seen, found = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(name if counts[name] == 1 else f"{name} #{seen[name]}")
    return tuple(found)


def _moments(columns: Columns, dates: Iterable[object]) -> tuple[datetime.datetime, ...]:
    if isinstance(dates, np.ndarray) and dates.dtype.kind == "M":
        dates = dates.astype("datetime64[us]")
    found = []
    for j, entry in enumerate(columns.entries("date", dates)):
        if (when := _moment(entry)) is None:
            raise columns.error(
                j,
                Notice(
                    "bad-entry",
                    "the date is {entry!r}.",
                    "Give a date, or text as 2021-01-31.",
                    entry=entry,
                ),
            )
        found.append(when)
    return tuple(found)


def _moment(entry: object) -> datetime.datetime | None:
    # A zone can move a time out of the years 1 to 9999.
    with suppress(ValueError, OverflowError):
        given = datetime.datetime.fromisoformat(entry) if isinstance(entry, str) else entry
        if isinstance(given, datetime.date) and given == given:
            return moment(given)
    return None


def as_measurements(data: Comparison) -> Measurements:
    """Any comparison as a circulation; a plain one has one artefact."""
    if data.design == "link":
        raise refusal(
            "other-analysis", "These are the data of a link.", "Use {command:link} for them."
        )
    return data if isinstance(data, Measurements) else Measurements(**vars(data))
