"""What the heading of a column says: its role, its unit and its coverage factor."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pyconsensus.reading.terms import take_factors, take_kinds
from pyconsensus.reading.units import looks_like_unit
from pyconsensus.reading.vocabulary import (
    LETTER_U,
    PURE,
    ROLE_OF,
    SECOND_CHOICE_OF,
    SPREADS,
    UNCERTAINTIES,
    key,
)

_SHORT_K = re.compile(r"(?<=[ _(])k([123])\b", re.IGNORECASE)
_OF_WHAT = re.compile(r"^([uU]) ?\((transfer|common|ref|reference|x_?ref)\)")
_LEVEL = re.compile(
    r"(?<![0-9^.,-])9[059](?:[.,][0-9]+)?(?![0-9])(?P<sign> ?%(?: ?C[IL]\b)?| ?C[IL]\b)?|(?<=U\.)95"
)
_OF_SPREAD = re.compile(r"M?u|C[IL]|.*(unc|err|incert|unsich|conf|exp|p ?=)", re.IGNORECASE)
_RELATIVE = re.compile(
    r"(?<![a-z])rel(?:ative?)?(?![a-z])\.?|(?<=^u)_?r(?:el)?(?![a-z])|/ ?[xy]_?i?\b", re.IGNORECASE
)
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_NARROW = str.maketrans("（）［］＝％／", "()[]=%/")
_PERCENT = re.compile(r"%|(?<![a-z])(?:pct|per ?cent)(?![a-z])", re.IGNORECASE)
_BEFORE_UNIT = re.compile(r" ?/ ?|, ?| in |[ _]|(?=%)")
_NEUTRAL = re.compile(
    r"|1|c|[xy]i?|abs(olute?)?|combined|total?|stat(istical)?|sys(t|tematic)?|random|type[ab]"
    r"|(in|ex)t(ernal)?|conf(idence)?(level)?"
)
_NOT_A_SPREAD = re.compile(
    r"range|spannweite|etendue|rango|iqr|mad|ci|minmax|counts|no|number.*|rsd|cv"
)
_QUALIFIERS = {"standard": "uncertainty", "std": "uncertainty", "sigma": "uncertainty"}


@dataclass(frozen=True)
class Heading:
    """A column's heading, taken apart.

    Attributes:
        text: The heading as written.
        role: One of `ROLES`; "name" for a weak sign of labels; "unqualified" for an uncertainty
            of no stated kind; "ambiguous" for one like a bare U; ``None`` if it is unknown.
        unit: The unit that it gives.
        k: The coverage factor that it gives.
        relative: Whether it calls the uncertainty relative.
        name: What is left without the unit and the statistical terms.
        second: The role that it takes if the table would otherwise lack it.
        spread: The kind of spread that it names beside its name, as in "mean (SD)"; "other" for a
            term such as "n" or "range", from which no uncertainty follows.
        hint: The end of an unknown name, if that may be a unit, as in "error_ppm".
        whole: The text with what the rows above and below it add.
        one_sided: Whether it heads the upper or the lower side of an uncertainty.
    """

    text: str
    role: str | None = None
    unit: str | None = None
    k: float | None = None
    relative: bool = False
    name: str = ""
    second: str | None = None
    spread: str | None = None
    hint: str | None = None
    whole: str = ""
    one_sided: bool = False

    @property
    def is_label(self) -> bool:
        """Whether it heads the laboratories' labels, or may do so."""
        return self.role in ("lab", "name") or self.second == "lab"

    @property
    def is_spread(self) -> bool:
        """Whether it heads some kind of uncertainty, or may do so."""
        return self.role in SPREADS or self.second in (*SPREADS, "vague")


def _role(name: str) -> str | None:
    if key(name) in LETTER_U:
        return "ambiguous" if "U" in name else "uncertainty"
    if key(name) in ROLE_OF:
        return ROLE_OF[key(name)]
    before, sign, _ = name.partition("±")
    if sign and ROLE_OF.get(key(before)) == "value":
        return "value"
    # A name may be followed by its symbol, as in "Coverage factor k".
    words, _, symbol = name.strip().rpartition(" ")
    role = ROLE_OF.get(key(words))
    if role is None or len(key(words)) < 4:
        return None
    if key(symbol) in LETTER_U and role in UNCERTAINTIES:
        return _role(symbol) if role == "unqualified" else role
    return role if ROLE_OF.get(key(symbol)) == role else None


def _second_role(name: str) -> str | None:
    name = name.strip("± ")
    kinds, rest = take_kinds(name)
    if len(kinds) == 1 and (key(rest) in ("", "ofthemean") or _role(rest) in UNCERTAINTIES):
        return kinds.pop()
    return _role(name) or SECOND_CHOICE_OF.get(key(name))


def _is_level(number: re.Match[str]) -> bool:
    """Whether a number is a coverage probability, which in 90 kPa and in u(Sr90) it is not."""
    before, after = number.string[: number.start()], number.string[number.end() :]
    nuclide = re.search(r"[(\[_ ][A-TV-Z][a-z]?$", before)
    measured = re.match(r" ?([^\W\d]|°)", after) and not re.search(r"([^\W\d_]|U[_ ])$", before)
    return bool(number["sign"] or (_OF_SPREAD.match(before) and not nuclide and not measured))


