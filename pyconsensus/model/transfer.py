"""The uncertainty that comes from the travelling standard, and not from a laboratory."""

import numpy as np

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.request import OFF
from pyconsensus.numerics import Array
from pyconsensus.support.notices import Notice

ADDED = "The transfer uncertainty was first added to the reported u, in squares."


def is_added(data: Comparison, transfer: float | str) -> bool:
    """Whether a request's ``transfer``, or the data's column, adds to the uncertainties."""
    return transfer != OFF and (bool(transfer) or data.u_transfer is not None)


def transfer_of(data: Comparison, transfer: float | str) -> Array:
    """The transfer uncertainty of each result: the column and the option, added in squares."""
    if not is_added(data, transfer):
        return np.zeros(len(data))
    return np.hypot(transfer, np.zeros(len(data)) if data.u_transfer is None else data.u_transfer)


def as_column(data: Comparison, transfer: float | str) -> Array | None:
    """The column ``u_transfer`` that alone adds what the data's column and ``transfer`` add."""
    return transfer_of(data, transfer) if is_added(data, transfer) else None


def with_transfer(data: Comparison, transfer: float | str) -> Comparison:
    """The data with the transfer in each u, as a part with infinite degrees of freedom."""
    if not is_added(data, transfer):
        return data
    added, notes = transfer_of(data, transfer), list(data.notes)
    if transfer and data.u_transfer is not None:
        notes.append(
            Notice(
                "transfer-twice",
                "{option:transfer} and the column u_transfer were both added, in squares.",
            )
        )
    if (weak := added / 2 > data.uncertainties).any():
        notes.append(
            Notice(
                "large-transfer",
                "The transfer uncertainty is over twice the own uncertainty of {labs}, so "
                "agreement there says little about the laboratory.",
                labs=data.named(weak),
            )
        )
    total = np.hypot(data.uncertainties, added)
    share, correlation = data.uncertainties / total, data.correlation
    if correlation is not None:
        correlation = correlation * np.outer(share, share)
        np.fill_diagonal(correlation, 1)
    with np.errstate(over="ignore", divide="ignore"):
        dof = data.dof / share**4
    return data.replace(
        uncertainties=total,
        dof=dof,
        u_b=None if data.u_b is None else np.hypot(data.u_b, added),
        u_transfer=None,
        correlation=correlation,
        notes=notes,
        _transfer=(added / total) ** 2,  # As a share, it holds on any scale.
    )
