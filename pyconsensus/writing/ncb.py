"""Writes a configuration file that NICOB 1.4 loads."""

import json
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

import numpy as np

from pyconsensus.analysis.resolver import resolve
from pyconsensus.methods.linear_pool import pool_weights
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, FORM
from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import OFF, Request, chosen_options, value_of
from pyconsensus.model.saved import prior_scales
from pyconsensus.reading.formats.ncb import BAYES_KEYS, METHOD_KEY, OPTION_KEY, UNSET
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.support import checks, phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.phrases import Phrase, listed
from pyconsensus.support.rounding import Rounding

_MOST_REPLICATES = 50_000
_UNCERTAINTIES = ("bootstrap", "plain", "modified-knapp-hartung")
_KEYED = {"dl": ("uncertainty", "replicates"), "bayes": tuple(BAYES_KEYS), "pool": ("weights",)}
"""NICOB's methods, each with the options that it has keys for."""
_GENERAL = ("coverage", "rng", "doe")
"""The settings of every method that NICOB has keys for."""
_COLUMNS = ("lab", "value", "uncertainty", "dof", "included", "weight")


def ncb_file(data: Comparison, result: Consensus | None = None) -> tuple[str, list[str]]:
    """The data as an ``.ncb`` file, with a result's request or else with their saved settings.

    Returns:
        Its text, with every digit kept, and warnings about what NICOB will do otherwise.

    Raises:
        InputError: The format cannot hold a label, the unit, a bias, correlations or a setting.
    """
    if result is None and (data.settings.method or data.design != "fit"):
        request: Request | None = resolve(data).request
    else:
        request = None if result is None else result.request
    if request:
        data = _holding(data, request, result.settings if result else {})
    if data.bias_mean is not None and data.bias_mean.any():
        raise _cannot_hold(phrases.words("a bias_mean"), "Take it off the values, or write .json.")
    for what, present in (
        ("the column u_transfer", data.u_transfer is not None),
        ("correlations", data.correlation is not None),
        ("the column equivalence", data.equivalence is not None and not data.equivalence.all()),
    ):
        if present:
            raise _cannot_hold(phrases.words(what))
    unit = data.unit or ""
    if unit and (unit in UNSET or len(unit.splitlines()) > 1):
        raise _cannot_hold(Phrase("the unit {unit!r}", unit=unit), "Give another {option:unit}.")
    weights = data.weights
    if weights is not None and np.ptp(weights[data.included]) == 0:
        weights = None
    # NICOB's pool fails on an empty list if a laboratory is excluded; its Bayes takes Inf as 1,000.
    no_dof = np.isinf(data.dof).all() and data.settings.method != "pool"
    show = tables.rounding(result) if result else Rounding(data.uncertainties.min())
    digits = Rounding(abs(data.values).max()).place + 2 - show.place
    lines = {
        "NICOB version": "1.4",
        "lablabels": ", ".join(map(_label, data.labs, data.included)),
        "mean": _list(data.values),
        "se": _list(data.uncertainties),
        "df": "" if no_dof else _list(data.dof),
        "units": unit,
        "poolweights": "" if weights is None else _list(weights),
        "signifDigits": str(min(max(digits, 3), 15)),
    }
    for key, value in _settings(data.settings).items():
        if value is not None:
            lines[key] = str(value).upper() if isinstance(value, bool) else _number(key, value)
    said = list(_cautions(data, lines))
    if request:
        own, about_method = _method(data, request)
        lines, said = lines | own, said + about_method
    return "".join(f"{key}={value}\n" for key, value in lines.items()), said


def _cannot_hold(what: Phrase, remedy: str = "Write .json instead.") -> InputError:
    return refusal("cannot-hold", "An .ncb file cannot hold {what}.", remedy, what=what)


def _holding(data: Comparison, request: Request, used: Mapping[str, Any]) -> Comparison:
    """The data with a request as their settings, if NICOB would give the same numbers for it."""
    analysis, method = ANALYSES[request.analysis], METHODS[request.method]
    if analysis.whose_method != "data" or "reference" in method.traits.uses:
        what = analysis.noun if analysis.whose_method != "data" else "an assigned reference"
        raise _cannot_hold(phrases.words(what))
    keyed = _KEYED.get(method.name, ())
    # A number in a unit says something of the data, which NICOB would take as they stand.
    needed = [
        o for o in analysis.options if o.name not in _GENERAL and (request.doe or o not in FORM)
    ]
    for option in needed + [o for o in method.options if o.unit and o.name not in keyed]:
        if not option.is_default(value := value_of(request, option.name)) and value != OFF:
            raise _cannot_hold(phrases.option(option.name))
    # A prior scale that is left out is derived again, by NICOB too.
    options = chosen_options(request) | {k: v for k, v in used.items() if k == "replicates"}
    weights = options.pop("weights", None)
    common = {"coverage": request.coverage, "rng": request.seed}
    settings = SavedSettings(
        method.name, request.doe, common, {**data.settings.options, method.name: options}
    )
    if weights is not None:
        data = data.replace(weights=pool_weights(data, weights))
    return data.replace(settings=settings)


def _keyed(method: str, options: Mapping[str, Any]) -> tuple[str, ...]:
    """The options that go into NICOB's own keys. Its scale for τ is a half-Cauchy prior's."""
    other_prior = options.get("tau_prior") not in (None, "half-cauchy")
    return tuple(n for n in _KEYED.get(method, ()) if not (other_prior and n == "tau_scale"))


