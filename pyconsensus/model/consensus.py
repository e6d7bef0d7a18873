"""What every method returns."""

from __future__ import annotations

import copy
import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

import numpy as np
import scipy

from pyconsensus._version import __version__
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.draws import to_arviz
from pyconsensus.model.equivalence import KINDS, Equivalence
from pyconsensus.model.request import Request, as_carried_out
from pyconsensus.model.stating import computed, stated
from pyconsensus.numerics import Array
from pyconsensus.numerics.distributions import Distribution
from pyconsensus.support import checks, limits
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import rows_of
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Displayed, Table

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["position", "length", "fraction", "number", "transformed"]


class Detail(NamedTuple):
    """A further quantity that a method reports.

    Attributes:
        key: Its name in ``Consensus.details``.
        label: Its name in tables; empty to leave it out of them.
        value: A number, a pair or list of numbers, a word, or a mapping from laboratories to
            numbers.
        kind: How it changes with the unit and is shown. A position moves with the values,
            a length scales with them, and a fraction is shown as a percentage. What is transformed
            belongs to the scale on which the values were combined.
    """

    key: str
    label: str
    value: Any
    kind: Kind = "number"


class FittedModel(Protocol):
    """The calculations that a result can carry out when it is asked."""

    def equivalence(self, kind: str, ignore_dark: bool) -> Equivalence: ...

    def further_details(self) -> list[Detail]: ...

    def release(self) -> None: ...

    def posteriors(self) -> dict[str, Any]: ...

    def draws(self, size: int | None, rng: np.random.Generator) -> dict[str, Array]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Consensus(Displayed):
    """A consensus value with its uncertainty, and all that is needed to repeat it.

    Attributes:
        method: The name that `pyconsensus.fit` knows the method by.
        title: The method's name in words.
        backend: ``"python"`` or ``"r"``.
        data: The input.
        value: The consensus value. It is NaN, like its uncertainty and interval, where there is
            no single one: for several artefacts, or a reference for each laboratory.
        uncertainty: Its standard uncertainty.
        coverage: The probability of `interval`.
        interval: The coverage interval.
        tau: The dark uncertainty, or None for a method without one.
        distribution: The consensus distribution, with ``pdf``, ``cdf``, ``ppf`` and ``rvs``.
        warnings: What a reader of the result must know. Each is a `Notice`.
        settings: The method's options as they were used, and the seed as ``rng``.
        derived: The settings that were not chosen, but follow from the data.
        assumes_no_dark: Whether the method takes the reported uncertainties to be complete.
    """

    method: str
    title: str
    backend: str = "python"
    data: Comparison
    value: float
    uncertainty: float
    coverage: float
    interval: tuple[float, float]
    tau: float | None
    distribution: Distribution
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    derived: tuple[str, ...] = ()
    assumes_no_dark: bool = False
    _details: Sequence[Detail]
    _analysis: FittedModel
    _request: Request
    _combined: Consensus | None = None
    _equivalence: Callable[[str, bool], Equivalence] | None = None
    _versions: Mapping[str, str] = field(default_factory=dict)
    _computed: dict[object, Any] = field(default_factory=dict, init=False)

    @property
    def unit(self) -> str | None:
        """The unit of the data."""
        return self.data.unit

    @cached_property
    def request(self) -> Request:
        """All that was asked. `pyconsensus.run` applies it to other data."""
        asked = replace(self._request, coverage=self.coverage, backend=self.backend)
        return as_carried_out(asked, self.data, self.settings, self.derived)

    @property
    def _view(self) -> Any:
        # A result reaches up to the layers that use it only by `import_module`.
        return import_module("pyconsensus.views").view_of(self)

    @property
    def analysis(self) -> FittedModel:
        """The fitted model, which computes what is asked for later."""
        return self._analysis

    @property
    def has_value(self) -> bool:
        """Whether there is one consensus value."""
        return not np.isnan(self.value)

    @property
    def usual_doe(self) -> str | None:
        """The form of degrees of equivalence that goes with it when none is asked for."""
        return self._request.doe

    def parts(self) -> dict[str, Any]:
        """What a circulation or a link has beside a consensus: numbers, and lists of rows."""
        return {}

    def _waiting_details(self) -> list[Detail]:
        if "details" not in self._computed:
            self._computed["details"] = self._analysis.further_details()
        return list(self._computed["details"])

    @property
    def first_details(self) -> dict[str, Any]:
        """The `details` that the fit itself gave, and that cost nothing more."""
        return {detail.key: detail.value for detail in self._details}

    @property
    def described_details(self) -> list[Detail]:
        """`details`, each with its label and its kind."""
        return [*self._details, *self._waiting_details()]

    @property
    def details(self) -> dict[str, Any]:
        """The method's further quantities. Those of each laboratory are keyed by its label."""
        return {d.key: plain(d.value, keep_infinite=True) for d in self.described_details}

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the software that computed the result."""
        return {
            "pyconsensus": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "scipy": scipy.__version__,
            **self._versions,
        }

    @cached_property
    def _posteriors(self) -> dict[str, Any]:
        return {**self._analysis.posteriors(), "mu": self.distribution}

    @property
    def posteriors(self) -> Mapping[str, Any]:
        """The distribution of each of the model's unknowns, by name.

        An unknown that every laboratory has is a mapping from labels to distributions.
        """
        return MappingProxyType(self._posteriors)

    def equivalence(
        self, kind: str = usual("mra"), *, ignore_dark: bool = usual(False)
    ) -> Equivalence:
        """Unilateral and bilateral degrees of equivalence.

        An argument that is left out is as the result's `request` has it. If that has ``relative``,
        the tables also have ``relative_difference`` and ``relative_expanded``, as plain ratios.

        Args:
            kind: ``"mra"`` compares each laboratory with the consensus; ``"loo"`` compares it
                with the consensus of the others, and needs three included laboratories.
            ignore_dark: Leave dark uncertainty out of each laboratory's own error. It stays in
                the uncertainty of the consensus.
        """
        request = self._request
        form = {"kind": request.doe or "mra", "ignore_dark": request.ignore_dark}
        form |= passed(kind=kind, ignore_dark=ignore_dark)
        kind = checks.choice("The kind of degrees of equivalence", form["kind"], list(KINDS))
        key = kind, bool(form["ignore_dark"])
        if key not in self._computed:
            self._computed[key] = stated(self, *key)
        found: Equivalence = self._computed[key]
        return found

    def to_dict(
        self, doe: str | None = None, *, ignore_dark: bool = usual(False)
    ) -> dict[str, Any]:
        """The result at full precision, as strict JSON takes it: None for what is not finite.

        The degrees of equivalence are those of the `request`, unless the arguments ask for others.
        """
        result = amended(self, **passed(doe=doe, ignore_dark=ignore_dark))
        tables = result.equivalence().to_dict() if result.request.doe else None
        return {**result._stored(), "equivalence": tables}

    def _stored(self) -> dict[str, Any]:
        head = {
            "schema": SCHEMA,
            **({"measurand": self.data.measurand} if self.data.measurand else {}),
            "analysis": self.data.design,
            "method": self.method,
            "backend": self.backend,
            "unit": self.unit,
            "value": self.value,
            "uncertainty": self.uncertainty,
            "coverage": self.coverage,
            "interval": self.interval,
            "tau": self.tau,
            **self.parts(),
            "warnings": list(map(str, self.warnings)),
            "notices": rows_of(self.warnings),
            "settings": self.settings,
            "derived": self.derived,
            "assumes_no_dark": self.assumes_no_dark,
            "details": self.details,
            "versions": self.versions,
            "request": self.request.to_dict(),
            **self.data.to_dict(),
        }
        if words := self.request.report.given():
            head["report"] = {"title": None, "date": None, "notes": ()} | words
        return dict(plain(head))

    def headline(self) -> dict[str, Any]:
        """The main numbers, as one row of a table."""
        row = {
            **({"measurand": self.data.measurand} if self.data.measurand else {}),
            "method": self.method,
            "backend": self.backend,
            "consensus": self.value,
            "uncertainty": self.uncertainty,
            "coverage": self.coverage,
            "low": self.interval[0],
            "high": self.interval[1],
            "tau": self.tau,
            **({"unit": self.unit} if self.unit else {}),
            **{name: part for name, part in self.parts().items() if isinstance(part, float)},
        }
        return dict(plain(row))

    def to_arviz(
        self, draws: int | None = None, rng: int | np.random.Generator | None = None
    ) -> Any:
        """Draws of the model's unknowns, as an ArviZ object labelled by laboratory.

        Native methods give exact, independent draws: ``draws`` (2,000 by default) in each of
        four chains. The R back end gives the chains that it ran. For ``bayes`` the object also has
        the groups ``observed_data``, ``log_likelihood``, ``posterior_predictive`` and
        ``log_prior``.
        """
        if not self.has_value:
            raise refusal(
                "no-single-value", "This result has no single consensus value to draw from."
            )
        if draws is not None:
            draws = checks.count("draws", draws, 4, limits.STORED_DRAWS // (8 * len(self.data)))
        seed = self.settings["rng"] if rng is None else checks.seed(rng)
        generator = np.random.default_rng(seed)
        if self.method == "bayes":
            predictive = import_module("pyconsensus.methods.bayes.predictive")
            groups = predictive.groups(self, draws, generator)
        else:
            groups = {"posterior": self._analysis.draws(draws, generator)}
        return to_arviz(groups, self.data.included_labs)

    def influence(self) -> pd.DataFrame:
        """The ``value``, ``uncertainty``, ``tau`` and Cochran's ``q`` without each ``lab``.

        A row is NaN where the method cannot do without that laboratory, and ``attrs["warnings"]``
        then says why.
        """
        import pandas as pd

        found = import_module("pyconsensus.analysis.influence").influence(self)
        frame = pd.DataFrame(found.rows)
        frame.attrs["warnings"] = found.failures
        return frame

    def shrunken(self) -> pd.DataFrame:
        """For each ``lab``, its true ``value`` and its ``uncertainty``, as metafor's ``blup``."""
        import pandas as pd

        return pd.DataFrame(import_module("pyconsensus.analysis.influence").shrunken(self))

    def to_r(self) -> Any:
        """The result as R's own object, through rpy2, which starts R in this process.

        A weighted mean becomes metafor's ``rma``, and any other consensus coda's ``mcmc.list``.

        Warns:
            RWarning: metafor cannot hold the result as it stands.
        """
        return import_module("pyconsensus.writing.r_object").to_r(self)

    def complete(self) -> None:
        """Compute now the details that would wait until they are asked for, and may fail then."""
        self._waiting_details()

    def _shown(self) -> list[Table]:
        return self.tables(warnings=True)

    def statement(self) -> str:
        """The result in a sentence or two."""
        return str(self._view.statement())

    def result_tables(self) -> list[Table]:
        """The rounded result, with the settings that are in force."""
        return list(self._view.result_tables())

    def data_tables(self) -> list[Table]:
        """The results as they were reported, with what the method says of each."""
        return list(self._view.data_tables())

    def tables(self, warnings: bool = False) -> list[Table]:
        """The rounded result, and a table of the laboratories."""
        return list(self._view.tables(warnings))


def as_combined(result: Consensus) -> Consensus:
    """A result as its method gave it: of the data with any transfer, on the scale of the fit."""
    return result if result._combined is None else result._combined


def every_row(result: Consensus, kind: str, ignore_dark: bool) -> Equivalence:
    """The degrees of equivalence as the method gives them, also of rows that state none."""
    return computed(result, kind, ignore_dark)._of_every_row()


def amended(result: Consensus, **changes: Any) -> Consensus:
    """The same fit, with another form of degrees of equivalence, or other words for a report.

    Both results share what has been computed.
    """
    request = replace(result._request, **changes)
    if request == result._request:
        return result
    key = request.doe, request.ignore_dark, request.report
    if key not in result._computed:
        result._computed[key] = other = copy.copy(result)
        vars(other).pop("request", None)
        vars(other)["_request"] = request
    found: Consensus = result._computed[key]
    return found


def without_equivalence(result: Consensus) -> dict[str, Any]:
    """A result ready for JSON, with only the form of its degrees of equivalence."""
    request = result.request
    form = {"kind": request.doe, "ignore_dark": request.ignore_dark}
    return {**result._stored(), "equivalence": form if request.doe else None}
