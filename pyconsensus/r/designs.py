"""Circulations and links in R, which starts from the reported data and the request alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from pyconsensus.methods.interface import METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.measurements import Measurements
from pyconsensus.model.published import Published, has_own_references, is_published
from pyconsensus.model.regional import Regional, comparisons_in
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.r.bridge import R
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.support import limits
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice

Arguments = dict[str, Any]
"""Those of an R function. A dictionary among them is a list, and None is left out."""


def reported(data: Comparison, request: Request) -> Arguments:
    """A table as it was reported and what is to be done to it, as R's ``prepared`` takes them."""
    columns = {"lab": data.labs, "x": data.values, "bias_mean": data.bias_mean}
    columns |= {"u": data.uncertainties, "nu": data.dof, "u_transfer": data.u_transfer}
    return {
        "rows": columns | {"included": data.included},
        "correlation": data.correlation,
        "transfer": request.transfer or None,
        "transform": request.transform,
    }


def _circulation(data: Measurements, request: Request) -> Arguments:
    table = reported(data, request)
    dates = data.dates and [date.isoformat() for date in data.dates]
    table["rows"] |= {"artefact": data.artefacts, "date": dates, "u_common": data.u_common}
    return {"measurements": table, "method": request.method, **chosen_options(request)}


def _link(data: Regional, request: Request) -> Arguments:
    (key, *regionals), requests = comparisons_in(data), [request]
    while requests[0].key:
        requests.insert(0, requests[0].key)
    steps = []
    for each, asked in zip(regionals, requests[1:], strict=True):
        table = reported(each, asked)
        table["rows"]["link_correlation"] = each.link_correlation
        steps.append(
            {
                "regional": table,
                **{name: asked.options[name] for name in ("link_correlation", "second_rows")},
            }
        )
    only_r = {option.name for option in COUNTERPARTS[request.method].options}
    options, table = chosen_options(requests[0]), reported(key, requests[0])
    found = {
        "key": table,
        **steps.pop(),
        "earlier": {f"link_{j}": step for j, step in enumerate(steps, 1)} or None,
        "method": request.method,
    }
    if METHODS[request.method].traits.summed:
        return found | {"options": {k: v for k, v in options.items() if k not in only_r}}
    if is_published(key, requests[0]):
        assert isinstance(key, Published)
        printed = key.printed()._asdict()
        found["published"] = {
            **{
                name: printed[name]
                for name in ("difference", "uncertainty", "rounding", "relative")
            },
            "value": options.get("reference_value"),
            "u": 0.0 if key.stated("difference_alone") else options["reference_uncertainty"],
            "tau": requests[1].options["key_tau"] or 0.0,
        }
    elif has_own_references(key, requests[0]):
        table["rows"] |= {"reference": key.reference, "u_reference": key.u_reference}
    return found


ARGUMENTS: Mapping[str, Callable[[Any, Request], Arguments]] = {
    "circulation": _circulation,
    "link": _link,
}
"""For each such analysis, the arguments of ``<name>_analysis`` and ``<name>_object`` in R."""


def call_design(
    ending: str, data: Comparison, request: Request, wrapper: str = "", **more: Any
) -> tuple[Any, list[Notice], dict[str, str]]:
    """What one of an analysis's R functions gives, with R's warnings and versions.

    A ``wrapper`` is called in its place, with the function's name as its ``maker``.
    """
    size = sum(map(len, comparisons_in(data)))
    if size > limits.MEASUREMENTS_IN_R:  # metafor works on the whole covariance matrix.
        raise refusal(
            "too-large",
            "R takes at most {most:,} results, not {size:,}.",
            most=limits.MEASUREMENTS_IN_R,
            size=size,
        )
    versions, name = R.require("metafor"), f"{request.analysis}_{ending}"
    arguments = _sendable(ARGUMENTS[request.analysis](data, request) | more)
    found, said = R.call(wrapper or name, **({"maker": name} if wrapper else {}), **arguments)
    return found, said, versions


def _sendable(value: Any) -> Any:
    """The arguments without None, and with text that R can hold."""
    if isinstance(value, dict):
        return {name: _sendable(entry) for name, entry in value.items() if entry is not None}
    if isinstance(value, tuple):
        return [t.replace("\0", "\\0").encode(errors="backslashreplace").decode() for t in value]
    return value
