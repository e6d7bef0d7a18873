"""Many measurands at once, for the methods that are weighted sums.

The estimators are those of a single fit, which is the case of one row. Rows are taken in blocks,
so that the memory grows only with the results.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyconsensus.analysis.fitting import check_options
from pyconsensus.methods.diagnostics import results as diagnostics
from pyconsensus.methods.diagnostics.inputs import dof_matter
from pyconsensus.methods.engine.linear import Summed, difference_variances
from pyconsensus.methods.engine.scaled import LARGEST, WIDEST_RANGE
from pyconsensus.methods.engine.spreads import GAUSSIAN_FACTOR
from pyconsensus.methods.engine.weighted import WeightedMean
from pyconsensus.methods.registry import find
from pyconsensus.model.axes import paired_tables
from pyconsensus.numerics import Array, ConvergenceError, Index
from pyconsensus.numerics.special import t_ppf
from pyconsensus.support import checks, notices, phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

METHODS = (
    "dl",
    "random-effects",
    "reml",
    "weighted-mean",
    "mean",
    "birge",
    "mandel-paule",
    "power-moderated",
)
OPTIONS = ("uncertainty", "estimator", "level")
_BLOCK = 2**16
"""Numbers in a block. numpy broadcasts much faster along rows of 8,192 or more."""
_TOO_FEW = Notice("too-few-results", "There are too few results, so the row is NaN.")
_ALONE = Notice(
    "one-laboratory", "There is one result, so the consensus is its value and uncertainty."
)
_NO_SCATTER = Notice(
    "no-scatter",
    "The values are all equal, so that this uncertainty would be zero, and the row is NaN.",
)
_FEW_DOF = Notice(
    "few-dof",
    "The uncertainties are taken as exact, but have so few degrees of freedom that it matters.",
)
_COARSE = Notice(
    "lost-digits",
    "A value needs more digits than a floating-point number holds.",
    "Subtract a nominal value.",
)


@dataclass(frozen=True, eq=False)
class ArrayFit:
    """The results of `fit_arrays`, with a row for each measurand.

    Attributes:
        value: The consensus values.
        uncertainty: Their standard uncertainties.
        interval: The two ends of each coverage interval.
        tau: The dark uncertainties; NaN for a method without one.
        warned: Whether one of the ``warnings`` is about that row.
        warnings: Each with the rows that it is about, which count from 0.
        difference: With ``doe``, each laboratory's degree of equivalence D; otherwise None.
        difference_uncertainty: Its standard uncertainty, propagated through the weights.
        expanded: Its expanded uncertainty for 95 %.
    """

    value: Array
    uncertainty: Array
    interval: Array
    tau: Array
    warned: NDArray[np.bool_]
    warnings: tuple[Notice, ...]
    difference: Array | None = None
    difference_uncertainty: Array | None = None
    expanded: Array | None = None


def fit_arrays(
    values: ArrayLike,
    uncertainties: ArrayLike,
    method: str = "dl",
    *,
    dof: ArrayLike | None = None,
    coverage: float = 0.95,
    doe: str | None = None,
    ignore_dark: bool = False,
    **options: Any,
) -> ArrayFit:
    """Fit a weighted sum to each row of a table.

    Args:
        values: A row for each measurand and a column for each laboratory; NaN where one is missing.
        uncertainties: Their standard uncertainties, or what broadcasts to them. A DataFrame
            or a Series is paired with the values by its labels.
        method: ``"dl"``, which has no bootstrap here and the plain uncertainty by default;
            ``"random-effects"``, ``"reml"``, ``"weighted-mean"``, ``"mean"``, ``"birge"``,
            ``"mandel-paule"`` or ``"power-moderated"``.
        dof: Degrees of freedom. They enter no number, but draw a warning where they should.
        coverage: The probability of the intervals.
        doe: ``"mra"``, for unilateral degrees of equivalence.
        ignore_dark: See `Consensus.equivalence`.
        options: The method's ``uncertainty``, ``estimator`` or ``level``.

    Raises:
        InputError: A number cannot be used; the message gives its row and its column.
    """
    method = method.lower() if isinstance(method, str) else method
    check_options(checks.choice("The method of fit_arrays", method, METHODS), options)
    if not takes(method, {"uncertainty": "plain"} | options):
        raise refusal(
            "bad-option",
            "fit_arrays has no bootstrap, and takes only the options {options}.",
            "Use fit_measurands for the others.",
            options=phrases.series(map(phrases.option, OPTIONS)),
        )
    if doe is not None:
        checks.choice("doe in fit_arrays", doe, ["mra"])
    notes: list[Notice] = []
    given = {"values": values, "uncertainties": uncertainties, "dof": dof}
    values, uncertainties, dof = paired_tables(given, notes)
    x = _table("values", values)
    u = _table("uncertainties", uncertainties, x.shape)
    nu = None if dof is None else _table("degrees of freedom", dof, x.shape)
    work = _Work(method, options, checks.coverage(coverage), x.shape, bool(doe), not ignore_dark)
    work.doubts |= {note: [work.rows] for note in notes}
    step = max(1, _BLOCK // x.shape[1])
    for start in range(0, len(x), step):
        rows = slice(start, start + step)
        block = [np.ascontiguousarray(part[rows].T) for part in (x, u, nu) if part is not None]
        for place, labs, parts in _groups(block, start):
            work.fit(place, labs, *parts)
    return work.result()


def takes(method: str, options: dict[str, Any]) -> bool:
    """Whether `fit_arrays` gives what `fit` gives with these options."""
    bootstrap = method == "dl" and options.get("uncertainty", "bootstrap") == "bootstrap"
    return method in METHODS and options.keys() <= set(OPTIONS) and not bootstrap


def _table(name: str, given: Any, shape: tuple[int, ...] | None = None) -> Array:
    try:
        if np.asarray(given).dtype.kind not in "fiuO":
            raise TypeError("they are no real numbers")
        table: Array = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
        table = np.atleast_2d(table) if shape is None else np.broadcast_to(table, shape)
    except (TypeError, ValueError) as error:
        raise refusal(
            "bad-argument",
            "The {name} must be a table of numbers, like the others: {error}.",
            name=phrases.words(name),
            error=error,
        ) from None
    if table.ndim != 2 or not table.shape[1]:
        raise refusal(
            "bad-argument",
            "The values must have a row for each measurand, and a column for each laboratory.",
        )
    return np.asarray(table)


def _groups(block: list[Array], start: int) -> Iterator[tuple[Any, Index | None, list[Array]]]:
    """The rows with equally many results: their places, their laboratories, and their numbers.

    Each part of the block has a column for each row of the input.
    """
    x, u = block[:2]
    size, least, most = max(-x.min(), x.max()), u.min(), u.max()
    # Such a block has no NaN, and needs none of the checks on each row.
    sound = 1 / LARGEST <= least <= most < 1e6 * least and max(size, most) < min(
        LARGEST, 1e13 * least
    )
    if sound and not (block[2:] and block[2].min() < 1):
        yield slice(start, start + x.shape[1]), None, block
        return
    present = ~np.isnan(x)
    _refuse(abs(x) > LARGEST, start, "the value is infinite, or beyond 1e100")
    _refuse(
        present & ~((u >= 1 / LARGEST) & (u <= LARGEST)),
        start,
        "the uncertainty must be from 1e-100 to 1e100",
    )
    if block[2:]:
        _refuse(present & (block[2] < 1), start, "the degrees of freedom must be at least 1")
    counts, order = present.sum(axis=0), np.argsort(~present, axis=0, kind="stable")
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        labs = order[:count, rows]
        yield start + rows, labs, [part[labs, rows] for part in block]


def _refuse(bad: NDArray[np.bool_], start: int, problem: str) -> None:
    if bad.any():
        row, column = np.argwhere(bad.T)[0]
        raise refusal(
            "bad-number",
            "Row {row}, column {column}, counted from 0: {problem}.",
            row=int(start + row),
            column=int(column),
            problem=phrases.words(problem),
        )


class _Work:
    """Fills the results, a group of rows at a time."""

    def __init__(
        self,
        method: str,
        options: dict[str, Any],
        coverage: float,
        shape: tuple[int, ...],
        doe: bool,
        dark: bool,
    ) -> None:
        row = find(method)
        self.function, self.options, self.dark = row.module.SUMS[method], options, dark
        self.traits = row.traits_for({"uncertainty": "plain"} | options)
        self.least, self.coverage = 1 if method == "dl" else 2, coverage
        self.numbers, self.rows = np.full((5, shape[0]), np.nan), np.arange(shape[0])
        self.equivalence = np.full((2, *shape), np.nan) if doe else None
        self.doubts: dict[Notice, list[Index]] = {}
        self._factors: dict[float, Array] = {}

    def _doubt(self, place: Any, doubts: dict[Notice, Any]) -> None:
        for text, applies in doubts.items():
            if np.any(applies):
                rows = self.rows[place]
                self.doubts.setdefault(text, []).append(
                    rows if np.ndim(applies) == 0 else rows[applies]
                )

    def fit(
        self, place: Any, labs: Index | None, x: Array, u: Array, dof: Array | None = None
    ) -> None:
        if len(x) < self.least:
            return self._doubt(place, {_TOO_FEW: True})
        if labs is not None:
            wide = np.maximum(np.ptp(x, axis=0), u.max(axis=0)) > WIDEST_RANGE * u.min(axis=0)
            if wide.any():
                raise refusal(
                    "out-of-range",
                    "Row {row}, counted from 0, spans over {widest:g} of its least uncertainty.",
                    row=int(place[wide][0]),
                    widest=WIDEST_RANGE,
                )
            self._doubt(place, {_COARSE: (np.spacing(abs(x)) > 0.01 * u).any(axis=0)})
        # A power of two scales exactly. Where the range is narrow, any value serves as the origin.
        scale = np.ldexp(1.0, np.frexp(u[0])[1])
        centre = x[0] if labs is None else np.take_along_axis(x, u.argmin(axis=0)[None], 0)[0]
        x, u = x - centre, u / scale
        x /= scale
        u *= u
        fixed = WeightedMean(x, u)
        try:
            found: Summed = self.function(fixed, **self.options)
        except ConvergenceError as error:
            raise refusal(
                "inaccurate",
                "Row {row} or one after it has no accurate result: {why}.",
                row=int(self.rows[place][0]),
                why=phrases.words(error),
            ) from None
        if found.dof not in self._factors:
            self._factors[found.dof] = t_ppf([(1 + self.coverage) / 2, 0.975], found.dof)
        factor, usual = self._factors[found.dof]
        value, spread = centre + scale * found.mean.value, scale * found.u
        if not spread.all():
            self._doubt(place, {_NO_SCATTER: spread == 0})
            value, spread = np.where(spread == 0, np.nan, [value, spread])
        half = factor * spread
        for column, numbers in zip(
            self.numbers, (value, spread, value - half, value + half), strict=False
        ):
            column[place] = numbers
        if found.tau_squared is not None:
            self.numbers[4, place] = scale * np.sqrt(found.tau_squared)
        self._diagnose(place, fixed, found, usual, dof)
        if self.equivalence is not None:
            variances = difference_variances(
                found.mean.weights, u + self.dark * found.dark, found.variance
            )
            both = np.array([found.mean.residuals, np.sqrt(np.maximum(variances, 0))])
            columns = np.arange(len(x))[:, None] if labs is None else labs
            self.equivalence[:, self.rows[place], columns] = both * np.where(
                spread > 0, scale, np.nan
            )
        return None

    def _diagnose(
        self, place: Any, fixed: WeightedMean, found: Summed, factor: float, dof: Array | None
    ) -> None:
        if len(fixed.x) == 1:
            return self._doubt(place, {_ALONE: True})
        doubts = {**found.doubts, **diagnostics.about_scatter(fixed, found.u, self.traits)}
        if np.isfinite(found.dof):
            doubts |= dict.fromkeys(
                diagnostics.about_factor(factor, diagnostics.students(found.dof)), True
            )
        if dof is not None and not self.traits.by_scatter:
            dark = 0 if found.tau_squared is None else found.tau_squared
            doubts[_FEW_DOF] = dof_matter(
                fixed.variances, dark, np.nan_to_num(dof, nan=np.inf), found.mean.weights
            )
        return self._doubt(place, doubts)

    def result(self) -> ArrayFit:
        warned, warnings = np.zeros(len(self.rows), dtype=bool), []
        for text, parts in self.doubts.items():
            rows = np.sort(np.concatenate(parts), kind="stable")
            warned[rows] = True
            more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            place = f"Row{'s' if len(rows) > 1 else ''} {phrases.listed(rows[:5])}{more}"
            warnings.append(notices.within(phrases.words(place), text))
        found = self.numbers
        each: Any = ()
        if self.equivalence is not None:
            each = *self.equivalence, (self.traits.k or GAUSSIAN_FACTOR) * self.equivalence[1]
        return ArrayFit(found[0], found[1], found[2:4].T, found[4], warned, tuple(warnings), *each)
