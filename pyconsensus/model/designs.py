"""The results of a circulation and of a link."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pyconsensus.model.consensus import Consensus, without_equivalence
from pyconsensus.model.measurements import Measurements
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import Request
from pyconsensus.support.arguments import usual

Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Circulation(Consensus):
    """A fitted circulation. With one artefact, ``value`` is its reference value.

    Attributes:
        artefacts: A row for each: ``artefact``; its reference ``value`` and ``uncertainty`` at
            the mean ``date`` of its measurements; its ``drift`` a year and ``drift_uncertainty``,
            which are 0 where none was fitted; and the ``covariance`` of value and drift.
        residuals: A row for each measurement: ``lab``, ``artefact``, ``date``, the ``residual``,
            and that over its own standard deviation, ``standardised``. This is None where the fit
            must pass through the measurement, and both are for one that is excluded alone.
    """

    data: Measurements
    artefacts: Rows
    residuals: Rows

    def parts(self) -> dict[str, Any]:
        return {"artefacts": self.artefacts, "residuals": self.residuals}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Link(Consensus):
    """A regional comparison linked to a key comparison, whose reference value is ``value``.

    Attributes:
        key: The result of the key comparison, or the earlier link that this one extends.
        offset: What is added to a regional result to bring it to the key comparison. After a
            transformation it is on that scale.
        offset_uncertainty: Its standard uncertainty.
        links: A row for each linking laboratory: ``lab``, the ``difference`` of its key and its
            regional result, the ``uncertainty`` of that, the ``correlation`` and its ``weight``.
    """

    data: Regional
    key: Consensus
    offset: float
    offset_uncertainty: float
    links: Rows

    @property
    def unit(self) -> str | None:
        """The unit of the key comparison. In a link by ratios, the regional one may differ."""
        return self.key.unit or (None if self._request.transform == "log" else self.data.unit)

    @property
    def origin(self) -> Consensus:
        """The key comparison's result, also where earlier links stand between."""
        return origin_of(self.key)

    @cached_property
    def request(self) -> Request:
        """All that was asked, with the request of the key comparison as its ``key``."""
        return replace(super().request, key=self.key.request)

    def parts(self) -> dict[str, Any]:
        numbers = {"offset": self.offset, "offset_uncertainty": self.offset_uncertainty}
        return {**numbers, "links": self.links}

    def to_dict(
        self, doe: str | None = None, *, ignore_dark: bool = usual(False)
    ) -> dict[str, Any]:
        return {**super().to_dict(doe, ignore_dark=ignore_dark), "key": self.key.to_dict()}

    def _stored(self) -> dict[str, Any]:
        return {
            **super()._stored(),
            "key": without_equivalence(self.key),
            "regional_unit": self.data.unit,
        }


def origin_of(result: Consensus) -> Consensus:
    """The result of a link's key comparison, or any other result itself."""
    return result.origin if isinstance(result, Link) else result
