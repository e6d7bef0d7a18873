"""Small numerical functions that several calculations share."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pyconsensus.numerics import Array, Index

_Chunk = TypeVar("_Chunk", Array, NDArray[np.complex128])

ONE_SIGMA = 0.6826894921370859
"""The probability within one standard deviation of a Gaussian's mean."""

GAUSSIAN_DOF = 1e12
"""Degrees of freedom past which Student's t is taken to be Gaussian."""

# Until a larger block has been freed, glibc hands each chunk's arrays back to the system, and to
# get them again takes as long as the arithmetic on them.
np.empty(2**21)


def in_chunks(function: Callable[..., _Chunk], width: int, *arrays: Array | Index) -> _Chunk:
    """Apply a function to slices of flat arrays, when it needs ``width`` numbers per entry."""
    step = max(1, 2**17 // max(width, 1))
    starts = range(0, max(len(arrays[0]), 1), step)
    return np.concatenate([function(*(a[i : i + step] for a in arrays)) for i in starts])


def log_sum_exp(terms: Array) -> Array:
    """log Σ exp over the first axis.

    It works in place, for speed, and leaves exp(term − largest term) in ``terms``.
    """
    top = np.maximum(terms.max(axis=0), -1e300)
    terms -= top
    # Clipping avoids the slow path of exp for results that underflow.
    np.exp(np.maximum(terms, -700, out=terms), out=terms)
    total: Array = np.log(terms.sum(axis=0)) + top
    return total


def others(terms: Array) -> Array:
    """For each entry along the first axis, the sum of the rest, found without subtracting."""
    rest = np.zeros_like(terms)
    if terms.size > 64 * len(terms) ** 2:  # cumsum is slow along a short first axis
        for order in (range(len(terms)), range(len(terms) - 1, -1, -1)):
            total = np.zeros_like(terms[0])
            for j in order:
                rest[j] += total
                total += terms[j]
        return rest
    rest[1:] = np.cumsum(terms[:-1], axis=0)
    rest[:-1] += np.cumsum(terms[:0:-1], axis=0)[::-1]
    return rest


def mad(x: Array) -> float:
    """The median absolute deviation, scaled as by R's ``mad`` to estimate a standard deviation."""
    return 1.4826 * float(np.median(abs(x - np.median(x))))


def t_log_pdf(z: ArrayLike, dof: ArrayLike) -> Array:
    """The log density of Student's t; infinite degrees of freedom give the Gaussian."""
    nu = np.minimum(dof, 1e300)
    # The ratio of gamma functions is 1 - 1/(4ν) + ..., and poch keeps its digits for large ν.
    half = np.minimum(nu, GAUSSIAN_DOF) / 2
    constant = np.log(special.poch(half, 0.5) / np.sqrt(2 * np.pi * half))
    square = np.square(z)
    kernel = np.where(nu > GAUSSIAN_DOF, square, (2 * half + 1) * np.log1p(square / (2 * half)))
    log_density: Array = constant - kernel / 2
    return log_density


def t_cdf(z: Array, dof: ArrayLike) -> Array:
    """The distribution function of Student's t, with infinite degrees of freedom allowed."""
    gaussian = np.all(np.greater(dof, GAUSSIAN_DOF))
    cdf: Array = special.ndtr(z) if gaussian else special.stdtr(np.minimum(dof, 1e30), z)
    return cdf


def t_ppf(p: ArrayLike, dof: ArrayLike) -> Array:
    """The quantiles of Student's t, with infinite degrees of freedom allowed."""
    gaussian = np.greater(dof, GAUSSIAN_DOF)
    exact = np.nan if gaussian.all() else special.stdtrit(np.minimum(dof, GAUSSIAN_DOF), p)
    return np.asarray(np.where(gaussian, special.ndtri(p), exact))


def chi_variance(rng: np.random.Generator, dof: ArrayLike, shape: int | tuple[int, ...]) -> Array:
    """Draws of ν/χ²_ν, which broadcast to ``shape``. If every ν is infinite, that is just 1."""
    if np.all(np.greater(dof, GAUSSIAN_DOF)):
        return np.ones(())
    half = np.minimum(dof, 1e40) / 2
    drawn = np.empty(shape)
    if half.shape == (len(drawn), 1) and drawn.shape[-1] > 100:
        for row, each in zip(drawn, half[:, 0], strict=True):  # The same draws, but faster.
            rng.standard_gamma(each, out=row)
    else:
        drawn = rng.standard_gamma(half, shape)
    drawn += 1e-60
    return np.asarray(np.divide(half, drawn, out=drawn))


def chi_ratio(rng: np.random.Generator, dof: ArrayLike, shape: int | tuple[int, ...]) -> Array:
    """Draws of √(ν/χ²_ν), which is 1 for infinite ν. Times a Gaussian draw, this is Student's t."""
    return np.sqrt(np.broadcast_to(chi_variance(rng, dof, shape), shape))


def chi_log_density(log_ratio: Array, dof: Array | float) -> Array:
    """The log density of log √(ν/χ²_ν), relative to its value at the mode, which is 0."""
    return np.asarray(-dof * (log_ratio + np.expm1(-2 * log_ratio) / 2))


def chi_nodes(dof: float, depth: float, highest: float = 60.0) -> Array:
    """Equally spaced values of log √(ν/χ²_ν), out to where `chi_log_density` is -``depth``.

    The integrands here are analytic, so the trapezoidal rule on these nodes converges
    geometrically. Its relative error is about |Γ(a + iπ/h)|/Γ(a) with a = (ν + 1)/2, and the
    step h keeps that near 1e-6 for every ν.
    """
    step = (1.6 * dof + 7) ** -0.5
    lowest = min(np.sqrt(min(depth, 30) / dof), 2.5)
    highest = min(highest, np.sqrt(depth / dof) + depth / dof)
    nodes = step * np.arange(-np.ceil(lowest / step), np.ceil(highest / step) + 1)
    kept: Array = nodes[chi_log_density(nodes, dof) > np.where(nodes < 0, -min(depth, 30), -depth)]
    return kept
