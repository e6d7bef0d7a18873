"""A fitted model: turns a method's scaled numbers into a result and degrees of equivalence."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyconsensus.methods.diagnostics import diagnosed
from pyconsensus.methods.engine.scaled import Scaled
from pyconsensus.methods.engine.spreads import Errors
from pyconsensus.methods.registry import METHODS
from pyconsensus.model.consensus import Consensus, Detail
from pyconsensus.model.equivalence import Equivalence, Spread
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.support.notices import Notice

CHAINS = 4
_NO_VARIANCE = Notice(
    "no-difference-variance",
    "Some differences have no standard deviation. Their u(D) is half the central 68.27 % interval.",
)


class Deviations(NamedTuple):
    """What a method supplies for degrees of equivalence, for all laboratories in scaled order.

    Attributes:
        references: The consensus that each laboratory is compared with.
        errors: The errors of the differences, in consecutive blocks of laboratories.
        joint: Errors whose differences are those of the bilateral degrees of equivalence. In
            the MRA form they leave out the consensus, which cancels.
        differences: The values less their references, where subtracting would lose digits.
        warnings: What a reader of the table must know.
        reference_errors: The Monte Carlo standard errors of the references.
    """

    references: Array | float
    errors: Sequence[Errors]
    joint: Errors
    differences: Array | None = None
    warnings: tuple[Notice, ...] = ()
    reference_errors: Array | float = 0.0


@dataclass(eq=False)
class Model(ABC):
    """The base of every method's fitted model."""

    labs: Scaled
    distribution: Distribution

    @abstractmethod
    def mra(self, rng: np.random.Generator, dark: bool) -> Deviations:
        """Deviations from the consensus; ``dark`` says whether each laboratory's has τ in it."""

    @abstractmethod
    def loo(self, rng: np.random.Generator, dark: bool) -> Deviations:
        """Deviations from the consensus of the other included laboratories."""

    def details(self) -> list[Detail]:
        """Scaled details that cost so much that they wait until they are asked for."""
        return []

    def further_details(self) -> list[Detail]:
        """`details` in the unit of the data."""
        with self.labs.converging():
            return _restored(self.labs, self.details())

    def release(self) -> None:  # noqa: B027
        """Free large arrays that can be computed again."""

    def posteriors(self) -> dict[str, Any]:
        """The distributions of unknowns other than μ, in the unit of the data."""
        return {}

    def sample(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """Draws in the unit of the data; those per laboratory have one scaled-order row each."""
        return {"mu": self.labs.restored(self.distribution).rvs(size, rng)}

    def draws(self, size: int | None, rng: np.random.Generator) -> dict[str, Array]:
        """`sample`, arranged as (chain, draw) and (chain, draw, laboratory in input order)."""
        size = size or 2000
        self.labs.sample_size(CHAINS * size)
        back = np.argsort(self.labs.order[: self.labs.n])
        return {
            name: v.reshape(CHAINS, size) if v.ndim == 1 else v[back].T.reshape(CHAINS, size, -1)
            for name, v in self.sample(CHAINS * size, rng).items()
        }

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence:
        """Degrees of equivalence in the unit and order of the data."""
        labs = self.labs
        with labs.converging():
            forms = [self._deviations(kind, ignore_dark)]
            # An excluded laboratory is already left out, so both forms must give it one answer.
            if kind == "loo" and labs.n < len(labs):
                forms.append(self._deviations("mra", ignore_dark))
        columns = [_unilateral(labs, form) for form in forms]
        table = labs.scale * np.where(np.arange(len(labs)) < labs.n, columns[0], columns[-1])
        references = np.broadcast_to(forms[0].references, len(labs))
        # A reference that two laboratories share cancels, and so does its error.
        noise = np.broadcast_to(forms[0].reference_errors if kind == "loo" else 0.0, len(labs))
        back, warnings = np.argsort(labs.order), forms[0].warnings
        if any(block.heavy for block in forms[0].errors):
            warnings += (_NO_VARIANCE,)
        return Equivalence(
            kind,
            ignore_dark,
            labs.data,
            table[0, back],
            table[1, back],
            Spread(*table[2:, back]),
            partial(_pairs, labs, references, noise, [form.joint for form in forms]),
            warnings,
        )

    def _deviations(self, kind: str, ignore_dark: bool) -> Deviations:
        rng = np.random.default_rng([self.labs.seed, 1 if kind == "mra" else 2])
        return (self.mra if kind == "mra" else self.loo)(rng, not ignore_dark)

    def result(
        self,
        title: str,
        value: float,
        uncertainty: float,
        *,
        tau: float | None = None,
        settings: dict[str, Any] | None = None,
        derived: Sequence[str] = (),
        details: Sequence[Detail] = (),
    ) -> Consensus:
        """The result in the unit of the data, with its diagnostics. Its numbers come scaled."""
        labs = self.labs
        distribution = labs.restored(self.distribution)
        result = Consensus(
            method=labs.method,
            title=title,
            data=labs.data,
            value=float(labs.centre + labs.scale * value),
            uncertainty=float(labs.scale * uncertainty),
            coverage=labs.coverage,
            interval=distribution.interval(labs.coverage),
            tau=None if tau is None else float(labs.scale * tau),
            distribution=distribution,
            warnings=tuple(labs.warnings),
            settings={**(settings or {}), "rng": labs.seed},
            _details=_restored(labs, details),
            derived=tuple(derived),
            _analysis=self,
            _request=METHODS[labs.method].request_for(labs.data),
        )
        function = METHODS[labs.method].function
        return diagnosed(result, partial(function, coverage=labs.coverage, **result.settings))


def modes_detail(modes: list[float]) -> Detail:
    """The modes of the consensus distribution, which a table shows if there are a few."""
    return Detail("modes", "Modes" if 1 < len(modes) <= 6 else "", modes, "position")


def _restored(labs: Scaled, details: Sequence[Detail]) -> list[Detail]:
    return [d._replace(value=_unscaled(labs, d.value, d.kind)) for d in details]


def _unscaled(labs: Scaled, value: Any, kind: str) -> Any:
    """A detail in the unit of the data. An array has one entry per laboratory."""
    if isinstance(value, np.ndarray):
        factor = labs.scale if kind in ("position", "length") else 1
        origin = labs.centre if kind == "position" else 0
        return labs.by_label((factor * value + origin).tolist())
    if isinstance(value, dict):
        return {key: _unscaled(labs, entry, kind) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(_unscaled(labs, entry, kind) for entry in value)
    if value is None or kind not in ("position", "length"):
        return value.item() if isinstance(value, np.generic) else value
    return float(labs.scale * value + (labs.centre if kind == "position" else 0))


def _unilateral(labs: Scaled, form: Deviations) -> Array:
    """A row of differences and one of their errors, above the rows of their `Spread`."""
    differences = labs.all_x - form.references if form.differences is None else form.differences
    return np.vstack(
        [
            differences,
            np.broadcast_to(form.reference_errors, len(labs)),
            np.hstack([block.each() for block in form.errors]),
        ]
    )


def _pairs(
    labs: Scaled, references: Array, noise: Array, joints: Sequence[Errors]
) -> tuple[Array, Array, Spread]:
    """Bilateral degrees of equivalence. Two excluded laboratories take the last, MRA, form."""
    spread = np.array(joints[0].pairs())
    if len(joints) > 1 and len(labs) - labs.n > 1:
        spread[:, labs.n :, labs.n :] = np.array(joints[1].pairs())[:, labs.n :, labs.n :]
    differences = np.subtract.outer(labs.all_x, labs.all_x) - np.subtract.outer(
        references, references
    )
    back = np.argsort(labs.order)
    differences, spread = labs.scale * differences[back][:, back], spread[:, back][:, :, back]
    errors = np.where(np.equal.outer(references, references), 0, np.hypot.outer(noise, noise))
    return differences, labs.scale * errors[back][:, back], Spread(*(labs.scale * spread))
