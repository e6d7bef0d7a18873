"""The settings that are in force, in words. Every writer prints them."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyconsensus.methods.registry.analyses import TRANSFER
from pyconsensus.methods.registry.option import Option
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import OFF, value_of
from pyconsensus.support.phrases import listed
from pyconsensus.support.rounding import with_unit

Assumption = tuple[str, str]
"""A setting's label, and its value in words."""


def stated(result: Consensus, options: Iterable[Option]) -> list[Assumption]:
    """Each of some options that is not at its default in a result's request."""
    found = []
    for option in options:
        value = value_of(result.request, option.name)
        if option is TRANSFER:
            text = _transfer(result, value)
        else:
            text = "" if option.is_default(value) else _in_words(result, option, value)
        found += [(option.label, text)] if text else []
    return found


def biases(result: Consensus) -> list[Assumption]:
    """The column bias_mean, without which D could not be had from the values that are shown."""
    data = result.data
    if data.bias_mean is None or not data.bias_mean.any():
        return []
    each = zip(data.labs, data.bias_mean.tolist(), strict=True)
    known = (f"{lab} {with_unit(f'{bias:.12g}', data.unit)}" for lab, bias in each if bias)
    return [("Known bias, taken off the value", listed(known, 100))]


def _in_words(result: Consensus, option: Option, value: Any) -> str:
    if isinstance(value, Mapping):
        return listed((f"{lab} {number:.12g}" for lab, number in value.items()), 100)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if option.unit == "fit" and result.request.transform:
        return f"{value:.12g}, on the {result.request.transform} scale"
    # In a link the transfer alone is in the unit of the regional results.
    unit = result.data.unit if option is TRANSFER else result.unit
    return with_unit(f"{value:.12g}", unit if option.unit else None)


def _transfer(result: Consensus, value: Any) -> str:
    """The option and the column u_transfer are one assumption."""
    column = result.data.u_transfer is not None
    if value == OFF:
        return "none; the column u_transfer was not added" if column else ""
    parts = [_in_words(result, TRANSFER, value)] if value else []
    return ", and ".join(parts + ["that in the column u_transfer"] * column)
