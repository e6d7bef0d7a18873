"""What changed in the data, the exclusions and the settings of one measurand."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.differences.changes import Change
from pyconsensus.analysis.layers import every_option
from pyconsensus.model.measurements import ONLY_ARTEFACT
from pyconsensus.model.request import OFF

Record = dict[str, Any]
_SHEET_PRECISION = 2e-15
"""A workbook keeps 16 digits, where a number needs 17 to be given back exactly."""
_OF_ROWS = {"included": "exclusion", "reason": "exclusion"}
_USUAL = {"included": True, "equivalence": True, "dof": math.inf}
# The entries of a request that are no plain settings.
_APART = {"format", "derived", "options", "read", "exclude", "report", "key", "notes"}
_APART |= {"doe", "ignore_dark"}  # These are compared as the degrees of equivalence have them.


def same(old: Any, new: Any) -> bool:
    """Whether two entries are equal, as far as every format can keep them."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return old.keys() == new.keys() and all(same(old[name], new[name]) for name in old)
    if isinstance(old, int | float) and isinstance(new, int | float) and old != new:
        return float in (type(old), type(new)) and math.isclose(old, new, rel_tol=_SHEET_PRECISION)
    return bool(old == new)


def differing(group: str, both: Sequence[Record], lab: str | None = None) -> Iterator[Change]:
    """A change for each entry of an old and a new dictionary that is not the `same`."""
    old, new = both
    for name in old | new:
        if not same(old.get(name), new.get(name)):
            yield Change(f"{group}.{name}", None, lab, old.get(name), new.get(name))


def input_changes(old: Record, new: Record) -> Iterator[Change]:
    """The differences in all that goes into two results, with those that are only remarks."""
    units = [{name: side.get(name) for name in ("unit", "regional_unit")} for side in (old, new)]
    yield from differing("data", units)
    yield from _of_one_comparison(old, new)
    forms = [side.get("equivalence") or {} for side in (old, new)]
    if all(forms):
        asked = [{"doe": f["kind"], "ignore_dark": bool(f.get("ignore_dark"))} for f in forms]
        yield from differing("setting", asked)
    words = [
        {k: v for k, v in _part(side, "report").items() if v or v is False} for side in (old, new)
    ]
    yield from differing("report", words)
    releases = [{"release": (side.get("versions") or {}).get("pyconsensus")} for side in (old, new)]
    yield from differing("software", releases)


def _part(result: Record, name: str) -> Record:
    return dict(result["request"].get(name) or {})


def _of_one_comparison(old: Record, new: Record) -> Iterator[Change]:
    yield from _row_changes(_rows(old), _rows(new))
    before, after = _correlations(old), _correlations(new)
    for pair in before | after:
        if not same(was := before.get(pair, 0.0), now := after.get(pair, 0.0)):
            yield Change("data.correlation", None, " and ".join(pair), was, now)
    yield from (settings := list(_setting_changes(old, new)))
    if old.get("key") and new.get("key"):
        for change in _of_one_comparison(old["key"], new["key"]):
            # A link shares some settings with its key comparison, and those have been said.
            if change not in settings:
                yield replace(change, what=change.what.replace(".", ".key.", 1))
    # Earlier releases kept neither of these.
    if "format" in old["request"] and "format" in new["request"]:
        named = {row["lab"] for side in (old, new) for row in side["labs"]}
        absent = [_excluded_without_result(side, named) for side in (old, new)]
        for lab in absent[0] | absent[1]:
            if (why := [each.get(lab) for each in absent])[0] != why[1]:
                yield Change("exclusion.without_result", None, lab, why[0], why[1])
        reading = [_part(side, "read") | {"correlation": None} for side in (old, new)]
        yield from differing("read", reading)


def _excluded_without_result(result: Record, labs: set[str]) -> Record:
    # In a circulation the name of a single measurement starts with its laboratory's.
    starts = tuple(labs) if result["request"].get("analysis") == "circulation" else ()
    return {
        name: "excluded" if why is True else why
        for name, why in _part(result, "exclude").items()
        if why and name not in labs and not name.startswith(starts)
    }


