"""The one place where settings are merged.

The layers count in this order, the later over the earlier: the defaults, what is stored with the
data, a settings file, that file's table for the measurand, and the arguments. A setting is used,
or replaced by a later one, or named in a warning.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyconsensus.analysis.designs.key_table import is_differences
from pyconsensus.analysis.layers import CHOICE, Layer, every_option, stored_layer, stored_status
from pyconsensus.methods.registry import METHODS, find
from pyconsensus.methods.registry.analyses import ANALYSES, FORM, GENERAL, TRANSFORM, Analysis
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.published import Published
from pyconsensus.model.regional import Regional
from pyconsensus.model.request import OFF, Request, value_of
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.reading.settings import About, SavedSettings
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

BACKENDS = ("python", "r")
_OF_THE_KEY = ("method", "coverage", "rng", "transform")
"""What a link has from its key comparison, beside the options of the method."""


class Resolved(NamedTuple):
    """A request, and the warnings about settings that are not in it."""

    request: Request
    warnings: tuple[str, ...] = ()


def resolve(data: Comparison, layers: Sequence[Layer] = ()) -> Resolved:
    """The request for some data, from their own settings and then from ``layers``.

    Raises:
        InputError: A setting is beyond its bounds, or was given for a method that lacks it.
    """
    if isinstance(data, Regional):
        request, warnings = _of_link(data, data.settings, layers)
    else:
        analysis = ANALYSES[data.design]
        request, warnings = _of_one(analysis, analysis.methods[0], data.settings, layers)
    return Resolved(request, (*warnings, *stored_status(data.settings.about, layers)))


def options_of(method: str, backend: str) -> tuple[Option, ...]:
    """A method's own options on a back end."""
    return METHODS[method].options + (COUNTERPARTS[method].options if backend == "r" else ())


def on_backend(request: Request, backend: str) -> Request:
    """A request for another back end, without the options that only the first one has."""
    others = {o.name for o in options_of(request.method, request.backend)}
    others -= {o.name for o in options_of(request.method, backend)}
    return replace(
        request,
        backend=backend,
        options={k: v for k, v in request.options.items() if k not in others},
        key=request.key and on_backend(request.key, backend),
    )


def last(layers: Sequence[Layer], name: str, usual: Any = None) -> Any:
    """What the last layer that has a setting says."""
    return next((own.settings[name] for own in layers[::-1] if name in own.settings), usual)


def _of_one(
    analysis: Analysis, usual: str, saved: SavedSettings, layers: Sequence[Layer]
) -> Resolved:
    """The request for one comparison."""
    asked = last(layers, "method")
    stored = stored_layer(saved, find(asked or usual).name, last(layers, "effects"))
    every, method = [stored, *layers], usual
    for layer in every:
        # The method of another analysis is taken only if it suits this one.
        own = layer.settings.get("analysis", analysis.name) == analysis.name
        if "method" in layer.settings and (own or layer.settings["method"] in analysis.methods):
            method = layer.settings["method"]
    if find(method).name not in analysis.methods:
        raise refusal(
            "unsuited-method",
            "{analysis} takes the methods {methods}, and not {name}.",
            analysis=phrases.words(analysis.noun.capitalize()),
            methods=phrases.series(map(phrases.method, analysis.methods)),
            name=phrases.method(method),
        )
    request, warnings = _merged(analysis, method, every)
    if saved.unnamed and not asked:
        warnings += (
            Notice(
                "unnamed-method",
                "The format of this file names no method, so its result was computed anew, by "
                "{title}.",
                "Choose the method with {option:method}.",
                title=phrases.words(METHODS[method].title),
            ),
        )
    if saved.backend == "r" and last(layers, "backend") is None:
        warnings += (
            Notice(
                "stored-from-r",
                "The stored result was computed in R, and this one in Python, so their Monte "
                "Carlo errors differ.",
                "{give:backend=r} repeats it in R.",
            ),
        )
    return Resolved(request, warnings)


