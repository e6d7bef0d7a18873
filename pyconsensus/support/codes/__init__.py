"""What the code of each notice means. The manual's table is made from these.

A code is a promise: a user's test may expect or forbid it. So none is ever renamed, or used for
something else.
"""

from pyconsensus.support.codes import analysis, differences, like, links, methods, reading

GENERAL = {
    "note": "A text that a program gave as a note of the data, or as an error.",
    "bad-option": "An option has a value that it cannot have.",
    "conflicting-options": (
        "Options were given that cannot hold together, or one that needs another."
    ),
    "bad-argument": "A function was given the wrong kind of thing.",
    "too-large": "The input or the work is beyond a limit on size.",
    "damaged-file": "A file is damaged, or not what it seems to be.",
    "newer-format": "A file is of a format that only a newer release reads.",
    "bad-number": "A number of a result is missing, is no number, or is beyond its bounds.",
    "bad-entry": "An entry of a row that is no number, such as its label, is missing or unusable.",
    "duplicate-label": "Two rows have one label.",
    "no-results": "There is no result to work with.",
    "unknown-lab": "A laboratory is named that the data lack.",
    "too-few-labs": "Too few laboratories are included for what was asked.",
    "bad-correlation": "The correlations cannot be used as they are.",
    "inaccurate": "The calculation cannot reach its accuracy for these data.",
    "idle-option": "An option was given, and changes nothing here.",
    "cannot-read": "A file cannot be opened.",
    "missing-package": "An optional package is needed, and is not installed.",
}
CODES = (
    GENERAL
    | reading.CODES
    | methods.CODES
    | like.CODES
    | analysis.CODES
    | differences.CODES
    | links.CODES
)
