"""Reading validation cases from TOML. docs/validation.md describes the format."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from pyconsensus import datasets
from pyconsensus.analysis.quantities import Name
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import read
from pyconsensus.support import checks, limits, phrases
from pyconsensus.support.errors import InputError, placed, refusal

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
                data = Comparison(**fields["data"])
            if "correlations" in fields:
                data = data.replace(correlation={(a, b): r for a, b, r in fields["correlations"]})
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise refusal("bad-case", "{error}.", error=error) from error
        return data.exclude(*fields.get("exclude", []))


def digits(text: str) -> tuple[float, float]:
    """A printed number and half of its last digit. ``true`` and ``false`` are 1 and 0."""
    if text in ("true", "false"):
        return float(text == "true"), 0.0
    try:
        number = Decimal(text.replace("−", "-"))
        place = number.as_tuple().exponent
        if isinstance(place, int) and abs(place) < 300 and abs(number.adjusted()) < 300:
            return float(number), 0.5 * 10.0**place
    except InvalidOperation:
        pass
    raise refusal("bad-case", "{text!r} is not a number.", text=text)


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
                kind = {str: "text", dict: "a table", list: "a list", int: "a whole number"}
                raise refusal(
                    "bad-case",
                    "{key} must be {kind}.",
                    key=key,
                    kind=phrases.words(kind[_CASE_KEYS[key]]),
                )
        if "draws" in fields:
            checks.count("draws", fields["draws"], 1, 10**15)
        expected = tuple(_numbers((), fields.get("expect", {})))
        if not expected:
            raise refusal("bad-case", "there is nothing to check.", "Add a [case.expect] table.")
    except InputError as error:
        raise placed("{name}", error, name=name) from error
    return Case(suite, name, fields.get("source", ""), fields, expected, folder)


def _numbers(name: Name, entry: Any) -> Iterator[Expected]:
    if isinstance(entry, dict) and "printed" not in entry:
        for key, inner in entry.items():
            yield from _numbers((*name, key), inner)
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
