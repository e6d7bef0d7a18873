"""The table of roles as the reader looks it up, and the spelling by which it does."""

import re
import unicodedata

from pyconsensus.reading.roles import TABLE, UNSETTLED

ROLES = tuple(role.name for role in TABLE)
OF_CIRCULATION = tuple(role.name for role in TABLE if role.only == "circulation")
FURTHER = tuple(role.name for role in TABLE if role.only == "some")
PUBLISHED = tuple(role.name for role in TABLE if role.only == "published")
PURE = tuple(role.name for role in TABLE if role.pure)
OPTIONAL = {role.name: role.keyword for role in TABLE if role.keyword}
WORDS = {role.name: role.noun for role in TABLE if role.noun}
ROLE_OF = {word: role.name for role in (*TABLE, *UNSETTLED) for word in role.headings.split()}
SECOND_CHOICE_OF = {
    word: role.name for role in (*TABLE, *UNSETTLED) for word in role.second.split()
}

UNCERTAINTIES = ("uncertainty", "unqualified", "expanded", "ambiguous", "variance")
SPREADS = (*UNCERTAINTIES, "s")
"""The roles from which a standard uncertainty can be got."""
MEANS = ("mean", "meanvalue", "average", "mittelwert", "moyenne", "media", "promedio", "gemiddelde")
LETTER_U = frozenset({"u", "ui", "uc", "uci", "ux", "uxi", "uy", "ulab"})
ANALYTE = re.compile("[eé]l[eé]ment|compound|congener|nuclide", re.IGNORECASE)
"""What suggests a column of measurands, without making it one."""


def key(text: str) -> str:
    """Text without case, accents, spaces and punctuation."""
    text = unicodedata.normalize("NFKD", text.replace("+/-", "±").replace("²", "2")).casefold()
    return "".join(letter for letter in text if letter.isalnum() or letter == "±")
