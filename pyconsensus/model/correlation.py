"""Checking a correlation matrix, with messages that say where it is wrong."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from pyconsensus.model.axes import labelled
from pyconsensus.numerics import Array
from pyconsensus.reading.formats.r_tables import r_labels
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.phrases import Phrase

_ROUNDING = 1e-12
_LEAST_EIGENVALUE = 1e-10


def correlation_matrix(given: Any, labs: Sequence[str]) -> Array | None:
    """A checked, read-only matrix in the order of ``labs``; None if nothing is correlated.

    Args:
        given: A square array, a table of pandas, xarray or R labelled by laboratory, or a mapping
            from pairs of labels to their correlation.
    """
    if given is None:
        return None
    if len(labs) > limits.CORRELATED_LABORATORIES:
        raise refusal(
            "too-large",
            "Correlations are limited to {most:,} laboratories, and there are {count:,}.",
            most=limits.CORRELATED_LABORATORIES,
            count=len(labs),
        )
    matrix = _from_pairs(given, labs) if isinstance(given, Mapping) else _from_table(given, labs)
    _check_entries(matrix, labs)
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1)
    if np.count_nonzero(matrix) == len(labs):
        return None
    _check_definite(matrix, labs)
    matrix.flags.writeable = False
    return matrix


def check_labels(named: Collection[str], labs: Collection[str], complete: bool) -> None:
    """Refuse labels that the data lack, and, for a ``complete`` matrix, the reverse."""
    unknown = [lab for lab in named if lab not in labs]
    missing = [lab for lab in labs if lab not in named] if complete else []
    faults = []
    if unknown:
        faults.append(Phrase("name {labs}, which the data lack", labs=phrases.labs(unknown)))
    if missing:
        faults.append(Phrase("lack {labs}, which the data have", labs=phrases.labs(missing)))
    if faults:
        raise refusal(
            "bad-correlation",
            "The correlations {faults}.",
            "Make the labels match.",
            faults=phrases.joined(faults, ", and "),
        )


def _from_pairs(pairs: Mapping[Any, Any], labs: Sequence[str]) -> Array:
    place = {lab: j for j, lab in enumerate(labs)}
    matrix = np.eye(len(labs))
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise refusal(
                "bad-correlation",
                "A correlation needs a pair of labels as its key, not {pair!r}.",
                pair=pair,
            )
        lab, other = map(str, pair)
        check_labels((lab, other), place, complete=False)
        number = checks.real(value)
        if number is None or not math.isfinite(number):
            raise refusal(
                "bad-correlation",
                "The correlation of {lab} and {other} must be a finite number; got {value!r}.",
                lab=phrases.labs(lab),
                other=phrases.labs(other),
                value=value,
            )
        matrix[place[lab], place[other]] = number
        if pair[::-1] not in pairs:
            matrix[place[other], place[lab]] = number
    return matrix


def _from_table(table: Any, labs: Sequence[str]) -> Array:
    try:
        matrix = np.array(table, dtype=float)
    except (TypeError, ValueError):
        raise refusal(
            "bad-correlation", "The correlation matrix must be a square table of numbers."
        ) from None
    frame = labelled(table, 2)
    if axes := r_labels(table) if frame is None else frame.axes:
        places = []
        # R may name one side alone, whose order is then that of both.
        for axis in (axes[0], axes[-1]):
            names = [str(name).strip() for name in axis]
            check_labels(names, labs, complete=True)
            places.append([names.index(lab) for lab in labs])
        if matrix.shape == (len(labs), len(labs)):
            return matrix[np.ix_(*places)]
    if matrix.shape != (len(labs), len(labs)):
        raise refusal(
            "bad-correlation",
            "The correlation matrix has the shape {shape}, but there are {count} laboratories.",
            "Give one row and one column for each, excluded ones too.",
            shape=phrases.words(matrix.shape),
            count=len(labs),
        )
    return matrix


def _check_entries(matrix: Array, labs: Sequence[str]) -> None:
    for j in np.flatnonzero(~(abs(np.diag(matrix) - 1) <= _ROUNDING)).tolist():
        raise refusal(
            "bad-correlation",
            "The correlation of {lab} with itself is {r:g}, and must be 1.",
            "If these are covariances, divide each by the two standard uncertainties.",
            lab=phrases.labs(labs[j]),
            r=matrix[j, j],
        )
    for i, j in np.argwhere(~(abs(matrix) <= 1 + _ROUNDING)):
        raise refusal(
            "bad-correlation",
            "The correlation of {lab} and {other} is {r:g}, and must be a number between -1 and 1.",
            lab=phrases.labs(labs[i]),
            other=phrases.labs(labs[j]),
            r=matrix[i, j],
        )
    for i, j in np.argwhere(abs(matrix - matrix.T) > _ROUNDING):
        raise refusal(
            "bad-correlation",
            "The correlations are not symmetric: {lab} with {other} is {r:.12g}, but {other} with "
            "{lab} is {reverse:.12g}.",
            "Correct one of them.",
            lab=phrases.labs(labs[i]),
            other=phrases.labs(labs[j]),
            r=matrix[i, j],
            reverse=matrix[j, i],
        )


def _check_definite(matrix: Array, labs: Sequence[str]) -> None:
    def fails(part: Array) -> bool:
        try:
            np.linalg.cholesky(part - _LEAST_EIGENVALUE * np.eye(len(part)))
        except np.linalg.LinAlgError:
            return True
        return False

    if not fails(matrix):
        return
    # The eigenvector of the least eigenvalue is the combination that has no positive variance.
    ranked = np.argsort(-abs(np.linalg.eigh(matrix)[1][:, 0]))
    size = bisect_left(
        range(len(labs)), True, 2, key=lambda k: fails(matrix[np.ix_(ranked[:k], ranked[:k])])
    )
    raise refusal(
        "bad-correlation",
        "The correlation matrix is not positive definite: the correlations among {labs} would "
        "give some combination of their results a variance of zero or less.",
        "Check them.",
        labs=phrases.labs(labs[j] for j in sorted(ranked[:size])),
    )
