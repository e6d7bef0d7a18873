"""Codes in place of the laboratories' labels, for a confidential draft.

The data are changed before they are fitted, so that no output can hold a label.
"""

from __future__ import annotations

import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

import numpy as np

from pyconsensus.analysis.jobs import Job, Jobs
from pyconsensus.methods.linear_pool import pool_weights
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.measurements import Measurements, Regional
from pyconsensus.model.request import Request
from pyconsensus.reading.plausibility import slips
from pyconsensus.reading.record import Reading, row_keys
from pyconsensus.reading.settings import About
from pyconsensus.support.errors import InputError

Data = TypeVar("Data", Comparison, dict[Any, Comparison | InputError])

_ROW = re.compile(r"(?:\b[Rr]ow |(?<=rows )|(?<=\), ))[0-9]+ \((.*?)\)(?=[:,.]| and )")
_QUOTED = re.compile(r"""(?:(?<=remark: )|(?<=says ))(['"])(?:\\.|(?!\1)[^\\])*\1""")
_UNREAD = "Its rows cannot be read. Leave out --anonymous to see why."


def anonymise(data: Data, key: Mapping[str, str] | None = None) -> tuple[Data, dict[str, str]]:
    """Replace the labels by codes that are drawn at random, and sort the rows by them.

    Labels are also replaced in reasons, warnings and names. The text of titles and footnotes in
    the source, which may name a laboratory in other words, is withheld.

    Args:
        data: A comparison, or measurands as `read_measurands` gives them.
        key: The code of each label in an earlier draft, to be used again.

    Returns:
        The changed data, and the code of each label.
    """
    if isinstance(data, Comparison):
        codes = Codes([data], key or {})
        return codes.comparison(data), codes.key
    codes = Codes(data.values(), key or {})
    return codes.measurands(data), codes.key


