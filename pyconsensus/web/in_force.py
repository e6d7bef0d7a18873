"""The list of all that differs from the default, and of the choices whose thing is gone."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from pyconsensus.model.comparison import Comparison
from pyconsensus.web import controls
from pyconsensus.web.controls import ROLE_NAMES
from pyconsensus.web.entries import Entries

_PLACES = {"source": "", "key": "Key comparison: "}


class Item(NamedTuple):
    """One choice.

    Attributes:
        removal: What tells the browser how to take it back.
        reason: For an exclusion, why it was made.
        lost: The warning, if the thing that it was made for is gone.
    """

    text: str
    removal: Mapping[str, Any]
    reason: str | None = None
    lost: str = ""


def of_controls(work: Mapping[str, Any], measurands: Collection[str] | None) -> Iterator[Item]:
    """The settings of all, and then those of single ``measurands``, if it is known which exist."""
    fields = work["fields"]
    for name in controls.active(fields):
        if controls.value(fields, name) != controls.CONTROLS[name].default:
            yield Item(_setting(fields, name), {"field": name})
    for measurand, own in work["own"].items():
        merged, gone = fields | own, measurands is not None and measurand not in measurands
        for name in controls.active(merged):
            # Under a method of its own, a measurand may use options that the others do not.
            apart = name not in controls.active(fields) and name in fields
            if name in own or (apart and fields[name] != controls.CONTROLS[name].default):
                text = f"For {measurand}: {_setting(merged, name)}"
                lost = f"The table no longer has this measurand. {text}." if gone else ""
                whose = {"measurand": measurand} if name in own else {}
                yield Item(text, {"field": name} | whose, lost=lost)
    if work.get("correlation"):
        yield Item(f"Correlations: {work['correlation']['name']}", {"source": "correlation"})


def _setting(fields: Mapping[str, Any], name: str) -> str:
    option, shown = controls.CONTROLS[name].option, controls.value(fields, name)
    label = _PLACES["key"] * name.startswith("key.") + option.label
    if option.kind == "flag":
        return label if shown else f"{label}: no"
    if option.kind == "choice":
        shown = controls.choice_name(option.name, shown)
    return f"{label}: {shown or 'the default'}"


def of_table(table: str, entries: Entries) -> Iterator[Item]:
    """The roles and the ticks of the ``"source"`` or the ``"key"``, and its file's correlations."""
    place, lost = _PLACES[table], entries.lost_ticks()
    for j, (role, there) in enumerate(entries.roles):
        header, index = role.get("header") or [], role.get("column", 0)
        column = role.get("named") or "".join(header[index : index + 1]) or index + 1
        where = f"column {column}" + (f" of {role['sheet']}" if role["sheet"] else "")
        name = ROLE_NAMES.get(role["role"], role["role"])
        gone = not there and entries.measurands
        warning = f"You chose the role “{name}” for {where}, which the table no longer has."
        removal = {"table": table, "list": "roles", "index": j}
        yield Item(f"{place}Role of {where}: {name}", removal, lost=warning if gone else "")
    for j, tick in enumerate(entries.ticks):
        text = f"{place}{'Included' if tick['used'] else 'Excluded'}: {tick['lab']}"
        if len(entries.measurands) > 1:
            text += f", in {tick['measurand'] or 'all measurands'}"
        warning = (
            f"You {'ticked' if tick['used'] else 'unticked'} {tick['lab']}, which the table no "
            "longer has. If it or its measurand has a new name, set its tick again."
        )
        removal = {"table": table, "list": "ticks", "index": j}
        reason = None if tick["used"] else tick.get("reason", "")
        yield Item(text, removal, reason, warning if j in lost else "")
    sound = [data for data in entries.measurands.values() if isinstance(data, Comparison)]
    if any(data.correlation is not None for data in sound) and not entries.source.locked:
        field = "key.uncorrelated" if table == "key" else "uncorrelated"
        yield Item(f"{place}Correlations: those in the file", {"field": field, "value": True})
