"""Reading validation cases from TOML. docs/validation.md describes the format."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyconsensus import datasets
from pyconsensus.analysis.quantities import Name
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.equivalence import KINDS
from pyconsensus.model.loading import read
from pyconsensus.numerics import Array
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.validation.printed import digits
from pyconsensus.validation.rounded import LastDigits, last_digits

FORMAT = 1

_CASE_KEYS: dict[str, Any] = {
    "name": str,
    "source": str,
    "example": str,
    "file": str,
    "read": dict,
    "data": dict,
    "measurand": str,
    "correlations": list,
    "exclude": list,
    "method": str,
    "calculation": str,
    "options": dict,
    "draws": int,
    "exact": list,
    "reason": str,
    "reconstructed": str,
    "expect": dict,
    "like": str,
    "rounded_inputs": bool | dict,
}
_KINDS = {
    str: "text",
    dict: "a table",
    list: "a list",
    int: "a whole number",
    bool | dict: "true, false or a table",
}
DATA_KEYS = ("example", "file", "read", "data", "measurand", "correlations", "exclude")
_NUMBER_KEYS = {"printed", "corrected", "evidence", "standard_error"}


@dataclass(frozen=True)
class Expected:
    """A published number, as the text that shows its digits."""

    name: Name
    printed: str
    corrected: str | None = None
    evidence: str = ""
    standard_error: float | None = None

    @property
    def text(self) -> str:
        """What is to be reproduced: the correction of a misprint, or else what was printed."""
        return self.corrected or self.printed


@dataclass(frozen=True)
class Case:
    """One published analysis."""

    suite: str
    name: str
    source: str
    fields: Mapping[str, Any]
    expected: tuple[Expected, ...]
    folder: Path

    def data(self) -> Comparison:
        """The comparison that was analysed."""
        fields = self.fields
        if sum(key in fields for key in ("example", "file", "data")) != 1:
            raise refusal("bad-case", "give exactly one of example, file and data.")
        options = dict(fields.get("read", {}))
        try:
            if "correlation" in options:
                options["correlation"] = self.folder / options["correlation"]
            if "example" in fields:
                data = datasets.load(fields["example"], fields.get("measurand"))
            elif "file" in fields:
                data = read(
                    self.folder / fields["file"], measurand=fields.get("measurand"), **options
                )
            else:
                data = Comparison(**_from_toml(fields["data"]))
            if "correlations" in fields:
                data = data.replace(correlation={(a, b): r for a, b, r in fields["correlations"]})
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise refusal("bad-case", "{error}.", error=error) from error
        return data.exclude(*fields.get("exclude", []))

    def last_digits(self, data: Comparison) -> LastDigits | None:
        """The last digits of the inputs, if the case allows for their rounding."""
        stated = self.fields.get("rounded_inputs", False)
        if stated is False:
            return None
        if stated is True:
            stated = {name: self.fields.get("data", {}).get(name) for name in LastDigits._fields}
            stated = stated if all(map(_is_printed, stated.values())) else {}
        if not isinstance(stated, Mapping) or not stated:
            raise refusal(
                "bad-case",
                "rounded_inputs needs the last digits of the inputs.",
                "Give the values and the uncertainties in quotes, as they were printed, or the "
                "units of their last digits, as in {example}.",
                example=phrases.words("rounded_inputs = { values = 0.01, uncertainties = 0.01 }"),
            )
        _known(stated, LastDigits._fields)
        if len(stated) == 2 and all(map(_is_printed, stated.values())):
            return _printed_digits(stated, data)
        found = LastDigits(*(_units(n, stated.get(n, 0), len(data)) for n in LastDigits._fields))
        if np.any(coarse := found.uncertainties / 2 >= data.uncertainties):
            raise refusal(
                "bad-case",
                "rounded_inputs.uncertainties would round the uncertainty of {labs} to 0.",
                labs=data.named(coarse),
            )
        return found


def _is_printed(column: Any) -> bool:
    return isinstance(column, list | tuple) and all(isinstance(text, str) for text in column)


def _printed_digits(texts: Mapping[str, Any], data: Comparison) -> LastDigits:
    for name, column in texts.items():
        own = getattr(data, name)
        if len(column) != len(own) or any(
            abs(digits(text)[0] - number) > digits(text)[1]
            for text, number in zip(column, own, strict=True)
        ):
            raise refusal(
                "bad-case",
                "rounded_inputs.{name} are not the {name} of the data.",
                "Give one for each result, in their order; uncertainties are standard ones.",
                name=name,
            )
    return last_digits(**texts)


def _from_toml(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `Comparison`. Numbers may be text, and an empty shape stands for None."""
    keywords = dict(columns)
    for name in LastDigits._fields:
        if isinstance(columns.get(name), list):
            keywords[name] = [digits(e)[0] if isinstance(e, str) else e for e in columns[name]]
    if isinstance(columns.get("bias"), list):
        keywords["bias"] = [shape or None for shape in columns["bias"]]
    return keywords


