"""Codes in place of the laboratories' labels, for a comparison whose participants stay unnamed.

The data and the request are changed before they are fitted, so that no output can hold a label.
"""

from __future__ import annotations

import secrets
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

import numpy as np

from pyconsensus.analysis.jobs import Job, Jobs
from pyconsensus.analysis.label_search import LabelSearch, folded, size, telling_words
from pyconsensus.analysis.layers import every_option
from pyconsensus.methods.linear_pool import pool_weights
from pyconsensus.methods.registry.analyses import ANALYSES
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import labels_of
from pyconsensus.model.measurements import Measurements
from pyconsensus.model.regional import Regional, comparisons_in
from pyconsensus.model.request import OFF, Request
from pyconsensus.reading.record import UNUSED, Reading, row_keys
from pyconsensus.reading.settings import About, SavedSettings
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice, as_notice, within
from pyconsensus.support.phrases import Piece

Data = TypeVar("Data", Comparison, dict[Any, Comparison | InputError])

WITHHELD = "withheld"
_PROSE = 4
"""From so many words a quotation is a remark, which may name a laboratory in other words."""


def anonymise(data: Data, key: Mapping[str, str] | None = None) -> tuple[Data, dict[str, str]]:
    """Replace the labels by codes that are drawn at random, and sort the rows by them.

    Labels are also replaced in reasons, notices and names, and a text in which that is not safe is
    withheld. So are the titles and footnotes of the source.

    Args:
        data: A comparison, or measurands as `read_measurands` gives them.
        key: The code of each label in an earlier draft, to be used again.

    Returns:
        The changed data, and the code of each label.

    Warns:
        UserWarning: The pilot must know something that the draft cannot say.
    """
    found: Mapping[Any, Any] = {None: data} if isinstance(data, Comparison) else data
    codes = Codes(found, key or {})
    changed = {codes.measurand(name): codes.data(name, each) for name, each in found.items()}
    for notice in codes.for_pilot:
        warnings.warn(UserWarning(notice), stacklevel=2)
    coded: Any = changed[None] if isinstance(data, Comparison) else changed
    return coded, codes.key


def every_label(found: Iterable[Comparison | InputError]) -> set[str]:
    """The labels of some data, and all others in the files that those were read from."""
    every = [own for data in found if isinstance(data, Comparison) for own in comparisons_in(data)]
    # The measurands of one file share one set, which is taken once.
    in_files = {data.reading._labels for data in every if data.reading}
    # The name of a single measurement holds its laboratory's label, and needs no code of its own.
    labels = (labels_of(data) - set(data._row_names) | set(data.labs) for data in every)
    return set[str]().union(*labels, *in_files)


