"""What the text around a table says about its numbers."""

import re
from collections.abc import Callable, Iterable, Iterator, Set
from functools import partial

from pyconsensus.reading.evidence import NOWHERE, Evidence, Force, Place
from pyconsensus.reading.headings import Heading
from pyconsensus.reading.terms import UNCERTAINTY, take_factors, take_kinds
from pyconsensus.reading.units import FRACTIONS, looks_like_unit
from pyconsensus.reading.vocabulary import key

LEFT_OUT = re.compile(
    r"\b(exclu|outlier|withdr[ae]w|reject|omit|not (used|incl)|ausrei[sß]|ausgeschlossen"
    r"|zurückgezogen|aberrant|retir[ée])|^~~",
    re.IGNORECASE,
)
_OTHER_SUBJECT = re.compile(
    r"kcrv|r[eé]f[eé]ren|assigned|certified|consensus|equivalence|\bdoe\b|score|criteri|beyond"
    r"|outlier|reject|exclu|weighted|average|to (get|obtain)|multiply|convert|divide|originally"
    r"|\b(not|nicht|pas|non?|unless|except|sauf|außer|salvo|some)\b|[0-9] ?(±"
    r"|\+/-) ?[0-9]*[.,][0-9]",
    re.IGNORECASE,
)
_COVERAGE = re.compile(
    r"coverage|confiden|confian|vertrauen|erweiterungsf|[ée]largissement|cobertura"
    r"|half[ -]?(width|range|interval)|semi[ -]?(range|ancho|amplitud)"
    r"|halbe? ?(breite|weite)|demi[ -](largeur|[ée]tendue)|semi-?ampiezz|halve breedte"
    r"|полуширин|半宽|tolerances|toleranzen|worst[ -]case|doubled|verdoppelt|doublée?s"
    r"|(rectangular|triangular|uniform)\w* distrib|rechteck|dreieck"
    r"|(distribution|loi|distribución) (rectang|triang|unif)"
    r"|maximum permissible|tolerance limit|(?-i:\b(C[IL]|U)\b)",
    re.IGNORECASE,
)
_RELATIVE = re.compile(r"\brelati[vw]\w*|\brel\b|of (the |each )?(value|result)|относит", re.I)
_VALUES = re.compile(
    r"\b(values?|results?|data|all|units?|\w*werte?|ergebnis\w*|angaben|einheit|valeurs?"
    r"|r[ée]sulta\w+|unit[ée]s?|valor\w*|unidad\w*)\b",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"(?:\b(?:in|en|em|as)\b|\b(?:units?|einheit|unit[ée]s?|unidad)\b(?: of|:)?| /|[:,](?= )|^) ?"
    r"[(\[]?(?P<said>(?!(?:in|en)\b)[^\s,;()\[\]]+(?: \w+[-−⁻][0-9¹²³])?)[)\]]?\.?(?=$|[,;]| \("
    r"| [a-z]{2,}\b)"
    r"|[(\[](?P<bracketed>[^()\[\]]{2,20}|%)[)\]]",
    re.IGNORECASE,
)
# "Results and their uncertainties" says that there are some, and nothing about them.
_MERE_MENTION = re.compile(
    r"(?:\b(?:and|with|und|mit|et|avec|y|con)|[,&]) (?:(?:their|its|the|associated|reported"
    r"|measurement|ihre\w*|leurs?|sus?) )*\Z",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"\b(of|for|from|des|der|de)\b[^,;]*|\b(are|is|all|as|at|in|the|given|quoted|reported|level"
    r"|sind|sont|son"
    r"|combined|absolute|u|u_?[ci]|[kp]|with|using|an?|to|coverage|factor|confidence|probability"
    r"|interval|approx\w*|about|corresponding|giving|providing|which|gives|provides|rel(ati[vw]\w*)?"
    r"|mit|dem|einem|ca|etwa|vertrauens\w+|avec|une?|à|niveau|environ|con|nivel)\b|[~≈]",
    re.IGNORECASE,
)
_CLAUSE = re.compile(r"[,;:.(=–]| - |\b(?:and|with|und|mit|et|avec|y|con|is|are)\b", re.IGNORECASE)
_LEAD_IN = re.compile(
    r"\b(their|its|associated|measurement|stated|listed|table|lists?|gives?|shows?|denotes?|these|one"
    r"|note|angegeben\w*|ist|die|ihre\w*|kombinierte\w*|einfache|les?|l.|la|las|los|leurs?|sus?)\b",
    re.IGNORECASE,
)
_MARK = re.compile("[*†‡§¹²³⁴-⁹ᵃ-ᵉ]+")
_LONGEST = 600


def concerning(text: str, labels: Iterable[str]) -> str:
    """A footnote with the labels of the rows that bear its mark, where `named_in` finds them."""
    return f"{text} (concerns {names})" if (names := "; ".join(labels)) else text


def named_in(text: str, labels: Set[str]) -> set[str]:
    """Those of the ``labels`` that a remark names, and those that it is `concerning`."""
    marked = text.partition(" (concerns ")[2].removesuffix(")").split("; ")
    return set(re.findall(r"\w[\w-]*|[*†‡]", text)).intersection(labels).union(marked) - {""}


