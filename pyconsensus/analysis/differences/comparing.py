"""Comparing two results: their measurands are paired, completed, and gone through one by one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyconsensus.analysis.anonymity import WITHHELD
from pyconsensus.analysis.differences.changes import GROUPS, Change, Differences, group_of
from pyconsensus.analysis.differences.inputs import Record, input_changes
from pyconsensus.analysis.differences.numbers import (
    Computed,
    noise_factor,
    number_changes,
    numbers_of,
    verdict_changes,
)
from pyconsensus.analysis.differences.versions import Version, decoded
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.model.consensus import Consensus
from pyconsensus.reading.settings import About
from pyconsensus.reading.source import Source
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice, grouped

_NAMED = Notice(
    "names-revealed",
    "This list names the laboratories, and so gives away the codes of the anonymous draft.",
    "Do not send it to those who may know only the codes.",
)
_OTHER_CODES = Notice(
    "other-codes",
    "The same results stand under other codes, so the two drafts seem to have different keys.",
    "Write the new draft with the {option:anonymous_key} of the old one.",
)
_NO_PAIRS = Notice(
    "not-compared", "Only one result has bilateral degrees of equivalence, so none were compared."
)
_NONE_IN = "No verdicts were compared, because {name} has no degrees of equivalence. {why}"
_NO_VERDICTS = Notice(
    "not-compared",
    "Neither result has degrees of equivalence, so no verdicts were compared.",
    "Write one of them with {give:doe=mra}.",
)


def diff(
    old: Source | Consensus | Outcome,
    new: Source | Consensus | Outcome,
    *,
    anonymous_key: Mapping[str, str] | None = None,
) -> Differences:
    """List what changed between two results, by the numbers that they store.

    Degrees of equivalence that one does not store are computed now, and a warning says so.

    Args:
        old: A stored result in any format, a result, or an outcome.
        new: Another.
        anonymous_key: The code of each label, as `anonymise` gives it, to compare an anonymous
            draft with one that names the laboratories.

    Raises:
        InputError: One is no result; or one alone is anonymous, and the key lacks its codes.
    """
    versions = Version(old, "old"), Version(new, "new")
    labels = _labels(*versions, anonymous_key)
    names, found = _measurands(*versions, labels)
    said: dict[str, list[str]] = {}
    records, numbers = [], []
    for pair in names:
        notices = said.setdefault(pair[1] or pair[0] or "", [])
        completed = _with_equivalence(versions, pair, notices)
        sides = [decoded(r, own) if own else r for r, own in zip(completed, labels, strict=True)]
        if all(version.is_anonymous for version in versions) and _recoded(*sides):
            notices.append(_OTHER_CODES)
        both = all(map(_has_tables, sides))
        if both and len({bool(side["equivalence"].get("bilateral")) for side in sides}) > 1:
            notices.append(_NO_PAIRS)
        records.append(sides)
        numbers.append((versions[0].numbers(sides[0], both), versions[1].numbers(sides[1], both)))
    factor, remarks, noisy = noise_factor(numbers), [], 0
    for (before, after), computed in zip(records, numbers, strict=True):
        changed, count = number_changes(*computed, factor)
        own = [*verdict_changes(*computed, factor), *((change, False) for change in changed)]
        for change in input_changes(before, after):
            hidden = any(labels) and WITHHELD in (change.old, change.new)
            seed = group_of(change) == "setting" and change.what.endswith(".seed")
            own.append((change, hidden or seed or group_of(change) not in GROUPS))
        name, noisy = after.get("measurand") or before.get("measurand"), noisy + count
        found += [replace(change, measurand=name) for change, idle in own if not idle]
        remarks += [replace(change, measurand=name) for change, idle in own if idle]
    order = list(GROUPS)
    found.sort(
        key=lambda change: (order.index(group_of(change)), change.what == "verdict.bilateral")
    )
    total = sum(len(version.results) for version in versions) - len(names)
    warnings = grouped(said, "All measurands") if total > 1 else next(iter(said.values()))
    titles = versions[0].name, versions[1].name
    if titles[0] == titles[1]:
        titles = f"the old {titles[0]}", f"the new {titles[1]}"
    words = next(iter(versions[1].results.values()))["request"].get("report") or {}
    about = About(reference_name=words.get("reference_name"))
    warnings = [_NAMED] * any(labels) + warnings
    judged = bool(numbers) and all(after.verdicts for _, after in numbers)
    return Differences(found, remarks, noisy, warnings, titles, total, about, judged)


def _labels(old: Version, new: Version, key: Mapping[str, str] | None) -> list[dict[str, str]]:
    """For each of the two, the label of each code, if it alone is anonymous."""
    if old.is_anonymous == new.is_anonymous or old.labs & new.labs:
        return [{}, {}]
    draft = old if old.is_anonymous else new
    labels = {code: label for label, code in (key or {}).items()}
    if lacking := sorted(draft.labs - labels.keys()):
        raise refusal(
            "anonymous-and-named",
            "The key lacks {codes}, of {name}."
            if key
            else "The laboratories have codes in {name}, and names in the other result.",
            "Give the key of that draft as {option:anonymous_key}.",
            codes=phrases.labs(lacking),
            name=draft.name,
        )
    return [labels if version is draft else {} for version in (old, new)]


def _measurands(
    old: Version, new: Version, labels: list[dict[str, str]]
) -> tuple[list[tuple[str | None, str | None]], list[Change]]:
    """The names of the measurands that both have, and the changes among the measurands."""
    before, after = (
        {decoded(name, own): name for name in version.results}
        for version, own in zip((old, new), labels, strict=True)
    )
    if len(before) == len(after) == 1:
        (was,), (now,) = before, after
        renamed = [Change("measurand.name", now, None, was, now)] if was and now else []
        return [(before[was], after[now])], renamed if was != now else []
    if None in before or None in after:
        raise refusal(
            "unknown-measurand",
            "One result has several measurands, and the other has one without a name.",
            "Write the first again with {option:measurand}.",
        )
    changes = [
        Change("measurand.present", name, None, name in before, name in after)
        for name in before | after
        if (name in before) != (name in after)
    ]
    return [(before[name], after[name]) for name in after if name in before], changes


def _has_tables(record: Record) -> bool:
    return "unilateral" in (record.get("equivalence") or {})


def _with_equivalence(
    versions: tuple[Version, Version], names: tuple[str | None, str | None], said: list[str]
) -> list[Record]:
    """Both records. One without degrees of equivalence gets them, in its form or the other's."""
    records = [version.results[name] for version, name in zip(versions, names, strict=True)]
    forms = [record.get("equivalence") for record in records]
    if not any(forms):
        said.append(_NO_VERDICTS)
        return records
    for j, (version, record) in enumerate(zip(versions, records, strict=True)):
        if _has_tables(record):
            continue
        stored = version.numbers(record, False)
        try:
            again = version.computed_again(names[j], forms[j] or forms[1 - j] or {})
        except InputError as error:
            why = error.notice.finding
            said.append(Notice("not-compared", _NONE_IN, name=version.name, why=why))
            continue
        records[j] = record | {"equivalence": again["equivalence"]}
        if not version.live:
            said.append(_computed_now(version.name, stored, numbers_of(again, False)))
    return records


def _computed_now(name: str, stored: Computed, again: Computed) -> Notice:
    if number_changes(stored, again, noise_factor([(stored, again)]))[0]:
        return Notice(
            "not-reproduced",
            "The degrees of equivalence of {name} are not stored, and were computed now. Its "
            "reference value does not come out as stored, so they may not be those that it showed.",
            "Compare a .json or .xlsx file of that result, which stores them.",
            name=name,
        )
    return Notice(
        "computed-again",
        "The degrees of equivalence of {name} are not stored, and were computed now from its "
        "data and settings.",
        name=name,
    )


def _recoded(old: Record, new: Record) -> bool:
    """Whether at least two results have moved from one code to another."""

    def codes(record: Record) -> dict[tuple[Any, ...], str]:
        results = [(row["value"], row["uncertainty"]) for row in record["labs"]]
        once, rows = Counter(results), zip(results, record["labs"], strict=True)
        return {result: row["lab"] for result, row in rows if once[result] == 1}

    before = codes(old)
    return sum(before.get(result, code) != code for result, code in codes(new).items()) > 1