class Codes:
    """The code of each laboratory in some measurands, and of any ``further`` labels.

    Attributes:
        key: The codes by label. Those in ``known`` keep theirs.
        names: What each measurand is called in the draft.
        for_pilot: The notices that the pilot must get, and the draft must not.
    """

    def __init__(
        self,
        work: Mapping[Any, Job | Comparison | InputError],
        known: Mapping[str, str],
        further: Iterable[str] = (),
    ) -> None:
        found = {name: each.data if isinstance(each, Job) else each for name, each in work.items()}
        labs = every_label(found.values()).union(further)
        if len(set(known.values())) < len(known):
            raise refusal(
                "damaged-file", "The key gives one code to two laboratories.", "Correct it."
            )
        new, taken = sorted(labs - known.keys()), {*known.values(), *labs}
        secrets.SystemRandom().shuffle(new)
        digits = max(2, len(str(len(new) + len(known))))
        free = (code for j in count(1) if (code := f"Lab {j:0{digits}}") not in taken)
        codes = dict(known) | dict(zip(new, free, strict=False))
        self.key = dict(sorted(codes.items(), key=lambda entry: entry[1]))
        self.for_pilot: list[Notice] = []
        self._search, self._in_names = LabelSearch(self.key), LabelSearch(self.key, 3)
        self._in_short = LabelSearch(telling_words(self.key))
        self._texts: dict[str, str | None] = {}
        self._kept: set[str] = set()
        self.names: dict[str, str] = {}
        for name, data in found.items():
            for each in filter(None, [name, getattr(data, "measurand", None)]):
                if str(each) not in self.names:
                    self.names[str(each)] = self._measurand(str(each), data)

    def _replaced(self, text: str, search: LabelSearch) -> str | None:
        """A text with codes for its labels; None where a label is not plainly one."""
        rest, codes, at = [], [], 0
        for hit in search.hits(text):
            said = text[hit.start : hit.end]
            spelt = said in hit.labs or (len(hit.labs) == 1 and size(said) > 3)
            # A code in place of an ordinary word, or of a measurand's name, would give itself away.
            if not (hit.whole and spelt) or hit.start < at or folded(said) in self._kept:
                return None
            rest.append(text[at : hit.start])
            codes.append(self.key[said if said in hit.labs else hit.labs[0]])
            at = hit.end
        rest.append(text[at:])
        if any(hit.whole for hit in self._in_short.hits("\n".join(rest))):
            return None
        return "".join(part + code for part, code in zip(rest, [*codes, ""], strict=True))

    def text(self, text: str, what: str = "") -> str:
        """A user's text as the draft can have it. If it is withheld, the pilot is told ``what``."""
        if text not in self._texts:
            self._texts[text] = self._replaced(text, self._search)
        if self._texts[text] is None and what:
            self._tell(what)
        return self._texts[text] or (text and WITHHELD)

    def _tell(self, what: str) -> None:
        said = Notice(
            "text-withheld",
            "{what} was withheld from the draft, because it may name a laboratory in a way that no "
            "code can replace.",
            "Word it without the label, or with the label as a word of its own.",
            what=phrases.words(what),
        )
        self.for_pilot += [said] if said not in self.for_pilot else []

    def _name(self, name: str, what: str, other: str) -> str:
        """The name of a thing that is no laboratory, in which a short label is only a symbol."""
        coded = self._replaced(name, self._in_names)
        if coded is None:
            self._tell(what)
        return coded or other

    def _measurand(self, name: str, data: Comparison | InputError) -> str:
        reading = data.reading if isinstance(data, Comparison) else None
        # A sheet or a block may be named after a laboratory, but a column of measurands has none.
        in_column = reading is None or any(c.role == "measurand" for c in reading.columns)
        own = in_column and isinstance(data, Comparison) and (name in self.key or ", " not in name)
        if size(name) < 3 or own:
            hits = [hit for hit in self._in_names.hits(name) if hit.whole]
            self._kept |= {folded(name), *(folded(name[hit.start : hit.end]) for hit in hits)}
            if hits and name not in self.key:
                said = Notice(
                    "label-in-name",
                    "The name of the measurand {name} holds a label, and stays in the draft.",
                    "Rename the measurand if that tells who took part.",
                    name=phrases.words(name),
                )
                self.for_pilot.append(said)
            return name
        other = f"Measurand {len(self.names) + 1}"
        coded = self._name(name, "The name of a measurand", other)
        return coded if coded not in self.names.values() or coded == name else other

    def measurand(self, name: Any) -> Any:
        """What a measurand is called in the draft."""
        return name and self.names[str(name)]

    def notice(self, text: str) -> Notice:
        """A notice with the codes. Its labels stand in its fields, so none can be missed."""
        notice = as_notice(text)
        parts = (map(self._piece, part.pieces) for part in (notice.finding, notice.remedy))
        return Notice(notice.code, *map(phrases.of_pieces, parts))

    def _piece(self, piece: Piece) -> Piece:
        kind, value = piece
        if kind == "row" and value["lab"]:  # The number of a row would tell whose it is.
            kind, value = "labs", [value["lab"]]
        if kind in ("labs", "spelt"):
            return Piece("labs", sorted(map(self._code, value)))
        if kind == "give":
            return Piece(kind, self._inside(value))
        if kind == "quote" and (len(value.split()) >= _PROSE or self.text(value) == WITHHELD):
            return Piece("words", f"({WITHHELD})")
        return Piece(kind, self.text(value)) if kind in ("text", "quote") else piece

    def _code(self, lab: str) -> str:
        return self.key.get(lab) or self.key.get(lab[1:].strip()) or "a laboratory"

    def _inside(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: self._inside(entry) for name, entry in value.items()}
        if isinstance(value, list):
            return list(map(self._inside, value))
        return self.key.get(value) or self.text(value) if isinstance(value, str) else value

    def _about(self, about: About) -> About:
        kept: dict[str, Any] = {}
        for name in ("title", "date", "reference_name"):
            text = (given := getattr(about, name)) and self.text(
                given, f"The {name}".replace("_", " ")
            )
            kept[name] = None if text == WITHHELD else text
        notes = (self.text(note, "A note") for note in about.notes)
        return about._replace(**kept, notes=tuple(note for note in notes if note != WITHHELD))

    def _options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """A method's options. Numbers for each laboratory have become a column, and are off."""
        found = dict(options)
        for name, value in options.items():
            kinds = {option.kind for _, option in every_option().get(name, ())}
            if "numbers" in kinds:
                found[name] = None
            elif "lab" in kinds and value not in (None, OFF):
                if not isinstance(value, str) or value not in self.key:
                    raise refusal(
                        "unknown-lab",
                        "{name} names no laboratory of these data.",
                        name=phrases.option(name),
                    )
                found[name] = self.key[value]
        return found

    def _request(self, request: Request) -> Request:
        key, options = request.key and self._request(request.key), self._options(request.options)
        return replace(request, options=options, report=self._about(request.report), key=key)

    def _saved(self, saved: SavedSettings) -> SavedSettings:
        options = {method: self._options(own) for method, own in saved.options.items()}
        key = saved.key and self._saved(saved.key)
        return replace(saved, options=options, about=self._about(saved.about), key=key)

    def jobs(self, work: Jobs) -> Jobs:
        """Each measurand's data and request under the codes."""
        changed: Jobs = {}
        for name, job in work.items():
            own: Any
            if isinstance(job, InputError):
                own = self.data(name, job)
            else:
                # The request holds all that counts of what was stored with the data.
                fitted = job.request
                while fitted.key:
                    fitted = fitted.key
                data = self.data(name, job.data, fitted.options.get("weights"), stored=False)
                requests = [each and self._request(each) for each in (job.request, job.in_r)]
                said = tuple(map(self.notice, job.warnings))
                own = (
                    data
                    if isinstance(data, InputError)
                    else Job(data, requests[0] or job.request, said, requests[1])
                )
            changed[self.measurand(name)] = own
        return changed

    def data(
        self, name: Any, data: Comparison | InputError, weights: Any = None, stored: bool = True
    ) -> Comparison | InputError:
        """One measurand's data under their codes, with the settings that are ``stored`` with them.

        The ``weights`` of a pool become a column; in a link, one of the key comparison.
        """
        try:
            if isinstance(data, InputError):
                raise data
            # What rests on the spelling of the labels cannot be found once they are codes.
            for own in comparisons_in(data):
                for said in ANALYSES[own.design].module.about_labels(own):
                    self._tell_of(name, self.notice(said))
            return self._comparison(data, weights, stored)
        except InputError as fault:
            if name is None:
                raise InputError(self.notice(fault.notice)) from None
            # What could not be read may hold labels that are unknown.
            self._tell_of(name, self.notice(fault.notice))
            return InputError(Notice(fault.notice.code, "Its rows cannot be used."))

    def _tell_of(self, name: Any, notice: Notice) -> None:
        self.for_pilot.append(
            within(phrases.words(self.measurand(name)), notice) if name else notice
        )

    def _comparison(self, data: Comparison, weights: Any, stored: bool) -> Comparison:
        if weights is None and stored:
            weights = data.settings.options.get("pool", {}).get("weights")
        fields: dict[str, Any] = vars(data) | {"labs": tuple(self.key[lab] for lab in data.labs)}
        if isinstance(data, Regional):
            fields["key"] = self._comparison(data.key, weights, stored)
        elif weights is not None and not isinstance(weights, str):
            fields["weights"] = pool_weights(data, weights)
        if data.reasons:
            each = zip(data.reasons, fields["labs"], strict=True)
            fields["reasons"] = tuple(
                why and self.text(why, f"The reason for {lab}") for why, lab in each
            )
        if isinstance(data, Measurements):
            names = enumerate(dict.fromkeys(data.artefacts), 1)
            coded = {
                name: self._name(name, "The name of an artefact", f"Artefact {j}")
                for j, name in names
            }
            if len(set(coded.values())) < len(coded):
                coded = {name: f"Artefact {j}" for j, name in enumerate(coded, 1)}
            fields["artefacts"] = tuple(coded[name] for name in data.artefacts)
        # The order of the rows is often that of the alphabet, which would give the codes away.
        dates = fields.get("dates") or [0] * len(data)
        order = sorted(range(len(data)), key=lambda j: (dates[j], fields["labs"][j]))
        for name, column in fields.items():
            if isinstance(column, np.ndarray):
                fields[name] = column[np.ix_(*[order] * column.ndim)]
            elif isinstance(column, tuple) and name not in ("notes", "files"):
                fields[name] = tuple(column[j] for j in order)
        keys = row_keys(data.labs)
        fields |= {
            "measurand": data.measurand and self.names.get(data.measurand, WITHHELD),
            "unit": data.unit and self._name(data.unit, "The unit", WITHHELD),
            "notes": list(map(self.notice, data.notes)),
            "files": [file._replace(name="the input") for file in data.files],
            "settings": self._saved(data.settings) if stored else None,
            "reading": data.reading
            and self._reading(data.reading, [keys[j] for j in order], fields["labs"]),
        }
        return type(data)(**fields)

    def _reading(self, reading: Reading, before: list[str], labs: Iterable[str]) -> Reading:
        both = zip(before, row_keys(labs), strict=True)
        reported = {new: reading.reported[old] for old, new in both if old in reading.reported}

        def name(text: str) -> str:
            return text and (self._replaced(text, self._in_names) or WITHHELD)

        return Reading(
            name(reading.uncertainty),
            tuple(
                c._replace(heading=(self.text if c.role in UNUSED else name)(c.heading))
                for c in reading.columns
            ),
            tuple(line._replace(text=WITHHELD) for line in reading.unused_lines),
            reading.sheet and name(reading.sheet),
            (WITHHELD,) * len(reading.unused_sheets),
            reading.header_row,
            reported,
            layout=reading.layout,
        )