def _merged(analysis: Analysis, method: str, layers: Sequence[Layer]) -> Resolved:
    backend = checks.choice("The back end", last(layers, "backend", "python"), BACKENDS)
    own = options_of(method, backend) if analysis.whose_method == "data" else ()
    takes = {option.name: option for option in (*own, *analysis.options)}
    chosen: dict[str, Any] = {}
    unused: dict[str, Phrase] = {}
    for j, layer in enumerate(layers):
        theirs = layer.settings.get("method")
        if theirs not in (None, method, "dl") and not last(layers[j + 1 :], "method"):
            unused["method"] = phrases.give(method=theirs)
        if layer.key and analysis.name != "link":
            unused["key"] = phrases.words("those of a key comparison")
        for name, value in layer.settings.items():
            if name in CHOICE:
                continue
            unused.pop(name, None)
            option, strict = takes.get(name), _is_strict(analysis, layers, j)
            if option and option.is_off(value):
                chosen.pop(name, None)
            elif _says_nothing(name, value, layer, method, option):
                continue
            elif option is None and strict:
                raise _foreign(name, analysis, method, takes)
            elif option is None or not (strict or option.suits(value)):
                if not _is_for_others(layers, j):
                    unused[name] = _setting(name, value)
            elif _on_another_scale(option, value, layers, j):
                scale = _scale(layers[: j + 1]) or "untransformed"
                unused[name] = Phrase(
                    "{setting}, which is on the {scale} scale",
                    setting=_setting(name, value),
                    scale=phrases.words(scale),
                )
            else:
                for rival in set(option.replaces) - layer.settings.keys():
                    chosen.pop(rival, None)
                chosen[name] = option.checked(value)
    general = {"seed" if k == "rng" else k: v for k, v in chosen.items() if k in GENERAL}
    implied = "mra" if chosen.keys() & {"doe_k", "relative"} else None
    usual = analysis.usual_doe or METHODS[method].usual_doe or implied
    general.setdefault("doe", usual)
    if general.get("like") == OFF:
        del general["like"]
    request = Request(
        analysis=analysis.name,
        method=method,
        backend=backend,
        options={name: chosen.get(name) for name in takes if name not in GENERAL},
        report=About(**{k: v for layer in layers for k, v in layer.report.items()}).over(About()),
        **general,
    )
    if not unused:
        return Resolved(request)
    said = Notice(
        "unused-setting",
        "These stored settings were not used, since they do not suit {subject} as it was asked "
        "for: {unused}.",
        subject=_subject(analysis, method),
        unused=phrases.joined(unused.values(), "; "),
    )
    return Resolved(request, (said,))


def _is_strict(analysis: Analysis, layers: Sequence[Layer], j: int) -> bool:
    """Whether a layer was meant for this very analysis, so that a misfit in it is a mistake."""
    own, later = layers[j], layers[j + 1 :]
    if own.origin == "arguments":
        return True
    if own.origin == "data" or own.settings.get("analysis", analysis.name) != analysis.name:
        return False
    return all(last(later, name) in (None, own.settings.get(name)) for name in CHOICE[1:])


def _is_for_others(layers: Sequence[Layer], j: int) -> bool:
    """Whether an option is for the other measurands: in its file this one has its own method."""
    return layers[j].origin == "file" and any(
        own.origin == "measurand" and "method" in own.settings for own in layers
    )


def _says_nothing(name: str, value: Any, layer: Layer, method: str, option: Option | None) -> bool:
    """Whether a stored value is only the default of another method than the one in force."""
    if layer.origin == "arguments":
        return False
    known = [(owner.partition(" ")[0], o) for owner, o in every_option().get(name, ())]
    theirs = layer.settings.get("method")
    if option and option.suits(value):
        return theirs != method and any(o.is_default(value) for of, o in known if of == theirs)
    if layer.origin == "data" and theirs is None and name not in GENERAL:
        return True  # NICOB saves the lengths of its chains whatever was run.
    return any(o.is_default(value) or o.is_off(value) for of, o in known if name != "doe") or (
        value in ("none", "mra") and name == "doe"
    )


