"""A tick belongs to a row.

In the grid a row keeps its id whatever is typed, so a tick lists its ``rows``. Pasted text has new
rows: the browser then drops that list, and the tick finds its row again by the name in ``lab``.
A tick for all measurands belongs to a laboratory, and so always holds for its label too.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

Tick = Mapping[str, Any]


class Entry(NamedTuple):
    """A row of one measurand, as ticks see it.

    Attributes:
        place: Its sheet and its id; None if the laboratories stand in columns.
        name: What tells it from the other rows: its label, with the artefact and the date in a
            circulation; or without labels its cells.
        lab: Its laboratory, if the table has labels.
        own: Whether the table includes it.
        alone: Whether the row can hold no other measurand's result.
        aliases: What settings and earlier releases call a row without a label.
    """

    place: tuple[str, int] | None
    name: str
    lab: str | None
    measurand: str
    own: bool = True
    alone: bool = True
    aliases: tuple[str, ...] = ()


def covers(tick: Tick, entry: Entry) -> bool:
    """Whether a tick is about a row."""
    measurand = tick["measurand"]
    # Settings name a measurand without the sheet that it is chosen from.
    suits = measurand is None or f", {entry.measurand}".endswith(f", {measurand}")
    if tick.get("rows") and entry.place:
        if list(entry.place) in tick["rows"]:
            return entry.alone or suits
        if measurand is not None:
            return False
    return suits and tick["lab"] in (entry.name, entry.lab, *entry.aliases)


def deciding(ticks: Sequence[Tick], entry: Entry) -> Tick | None:
    """The tick that counts for a row, which is the latest."""
    return next((tick for tick in reversed(ticks) if covers(tick, entry)), None)


def tied(ticks: Iterable[Tick], entries: Sequence[Entry], complete: bool) -> list[Tick]:
    """The ticks with their rows, and with the names that those have now.

    Unless the entries are ``complete``, a tick for all measurands may have further rows.
    """
    found: list[Tick] = []
    for tick in ticks:
        own = [(e, list(e.place)) for e in entries if e.place and covers(tick, e)]
        # A label that is half typed may pass through that of a laboratory which is unticked.
        own = [(e, place) for e, place in own if place in (tick.get("rows") or [place])]
        rows = [place for entry, place in own if entry.lab == tick["lab"]]
        if not own or (tick["measurand"] is None and not complete):
            found.append(tick)
            continue
        if rows:
            measurand = tick["measurand"] if tick["measurand"] is None else own[0][0].measurand
            found.append({**tick, "rows": rows, "measurand": measurand})
        found += [
            {**tick, "lab": entry.name, "measurand": entry.measurand, "rows": [place]}
            for entry, place in own
            if entry.lab != tick["lab"]
        ]
    return found
