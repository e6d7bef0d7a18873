"""Running an analysis from its source to its outcome, for one measurand or for many."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal, cast

from pyconsensus.analysis.crosscheck import CrossCheck, crosschecked
from pyconsensus.analysis.fitting import carried_out
from pyconsensus.analysis.jobs import Job, Jobs, planned
from pyconsensus.analysis.layers import READ, Layer, argument_layer
from pyconsensus.analysis.outcome import Outcome, settled_equivalence
from pyconsensus.analysis.settings_file import Settings, settings_of
from pyconsensus.analysis.workers import parallel_map
from pyconsensus.methods.engine.scaled import comparison
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.designs import Circulation, Link
from pyconsensus.model.relative import relative_of
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.source import Source, is_frame
from pyconsensus.support.arguments import passed, usual
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.progress import Progress


def run(
    source: Source | Comparison | Consensus | Mapping[Any, Any],
    settings: Any = None,
    *,
    to: Source | Comparison | Consensus | None = None,
    reason: Mapping[str, str] | None = None,
    crosscheck: bool = False,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **arguments: Any,
) -> Outcome:
    """Read data and analyse each measurand, as the command line does.

    Args:
        source: A source as for `read`, or what has been read. A stored result is repeated.
        settings: A settings file in TOML, or its content as a dictionary; a stored result in any
            format; or a `Request`, a result or an outcome.
        to: The key comparison or an earlier link, for a link.
        reason: For an excluded laboratory, why it is excluded.
        crosscheck: As for `fit_measurands`, like ``progress``, ``jobs`` and ``scheduler``.
        arguments: What is to hold over the settings: ``analysis``, the keywords of `read` and of
            `fit`, and those of `write` for a report, from ``title`` to ``sections``. ``"none"``
            switches a setting off.

    Raises:
        InputError: The settings are faulty, or name a laboratory or a measurand that the data
            lack; or the only measurand has no name and fails.
    """
    layer = argument_layer(arguments)
    work = planned(source, settings_of(settings, layer), layer, to, reason, crosscheck)
    return outcome_of(work, layer.settings, progress, jobs, scheduler)


def fit_measurands(
    measurands: Mapping[Any, Comparison | InputError],
    method: str | None = None,
    *,
    backend: str = usual("python"),
    doe: str | None = None,
    ignore_dark: bool = usual(False),
    crosscheck: bool = False,
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Outcome:
    """Fit each measurand. One that fails is listed in ``failures``, and the rest go on.

    Args:
        measurands: Comparisons by name, as `read_measurands` gives them.
        method: As for `fit`, like ``backend`` and ``options``.
        doe: ``"mra"`` or ``"loo"``, to compute degrees of equivalence too.
        ignore_dark: See `Consensus.equivalence`.
        crosscheck: Compute on the other back end too, and compare.
        progress: Called with the number of measurands that are done, and their total.
        jobs: The number of processes; -1 for one on each core, if the work is long enough to gain
            by it and needs no R. The numbers are the same for any.
        scheduler: The address of a Dask scheduler, or a client of one, whose workers then do the
            work.

    Raises:
        InputError: An option is unknown, or the only measurand has no name and fails.
    """
    layer = Layer(
        passed(method=method, backend=backend, doe=doe, ignore_dark=ignore_dark) | options
    )
    work = planned(measurands, Settings(), layer, crosscheck=crosscheck)
    return outcome_of(work, options, progress, jobs, scheduler)


def outcome_of(
    work: Jobs,
    given: Mapping[str, Any],
    progress: Progress | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Outcome:
    """Carry out each job. ``given`` are the options that the caller gave."""
    if len(work) > 1 and not isinstance(given.get("weights"), Mapping | str | None):
        raise refusal(
            "conflicting-options",
            "One list of weights cannot serve several measurands.",
            "Give the weights in a weight column.",
        )
    each = [job for job in work.values() if isinstance(job, Job)]
    in_r = any(job.in_r or job.request.backend == "r" for job in each)
    results: list[Consensus] = []
    checked: dict[Consensus, CrossCheck] = {}
    failures, many = {}, None not in work
    progress = progress or (lambda done, total: None)
    progress(0, len(work))
    function = partial(_done, several=len(work) > 1)
    ends = parallel_map(function, list(work.items()), 1 if in_r and jobs == -1 else jobs, scheduler)
    for done, (name, found) in enumerate(zip(work, ends, strict=True), 1):
        if isinstance(found, InputError) and not many:
            raise found
        if isinstance(found, InputError):
            failures[str(name)] = found.notice
        else:
            results.append(found[0])
            checked |= {found[0]: found[1]} if found[1] else {}
        progress(done, len(work))
    return Outcome(results, failures=failures, many=many, crosschecks=checked, given=given)


def _done(
    item: tuple[Any, Job | InputError], several: bool
) -> tuple[Consensus, CrossCheck | None] | InputError:
    """One measurand's result and its cross-check. This may run in another process."""
    name, job = item
    if isinstance(job, InputError):
        return job
    try:
        data, check = job.data, None
        if name is not None and data.measurand != name:
            data = data.replace(measurand=str(name))
        if job.in_r:
            check = crosschecked(data, job.in_r, job.warnings)
            result = check.r if job.request.backend == "r" else check.python
        else:
            result = carried_out(data, job.request, job.warnings)
        result.complete()  # A failure in its details must count for this measurand.
        settled_equivalence(result, several)
    except InputError as fault:
        return fault
    return result, check


