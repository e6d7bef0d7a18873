"""Reads the data and the settings back from a result that was stored as JSON."""

import json
import re
from dataclasses import replace
from typing import Any

from pyconsensus.reading.fields import Fields
from pyconsensus.reading.formats.setting_types import check_types
from pyconsensus.reading.options import exclusions
from pyconsensus.reading.record import Reading
from pyconsensus.reading.settings import SETTINGS_FORMAT, About, SavedSettings, checked_words
from pyconsensus.reading.vocabulary import FURTHER
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice, restored
from pyconsensus.support.phrases import listed
from pyconsensus.support.strict_json import SCHEMA

# A key of `Comparison.records`, then the constructor's keyword and the types that it may have.
_NUMBER = (int, float, type(None))
_COLUMNS: dict[str, tuple[str, tuple[type, ...]]] = {
    "lab": ("labs", (str,)),
    "value": ("values", _NUMBER),
    "uncertainty": ("uncertainties", _NUMBER),
    "dof": ("dof", _NUMBER),
    "included": ("included", (bool,)),
    "equivalence": ("equivalence", (bool,)),
    "n": ("n", _NUMBER),
    "s": ("s", _NUMBER),
    "u_b": ("u_b", _NUMBER),
    "bias": ("bias", (str, type(None))),
    "bias_mean": ("bias_mean", _NUMBER),
    "weight": ("weights", _NUMBER),
    "reason": ("reasons", (str, type(None))),
    "artefact": ("artefacts", (str,)),
    "date": ("dates", (str,)),
    **{name: (name, _NUMBER) for name in ("u_common", *FURTHER)},
}
PRINTED = (
    *("difference", "difference_uncertainty", "difference_expanded"),
    *("difference_k", "difference_unit", "difference_alone"),
)
"""The texts that a published key comparison has in a row; see `Reading.reported`. The last marks a
table of D and U alone."""
MOST_LINKS = 20
"""So many regional comparisons can be linked one after another."""
_REPEATED = ("method", "options", "coverage", "seed", "transform", "transfer", "doe_k")
"""The entries of a request that a stored result has in older keys too."""
_APART = ("correlation", "exclude")
"""The keywords for reading whose effect a stored result has in its data."""
_GIVEN_K = re.compile(r"divided by k = (\d+\.?\d*), as given")
"""All that the releases before 0.3.0 kept of the options for reading."""


def regional_name(number: int) -> str:
    """What a regional comparison is called, by its place in the order of linking."""
    return "regional" if number == 1 else f"regional {number}"


def links_in(stored: dict[str, Any]) -> int:
    """How many links a stored result or request holds, one within the other."""
    for count in range(MOST_LINKS + 1):
        if not (stored := _part(stored, "key", dict)):
            return count
    raise _damaged("key", "Write the result again.")