def _method(data: Comparison, request: Request) -> tuple[dict[str, str], list[str]]:
    """Our own lines for the method and for the options that NICOB has no key for, and a warning."""
    method = METHODS[request.method]
    lacking = data.records()[0].keys() - {*_COLUMNS, "reason"} if "n" in method.traits.uses else ()
    if lacking:
        return {}, [
            Notice(
                "ncb-loses-method",
                "The .ncb format names no method, and holds no {lacking}, which {title} needs. So "
                "the file does not repeat this result, here or in NICOB.",
                lacking=phrases.words(listed(sorted(lacking))),
                title=phrases.words(method.title),
            )
        ]
    options = chosen_options(request)
    keyed = _keyed(method.name, options)
    lines = {METHOD_KEY: method.name} | {
        OPTION_KEY + name: quote(json.dumps(value), safe='"+')
        for name, value in options.items()
        if name not in keyed and name in {option.name for option in method.options}
    }
    if method.name == "dl":
        return lines, []
    there = "choose that in NICOB" if keyed else "NICOB does not have it, and gives other numbers"
    if keyed != _KEYED.get(method.name, ()):
        there = f"NICOB has no {options['tau_prior']} prior for τ, and gives other numbers"
    return lines, [
        Notice(
            "ncb-names-no-method",
            "The .ncb format names no method. {title} stands in a key that only pyconsensus "
            "reads; {there}.",
            title=phrases.words(method.title),
            there=phrases.words(there),
        )
    ]


def _cautions(data: Comparison, lines: Mapping[str, str]) -> Iterator[str]:
    used = data.settings.options.get("dl", {}).get("replicates") or 0
    if used > _MOST_REPLICATES and "TRUE" in (lines.get("doboot"), lines["DoE"]):
        yield Notice(
            "nicob-differs",
            "The .ncb file asks for {most:,} replicates, the most that NICOB takes, where "
            "{used:,} were used.",
            most=_MOST_REPLICATES,
            used=used,
        )
    if lines["poolweights"] and not data.included.all():
        yield Notice(
            "nicob-differs",
            "NICOB's linear pool fails on unequal weights while a laboratory is excluded.",
            "For NICOB, delete the excluded laboratories from the data.",
        )
    scales = [
        f"{key} = {lines[key]}"
        for name, default in prior_scales(data).items()
        for key in (BAYES_KEYS[name], f"{BAYES_KEYS[name]}_lap")
        if key in lines and not np.isclose(float(lines[key]), default, 1e-6, 0)
    ]
    if scales:
        yield Notice(
            "nicob-differs",
            "NICOB replaces the prior scales in an .ncb file by its defaults.",
            "After loading it, type them in: {scales}.",
            scales=phrases.words(", ".join(scales)),
        )


def _label(lab: str, included: bool) -> str:
    if "," in lab or len(lab.splitlines()) > 1:
        named = Phrase("the comma or line break in the label {lab}", lab=phrases.spelt(lab))
        raise _cannot_hold(named, "Rename the laboratory.")
    if included and lab.startswith("-"):
        raise refusal(
            "cannot-hold",
            "In an .ncb file the leading '-' would exclude {lab}.",
            "Rename the laboratory.",
            lab=phrases.spelt(lab),
        )
    return lab if included else f"-{lab}"


def _number(key: str, value: object) -> str:
    if isinstance(value, numbers.Integral):
        return str(value)
    return _list([checks.number(f"The setting {key}", value)])


def _list(column: Iterable[float]) -> str:
    texts = (repr(float(number)).removesuffix(".0") for number in column)
    return ", ".join("Inf" if text == "inf" else text for text in texts)


def _settings(settings: SavedSettings) -> dict[str, Any]:
    dl = settings.options.get("dl", {})
    seed = settings.common.get("rng")
    replicates = dl.get("replicates")
    if isinstance(replicates, numbers.Integral):
        replicates = min(int(replicates), _MOST_REPLICATES)
    lines = {
        "coverage": settings.common.get("coverage"),
        "seed": seed if isinstance(seed, numbers.Integral) else None,
        "DoE": settings.doe is not None,
        "LOODoE": settings.doe == "loo",
        "bootrep": replicates,
        "DoEbootrep": replicates,
    }
    if (uncertainty := dl.get("uncertainty")) is not None:
        if uncertainty not in _UNCERTAINTIES:
            raise refusal(
                "cannot-hold",
                "NICOB has no uncertainty {uncertainty!r}, so an .ncb file cannot hold it.",
                "Give {option:uncertainty} {known}.",
                uncertainty=uncertainty,
                known=phrases.words(" or ".join(_UNCERTAINTIES)),
            )
        lines["doboot"] = uncertainty == "bootstrap"
        lines["knhacheck"] = uncertainty == "modified-knapp-hartung"
    for method in ("bayes-laplace", "bayes"):
        keywords = settings.options.get(method, {})
        if keywords.get("effects") == "skew-t":
            raise refusal(
                "cannot-hold", "NICOB has no skew-t effects, so an .ncb file cannot hold them."
            )
        laplace = method == "bayes-laplace" or keywords.get("effects") == "laplace"
        for keyword in _keyed("bayes", keywords):
            if keywords.get(keyword) is not None:
                key = BAYES_KEYS[keyword]
                lines[f"{key}_lap" if laplace else key] = keywords[keyword]
    return lines