def _scale(layers: Sequence[Layer]) -> str | None:
    name = last(layers, "transform")
    return None if TRANSFORM.is_off(name) else str(TRANSFORM.checked(name))


def _on_another_scale(option: Option, value: Any, layers: Sequence[Layer], j: int) -> bool:
    """A prior or a cut-off belongs to the scale that was in force where it was given."""
    if option.unit != "fit" or value in option.choices:
        return False
    return _scale(layers[: j + 1]) != _scale(layers)


def _setting(name: str, value: Any) -> Phrase:
    """An option with its value, in a message."""
    if name not in every_option() and name not in CHOICE:
        return Phrase("{name}", name=name)
    if any(option.kind == "lab" for _, option in every_option().get(name, ())):
        return phrases.joined([phrases.option(name), phrases.labs(str(value))])
    return phrases.option(name) if isinstance(value, list | dict) else phrases.give(**{name: value})


def _subject(analysis: Analysis, method: str) -> Phrase:
    if analysis.whose_method != "data":
        return phrases.words(analysis.noun)
    return Phrase("the {name} method", name=phrases.method(method))


def _foreign(name: str, analysis: Analysis, method: str, takes: dict[str, Option]) -> InputError:
    owners, subject = [of for of, _ in every_option().get(name, ())], _subject(analysis, method)
    named = (phrases.method(of) if of in METHODS else phrases.words(of) for of in owners)
    where = Phrase("It belongs to {owners}. ", owners=phrases.joined(named, ", ")) if owners else ""
    return refusal(
        "foreign-option",
        "The option {option} does not apply to {subject}.",
        "{where}The options of {subject} are {options}.",
        option=phrases.option(name),
        subject=subject,
        where=where,
        options=phrases.joined(map(phrases.option, takes), ", "),
    )


def _of_key(
    data: Comparison, saved: SavedSettings, layers: Sequence[Layer], backend: Layer
) -> Resolved:
    """The request of the key comparison, or of the earlier link, that a link is made to."""
    if isinstance(data, Regional):
        if any(layer.settings.get("analysis") == "fit" for layer in layers):
            raise refusal(
                "bad-settings",
                "The settings under [key] are those of a key comparison, but this link is made to "
                "an earlier link.",
                "Move them to [key.key], or delete them.",
            )
        request, said = _of_link(data, saved, [*layers, backend])
        return Resolved(request, tuple(within("Earlier link", text) for text in said))
    published = isinstance(data, Published) or is_differences(data)
    reference = "reference_value", "reference_uncertainty"
    given = any(last(layers, name) not in (None, OFF) for name in reference)
    usual = "assigned" if published or given else ANALYSES["link"].methods[0]
    if isinstance(data, Published) and data.k and last(layers, "method") in (None, "assigned"):
        layers = [Layer({"doe_k": data.k}, "data"), *layers]
    try:
        as_stored = _of_one(ANALYSES["fit"], usual, saved, [backend]).request
        key, said = _of_one(ANALYSES["fit"], usual, saved, [*layers, backend])
    except InputError as error:
        raise placed("In the key comparison", error) from None
    warnings = [within("Key comparison", text) for text in said]
    if key.like and key.backend == "r":
        warnings.append(
            Notice(
                "unused-setting",
                "The key comparison's {like} was not used, since R follows the definitions.",
                like=phrases.give(like=key.like),
            )
        )
        key = replace(key, like=None)
    if saved.method and _of_reference(as_stored) != _of_reference(key):
        warnings.append(
            Notice(
                "key-refitted",
                "The key comparison was stored with other settings, so the reference value used "
                "here may not be the stored one.",
            )
        )
    return Resolved(key, tuple(warnings))