class Codes:
    """The code of each laboratory in some data. Those in ``known`` keep theirs."""

    def __init__(self, found: Iterable[Comparison | InputError], known: Mapping[str, str]) -> None:
        every = [data for data in found if isinstance(data, Comparison)]
        every += [data.key for data in every if isinstance(data, Regional)]
        labs = {lab for data in every for lab in data.labs}
        if len(set(known.values())) < len(known):
            raise InputError("The key gives one code to two laboratories. Correct it.")
        new, taken = sorted(labs - known.keys()), {*known.values(), *labs}
        secrets.SystemRandom().shuffle(new)
        digits = max(2, len(str(len(new) + len(known))))
        free = (code for j in count(1) if (code := f"Lab {j:0{digits}}") not in taken)
        self.key = dict(
            sorted(
                (dict(known) | dict(zip(new, free, strict=False))).items(),
                key=lambda entry: entry[1],
            )
        )
        # In a sentence, a label such as "A" or "7" cannot be told from a word or a number.
        words = sorted((lab for lab in self.key if len(lab) > 1 and not lab.isdigit()), key=len)
        self._folded = {lab.lower(): self.key[lab] for lab in words}
        forms = (
            f"(?i:{re.escape(lab)})" if len(lab) > 3 else re.escape(lab) for lab in words[::-1]
        )
        self._words = re.compile(rf"(?<![^\W_])(?:{'|'.join(forms) or '(?!)'})(?![^\W_])")

    def text(self, text: str) -> str:
        """Some text with codes for labels, and without their rows or quotations of the source."""
        pieces = _ROW.split(_QUOTED.sub("(withheld)", text))
        pieces[::2] = (self._words.sub(self._code, piece) for piece in pieces[::2])
        pieces[1::2] = (self.key.get(label.lstrip("-"), "A row") for label in pieces[1::2])
        return "".join(pieces)

    def _code(self, found: re.Match[str]) -> str:
        return self.key.get(found[0]) or self._folded.get(found[0].lower(), "A laboratory")

    def about(self, about: About) -> About:
        """A report's title and notes."""
        return About(
            about.title and self.text(about.title), about.date, (*map(self.text, about.notes),)
        )

    def options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """A method's keywords. A list of weights no longer fits the rows, and is left out."""
        found = {name: value for name, value in options.items() if name != "weights"}
        if (lab := found.get("reference_lab")) not in (None, "none"):
            if not isinstance(lab, str) or lab not in self.key:
                raise InputError(f"There is no laboratory {lab!r} for --reference-lab.")
            found["reference_lab"] = self.key[lab]
        return found

    def request(self, request: Request) -> Request:
        """A request for the data under their codes, whose weights are a column."""
        options = dict.fromkeys(request.options) | self.options(request.options)
        key = request.key and self.request(request.key)
        return replace(request, options=options, report=self.about(request.report), key=key)

    def jobs(self, work: Jobs) -> Jobs:
        """Each measurand's data and request under the codes."""
        changed: Jobs = {}
        for name, job in work.items():
            own: Job | InputError = InputError(_UNREAD)
            if isinstance(job, Job):
                own = Job(
                    self.comparison(job.data, job.request.options.get("weights")),
                    self.request(job.request),
                    tuple(map(self.text, job.warnings)),
                    job.in_r and self.request(job.in_r),
                )
            changed[name and self.text(name)] = own
        return changed

    def measurands(
        self, found: Mapping[Any, Comparison | InputError]
    ) -> dict[Any, Comparison | InputError]:
        """Each of some measurands, as for `comparison`."""
        return {
            name and self.text(name): self.comparison(data)
            if isinstance(data, Comparison)
            else InputError(_UNREAD)
            for name, data in found.items()
        }

    def comparison(self, data: Comparison, weights: Any = None) -> Comparison:
        """The data under their codes. The ``weights`` of a pool become a column of them."""
        if weights is None:
            weights = data.settings.options.get("pool", {}).get("weights")
        fields: dict[str, Any] = vars(data) | {"labs": tuple(self.key[lab] for lab in data.labs)}
        if weights is not None and not isinstance(weights, str):
            fields["weights"] = pool_weights(data, weights)
        if data.reasons:
            fields["reasons"] = tuple(reason and self.text(reason) for reason in data.reasons)
        if isinstance(data, Measurements):
            fields["artefacts"] = tuple(map(self.text, data.artefacts))
        if isinstance(data, Regional):
            fields["key"] = self.comparison(data.key)
        # The order of the rows is often that of the alphabet, which would give the codes away.
        dates = fields.get("dates") or [0] * len(data)
        order = sorted(range(len(data)), key=lambda j: (dates[j], fields["labs"][j]))
        for name, column in fields.items():
            if isinstance(column, np.ndarray):
                fields[name] = column[np.ix_(*[order] * column.ndim)]
            elif isinstance(column, tuple) and name not in ("notes", "files"):
                fields[name] = tuple(column[j] for j in order)
        with np.errstate(over="ignore"):
            found_again = slips(data.corrected_values, data.uncertainties, data.labs)
        options = {name: self.options(own) for name, own in data.settings.options.items()}
        keys = row_keys(data.labs)
        fields |= {
            "measurand": data.measurand and self.text(data.measurand),
            "notes": [self.text(note) for note in data.notes if note not in found_again],
            "files": [file._replace(name="the input") for file in data.files],
            "settings": replace(
                data.settings, options=options, about=self.about(data.settings.about)
            ),
            "reading": data.reading
            and self._reading(data.reading, [keys[j] for j in order], fields["labs"]),
        }
        return type(data)(**fields)

    def _reading(self, reading: Reading, before: list[str], labs: Iterable[str]) -> Reading:
        both = zip(before, row_keys(labs), strict=True)
        return replace(
            reading,
            uncertainty=self.text(reading.uncertainty),
            columns=tuple(c._replace(heading=self.text(c.heading)) for c in reading.columns),
            unused_lines=tuple(line._replace(text="withheld") for line in reading.unused_lines),
            sheet=reading.sheet and self.text(reading.sheet),
            unused_sheets=tuple(map(self.text, reading.unused_sheets)),
            keywords={},
            reported={new: reading.reported[old] for old, new in both if old in reading.reported},
        )
