"""The codes of notices about the figures of other programs."""

CODES = {
    "like-departure": "A figure is that of another program, and ours differs from it.",
    "not-imitated": "The program that was named gives another figure here, and ours is kept.",
    "not-in-program": "The program that was named does not have what was asked for.",
}
