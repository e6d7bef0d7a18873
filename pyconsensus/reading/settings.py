"""Analysis settings that came with the data, from an ``.ncb`` file or a stored result."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyconsensus.support.errors import InputError, refusal

SETTINGS_FORMAT = 1
"""The version of a request, in a settings file and in a stored result."""
STATUSES = {"draft-a": "Draft A", "draft-b": "Draft B", "final": "Final report"}
OF_THE_WHOLE = ("status", "bilateral", "sections")
"""The entries of `About` that cannot differ between the measurands of one document."""
_LONGEST_NAME = 60
_TERMS = (
    "key comparison's reference value",
    "reference value",
    "consensus value",
    r"(?<!others' )consensus\b(?! Builder)",
)


class About(NamedTuple):
    """What a report says of its comparison, and which parts it has.

    Attributes:
        status: One of `STATUSES`.
        reference_name: What the reference value is called.
        bilateral: Whether a report has bilateral matrices. With None its size decides.
        sections: The same for the sections of single measurands.
    """

    title: str | None = None
    date: str | None = None
    notes: tuple[str, ...] = ()
    status: str | None = None
    reference_name: str | None = None
    bilateral: bool | None = None
    sections: bool | None = None

    def __repr__(self) -> str:
        """The choices are shown only if they are set, as they are stored."""
        shown = dict(zip(self._fields[:3], self, strict=False)) | self.given()
        return f"About({', '.join(f'{name}={entry!r}' for name, entry in shown.items())})"

    def over(self, other: About) -> About:
        """These entries, and another's where these are empty. ``"none"`` switches a choice off."""
        words = self.title or other.title, self.date or other.date, self.notes or other.notes
        both = zip(self[3:], other[3:], strict=True)
        chosen = (theirs if mine is None else mine for mine, theirs in both)
        return About._make([*words, *(None if entry == "none" else entry for entry in chosen)])

    def given(self) -> dict[str, Any]:
        """The entries that are set."""
        return {name: entry for name, entry in self._asdict().items() if entry or entry is False}

    @property
    def mark(self) -> str:
        """What every page of a document says of its status, if it has one."""
        name = STATUSES.get(self.status or "", "")
        return f"{name} – Confidential" if name.startswith("Draft") else name

    def worded(self, text: str) -> str:
        """One of our own sentences or headings, with the chosen name for the reference value."""
        name = self.reference_name
        if not name:
            return text
        # A name such as "xRef" or "μ" is a symbol, and keeps its case.
        is_word = re.fullmatch("[a-z][-a-zà-ÿ]+", name.split()[0])
        capital = name[0].upper() + name[1:] if is_word else name
        # Where the name stands already it is found whole, so wording twice changes nothing.
        holds_term = " " in name and re.search("|".join(_TERMS), name, re.IGNORECASE)
        terms = [re.escape(name), *_TERMS] if holds_term else _TERMS

        def named(found: re.Match[str]) -> str:
            if found[1]:
                return f"{found[1]}{'n' * (name[0] in 'aeio')} {name}"
            return capital if found[0][0].isupper() else name

        return re.sub(rf"\b(?:(a) )?(?:{'|'.join(terms)})", named, text, flags=re.IGNORECASE)


def checked_words(given: Mapping[str, Any]) -> dict[str, Any]:
    """Some entries for `About`. One that is switched off is empty, or ``"none"`` if a choice."""
    return {name: _checked(name, entry) for name, entry in given.items()}


def _checked(name: str, entry: Any) -> Any:
    def wrong(needed: str) -> InputError:
        finding = "The report's entry {name} must be {needed}; got {entry!r}."
        return refusal("bad-settings", finding, name=name, needed=needed, entry=entry)

    if name in ("bilateral", "sections"):
        if isinstance(entry, bool):
            return entry
        if entry is None or (isinstance(entry, str) and entry == "none"):
            return "none"
        raise wrong('true, false or "none"')
    several = list(entry) if name == "notes" and isinstance(entry, list | tuple) else [entry]
    if any(isinstance(each, Mapping | list) or each is True for each in several):
        finding = "The {name} of the report must be text; got {words!r}."
        raise refusal("bad-settings", finding, name=name, words=entry)
    texts = tuple(str(each) for each in several if each)
    if name in ("title", "date", "notes"):
        return texts if name == "notes" else next(iter(texts), None)
    text = " ".join("".join(texts).split()) or "none"
    if name == "status":
        if (text := text.lower().replace(" ", "-")) not in (*STATUSES, "none"):
            raise wrong(f"{', '.join(STATUSES)} or none")
    elif len(text) > _LONGEST_NAME or (entry and not isinstance(entry, str)):
        raise wrong(f"text of at most {_LONGEST_NAME} letters")
    return text


@dataclass(frozen=True)
class SavedSettings:
    """What a file says of its analysis, unchecked. The resolver decides what comes of it.

    Attributes:
        method: The method, if the file names one.
        doe: ``"mra"`` or ``"loo"`` if degrees of equivalence were asked for.
        common: Keywords for every method, such as ``coverage``, ``rng`` and ``transform``.
        options: Keywords by method name, since an ``.ncb`` file has them for several. NICOB keeps
            a second set for Laplace effects, which stands under ``"bayes-laplace"``.
        ignore_dark: Whether the degrees of equivalence left out dark uncertainty.
        about: The words of the report.
        analysis: The analysis that the settings are those of.
        backend: The back end that computed the stored result.
        key: The settings of a link's key comparison.
        unnamed: Whether the file is of an analysis whose method it does not name.
        unread: Whether it is a result that does not say with which options its table was read.
    """

    method: str | None = None
    doe: str | None = None
    common: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    ignore_dark: bool = False
    about: About = field(default_factory=About)
    analysis: str = "fit"
    backend: str = "python"
    key: SavedSettings | None = None
    unnamed: bool = field(default=False, compare=False)
    unread: bool = field(default=False, compare=False)

    @property
    def transform(self) -> str | None:
        """The scale on which the values were combined, which holds for every method."""
        found: str | None = self.common.get("transform")
        return found