def is_json(text: str) -> bool:
    """Whether text starts as a JSON object or an array of objects does."""
    return re.match(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$', text) is not None


def stored_fields(text: str) -> dict[str | None, Fields | InputError]:
    """The keyword arguments for each measurand in a stored result, or why it has none."""
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(
            "damaged-file", "The JSON is damaged ({error}).", "Write the result again.", error=error
        ) from None
    results = stored if isinstance(stored, list) else [stored]
    if not results:
        raise refusal("no-results", "There are no results: the JSON array is empty.")
    found: dict[str | None, Fields | InputError] = {}
    for result in results:
        _check_schema(result)
        name = _part(result, "measurand", str)
        if name in found or (name is None and len(results) > 1):
            raise refusal(
                "damaged-file", "Each result in the JSON array needs a 'measurand' of its own."
            )
        try:
            found[name] = _fields(result) | {"measurand": name}
        except InputError as fault:
            found[name] = fault
    return found


def _check_schema(result: object) -> None:
    schema = result.get("schema") if isinstance(result, dict) else None
    if type(schema) is int and schema > SCHEMA:
        raise _newer("schema", schema, SCHEMA)
    if type(schema) is not int or schema != SCHEMA:
        raise refusal(
            "unknown-format",
            'The JSON is not a pyconsensus result, which has "schema": {known}.',
            "Give other data as a table.",
            known=SCHEMA,
        )


def _newer(key: str, version: object, known: int) -> InputError:
    return refusal(
        "newer-format",
        "The result has {key} {version!r}, but this version of pyconsensus reads only {key} "
        "{known}.",
        "Open it with a newer version.",
        key=phrases.words(key),
        version=version,
        known=known,
    )


def _part(result: dict[str, Any], key: str, kind: type) -> Any:
    part = result.get(key)
    if part is not None and not isinstance(part, kind):
        raise _damaged(key, "Write the result again.")
    return part


def _damaged(key: str, remedy: str = "Delete that key.") -> InputError:
    return refusal("damaged-file", "{key!r} in the stored result is damaged.", remedy, key=key)


def _fields(result: dict[str, Any]) -> Fields:
    labs = _part(result, "labs", list)
    if not labs or not all(isinstance(lab, dict) for lab in labs):
        raise refusal("damaged-file", "The stored result has no list of laboratories under 'labs'.")
    request, notes = request_of(result), notes_of(result)
    if edited := [k for k, v in _stated(result).items() if k in _REPEATED and request[k] != v]:
        notes.append(
            Notice(
                "edited-result",
                "The stored result was edited, and its request no longer agrees with it about "
                "{names}. The request was passed over there.",
                names=phrases.words(listed(edited)),
            )
        )
    fields: Fields = {"unit": _part(result, "unit", str), "notes": notes}
    fields["settings"] = saved_settings(request)
    for name, (keyword, kinds) in _COLUMNS.items():
        if name == "value" or any(name in lab for lab in labs):
            fields[keyword] = [lab.get(name) for lab in labs]
            for row, entry in enumerate(fields[keyword], start=1):
                if not isinstance(entry, kinds):
                    raise refusal(
                        "damaged-file",
                        "Row {row} of 'labs': {name!r} is missing or damaged.",
                        row=row,
                        name=name,
                    )
    if links_in(result):
        key = result["key"]
        named = _fields(key) | {"measurand": _part(key, "measurand", str)}
        if "key" not in named and any("difference" in lab for lab in key["labs"]):
            named["published"] = list(map(printed_in, key["labs"]))
        fields["settings"] = replace(fields["settings"], key=named["settings"])
        fields |= {"key": named, "unit": _part(result, "regional_unit", str)}
    fields["undeclared"] = "derived" not in result
    fields["reading"] = with_keywords(_reading(_part(result, "reading", dict)), request)
    return fields | {"correlation": pairs_of(_part(result, "correlations", list))}


def printed_in(row: dict[str, Any]) -> dict[str, str]:
    """The published texts in a stored row."""
    return {name: str(row[name]) for name in PRINTED if row.get(name) not in (None, "")}


def _reading(stored: dict[str, Any] | None) -> Reading | None:
    """The record of the first reading, if the result has one."""
    try:
        return Reading.from_dict(stored) if stored else None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise _damaged("reading") from None


def notes_of(stored: dict[str, Any]) -> list[Notice]:
    """The notices from the first reading of some stored data."""
    try:
        return [restored(entry) for entry in _part(stored, "notes", list) or ()]
    except (KeyError, TypeError, ValueError):
        raise _damaged("notes") from None


def with_keywords(reading: Reading | None, request: dict[str, Any]) -> Reading | None:
    """The record of a reading, with the keywords that a stored request has for it."""
    if reading is None:
        return None
    keywords = {k: v for k, v in (_part(request, "read", dict) or {}).items() if k not in _APART}
    excluded = _part(request, "exclude", dict) or {}
    unseen = {k: v for k, v in excluded.items() if v is False or k not in reading.reported}
    if unseen:
        keywords["exclude"] = {k: None if v is True else v for k, v in exclusions(unseen).items()}
    if "format" not in request and (given := _GIVEN_K.search(reading.uncertainty)):
        keywords["k"] = float(given[1])
    return replace(reading, keywords=keywords)


def pairs_of(rows: list[Any] | None) -> dict[tuple[str, str], Any] | None:
    """Correlations by their pair of labels, from rows of lab, other and correlation."""
    try:
        return {(r["lab"], r["other"]): r["correlation"] for r in rows} if rows else None
    except (KeyError, TypeError):
        raise refusal(
            "bad-correlation", "Each correlation needs a lab, an other and a correlation."
        ) from None


def _stated(result: dict[str, Any]) -> dict[str, Any]:
    """A stored result's own request, without the options that are switched off."""
    request = dict(_part(result, "request", dict) or {})
    links_in(request)  # It refuses keys that are nested without end.
    check_types(request)
    if "options" in request:
        used = _part(result, "settings", dict) or {}
        options = (_part(request, "options", dict) or {}).items()
        request["options"] = {
            name: list(value.values()) if isinstance(value, dict) else value
            for name, value in options
            if value != "none" or used.get(name) == "none"
        }
    return request


def request_of(result: dict[str, Any]) -> dict[str, Any]:
    """The request of a stored result. Releases before 0.3.0 stored only its parts, in other keys.

    Those keys are still written, and a program may have changed them, so they decide.
    """
    options = dict(_part(result, "settings", dict) or {})
    # What followed from the data is derived again, from the data as they are then.
    for name in ("coverage", *map(str, _part(result, "derived", list) or ())):
        options.pop(name, None)
    if "request" not in result and _has_measured_anew(result):
        options.setdefault("second_rows", "no")  # Release 0.2.0 gave none.
    form = _part(result, "equivalence", dict) or {}
    request = (
        {"ignore_dark": False}
        | _stated(result)
        | {
            "analysis": _part(result, "analysis", str),
            "method": _part(result, "method", str),
            "backend": _part(result, "backend", str),
            "coverage": _part(result, "coverage", float),
            "seed": options.pop("rng", None),
            "transform": options.pop("transform", "none"),
            "transfer": options.pop("transfer", _transfer_of_column(result)),
            "doe_k": options.pop("doe_k", "none"),
            "doe": _part(form, "kind", str),
            "options": {name: value for name, value in options.items() if value is not None},
            "report": _part(result, "report", dict),
        }
    )
    return request | ({"ignore_dark": _part(form, "ignore_dark", bool)} if form else {})


def _has_measured_anew(result: dict[str, Any]) -> bool:
    """Whether a laboratory of a stored link's key comparison is excluded from the link."""
    rows = _part(_part(result, "key", dict) or {}, "labs", list) or ()
    earlier = [row.get("lab") for row in rows if isinstance(row, dict)]
    return any(row.get("included") is False and row.get("lab") in earlier for row in result["labs"])


def _transfer_of_column(result: dict[str, Any]) -> float | str:
    """Whether a column u_transfer was added. Release 0.2.0 said in a warning if it was not."""
    said = _part(result, "warnings", list) or ()
    left = "The column u_transfer was not used; pyconsensus.fit uses it." in said
    return "none" if left or _stated(result).get("transfer") == "none" else 0


def saved_settings(request: dict[str, Any]) -> SavedSettings:
    """The settings in a stored request, without those that are off."""
    version = request.get("format", SETTINGS_FORMAT)
    if version != SETTINGS_FORMAT or version is True:
        raise _newer("format", version, SETTINGS_FORMAT)
    has_key = links_in(request)
    check_types(request)
    method, doe = _part(request, "method", str), _part(request, "doe", str)
    if doe not in (None, "none", "mra", "loo"):
        raise _damaged("doe", "The kind of equivalence must be mra or loo.")
    names = ("coverage", "transform", "doe_k", "like", "relative")
    common = {name: request.get(name) for name in names if request.get(name) != "none"}
    common |= {"rng": request.get("seed"), "transfer": request.get("transfer") or None}
    about = _part(request, "report", dict) or {}
    words = checked_words({name: about.get(name) for name in About._fields})
    return SavedSettings(
        method,
        None if doe == "none" else doe,
        {name: value for name, value in common.items() if value is not None},
        {method: _part(request, "options", dict) or {}} if method else {},
        bool(_part(request, "ignore_dark", bool)),
        About(**words).over(About()),
        _part(request, "analysis", str) or "fit",
        _part(request, "backend", str) or "python",
        saved_settings(request["key"]) if has_key else None,
        unread="format" not in request,
    )
