"""The codes of notices about the differences between two results."""

CODES = {
    "no-stored-result": "A stored result is needed, and the file holds only data or other things.",
    "computed-again": "Numbers that a file does not store were computed, to be compared.",
    "not-reproduced": "Such numbers were computed, and those that are stored came out otherwise.",
    "not-compared": "Degrees of equivalence were not compared, because a result has none.",
    "anonymous-and-named": "Comparing an anonymous draft with a named one needs its key.",
    "names-revealed": "A list of changes gives away the codes of an anonymous draft.",
    "other-codes": "Two anonymous drafts seem to have different keys.",
}