def _name_and_unit(text: str) -> tuple[str, str | None]:
    """Split "Value / nm", "Value in nm" or "value_nm"."""
    text = text.strip(" /,;:")
    for gap in reversed(list(_BEFORE_UNIT.finditer(text))):
        name, unit = text[: gap.start()], text[gap.end() :]
        marked = gap[0].strip() in ("/", ",", "in")
        # In u_A and u_B the letter is the type of evaluation, not the ampere or the bel.
        plain = looks_like_unit(unit) and unit not in ("A", "B")
        if name.endswith("±") and key(name) != "±":
            continue
        if (marked or plain) and _second_role(name) and (plain or not _role(text)):
            return name, unit
    return text, None


def _name_and_hint(name: str) -> tuple[str, str | None]:
    """Split an unknown name from what may be its unit. A single letter is more often an index."""
    for gap in _BEFORE_UNIT.finditer(name):
        unit = name[gap.end() :]
        named = any(map(str.isalpha, name[: gap.start()]))
        if named and (len(unit) > 1 or gap[0] == " / ") and looks_like_unit(unit.replace("_", " ")):
            return name[: gap.start()], unit
    return name, None


def _term(text: str) -> str | None:
    """The kind of spread that a word beside a heading's name stands for, as for `Heading`."""
    role = _second_role(text)
    if role == "n" or _NOT_A_SPREAD.fullmatch(key(text)):
        return "other"
    if role == "vague" or key(text) in ("σ", "sigma"):
        return "unqualified"
    if key(text).startswith("exp") and len(key(text)) < 8:
        return "expanded"
    return role if role in SPREADS and key(text) != "si" else None


def _sort_asides(asides: list[str], role: str | None) -> tuple[list[str], str | None]:
    """Tell units from statistical terms, which are never units."""
    units, spread = [], None
    for aside in asides:
        kept = []
        for piece in re.split(r" ?[;±] ?|, ", aside):
            name = key(piece).replace("σ", "sigma")
            # A radioactivity is measured in counts and in Ci.
            if looks_like_unit(piece) or piece in ("counts", "Ci"):
                kept.append(piece)
            elif role in UNCERTAINTIES and name in _QUALIFIERS:
                spread = _QUALIFIERS[name]
            elif term := _term(piece):
                spread = term
            elif not _NEUTRAL.fullmatch(name) and _role(piece) != "value":
                kept.append(piece.removeprefix("in "))
        if kept:
            units.append(", ".join(kept))
    return units, spread


def _qualified(role: str | None, spread: str | None, name: str, expanded: bool) -> str | None:
    """The role of a column of uncertainties, after all else that its heading says."""
    if role not in (*UNCERTAINTIES, "vague"):
        return role
    if spread in SPREADS and (role not in ("uncertainty", "variance") or spread == "expanded"):
        role = role if spread == "unqualified" or role == "expanded" else spread
    # "Standard uncertainty (k=2)" contradicts itself: it stays standard and is refused later.
    if expanded and (role != "uncertainty" or key(name) in LETTER_U):
        return "expanded"
    return role


@lru_cache(maxsize=1024)
def parse_heading(text: str) -> Heading:
    """Take a heading apart."""
    if len(text) > 120:
        return Heading(text, name=text, whole=text)
    plain = _SHORT_K.sub(r"k=\1", text.translate(_NARROW).replace("+/-", "±"))
    plain = _OF_WHAT.sub(r"\1_\2", plain)
    factors, rest, counts_deviations = take_factors(plain)
    k = factors[0] if factors else None
    levels = any(map(_is_level, _LEVEL.finditer(rest)))
    rest = _LEVEL.sub(lambda found: "" if _is_level(found) else found[0], rest)
    rest, relative = _RELATIVE.subn("", rest)
    asides = [(round_ or square).strip(" ,;") for round_, square in _BRACKETS.findall(rest)]
    name, unit = _name_and_unit(_BRACKETS.sub(" ", rest))
    # Names are compared without punctuation, which must not lose the sign in "%u".
    name, percent = _PERCENT.subn("", name)
    role, hint = _role(name), None
    signs = [sign for sign, found in (("%", percent), ("‰", "‰" in name)) if found]
    units, spread = _sort_asides([*signs, unit or "", *asides], role)
    before, sign, after = name.partition("±")
    if sign and key(before) and _second_role(before) not in (*SPREADS, "vague"):
        name, spread = before, _term(after) or spread or "unqualified"
    elif sign and key(before):
        name = before
    if role is None and _second_role(name) is None:
        name, hint = _name_and_hint(name)
    second = None if role else _second_role(name)
    if not key(name) and (k or levels):
        second = "vague"
    if second == "vague" and (k or levels):
        second = "unqualified"

    expanded = k not in (None, 1)
    role, second = (_qualified(r, spread, name, expanded) for r in (role, second))
    if levels:
        if role in UNCERTAINTIES or second in UNCERTAINTIES:
            role, second = ("expanded", None) if role else (None, "expanded")
        else:
            role, second, spread = None, "value" if role == "value" else None, "expanded"
    if counts_deviations:
        spread = "s"
    relative += key(name) in ("rsd", "rsu", "cv")
    if relative and role not in (*UNCERTAINTIES, "value", None):
        role, second = None, "s" if role == "s" else None
    # "Weight (g)" is a mass, and "N (%)" is nitrogen.
    if role in PURE and any(map(looks_like_unit, units)):
        role = role if (role, units) == ("weight", ["%"]) else None
    unit = " ".join(dict.fromkeys(units)) or None
    name = name.strip(" _-.:,/")
    return Heading(text, role, unit, k, bool(relative), name, second, spread, hint, text)