def _correlations(result: Record) -> dict[tuple[str, ...], float]:
    pairs = result.get("correlations") or ()
    return {tuple(sorted((row["lab"], row["other"]))): row["correlation"] for row in pairs}


def _rows(result: Record) -> list[Record]:
    """The reported results. Weights count as data, whether a column or an option gave them."""
    rows = [
        _USUAL | {k: v for k, v in row.items() if v is not None and k != "unit"}
        for row in result["labs"]
    ]
    weights = _part(result, "options").get("weights")
    if isinstance(weights, dict):
        weights = [weights.get(row["lab"]) for row in rows]
    if isinstance(weights, list) and ("derived" in result or len(set(weights)) > 1):
        return [row | {"weight": weight} for row, weight in zip(rows, weights, strict=True)]
    return rows


def _row_changes(old: list[Record], new: list[Record]) -> Iterator[Change]:
    counts = Counter(row["lab"] for row in old) | Counter(row["lab"] for row in new)

    def name(row: Record) -> str:
        which = [
            str(row[part])
            for part in ("artefact", "date")
            if row.get(part, ONLY_ARTEFACT) != ONLY_ARTEFACT
        ]
        return " ".join([row["lab"], *(which if counts[row["lab"]] > 1 else ())])

    for was, now in _paired(old, new):
        if was and now:
            for change in differing("data", (was, now), name(now)):
                column = change.what.removeprefix("data.")
                yield replace(change, what=f"{_OF_ROWS.get(column, 'data')}.{column}")
        else:
            sides = [row and _stated(row) for row in (was, now)]
            yield Change("data.row", None, name(was or now or {}), sides[0], sides[1])


def _stated(row: Record) -> Record:
    return {k: v for k, v in row.items() if k != "lab" and v != _USUAL.get(k)}


def _paired(old: list[Record], new: list[Record]) -> Iterator[tuple[Record | None, Record | None]]:
    """Rows that stand for each other, in any order. Of a laboratory's repeats the most alike go
    together first."""

    def by(*columns: str) -> Callable[[Record], tuple[str, ...]]:
        def spelt(entry: Any) -> str:
            return f"{entry:.14g}" if isinstance(entry, int | float) else str(entry)

        return lambda row: tuple(spelt(row.get(column)) for column in ("lab", *columns))

    every = sorted({column for row in (*old, *new) for column in row})
    result = "value", "uncertainty"
    for key in (
        by(*every),
        by("artefact", "date", *result),
        by("artefact", "date"),
        by("artefact", *result),
        by(*result),
        by("artefact"),
    ):
        waiting: dict[tuple[str, ...], list[Record]] = {}
        for row in old:
            waiting.setdefault(key(row), []).append(row)
        unmatched = []
        for row in new:
            if alike := waiting.get(key(row)):
                yield alike.pop(0), row
            else:
                unmatched.append(row)
        old, new = [row for rows in waiting.values() for row in rows], unmatched
    yield from ((row, None) for row in old)
    yield from ((None, row) for row in new)


def _setting_changes(old: Record, new: Record) -> Iterator[Change]:
    for change in differing("setting", (_settings(old, new), _settings(new, old))):
        options = every_option().get(change.what.removeprefix("setting."), ())
        # An option that one method or one release lacks is no change while it has its default.
        idle = None in (change.old, change.new) and any(
            option.is_default(change.old) and option.is_default(change.new) for _, option in options
        )
        if not idle:
            yield change


def _settings(result: Record, other: Record) -> Record:
    """The chosen settings. Release 0.1.0 did not say which were derived, so the other one tells."""
    request = result["request"]
    found = {k: v for k, v in request.items() if k not in _APART} | _part(result, "options")
    unchosen = "weights", *(result if "derived" in result else other).get("derived", ())
    found = {k: v for k, v in found.items() if v not in (None, OFF) and k not in unchosen}
    has_column = any(row.get("u_transfer") for row in result["labs"])
    transfer = request.get("transfer") or 0
    found["transfer"] = 0 if transfer == OFF and not has_column else transfer
    return {"analysis": "fit"} | found
