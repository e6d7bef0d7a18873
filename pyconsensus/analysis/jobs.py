"""From a source and its settings to the data and the request of each measurand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from pyconsensus.analysis.designs.key_table import as_published
from pyconsensus.analysis.layers import Layer, every_option
from pyconsensus.analysis.resolver import last, on_backend, resolve
from pyconsensus.analysis.settings_file import Settings
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, GENERAL
from pyconsensus.model import loading
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.loading import LAYOUT, Measurands
from pyconsensus.model.regional import Regional, linked
from pyconsensus.model.request import OFF, Request, value_of
from pyconsensus.model.tables import reasons_of
from pyconsensus.reading.formats.stored import saved_settings
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.reading.source import Loaded, content_of_source, is_stored
from pyconsensus.reading.vocabulary import SPREADS
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice, extended, within
from pyconsensus.support.phrases import Phrase, listed


class Job(NamedTuple):
    """One measurand's data, and what is to be done with them.

    Attributes:
        warnings: The warnings about its settings.
        in_r: The request for R, if the result is to be cross-checked.
    """

    data: Comparison
    request: Request
    warnings: tuple[str, ...] = ()
    in_r: Request | None = None


Jobs: TypeAlias = dict[str | None, Job | InputError]


def job_for(data: Comparison, layers: Sequence[Layer], crosscheck: bool = False) -> Job:
    """The job for some data. In a cross-check the options that only R has go to R alone."""
    if isinstance(data, Regional):
        key = resolve(data, [*layers, *[Layer({"backend": "r"})] * crosscheck]).request.key
        assert key is not None
        try:
            data = Regional(**vars(data) | {"key": as_published(data.key, key, data.unit)})
        except InputError as error:
            raise placed("In the key comparison", error) from None
    if not crosscheck:
        return Job(data, *resolve(data, layers))
    in_r, warnings = resolve(data, [*layers, Layer({"backend": "r"})])
    backend = checks.choice("The back end", last(layers, "backend", "python"), ("python", "r"))
    return Job(data, on_backend(in_r, backend), warnings, in_r)


def planned(
    source: Any,
    settings: Settings,
    arguments: Layer,
    to: Any = None,
    reasons: Mapping[str, str] | None = None,
    crosscheck: bool = False,
    repeats: bool | None = False,
) -> Jobs:
    """Read a source as the settings say, and resolve each measurand's request.

    Args:
        to: The key comparison of a link.
        reasons: Why some of the excluded laboratories are excluded.
        repeats: As for `pyconsensus.read`, where no layer names the analysis.

    Raises:
        InputError: The fault is in the source as a whole, or in the settings.
    """
    asked = last([settings.common, arguments], "analysis", None if to is None else "link")
    if to is not None and "analysis" not in arguments.settings:
        asked = "link"
    analysis = ANALYSES[checks.choice("The analysis", asked or "fit", list(ANALYSES))]
    repeats = repeats if asked is None else asked == "circulation"
    found = _with_reasons(data_of(source, settings, arguments, repeats), reasons or {})
    keys = {name: data.key for name, data in found.items() if hasattr(data, "key")}
    if to is None and asked == "link":
        to = keys or settings.keys or None
    if to is not None or keys:
        found = linked(found, _key_data(keys if to is None else to, settings.of_key()))
    lost = {name: _lost_of_key(key, found.get(name)) for name, key in keys.items()}
    jobs: Jobs = {}
    for name, data in found.items():
        if isinstance(data, InputError):
            jobs[name] = data
        else:
            layers = [*settings.layers(name or data.measurand), arguments]
            job = job_for(analysis.suited(data), layers, crosscheck)
            said = *settings.warnings, *lost.get(name, ()), *job.warnings
            jobs[name] = job._replace(warnings=said)
    return with_shared_warnings(jobs, settings)


def with_shared_warnings(jobs: Jobs, settings: Settings) -> Jobs:
    """The jobs, with warnings about settings that all measurands share, and cannot all use."""
    jobs = dict(jobs)
    for names, warning in (*_shared_numbers(jobs, settings), *_for_no_measurand(jobs, settings)):
        for name in names:
            if isinstance(shared := jobs[name], Job):
                jobs[name] = shared._replace(warnings=(*shared.warnings, warning))
    return jobs


def data_of(source: Any, settings: Settings, arguments: Layer, repeats: bool | None) -> Measurands:
    """The measurands of a source, read and with the exclusions as the layers say.

    One that is chosen by name stands alone, under None.
    """
    if isinstance(source, Consensus):
        source = _with_settings(source.data, saved_settings(source.request.to_dict()))
    if not isinstance(source, Comparison | Mapping):
        source = content_of_source(source)
    shared = [settings.common, arguments]
    found = _read(source, shared, repeats)
    alone = found[None] if len(found) == 1 and None in found else None
    named: Measurands = (
        {alone.measurand: alone} if isinstance(alone, Comparison) and alone.measurand else found
    )
    if lacking := [name for name in settings.own if name not in named]:
        has = "names none" if None in named else f"has {listed(named)}"
        raise refusal(
            "unknown-measurand",
            "The settings name the measurand {lacking}, but the input {has}.",
            "Correct the settings.",
            lacking=listed(map(repr, lacking)),
            has=has,
        )
    keywords = _keywords(shared)
    wanted = keywords.get("measurand")
    every = _completed(named, shared, keywords.get("correlation"))
    every = loading.chosen(every, wanted)
    for name, own in settings.own.items():
        if name in every and (own.read or own.exclude):
            layers, data = [settings.common, own, arguments], named[name]
            # The reader needs to know of an exclusion only where a row gave it trouble.
            if own.read.keys() - {"correlation"} or isinstance(data, InputError) or data.notes:
                data = _read(source, layers, repeats).get(name, data)
            try:
                every |= loading.chosen(_completed_one(name, data, layers), wanted)
            except InputError as error:
                raise placed("In the settings for {name}", error, name=name) from None
    if wanted is None and alone is None:
        return every
    return {None: only(every)}


def _with_settings(data: Comparison, saved: SavedSettings) -> Comparison:
    """A result's data with its request, and likewise each comparison that it is linked to."""
    if isinstance(data, Regional) and saved.key:
        data = Regional(**vars(data) | {"key": _with_settings(data.key, saved.key)})
    return data.replace(settings=saved)


