"""The least-squares fit of a circulation, y = a_k + b_k·t + d_i + error.

Each laboratory's rows are split into their mean and their scatter about it. The scatter holds no
d_i, and alone gives the drifts and the differences between artefacts. The means then give each
d_i. So the work grows with the number of rows, and no matrix of rows by rows is ever formed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyconsensus.analysis.designs.propagation import Numbers
from pyconsensus.methods.engine.linear import contrasts
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.numerics import Array, Index

_SINGULAR = 1e-9


class UndeterminedError(ValueError):
    """The design does not determine the drifts of the artefacts in ``args[0]``."""


class _Blocks:
    """The covariance of each laboratory's rows, V_i = diag(u² − c²) + ccᵀ."""

    def __init__(self, lab: Index, u: Array, common: Array) -> None:
        self.lab, rows = lab, np.arange(len(lab))
        self.sums = sparse.csr_array((np.ones(len(lab)), (lab, rows)))
        self.own = np.sqrt((u - common) * (u + common))
        self.g = common / self.own
        root = np.sqrt(1 + self.sums @ self.g**2)
        self.shrink = 1 / (root * (root + 1))

    def whitened(self, columns: Array) -> Array:
        """Columns whose errors are independent, with unit variance."""
        g, scaled = self.g[:, None], columns / self.own[:, None]
        return np.asarray(
            scaled - g * (self.shrink[:, None] * (self.sums @ (g * scaled)))[self.lab]
        )

    def means(self, columns: Array) -> tuple[Array, Array]:
        """Each laboratory's least-squares mean of each column, and v_i = 1/(1ᵀV_i⁻¹1)."""
        ones = self.whitened(np.ones((len(self.lab), 1)))
        variances = 1 / (self.sums @ ones**2)
        return variances * (self.sums @ (ones * self.whitened(columns))), variances[:, 0]


def circulation_fit(
    y: Array,
    u: Array,
    common: Array,
    lab: Index,
    artefact: Index,
    included: NDArray[np.bool_],
    method: str,
    years: Array | None,
    reference: int | None = None,
) -> Numbers:
    """The numbers of a connected design, as ``circulation_fit`` in R describes them."""
    count, scale = artefact.max() + 1, float(np.median(u))
    origins = np.array([np.median(y[artefact == k]) for k in range(count)])
    y, u = (y - origins[artefact]) / scale, u / scale
    # The first artefact's a is held at 0, until the constraint gives it its value.
    which = np.eye(count)[artefact]
    x = which[:, 1:] if years is None else np.hstack([which[:, 1:], which * years[:, None]])

    blocks = _Blocks(lab, u, common / scale)
    means, v = blocks.means(np.column_stack([y, x]))
    scatter = np.column_stack([y, x]) - means[lab]
    white = blocks.whitened(scatter)
    beta, root = _solved(white[:, 1:], white[:, 0], blocks.whitened(x), count)
    residuals = scatter[:, 0] - scatter[:, 1:] @ beta

    # Before the constraint, the d_i have the covariance diag(v) + shared·sharedᵀ.
    d, shared = means[:, 0] - means[:, 1:] @ beta, means[:, 1:] @ root
    stated = np.diag(v) + shared @ shared.T
    s = np.sqrt(np.diag(stated))
    fixed = WeightedMean.of(
        d[included], s[included], (stated / np.outer(s, s))[included][:, included]
    )
    tau_squared = fixed.dark_for(included.sum() - 1) if method == "mandel-paule" else 0.0
    w = included / (1.0 if method == "mean" else v + tau_squared)
    w = w / w.sum() if reference is None else np.eye(len(w))[reference]
    rows = contrasts(np.tile(w, (len(w), 1)))

    # The constraint adds wᵀd to every a. Each row of these holds a coefficient's errors.
    fitted, errors = np.zeros(2 * count), np.zeros((2 * count, root.shape[1]))
    fitted[1 : len(beta) + 1], errors[1 : len(beta) + 1] = beta, root
    a, b = errors[:count] - w @ shared, errors[count:]
    return {
        "values": origins + scale * (fitted[:count] + w @ d),
        "uncertainties": scale * np.sqrt((a**2).sum(axis=1) + w**2 @ (v + tau_squared)),
        "drifts": scale * fitted[count:],
        "drift_uncertainties": scale * np.linalg.norm(b, axis=1),
        "covariances": scale**2 * (a * b).sum(axis=1),
        "tau": scale * np.sqrt(tau_squared),
        "q": fixed.q,
        "weights": w,
        "residual_q": ((white[:, 0] - white[:, 1:] @ beta) ** 2).sum(),
        "residuals": scale * residuals,
        "residual_variances": scale**2
        * (u**2 - v[lab] - ((scatter[:, 1:] @ root) ** 2).sum(axis=1)),
        "differences": scale * (rows @ d),
        "with_dark": scale**2 * rows @ (stated + tau_squared * np.eye(len(w))) @ rows.T,
        "without_dark": scale**2 * (rows @ stated @ rows.T + tau_squared * w @ w),
    }


def _solved(x: Array, y: Array, whole: Array, artefacts: int) -> tuple[Array, Array]:
    """The coefficients, and a square root of their covariance.

    Each column is measured against its size in ``whole``, before the laboratories' means were
    taken off, so that one of which only rounding errors are left counts as empty.
    """
    sizes = np.maximum(np.linalg.norm(whole, axis=0), 1e-300)
    spare = np.zeros((max(0, x.shape[1] - len(x)), x.shape[1]))
    left, values, right = np.linalg.svd(np.vstack([x / sizes, spare]), full_matrices=False)
    if (lost := values < _SINGULAR).any():
        raise UndeterminedError(np.linalg.norm(right[lost, artefacts - 1 :], axis=0) > 1e-6)
    root = right.T / values / sizes[:, None]
    return root @ (left[: len(y)].T @ y), root
