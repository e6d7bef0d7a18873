"""The statistical terms in some text, wherever it stands: heading, title, footnote or cell."""

import re
from typing import NamedTuple

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_DEVIATION = (
    r"standard[ -]?deviations?|std\.? ?devs?\.?|(?<![a-z])s\.?d\.?s?(?![a-z])|standardabweichung\w*"
    r"|[ée]carts?[ -]types?|desviaci\w+ (?:est[aá]ndar|t[ií]pica)\w*|deviazion\w standard"
    r"|desvios?[ -]padr\w+|standaard(?:afwijking|deviatie)\w*|стандартн\w+ отклонен\w+|标准偏?差"
)
_STANDARD = (
    r"(?:standard|std\.?)[ -]?(?:measurement |mess)?(?:unc|err|unsicherheit|fehler)\w*\.?"
    r"|standaard(?:onzeker|fout)\w*|(?:incertitude|erreur)s?[ -]types?"
    r"|(?:incertidumbre|error)\w* (?:est[aá]ndar|t[ií]pic)\w*|(?:incertezz|error)\w (?:tipo"
    r"|standard)"
    r"|(?:incerteza|erro)s?[ -]padr\w+|стандартн\w+ неопредел\w+|标准不确定度|標準不確かさ"
    r"|(?<![a-z])(?-i:SEMs?|SEs?|sem|s\.e\.(?:m\.)?)(?![a-z])"
)
_KINDS = {
    "uncertainty": rf"(?:{_DEVIATION}) (?:of (?:the |each )?mean|des mittelwert|de la m)\w*"
    rf"|{_STANDARD}|(?<=are )standard$|(?<![0-9.,])68(?:[.,][0-9]+)? ?%",
    "expanded": r"expanded|erweitert\w*|[ée]largi\w*|(?:expandid|ampliad)as?|estes[ae]\b"
    r"|uitgebreide|rozszerzon\w*|расширенн\w*|扩展|拡張|\bU_?95"
    r"|(?<![0-9.,])(?:90|95(?:[.,][0-9]+)?|99(?:[.,]73?)?) ?(?:%|per ?cent)",
    "s": _DEVIATION,
    "variance": r"\bvarian(?:ce|z|za|cia|tie)(?:s|en)?\b",
}
_KIND_PATTERNS = {kind: re.compile(text, re.IGNORECASE) for kind, text in _KINDS.items()}

_COUNTS = {
    "one": 1,
    "two": 2,
    "three": 3,
    "zwei": 2,
    "drei": 3,
    "deux": 2,
    "trois": 3,
    "dos": 2,
    "twice": 2,
}
_FACTOR = re.compile(
    rf"(?:(?<![a-z])k ?[=≈] ?|^k[:,]? |(?:coverage factor|erweiterungsfaktor"
    rf"|facteur d.[ée]largissement"
    rf"|factor de cobertura)(?: of| is| von| de|[:,=])* (?:k ?= ?)?)(?P<k>{_NUMBER})"
    rf"|(?<![a-z0-9.,])(?P<times>[123]|1[.,]96|(?:{'|'.join(_COUNTS)})(?=[ -]))"
    rf"(?:(?: times)?(?: the)?[ -]?[×x*]? ?(?:σm?|sigmas?|sig|se|(?P<sd>{_DEVIATION})|{_STANDARD})"
    rf"|s)(?-i:(?![a-z0-9]))"
    r"|(?<=[(±])(?P<spaced>[123]) s(?=\)|$)",
    re.IGNORECASE,
)

UNCERTAINTY = re.compile(
    r"\b\w*(?:uncert|unsicherheit|fehler|incert|onzeker|niepewn|nejistot|osäkerhet|usikkerhe"
    r"|epävarm|belirsizl|неопредел|погрешност|不确定|不確|誤差|误差|불확도)\w*|±|\+/-"
    r"|(?<![a-z])(?:unc|err|err(?:or|eur|o)[sei]?s?)(?![a-z]| of indication)",
    re.IGNORECASE,
)
"""The word for an uncertainty of any kind."""


class Factors(NamedTuple):
    """The coverage factors in some text, the rest of it, and whether one counts SDs."""

    found: list[float]
    rest: str
    of_deviation: bool


def take_factors(text: str) -> Factors:
    """Find coverage factors such as "k = 2", "2σ", "2SE" or "two standard deviations"."""
    matches = list(_FACTOR.finditer(text))
    numbers = [(m["k"] or m["times"] or m["spaced"]).casefold() for m in matches]
    found = [float(_COUNTS.get(number) or number.replace(",", ".")) for number in numbers]
    return Factors(found, _FACTOR.sub("", text), any(m["sd"] for m in matches))


def take_kinds(text: str) -> tuple[set[str], str]:
    """The kinds of spread that some text names, by the roles of their columns, and the rest."""
    kinds = set()
    for kind, pattern in _KIND_PATTERNS.items():
        text, count = pattern.subn("", text)
        if count:
            kinds.add(kind)
    return kinds, text


def factor_in(cell: str) -> float | None:
    """The coverage factor in a cell that holds nothing else, such as "2σ" or "(k = 2)"."""
    found, rest, _ = take_factors(cell)
    return found[0] if len(found) == 1 and not rest.strip("±()[] ") else None