def claims_in(text: str, place: Place = NOWHERE, labels: Set[str] = frozenset()) -> list[Evidence]:
    """What a remark says. One that names one of the ``labels`` is not about the whole table."""
    claim = partial(Evidence, place=place, text=text)
    whole, text = text, text[:_LONGEST].lstrip("#/ ")
    factors, rest, counts_deviations = take_factors(text)
    kinds, rest = take_kinds(rest)
    mentions = list(UNCERTAINTY.finditer(text))
    # Of its own, "95 %" or "expanded" may describe an alcohol or a polystyrene.
    named = bool(mentions or kinds - {"expanded"} or counts_deviations or _COVERAGE.search(text))
    alone = not key(rest) or bool(re.search(r"[(\[][\s,;±]*[)\]]|\bk ?=", f"{rest} {text}"))
    if not (named or alone):
        kinds = set()
    # Outside a heading, k may also be the number of studies.
    factors = [k for k in factors if named or k < 4]
    if _OTHER_SUBJECT.search(text) or named_in(whole, labels):
        force = Force.DOUBTFUL
    else:
        force = Force.SURE if named else Force.LIKELY

    found = list(_units(claim, text, force))
    if factors or kinds:
        kinds |= {"uncertainty" if k == 1 else "expanded" for k in factors}
        clear = (named or alone) and len(kinds) == 1 and len(set(factors)) <= 1
        strength = force if clear else Force.DOUBTFUL
        found.append(claim(strength, kinds=frozenset(kinds), factors=frozenset(factors)))
        if strength and kinds != {"s"} and mentions and not _is_understood(text, mentions[0]):
            found.append(claim(Force.DOUBTFUL))
    relative = bool(_RELATIVE.search(text)) and named
    if relative and not any(said.relative for said in found):
        found.append(claim(Force.DOUBTFUL, relative=True))
    unexplained = [m for m in mentions if not _is_mere_mention(text, m)]
    if all(said.of_values for said in found) and (unexplained or (named and not mentions)):
        found.append(claim(Force.DOUBTFUL))
    return found


def is_about(text: str, heading: Heading) -> bool:
    """Whether a remark starts with a heading's footnote mark, or says more of it than its unit."""
    if (mark := _MARK.search(heading.text)) and _MARK.findall(text[:3])[:1] == [mark[0]]:
        return text.startswith(mark[0])
    name = re.match(rf"(?:\W+|\w+: )?{re.escape(heading.name)}(?=[ :=])", text)
    return bool(heading.name and name and not _is_understood(text[:_LONGEST], name))


def _is_understood(text: str, word: re.Match[str]) -> bool:
    """Whether the word for an uncertainty has no reservation, such as "doubled", beside it."""
    after = _FILLER.sub("", take_kinds(take_factors(text[word.end() :]).rest)[1])
    clause = _CLAUSE.split(take_kinds(take_factors(text[: word.end()]).rest)[1])[-1]
    before = _FILLER.sub("", _LEAD_IN.sub("", _VALUES.sub("", UNCERTAINTY.sub("", clause))))
    return all(map(looks_like_unit, re.findall(r"[^\s,;:.()\[\]=*†‡-]+", f"{before} {after}")))


def _is_mere_mention(text: str, word: re.Match[str]) -> bool:
    after = re.match(r"\W*$| (of|for|from|in|reported|de|des|der|für)\b", text[word.end() :])
    return bool(after and _MERE_MENTION.search(text[: word.start()]))


def _units(claim: Callable[..., Evidence], text: str, force: Force) -> Iterator[Evidence]:
    """Each unit belongs to the values or the uncertainties, whichever was named last before it."""
    text, start = re.sub(r"\b(per ?cent(ages?)?|prozent|pour ?cent)\b", "%", text, flags=re.I), 0
    for found in _UNIT.finditer(text):
        unit = (found["said"] or found["bracketed"]).rstrip(".")
        subject = text[start : found.end()]
        values, spreads = list(_VALUES.finditer(subject)), list(UNCERTAINTY.finditer(subject))
        if not looks_like_unit(unit) or re.fullmatch("as|am|[A-Z][a-z]?[0-9]", unit):
            continue
        # In "CO in N2" or "Iron in Mg", what follows "in" is no unit.
        if re.fullmatch("[A-Z][a-z]?|[a-z]", unit) and not (values or spreads):
            continue
        start = found.end()
        if spreads or take_kinds(subject)[0] - {"expanded"}:
            relative = bool(_RELATIVE.search(text)) and unit in FRACTIONS
            both = bool(values and re.search(r"\b(and|und|et|y)\b", subject))
            if both:
                yield claim(force, of_values=True, unit=unit)
            yield claim(force, unit=unit, relative=relative)
        else:
            # A bare "%" may belong to either.
            strength = Force.DOUBTFUL if unit == key(text) or text == unit == "%" else force
            yield claim(strength, of_values=True, unit=unit)
