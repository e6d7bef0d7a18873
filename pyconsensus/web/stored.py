"""Stored results, reports and ``.ncb`` files: their data as a grid."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyconsensus.methods.linear_pool import pool_weights
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands
from pyconsensus.model.regional import Regional
from pyconsensus.reading.grid import Grid, Row, Typed
from pyconsensus.reading.record import row_keys
from pyconsensus.support.errors import InputError, refusal


def editable(saved: Measurands) -> Measurands:
    """The data with a pool's weights as a column, where they follow their rows through an edit."""
    found = dict(saved)
    for name, data in saved.items():
        if (
            isinstance(data, Comparison)
            and not isinstance(data, Regional)
            and data.settings.options.get("pool", {}).get("weights", "none") != "none"
        ):
            pool = dict(data.settings.options["pool"])
            weights, options = pool.pop("weights"), {**data.settings.options, "pool": pool}
            settings = replace(data.settings, options=options)
            found[name] = data.replace(
                weights=pool_weights(data, weights), settings=settings, files=data.files
            )
    return found


def _cell(entry: Any) -> str:
    if isinstance(entry, bool):
        return "yes" if entry else "no"
    if isinstance(entry, float | int):
        return "" if entry == np.inf else Typed.of(entry)
    return "" if entry is None else str(entry)


def _derived(data: Comparison) -> list[str]:
    """Columns that follow from n, s and u_b. Left in, they would not follow an edit of those."""
    if data.n is None or data.s is None:
        return []
    found = []
    if np.array_equal(data.replace(dof=None).dof, data.dof):
        found.append("dof")
    if data.u_b is not None:
        derived = data.replace(uncertainties=None).uncertainties
        if np.array_equal(derived, data.uncertainties):
            found.append("uncertainty")
    return found


def grid_of(saved: Measurands) -> Grid:
    """The data as a clean table."""
    records = []
    for name, data in saved.items():
        if isinstance(data, Comparison):
            named, hidden = {"measurand": name} if name else {}, _derived(data)
            for row in data.records():
                records.append(named | {k: v for k, v in row.items() if k not in hidden})
    if not records:
        raise next(fault for fault in saved.values() if isinstance(fault, InputError))
    header = tuple(dict.fromkeys(key for record in records for key in record))
    cells = [header, *(tuple(_cell(record.get(key)) for key in header) for record in records)]
    return Grid(tuple(Row(number, row) for number, row in enumerate(cells, 1)))


def with_saved_parts(
    data: Comparison, saved: Measurands, unit: str | None, correlated: bool
) -> Comparison:
    """What was read from the grid, with all that the grid does not show."""
    before = saved.get(data.measurand)
    if not isinstance(before, Comparison):
        others = [each for each in saved.values() if isinstance(each, Comparison)]
        if correlated and any(each.correlation is not None for each in others):
            raise refusal(
                "bad-correlation",
                "The file's correlations belong to its measurands by name, and it has none for "
                "{name!r}.",
                "Keep the names, or change the file.",
                name=data.measurand,
            )
        units = {each.unit for each in others}
        return data.replace(unit=unit or (units.pop() if len(units) == 1 else None), reading=None)
    one, two = ([row | {"included": True} for row in each.records()] for each in (before, data))
    reading = before.reading
    if reading is not None:
        keys = zip(row_keys(before.labs), one, strict=True)
        now = dict(zip(row_keys(data.labs), two, strict=True))
        same = {key for key, row in keys if now.get(key) == row}
        reading = replace(
            reading, reported={k: v for k, v in reading.reported.items() if k in same}
        )
    pairs = {(pair["lab"], pair["other"]): pair["correlation"] for pair in before.correlations()}
    return data.replace(
        unit=unit or before.unit,
        correlation=pairs if pairs and correlated else None,
        settings=before.settings,
        notes=before.notes if one == two else dict.fromkeys([*before.notes, *data.notes]),
        files=before.files,
        reading=reading,
    )


def with_settings(saved: Measurands) -> dict[str | None, Comparison]:
    """The measurands that came with settings."""
    sound = {name: data for name, data in saved.items() if isinstance(data, Comparison)}
    return {
        name: data
        for name, data in sound.items()
        if data.settings.common or data.settings.options or data.settings.method
    }


def keys_of(saved: Measurands) -> Measurands:
    """The key comparisons of a stored link, each with the settings that it was fitted with."""
    return {
        name: data.key
        if data.key.settings.method or not data.settings.key
        else data.key.replace(settings=data.settings.key)
        for name, data in saved.items()
        if isinstance(data, Regional)
    }
