"""Reads the configuration files of the NIST Consensus Builder (NICOB)."""

import json
import math
import re
from typing import Any
from urllib.parse import unquote

from pyconsensus.reading.fields import Fields
from pyconsensus.reading.grid import shown, tidy
from pyconsensus.reading.numbers import NumberStyle, parse_number
from pyconsensus.reading.record import ColumnUse, Reading
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.support import limits, phrases
from pyconsensus.support.errors import InputError, placed, refusal
from pyconsensus.support.notices import Notice

BAYES_KEYS = {
    "tau_scale": "halfCauchyScaleTau",
    "sigma_scale": "halfCauchyScaleSigma",
    "iterations": "niters",
    "burn_in": "nburnin",
    "thin": "nthin",
}
METHOD_KEY, OPTION_KEY = "pyconsensusMethod", "pyconsensusOption_"
"""Our own keys for what the format lacks. NICOB's loader takes any key, and ignores these."""
UNSET = ("", "NA", "NULL")
_NUMBERS = {"values": "mean", "uncertainties": "se", "dof": "df", "weights": "poolweights"}
_START = re.compile(
    r"^[ \t]*(NICOB version|lablabels|mean|se)[ \t]*=", re.IGNORECASE | re.MULTILINE
)
_DECIMAL_COMMAS = re.compile(r"-?[0-9]+,[0-9]+([,;] +-?[0-9]+,[0-9]+)+")


def is_ncb(text: str) -> bool:
    """Whether text is an ``.ncb`` file. One title such as "Mean = 33.6" does not make it one."""
    keys = {key.casefold() for key in _START.findall(text)}
    return "nicob version" in keys or "lablabels" in keys or len(keys) > 1


def ncb_fields(text: str) -> Fields:
    """The keyword arguments of the `Comparison` in an ``.ncb`` file."""
    file = _File(text)
    if file.text("NICOB version") not in (None, "1.3", "1.4"):
        finding = "The file is not from NICOB 1.3 or 1.4, and was read as if it were."
        file.notes.append(Notice("ncb-version", finding))
    for key, what in (("mean", "measured values"), ("se", "standard uncertainties")):
        if not file.text(key):
            finding, remedy = "The .ncb file has no {what}.", "List them after '{key}='."
            raise refusal(
                "bad-ncb", finding, remedy, what=phrases.words(what), key=phrases.words(key)
            )
    size = len(file.entries("mean") or ())
    labs = file.entries("lablabels", size)
    if labs is None and _DECIMAL_COMMAS.fullmatch(file.text("mean") or ""):
        raise refusal(
            "bad-ncb", "The list 'mean' seems to have decimal commas.", "Write decimal points."
        )
    fields: Fields = {keyword: file.numbers(key, size, labs) for keyword, key in _NUMBERS.items()}
    if labs is not None:
        fields["labs"] = [lab.removeprefix("-") for lab in labs]
        fields["included"] = [not lab.startswith("-") for lab in labs]
    found = fields | {"unit": file.text("units"), "settings": _settings(file), "notes": file.notes}
    return found | {"undeclared": True, "reading": _reading(file, fields.get("labs"))}


def _reading(file: "_File", labs: list[str] | None) -> Reading:
    """Each of the file's lists stands for a column."""
    roles = {"lablabels": "lab", "mean": "value", "se": "uncertainty", "df": "dof"}
    lists = [(k, role) for k, role in (roles | {"poolweights": "weight"}).items() if file.text(k)]
    style = NumberStyle.of((), ".")
    pairs = list(zip(file.entries("mean") or (), file.entries("se") or (), strict=False))
    names = labs or [f"L{j + 1}" for j in range(len(pairs))]
    return Reading(
        "u = 'se', as it stands",
        tuple(ColumnUse(j, key, role) for j, (key, role) in enumerate(lists, start=1)),
        reported={
            lab.strip(): {
                "value": style.measurement(x).text,
                "uncertainty": style.measurement(u).text,
            }
            for lab, (x, u) in zip(names, (map(tidy, pair) for pair in pairs), strict=False)
        },
    )