def _keywords(layers: Sequence[Layer]) -> dict[str, Any]:
    """The keywords for reading. A later layer's columns replace those of the same role alone."""
    found: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.read.items():
            if name == "columns" and isinstance(value, Mapping):
                value = {role: column for role, column in value.items() if column}
                rivals = SPREADS if value.keys() & set(SPREADS) else ()
                value = {k: v for k, v in found.get(name, {}).items() if k not in rivals} | value
            found[name] = value
    off = [k for k, v in found.items() if v is False or (isinstance(v, str) and v == OFF)]
    return {
        k: [] if k in off else v for k, v in found.items() if k not in off or k == "correlation"
    }


def _exclusions(layers: Sequence[Layer]) -> dict[str, str | bool]:
    """A later layer that gives no reason leaves an earlier one's."""
    found: dict[str, str | bool] = {}
    for layer in layers:
        found |= {k: found.get(k) or v if v is True else v for k, v in layer.exclude.items()}
    return found


def _read(source: Any, layers: Sequence[Layer], repeats: bool | None) -> Measurands:
    keywords = {k: v for k, v in _keywords(layers).items() if k in (*LAYOUT, "unit")}
    stored = {k: v for k, v in keywords.items() if k in LAYOUT and k not in layers[-1].read}
    if isinstance(source, Loaded):
        if stored and is_stored(source.content):
            keywords = {k: v for k, v in keywords.items() if k not in stored}
        else:
            stored = {}
        found = loading.tolerating(
            source,
            [lab for lab, why in _exclusions(layers).items() if why],
            repeats=repeats,
            **keywords,
        )
    elif given := [name for name in layers[-1].read if name in LAYOUT]:
        raise refusal(
            "conflicting-options",
            "The data have been read already, so {given} cannot apply.",
            given=phrases.series(map(phrases.option, given)),
        )
    else:
        found = loading.measurands_in(source)
        if unit := keywords.get("unit"):
            found = loading.with_unit(found, unit)
    for name, data in found.items():
        if stored and isinstance(data, Comparison):
            before = data.reading.keywords if data.reading else {}
            if others := [k for k, v in stored.items() if before.get(k) != v]:
                note = Notice(
                    "unused-setting",
                    "These data have been read already, so the settings for reading a table were "
                    "not used: {names}.",
                    names=phrases.series(map(phrases.option, others)),
                )
                found[name] = data.replace(notes=[*data.notes, note])
    return found


def _completed(found: Measurands, layers: Sequence[Layer], correlation: Any) -> Measurands:
    return loading.with_correlations(loading.excluding(found, _exclusions(layers)), correlation)


def _completed_one(
    name: str | None, data: Comparison | InputError, layers: Sequence[Layer]
) -> Measurands:
    """One measurand by its own table, whose labels it must have, and by the other layers."""
    if isinstance(data, InputError):
        return {name: data}
    own, labs = layers[1], loading.labels_of(data)
    named = {k: v for k, v in _exclusions(layers).items() if k in labs or k in own.exclude}
    found = loading.excluding({name: data}, named)
    shared = "correlation" not in own.read or "correlation" in layers[-1].read
    return loading.with_correlations(found, _keywords(layers).get("correlation"), not shared)


