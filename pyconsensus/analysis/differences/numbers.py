"""What changed in the computed numbers, beyond their Monte Carlo noise."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pyconsensus.analysis.differences.changes import Change
from pyconsensus.numerics.special import t_ppf

Record = dict[str, Any]
FALSE_ALARMS = 0.001
"""The chance that is allowed, in one whole comparison, that noise is taken for a change."""
ACCURACY = 1e-6
"""The share of its uncertainty by which a number may move with the machine or a library."""
_ERROR_DOF = 50
"""Each of two standard errors is itself estimated, at worst about as well as from 25 draws."""
_VERDICTS = {True: "differs", False: "agrees"}
_COLUMNS = ("difference", "uncertainty", "expanded")


class Number(NamedTuple):
    """A computed number.

    Attributes:
        error: Its Monte Carlo standard error.
        scale: The uncertainty by which it is judged.
        rounding: How far it can move because the data have only 16 digits.
    """

    value: float
    error: float
    scale: float
    rounding: float
    unit: str | None


class Computed(NamedTuple):
    """The numbers of one measurand.

    Attributes:
        values: Each number, by what it is and whose.
        verdicts: Whether each difference is significant, by its table and whose it is.
    """

    values: dict[tuple[str, str | None], Number]
    verdicts: dict[tuple[str, str], bool]


def numbers_of(result: Record, with_equivalence: bool = True) -> Computed:
    """The reference values of a stored result, and its degrees of equivalence."""
    found = Computed({}, {})
    rounding = 1e-14 * max(abs(row["value"] or 0) for row in result["labs"])
    details, unit = result.get("details") or {}, result.get("unit")
    errors = details.get("mcse") or {}

    def add(what: str, lab: str | None, value: Any, error: Any, u: Any, unit: str | None) -> None:
        if value is not None:
            scale = float(u or abs(value) or 1)
            found.values[what, lab] = Number(float(value), float(error or 0), scale, rounding, unit)

    u = result["uncertainty"]
    own_scale = result["request"].get("transform") in (None, "none")
    for name in ("value", "uncertainty", "tau"):
        shown = unit if own_scale or name != "tau" else None
        scale = u if own_scale or name != "tau" else None
        add(f"reference.{name}", None, result[name], errors.get(name), scale, shown)
    ends = zip(result["interval"], errors.get("interval") or (0, 0), strict=True)
    for name, (end, error) in zip(("low", "high"), ends, strict=True):
        add(f"reference.{name}", None, end, error, u, unit)
    if (q := details.get("q")) is not None:
        least = min((row["uncertainty"] for row in result["labs"] if row["uncertainty"]), default=1)
        scale = max(float(q), 1) / 10
        found.values["reference.q", None] = Number(q, 0, scale, 10 * scale * rounding / least, None)
    for name in ("offset", "offset_uncertainty"):
        scale = result.get("offset_uncertainty")
        add(f"reference.{name}", None, result.get(name), 0, scale, unit if own_scale else None)
    for row in result.get("artefacts") or ():
        whose, yearly = row["artefact"], f"{unit or ''} a year".strip()
        for name in ("value", "uncertainty") if result["value"] is None else ():
            add(f"reference.{name}", whose, row[name], 0, row["uncertainty"], unit)
        for name in ("drift", "drift_uncertainty") if row["drift_uncertainty"] else ():
            add(f"reference.{name}", whose, row[name], 0, row["drift_uncertainty"], yearly)
    form = result.get("equivalence") or {}
    for group, lab, sign, row in _differences(form) if with_equivalence else ():
        found.verdicts[group, lab] = bool(row["significant"])
        for name in _COLUMNS:
            value = row[name] and row[name] * (sign if name == "difference" else 1)
            error = row.get(f"{name}_mcse")
            add(f"{group}.{name}", lab, value, error, row["uncertainty"], form.get("unit"))
    return found


def _differences(form: Mapping[str, Any]) -> Iterator[tuple[str, str, int, Record]]:
    """Each row with its group, name and sign. A pair is named in alphabetical order."""
    for row in form.get("unilateral") or ():
        yield "equivalence", row["lab"], 1, row
    for row in form.get("bilateral") or ():
        pair = row["lab"], row["other"]
        yield "bilateral", " − ".join(sorted(pair)), 1 if pair[0] < pair[1] else -1, row


def noise_factor(pairs: list[tuple[Computed, Computed]]) -> float:
    """How many standard errors noise can reach among all these numbers, by Bonferroni's rule."""
    sampled = sum(
        bool(number.error or old.values[name].error)
        for old, new in pairs
        for name, number in new.values.items()
        if name in old.values
    )
    return float(t_ppf(1 - FALSE_ALARMS / (2 * max(sampled, 1)), _ERROR_DOF))


def _tolerance(old: Number, new: Number, factor: float) -> float:
    exact = ACCURACY * min(old.scale, new.scale) + min(old.rounding, new.rounding)
    return exact + factor * math.hypot(old.error, new.error)


def number_changes(old: Computed, new: Computed, factor: float) -> tuple[list[Change], int]:
    """The numbers that changed, and the count of those that differ within the noise."""
    changes, noisy = [], 0
    for what, lab in new.values | old.values:
        was, now = old.values.get((what, lab)), new.values.get((what, lab))
        if was and now:
            step = abs(now.value - was.value)
            if step > _tolerance(was, now, factor):
                unit = now.unit if was.unit == now.unit else None
                scale = min(was.scale, now.scale)
                changes.append(Change(what, None, lab, was.value, now.value, scale, unit))
            else:
                noisy += step > _tolerance(was, now, 0)
        # The pairs of a laboratory that came or went say nothing more than its own row does.
        elif (one := was or now) and not what.startswith("bilateral"):
            sides = was and was.value, now and now.value
            changes.append(Change(what, None, lab, *sides, one.scale, one.unit))
    return changes, noisy


def verdict_changes(old: Computed, new: Computed, factor: float) -> Iterator[tuple[Change, bool]]:
    """Each verdict that flipped, and whether noise alone can have carried it across the border."""
    for (group, lab), now in new.verdicts.items():
        if (was := old.verdicts.get((group, lab), now)) == now:
            continue
        d, u = (
            [side.values.get((f"{group}.{n}", lab)) for side in (old, new)] for n in _COLUMNS[::2]
        )
        noise = False
        if d[0] and d[1] and u[0] and u[1]:
            moved = abs(abs(d[0].value) - u[0].value) + abs(abs(d[1].value) - u[1].value)
            noise = moved <= _tolerance(d[0], d[1], factor) + _tolerance(u[0], u[1], factor)
        what = "verdict.bilateral" if group == "bilateral" else "verdict.unilateral"
        yield Change(what, None, lab, _VERDICTS[was], _VERDICTS[now]), noise
