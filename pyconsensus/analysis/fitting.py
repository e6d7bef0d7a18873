"""Carrying out one request, and sharing options out among methods."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.layers import Layer
from pyconsensus.analysis.resolver import resolve
from pyconsensus.methods.registry import METHODS, find
from pyconsensus.methods.registry.analyses import ANALYSES, GENERAL
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import OFF, Request
from pyconsensus.support import checks


def carried_out(data: Comparison, request: Request, warnings: Sequence[str] = ()) -> Consensus:
    """The result of a request, with the ``warnings`` about its settings."""
    result = with_request(ANALYSES[request.analysis].module.fitted(data, request), request)
    return replace(result, warnings=(*warnings, *result.warnings)) if warnings else result


def with_request(result: Consensus, request: Request) -> Consensus:
    """A result with its request, some of which programs for 0.2.0 look for in ``settings``."""
    general = {"transfer": request.transfer != OFF and request.transfer, "doe_k": request.doe_k}
    settings = result.settings | {name: value for name, value in general.items() if value}
    return replace(result, settings=settings, _request=request)


def check_options(method: str, options: Iterable[str]) -> None:
    """Refuse a keyword that a method does not take."""
    resolve(Comparison([0], [1]), [Layer({"method": method, **dict.fromkeys(options)})])


def options_for(methods: Sequence[str], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Share options out among several methods, each to those that take it with that value."""
    shares: dict[str, dict[str, Any]] = {find(name).name: {} for name in methods}
    for keyword, value in options.items():
        own = {n: o for n in shares for o in METHODS[n].options if o.name == keyword}
        takers = list(shares) if keyword in GENERAL else list(own)
        if not takers:
            check_options(methods[0], [keyword])
        if any(o.kind == "choice" and not o.is_off(value) for o in own.values()):
            checks.choice(keyword, value, [choice for o in own.values() for choice in o.choices])
            takers = [name for name in takers if own[name].suits(value)]
        for name in takers:
            shares[name][keyword] = value
    return shares
