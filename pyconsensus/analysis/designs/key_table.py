"""Telling a published table from results that are still to be combined."""

from __future__ import annotations

from collections.abc import Mapping

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.published import Published
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.reading.formats.stored import PRINTED
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.published import published_heading
from pyconsensus.reading.units import fraction_of, same_unit
from pyconsensus.support.errors import refusal


def _reported(data: Comparison) -> list[Mapping[str, str]]:
    return [data.reading.reported.get(lab, {}) if data.reading else {} for lab in data.labs]


def has_differences(data: Comparison) -> bool:
    """Whether a table has a published D beside its results."""
    return any("difference" in row for row in _reported(data))


def is_differences(data: Comparison) -> bool:
    """Whether a table's values are headed as degrees of equivalence, and lie about 0."""
    columns = data.reading.columns if data.reading else ()
    headings = (published_heading(parse_heading(c.heading)) for c in columns if c.role == "value")
    headed = any(heading and heading.role == "difference" for heading in headings)
    # The letter also stands for diameters.
    return headed and bool((data.values < 10 * data.uncertainties).any())


def as_published(data: Comparison, request: Request, unit: str | None) -> Comparison:
    """The data with their published columns, if the request for them takes those as they are.

    ``unit`` is that of the regional results.

    Raises:
        InputError: A published cell holds no number, or D alone cannot be linked by ratios.
    """
    options = chosen_options(request)
    # A stored result with an assigned reference has degrees of equivalence of its own.
    stored = data.settings.method == "assigned" and "reference_uncertainty" in options
    stored = stored and "reference_value" in data.settings.options.get("assigned", {})
    by_column = data.reference is not None and not options
    given = request.method == "assigned" and "reference_lab" not in options
    if type(data) is not Comparison or not given or stored or by_column:
        return data
    rows = _reported(data)
    if not has_differences(data):
        return _of_differences(data, request, unit) if is_differences(data) else data
    if any(unread := ["difference" in row.get("unread", "") for row in rows]):
        raise refusal(
            "bad-published",
            "The published D or U(D) of {labs} is no number.",
            "Correct it, or leave the cell empty.",
            labs=data.named(unread),
        )
    printed = ({name: row[name] for name in PRINTED if name in row} for row in rows)
    return Published(**vars(data), published=printed)


def _of_differences(data: Comparison, request: Request, unit: str | None) -> Published:
    """D and U alone are results about an exact reference: that given, or 0, or 1 for ratios."""
    rows, value = [], request.options.get("reference_value")
    # Where the results themselves are in % or ppm, a D in that unit is no fraction of x_R.
    absolute = same_unit(unit or "", data.unit or "") if value else not request.transform
    whole = None if absolute else fraction_of(data.unit)
    if request.transform and not (whole or value):
        raise refusal(
            "unsuited-scale",
            "A table of D and U alone does not say what its differences are fractions of.",
            "Give {option:reference_value}, or head both columns with a unit such as %.",
        )
    for own, d, u in zip(_reported(data), data.values, data.uncertainties, strict=True):
        row = {"difference": own.get("value", str(d)), "difference_alone": "yes"}
        try:
            expanded = abs(float(own["expanded"]) / float(own["k"]) / u - 1) < 1e-12
        except (KeyError, ValueError):
            expanded = False
        if expanded:
            row |= {"difference_expanded": own["expanded"], "difference_k": own["k"]}
        else:
            row["difference_uncertainty"] = str(u)
        rows.append(row | ({"difference_unit": str(data.unit)} if whole else {}))
    value = value or (1.0 if whole else 0.0)
    size = abs(value) / whole if whole else 1.0
    results = {"values": value + size * data.values, "uncertainties": size * data.uncertainties}
    return Published(**vars(data) | results | ({"unit": None} if whole else {}), published=rows)