def _of_link(data: Regional, saved: SavedSettings, layers: Sequence[Layer]) -> Resolved:
    """A link's request. What a layer says of the method and the scale is for the key comparison."""
    link = ANALYSES["link"]
    # A stored link that is given a new table keeps the settings of its key comparison.
    of_key = data.key.settings if data.key.settings.method else saved.key or data.key.settings
    own, for_key = [], []
    for layer in layers:
        if layer.settings.get("analysis", "link") == "link":
            layer, passed_on = _divided(layer, link)
            for_key += [passed_on]
        own.append(layer)
    backend = {"backend": last(layers, "backend")} if last(layers, "backend") else {}
    key, said = _of_key(data.key, of_key, for_key, Layer(backend))
    key, warnings = on_backend(key, last(layers, "backend", key.backend)), list(said)
    stored, form = stored_layer(saved, None), {o.name: value_of(key, o.name) for o in FORM}
    if len(data.included_labs) < 3:  # A result with fewer has no leave-one-out form.
        form["doe"] = "mra"
    inherited = Layer({name: value for name, value in form.items() if value}, "data")
    if saved.key:
        # A stored link counts with what it has of its own, and not with what its key gave it.
        mine, theirs = (stored_layer(each, None).settings for each in (saved, saved.key))
        kept = {k: v for k, v in mine.items() if k not in (*_OF_THE_KEY, *form)}
        kept |= {name: mine.get(name) for name in form if mine.get(name) != theirs.get(name)}
        every = [inherited, replace(stored, settings=kept), *own]
    else:
        every = [stored, inherited, *own]
    settled = {name: value_of(key, name) for name in _OF_THE_KEY}
    lost = [
        _setting(name, value)
        for layer in every
        for name, value in layer.settings.items()
        if name in settled and value != settled[name] and not _is_usual(name, value)
    ]
    if lost:
        warnings.append(
            Notice(
                "unused-setting",
                "A link follows its key comparison, so these stored settings of the regional one "
                "were not used: {lost}.",
                lost=phrases.joined(lost, "; "),
            )
        )
    request, unused = _merged(link, key.method, [*every, Layer(settled | {"backend": key.backend})])
    return Resolved(replace(request, key=key), (*warnings, *unused))


def _divided(layer: Layer, link: Analysis) -> tuple[Layer, Layer]:
    """What a layer says of the link itself, and what it says of the key comparison."""
    names = {"analysis", "backend", "like", *(o.name for o in link.options)} - {*_OF_THE_KEY}
    passed_on = {k: v for k, v in layer.settings.items() if k not in names}
    stated = {k: v for k, v in (layer.key.settings if layer.key else {}).items() if k != "backend"}
    for name in passed_on.keys() & stated.keys():
        if passed_on[name] != stated[name]:
            raise refusal(
                "bad-settings",
                "The settings give {name} as {mine!r} for the link, and as {theirs!r} for its key "
                "comparison, which must be alike.",
                "Delete one.",
                name=name,
                mine=passed_on[name],
                theirs=stated[name],
            )
    own = {name: value for name, value in layer.settings.items() if name in names}
    theirs = replace(layer.key or Layer(), settings=stated | passed_on, origin=layer.origin)
    return replace(layer, settings=own), theirs


def _of_reference(request: Request) -> tuple[Any, ...]:
    """The settings that decide a reference value."""
    known = options_of(request.method, "python")
    options = [None if o.is_default(v := request.options[o.name]) else v for o in known]
    by_row = [list(v.values()) if isinstance(v, dict) else v for v in options]
    return request.method, by_row, request.transform, request.transfer, request.like


def _is_usual(name: str, value: Any) -> bool:
    if name == "method":
        return bool(value == ANALYSES["fit"].methods[0])
    return GENERAL[name].is_off(value) or GENERAL[name].is_default(value)