def _alone(source: Any, to: Any, settings: dict[str, Any]) -> Consensus:
    """The result for one measurand. A setting that is None switches a stored one off."""
    reading = {name: settings.pop(name) for name in (*READ, "exclude") if name in settings}
    layer = replace(argument_layer(reading), settings=settings)
    job = only(planned(source, Settings(), layer, to))
    result = carried_out(job.data, job.request, job.warnings)
    relative_of(result)  # Its refusal must not wait for the degrees of equivalence.
    return result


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
            unit such as ``"%"``), the form of the degrees of equivalence. ``like="nicob"`` or
            ``"decision-tree"`` gives the figures of that program, with a warning for each that
            differs from ours. ``exclude`` and the other keywords of `read` are taken too.

    Raises:
        InputError: The data or an option do not suit the method.
        RError: R was asked for and is unusable.
    """
    is_source = isinstance(data, str | os.PathLike) or hasattr(data, "read") or is_frame(data)
    source = data if is_source else comparison(data, designs=True)
    return _alone(source, None, passed(method=method, backend=backend) | options)


def circulation(
    data: Comparison | Source,
    method: str | None = None,
    *,
    drift: Literal["none", "linear"] | None = None,
    repeat_correlation: float | None = None,
    backend: str = usual("python"),
    **options: Any,
) -> Circulation:
    """Fit several artefacts, repeats, loops and drift at once, by least squares.

    Args:
        data: `Measurements`, or a source that ``read(source, repeats=True)`` makes them of.
        method: ``"weighted-mean"`` by default, ``"mandel-paule"`` or ``"mean"``.
        drift: Whether each artefact changes linearly with time; by default not.
        repeat_correlation: The correlation between two measurements of one laboratory, in place
            of the column ``u_common``. With repeats, one of the two is needed.
        backend: As for `fit`.
        options: ``transfer``, ``doe_k``, ``relative``, ``coverage`` and those of `read`, as for
            `fit`.

    Raises:
        InputError: The loops never meet, or the design does not determine a drift.
    """
    own = passed(method=method, drift=drift, repeat_correlation=repeat_correlation, backend=backend)
    return cast(Circulation, _alone(data, None, {"analysis": "circulation"} | own | options))


def link(
    regional: Comparison | Source,
    to: Comparison | Consensus | Source | None = None,
    method: str | None = None,
    *,
    link_correlation: float | None = None,
    backend: str = usual("python"),
    reference_uncertainty: float | None = None,
    key_tau: float | None = None,
    **options: Any,
) -> Link:
    """Link a regional comparison to a key comparison, through the laboratories in both.

    Args:
        regional: The regional results, or a source of them. An excluded laboratory is no link, and
            gets a second row if it is in both comparisons.
        to: The key comparison: its published table, its data, its result, an earlier link, or a
            source of any of these. A stored link has it.
        method: The key comparison's: that of its result, or else ``"weighted-mean"``.
        link_correlation: The correlation between a linking laboratory's two results, in place of
            the column ``link_correlation``.
        backend: As for `fit`.
        reference_uncertainty: The standard uncertainty of a published table's reference value.
        key_tau: The dark uncertainty that such a table's U includes.
        options: As for `fit`. ``transform="log"`` links by ratios, and ``transfer`` is added to
            the regional results.
    """
    own = passed(method=method, link_correlation=link_correlation, backend=backend)
    own |= passed(reference_uncertainty=reference_uncertainty, key_tau=key_tau)
    return cast(Link, _alone(regional, to, {"analysis": "link"} | own | options))
