"""The codes of the notices from settings, designs, anonymous drafts, output and the machine."""

CODES: dict[str, str] = {}