def _with_reasons(found: Measurands, reasons: Mapping[str, str]) -> Measurands:
    read_well = {name: data for name, data in found.items() if isinstance(data, Comparison)}
    if not (reasons and read_well):
        return found
    loading.excluding(found, list(reasons))  # It raises for a label that the data lack.
    found, waiting = dict(found), set(reasons)
    for name, data in read_well.items():
        left_out = (
            loading.labels_of(data) - {*data.labs, *data._row_names} | reasons_of(data).keys()
        )
        own = {lab: text for lab, text in reasons.items() if lab in left_out}
        found |= loading.excluding({name: data}, own)
        waiting -= own.keys()
    if waiting:
        raise refusal(
            "conflicting-options",
            "A reason is given for {labs}, which is not excluded.",
            "Give {exclude} too.",
            labs=phrases.labs(sorted(waiting)),
            exclude=phrases.give(exclude=sorted(waiting)),
        )
    return found


def _key_data(source: Any, settings: Settings) -> Measurands:
    try:
        found = data_of(source, settings, Layer(), False)
    except InputError as error:
        raise InputError(
            extended(
                within("In the key comparison", error.notice),
                "The options for reading apply to the regional table alone; a settings file has "
                "those of the other under [key.read].",
            )
        ) from None
    if keys := {name: data.key for name, data in found.items() if isinstance(data, Regional)}:
        return linked(found, _key_data(keys, settings.of_key()))
    return found


def _lost_of_key(stored: Comparison, data: Comparison | InputError | None) -> list[str]:
    """A warning if a stored link's key had exclusions or correlations that its new key lacks."""
    if not isinstance(data, Regional):
        return []
    labs = (reasons_of(stored).keys() & set(data.key.labs)) - reasons_of(data.key).keys()
    lost = [Phrase("the exclusion of {labs}", labs=phrases.labs(sorted(labs)))] if labs else []
    if stored.correlation is not None and data.key.correlation is None:
        lost.append(phrases.words("its correlations"))
    said = Notice(
        "unused-setting",
        "The stored link's key comparison was replaced by one without {lost}.",
        "To keep them, give the stored link as {option:settings} too.",
        lost=phrases.joined(lost, " and "),
    )
    return [said] if lost else []


def _for_no_measurand(jobs: Jobs, settings: Settings) -> Iterator[tuple[list[str | None], str]]:
    """Options at the top of a file, all of whose measurands have methods that lack them."""
    own = [settings.own.get(name, Layer()).settings for name in jobs]
    requests = [job.request for job in jobs.values() if isinstance(job, Job)]
    if len(requests) < len(jobs) or not all("method" in each for each in own):
        return
    taken = {name for r in requests for name in (*r.options, *(r.key.options if r.key else ()))}
    for name, value in settings.common.settings.items():
        options = [option for _, option in every_option().get(name, ())]
        idle = any(option.is_default(value) or option.is_off(value) for option in options)
        if options and not idle and name not in (*taken, *GENERAL):
            finding = "No measurand's method takes {option}, so that setting was not used."
            yield list(jobs), Notice("unused-setting", finding, option=phrases.option(name))


def _shared_numbers(jobs: Jobs, settings: Settings) -> Iterator[tuple[list[str | None], str]]:
    users: dict[tuple[Any, ...], list[tuple[str | None, str | None]]] = {}
    for name, job in jobs.items() if len(jobs) > 1 else ():
        if isinstance(job, Job):
            own, request = settings.own.get(str(name), Layer()).settings, job.request
            own = {
                **own,
                **(key.settings if (key := settings.own.get(str(name), Layer()).key) else {}),
            }
            general = [o for o in ANALYSES[request.analysis].options if o.unit]
            for option in (*METHODS[request.method].options, *general):
                value = value_of(
                    request if option in general else request.key or request, option.name
                )
                with_unit = option.unit == "data" or (option.unit and not request.transform)
                shared = isinstance(value, float) and option.name not in own
                if shared and (option.position or (with_unit and value)):
                    users.setdefault((option, value), []).append((name, job.data.unit))
    for (option, value), each in users.items():
        units = dict.fromkeys(unit for _, unit in each if unit)
        if len(units) > 1 or (option.position and len(each) > 1):
            finding = Phrase(
                "One {option} of {value:g} serves {count} measurands{units}.",
                option=phrases.option(option.name),
                value=value,
                count=len(each),
                units=Phrase(", which are in {units}", units=listed(units))
                if len(units) > 1
                else "",
            )
            columns = option.position and option.unit == "data"
            remedy = "Give each its own {columns}in a settings file."
            where = phrases.words(
                "in the columns reference and u_reference, or " if columns else ""
            )
            yield (
                [name for name, _ in each],
                Notice("shared-setting", finding, remedy, columns=where),
            )
