"""Sketches of the methods whose density is a product over the laboratories.

On one coarse grid for a whole batch, the logarithms of all those products are one product of
matrices.
"""

from collections.abc import Iterator

import numpy as np

from pyconsensus.auditing.sketches import Batch, Sketch, scatter
from pyconsensus.methods.bayes.effects import EFFECTS
from pyconsensus.methods.student_t import BELIEF
from pyconsensus.numerics import Array
from pyconsensus.numerics.special import t_log_pdf

_BLOCK = 256


def _axis(batch: Batch, size: int, reach: float) -> tuple[Array, Array]:
    """Values of μ that are dense about the median, and the logarithm of each one's width."""
    near = 2 * np.sqrt(np.median(batch.fixed.variance))
    steps = np.linspace(-1, 1, size) * np.arcsinh(reach * (np.ptp(batch.x) + batch.u.max()) / near)
    return np.median(batch.x) + near * np.sinh(steps), np.log(np.cosh(steps))


def _blocks(batch: Batch) -> Iterator[tuple[slice, Array]]:
    """Some of the comparisons, and a row for each that marks its included results with 1."""
    for start in range(0, batch.used.shape[1], _BLOCK):
        used = batch.used[:, start : start + _BLOCK].T
        marks = np.zeros((len(used), len(batch.x)))
        np.put_along_axis(marks, used, 1, axis=1)
        yield slice(start, start + _BLOCK), marks


def _probabilities(logs: Array) -> Array:
    """For each comparison along the first axis."""
    axes = tuple(range(1, logs.ndim))
    found = np.exp(np.maximum(logs - logs.max(axis=axes, keepdims=True), -60), dtype=np.float32)
    return np.asarray(found / found.sum(axis=axes, keepdims=True))


def _moments(mu: Array, chances: Array) -> tuple[Array, Array]:
    mean = chances @ mu / chances.sum(axis=1, dtype=float)
    return mean, (chances * (mu - mean[:, None]) ** 2).sum(axis=1) + 1e-12


def bayes(batch: Batch, effects: str, tree: bool = False) -> Sketch:
    """The hierarchical model with every σ known, and perhaps the Decision ``tree``'s prior."""
    count, scales = len(batch.used), scatter(batch)
    reach = 3 if count > 5 else 30
    mu, widths = _axis(batch, 71, reach)
    tau = np.geomspace(scales.min() / 50, reach * (np.ptp(batch.x) + batch.u.max()), 20)
    d, sigma = batch.x[:, None, None] - mu[:, None], batch.u[:, None, None]
    logs = EFFECTS[effects].kernel(d, tau, sigma, 0.0).reshape(len(batch.x), -1)
    of_tau = np.log(tau) - np.log1p((tau / scales[:, None]) ** 2)
    of_mu = np.broadcast_to(widths, (len(scales), len(mu)))
    if tree:
        x = batch.fixed.x.T[:, :, None]
        of_mu = of_mu - 2 * np.log1p((mu - x.mean(axis=1)) ** 2 / (x.var(axis=1, ddof=1) + 1e-12))
    value, variance, dark = np.empty((3, len(scales)))
    for part, marks in _blocks(batch):
        joint = (marks @ logs).reshape(-1, len(mu), len(tau))
        chances = _probabilities(joint + of_mu[part, :, None] + of_tau[part, None])
        value[part], variance[part] = _moments(mu, chances.sum(axis=2))
        dark[part] = chances.sum(axis=1) @ tau**2
    return Sketch(value, variance, dark=dark)


def _robust(batch: Batch, value: Array, variance: Array) -> Sketch:
    """A consensus that follows the results near it."""
    fixed = batch.fixed
    pulls = fixed.precisions / (1 + (fixed.x - value) ** 2 * fixed.precisions / 4) ** 2
    return Sketch(value, variance, np.minimum(pulls / pulls.sum(axis=0), 0.45))


def student_t(batch: Batch, stated: bool = False) -> Sketch:
    """Forbes's posterior, for one unknown ν or with the ``stated`` ones."""
    mu, widths = _axis(batch, 121, 2)
    roots = (np.arange(8) + 0.5) / 8
    dof = np.minimum(batch.dof, 1e9)[:, None, None] if stated else roots**-2
    logs = t_log_pdf((batch.x[:, None, None] - mu[:, None]) / batch.u[:, None, None], dof)
    prior = widths[:, None] + (0 if stated else np.log(roots) - BELIEF * roots**2)
    value, variance = np.empty((2, batch.used.shape[1]))
    for part, marks in _blocks(batch):
        joint = (marks @ logs.reshape(len(logs), -1)).reshape(len(marks), len(mu), -1) + prior
        value[part], variance[part] = _moments(mu, _probabilities(joint).sum(axis=2))
    return _robust(batch, value, variance)


def fiducial(batch: Batch, penalty: str, unit: float) -> Sketch:
    """The fused density (10), with the batch's median penalty (11) for all its comparisons.

    The batch's numbers are in units of ``unit``, on which the published penalty depends.
    """
    mu, widths = _axis(batch, 241, 2)
    d = np.where(np.isfinite(batch.dof), batch.dof, 60.0)
    n = np.where(np.isnan(batch.n), np.minimum(6, np.floor(d) + 1), np.maximum(batch.n, 2))
    mse = (n * batch.u**2 * np.sqrt((n - 1) / d))[batch.used].mean(axis=0)
    log_q = np.log(mse) + 4 * np.log(unit) if penalty == "published" else -np.log(mse)
    log_q = np.median(log_q + np.log(batch.fixed.variance / n[batch.used].sum(axis=0)) / 2)
    d, n, u = d[:, None], n[:, None], batch.u[:, None]
    z = (mu - batch.x[:, None]) / u
    log_h = t_log_pdf(z, np.floor(d)) - np.log(u)
    log_g = log_h + np.log1p(z**2 / np.sqrt((n - 1) * d)) / 2 - np.log(n) / 2 - log_q
    log_g = log_g if penalty == "none" else np.logaddexp(0, log_g)
    ratios = np.exp(np.maximum(log_h - log_g - (log_h - log_g).max(), -600))
    value, variance = np.empty((2, batch.used.shape[1]))
    for part, marks in _blocks(batch):
        chances = _probabilities(marks @ log_g + np.log(marks @ ratios) + widths)
        variance[part] = _moments(mu, chances)[1]
        below = np.cumsum(chances, axis=1, dtype=float)
        at = (below < 0.5).sum(axis=1)
        rows = np.arange(len(at))
        back = (below[rows, at] - 0.5) / chances[rows, at]
        value[part] = np.interp(at + 0.5 - back, np.arange(len(mu)), mu)
    return _robust(batch, value, variance)
