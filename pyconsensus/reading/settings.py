"""Analysis settings that came with the data, from an ``.ncb`` file or a stored result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

SETTINGS_FORMAT = 1
"""The version of a request, in a settings file and in a stored result."""


class About(NamedTuple):
    """What a report says of its comparison."""

    title: str | None = None
    date: str | None = None
    notes: tuple[str, ...] = ()

    def over(self, other: About) -> About:
        """These entries, and another's where these are empty."""
        return About(self.title or other.title, self.date or other.date, self.notes or other.notes)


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
        about: The title, the date and the notes of the report.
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