def _units(name: str, stated: Any, size: int) -> Array:
    given = stated if isinstance(stated, list | tuple) else [stated] * size
    units = np.array([checks.real(unit) for unit in given], dtype=float)
    if len(units) != size or not np.all(np.isfinite(units) & (units >= 0)):
        raise refusal(
            "bad-case",
            "rounded_inputs.{name} must be the unit of the last digit, such as 0.01, or one such "
            "number for each of the {size} results.",
            name=name,
            size=size,
        )
    return units


def load(path: Path) -> list[Case]:
    """The cases of a file."""
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise refusal(
                "too-large", "it is larger than {most} MB.", most=limits.FILE_BYTES // 2**20
            )
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if document.get("format") != FORMAT:
            raise refusal(
                "bad-case",
                "it must begin with format = {number}, which is the format this version reads.",
                number=FORMAT,
            )
        _known(document, {"format", "title", "case"})
        entries = document.get("case")
        if not isinstance(entries, list) or not entries:
            raise refusal("bad-case", "it has no [[case]].")
        suite = str(document.get("title", path.name))
        return [_case(suite, j, fields, path.parent) for j, fields in enumerate(entries, 1)]
    except OSError as error:
        raise refusal(
            "cannot-read", "Cannot read {path}: {why}.", path=path, why=error.strerror
        ) from error
    except InputError as error:
        raise placed("{path}", error, path=path) from error
    except (ValueError, RecursionError) as error:
        raise refusal("damaged-file", "{path}: {error}", path=path, error=error) from error


def _known(table: Mapping[str, Any], allowed: Any) -> None:
    for key in table:
        if key not in allowed:
            raise refusal(
                "bad-case",
                "the key {key!r} is unknown.",
                "Use {keys}.",
                key=key,
                keys=phrases.words(", ".join(sorted(allowed))),
            )


def _case(suite: str, position: int, fields: Any, folder: Path) -> Case:
    if not isinstance(fields, dict):
        raise refusal("bad-case", "each case must be a [[case]] table.")
    name = str(fields.get("name", f"case {position}"))
    try:
        _known(fields, _CASE_KEYS)
        for key, value in fields.items():
            if not isinstance(value, _CASE_KEYS[key]):
                raise refusal(
                    "bad-case",
                    "{key} must be {kind}.",
                    key=key,
                    kind=phrases.words(_KINDS[_CASE_KEYS[key]]),
                )
        if "draws" in fields:
            checks.count("draws", fields["draws"], 1, 10**15)
        if "like" in fields and ("calculation" in fields or "like" in fields.get("options", {})):
            raise refusal("bad-case", "give like once, and only with a method.")
        if fields.get("calculation") == "bootstrap-of-all":  # Release 0.2.0 had no `like`.
            del fields["calculation"]
            fields |= {"method": "dl", "like": "nicob"}
        expected = tuple(numbers((), fields.get("expect", {})))
        if not expected:
            raise refusal("bad-case", "there is nothing to check.", "Add a [case.expect] table.")
    except InputError as error:
        raise placed("{name}", error, name=name) from error
    return Case(suite, name, fields.get("source", ""), fields, expected, folder)


def numbers(name: Name, entry: Any) -> Iterator[Expected]:
    """The printed numbers in an entry of ``expect``, which has a name."""
    # Under a column of degrees of equivalence, "printed" can only be a laboratory's label.
    of_labs = len(name) == 2 and name[0].removesuffix("_without_dark") in KINDS
    if isinstance(entry, dict) and (of_labs or "printed" not in entry):
        for key, inner in entry.items():
            yield from numbers((*name, key), inner)
        return
    table = dict(entry) if isinstance(entry, dict) else {"printed": entry}
    _known(table, _NUMBER_KEYS)
    for key in table.keys() & {"printed", "corrected"}:
        if isinstance(table[key], bool):
            table[key] = str(table[key]).lower()
        if not isinstance(table[key], str):
            raise refusal(
                "bad-case",
                "write {name} in quotes, as it was printed, so that its digits count.",
                name=".".join(name),
            )
        digits(table[key])
    if "corrected" in table and not isinstance(table.get("evidence"), str):
        raise refusal(
            "bad-case", "the correction of {name} needs its evidence.", name=".".join(name)
        )
    if "standard_error" in table:
        checks.number("standard_error", table["standard_error"], above=0)
    yield Expected(name, **table)
