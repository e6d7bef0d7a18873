"""The codes of the notices from reading a source."""

CODES: dict[str, str] = {}
