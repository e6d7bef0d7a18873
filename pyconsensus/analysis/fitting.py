"""Fitting one measurand: a method that is chosen by name, a circulation or a link."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.layers import READ, Layer, argument_layer
from pyconsensus.analysis.resolver import resolve
from pyconsensus.methods.engine.scaled import comparison
from pyconsensus.methods.registry import METHODS, find
from pyconsensus.methods.registry.analyses import ANALYSES, GENERAL
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.relative import relative_of
from pyconsensus.model.request import OFF, Request
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.source import Source, is_frame
from pyconsensus.support import checks
from pyconsensus.support.arguments import passed, usual


def fit(
    data: Comparison | Source,
    method: str | None = None,
    *,
    backend: str = usual("python"),
    **options: Any,
) -> Consensus:
    """Compute a consensus.

    Settings that came with the data, from an ``.ncb`` file or a stored result, are the defaults,
    and None switches one off. The data of a stored circulation or link are fitted as such.

    Args:
        data: The laboratories' results, or a source of them such as a path or a DataFrame.
        method: A name from the registry of methods; ``"dl"`` by default.
        backend: ``"python"``, or ``"r"`` for the independent calculation in R.
        options: The method's own keywords, ``coverage`` and ``rng``; ``transform`` to combine the
            values on another scale (see `Transformation`); ``transfer``, an uncertainty that is
            added to each in squares; and ``doe``, ``ignore_dark``, ``doe_k`` and ``relative`` (a
            unit such as ``"%"``), the form of the degrees of equivalence.
            ``like="nicob"`` or ``"decision-tree"`` gives the figures of
            that program, with a warning for each that differs from ours.
            ``exclude`` and the other keywords of `read` are taken too.

    Raises:
        InputError: The data or an option do not suit the method.
        RError: R was asked for and is unusable.
    """
    read = argument_layer(
        {name: options.pop(name) for name in (*READ, "exclude") if name in options}
    )
    layer = replace(read, settings=passed(method=method, backend=backend) | options)
    is_source = isinstance(data, str | os.PathLike) or hasattr(data, "read") or is_frame(data)
    if is_source or read.read or read.exclude:
        from pyconsensus.analysis.jobs import planned  # It leads back here, by stored results.
        from pyconsensus.analysis.settings_file import Settings

        job = only(planned(data, Settings(), layer))
        return as_asked(job.data, job.request, job.warnings)
    data = comparison(data, designs=True)
    return as_asked(data, *resolve(data, [layer]))


def as_asked(data: Comparison, request: Request, warnings: Sequence[str]) -> Consensus:
    """A result for its caller, who learns at once if it can have no relative form."""
    result = carried_out(data, request, warnings)
    relative_of(result)
    return result


def carried_out(data: Comparison, request: Request, warnings: Sequence[str] = ()) -> Consensus:
    """The result of a request, with the ``warnings`` about its settings."""
    result: Consensus = ANALYSES[request.analysis].module.fitted(data, request)
    # A program of release 0.2.0 looks for these among the settings.
    general = {"transfer": request.transfer != OFF and request.transfer, "doe_k": request.doe_k}
    return replace(
        result,
        settings=result.settings | {name: value for name, value in general.items() if value},
        warnings=(*warnings, *result.warnings),
        _request=request,
    )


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
