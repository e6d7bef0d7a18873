"""The codes of the notices from the methods, R, plots, studies and validation."""

CODES: dict[str, str] = {}