class _File:
    """The lines of ``key=value``."""

    def __init__(self, text: str) -> None:
        self.notes: list[str] = []
        self.lines: dict[str, list[tuple[int, str]]] = {}
        for number, line in enumerate(text.split("\n"), start=1):
            key, equals, value = line.strip().partition("=")
            if key.startswith("#") or not (key or equals):
                continue
            if not equals:
                raise refusal(
                    "bad-ncb",
                    "Line {number} of the .ncb file ({line}) is not of the form key=value.",
                    "Join it to the line above, or delete it.",
                    number=number,
                    line=shown(key),
                )
            self.lines.setdefault(key.strip().casefold(), []).append((number, value.strip()))

    def raw(self, key: str) -> str:
        lines = self.lines.get(key.casefold(), [(0, "")])
        for number, value in lines:
            if value != lines[0][1]:
                raise refusal(
                    "bad-ncb",
                    "Lines {first} and {number} both set {key}.",
                    "Delete one.",
                    first=lines[0][0],
                    number=number,
                    key=key,
                )
        return lines[0][1]

    def text(self, key: str) -> str | None:
        return None if self.raw(key) in UNSET else self.raw(key)

    def error(self, key: str, wanted: str) -> InputError:
        number, value = self.lines[key.casefold()][0]
        return refusal(
            "bad-ncb",
            "Line {number}: {key} must be {wanted}, not {value}.",
            "Correct it.",
            number=number,
            key=key,
            wanted=phrases.words(wanted),
            value=shown(value),
        )

    def entries(self, key: str, size: int | None = None) -> list[str] | None:
        text = self.raw(key) if key == "lablabels" and size == 1 else self.text(key)
        if not text:
            return None
        if text.count(",") > limits.LABORATORIES:
            raise refusal(
                "too-large",
                "{key} lists more than {most:,} laboratories.",
                key=phrases.words(key),
                most=limits.LABORATORIES,
            )
        entries = [entry.strip() for entry in text.split(",")]
        if not entries[-1] and len(entries) != size:
            entries.pop()
        if size is not None and len(entries) != size:
            raise refusal(
                "bad-ncb",
                "Line {number}: {key} has {count} entries, but mean has {size}.",
                "Give one per laboratory, excluded ones too, with decimal points.",
                number=self.lines[key][0][0],
                key=phrases.words(key),
                count=len(entries),
                size=size,
            )
        return entries

    def numbers(self, key: str, size: int, labs: list[str] | None) -> list[float | None] | None:
        entries = self.entries(key, size)
        if entries is None:
            return None
        numbers: list[float | None] = []
        name = phrases.words(f"the entry in {key}")
        for j, entry in enumerate(entries):
            unset = key == "df" and entry in UNSET
            try:
                numbers.append(None if unset else parse_number(entry, ".", name=name))
            except InputError as fault:
                lab = labs[j].removeprefix("-") if labs else f"L{j + 1}"
                raise placed(phrases.row(j + 1, lab), fault) from None
        return numbers

    def flag(self, key: str) -> bool | None:
        text = self.text(key)
        if text is not None and text.upper() not in ("TRUE", "FALSE", "T", "F"):
            raise self.error(key, "TRUE or FALSE")
        return None if text is None else text.upper().startswith("T")

    def number(self, key: str) -> float | None:
        text = self.text(key)
        if text is None:
            return None
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(key, "a number, with a decimal point")
        return number

    def whole(self, key: str) -> int | None:
        number = self.number(key)
        if number is not None and number % 1:
            raise self.error(key, "a whole number")
        # A seed may have more digits than a float holds.
        exact = re.fullmatch("[0-9]{1,40}", self.raw(key))
        return None if number is None else int(exact[0] if exact else number)


def _settings(file: _File) -> SavedSettings:
    doe = ("loo" if file.flag("LOODoE") else "mra") if file.flag("DoE") else None
    coverage, seed = file.number("coverage"), file.whole("seed")
    if coverage is not None and not 0 < coverage < 1:
        raise file.error("coverage", "a probability such as 0.95")
    if seed is not None and seed < 0:
        finding = "The seed {seed} is negative; the default seed is used instead."
        file.notes.append(Notice("negative-seed", finding, seed=seed))
        seed = None
    options = {
        "dl": _dersimonian_laird(file, doe is not None),
        "bayes": _bayes(file, ""),
        "bayes-laplace": _bayes(file, "_lap"),
    }
    method = file.text(METHOD_KEY)
    if method:
        own = _own_options(file)
        laplace = own.get("effects") == "laplace"
        options[method] = options.get(f"{method}-laplace" if laplace else method, {}) | own
    return SavedSettings(
        method=method,
        unnamed=not method,
        doe=doe,
        common=_present({"coverage": coverage, "rng": seed}),
        options={method: keywords for method, keywords in options.items() if keywords},
    )


def _own_options(file: _File) -> dict[str, Any]:
    """The options that NICOB has no key for. Each is JSON, with other signs as in an address."""
    found = {}
    for key in file.lines:
        if key.startswith(OPTION_KEY.casefold()):
            try:
                found[key[len(OPTION_KEY) :]] = json.loads(unquote(file.raw(key)))
            except (ValueError, RecursionError):
                raise file.error(key, "a number or a word in quotes") from None
    return found


def _dersimonian_laird(file: _File, doe: bool) -> dict[str, Any]:
    bootstrap, adjusted = file.flag("doboot"), file.flag("knhacheck")
    uncertainty = None
    if bootstrap:
        uncertainty = "bootstrap"
    elif adjusted:
        uncertainty = "modified-knapp-hartung"
    elif bootstrap is not None or adjusted is not None:
        uncertainty = "plain"
    if bootstrap and adjusted:
        file.notes.append(
            Notice(
                "bootstrap-and-knapp-hartung",
                "The file asks for both the bootstrap and the Knapp-Hartung adjustment. Unless "
                "told otherwise, {method:dl} uses the bootstrap.",
                "Choose with {option:uncertainty}.",
            )
        )
    counts = [file.whole(key) for key, on in (("bootrep", bootstrap), ("DoEbootrep", doe)) if on]
    replicates = max((count for count in counts if count is not None), default=None)
    return _present({"uncertainty": uncertainty, "replicates": replicates})


def _bayes(file: _File, suffix: str) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for keyword, key in BAYES_KEYS.items():
        is_scale = keyword.endswith("scale")
        keywords[keyword] = (file.number if is_scale else file.whole)(key + suffix)
        # NICOB saves its own default, which tied values make zero.
        if is_scale and keywords[keyword] == 0:
            finding = "{key} is 0, which is no prior scale; the default is used."
            file.notes.append(Notice("zero-prior-scale", finding, key=phrases.words(key + suffix)))
            keywords[keyword] = None
    return _present(keywords)


def _present(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}
