"""Writing a validation case, as `cases.load` reads it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from pyconsensus.analysis.quantities import Name
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.request import OFF
from pyconsensus.reading.vocabulary import FURTHER
from pyconsensus.support.strict_json import plain
from pyconsensus.validation.cases import FORMAT
from pyconsensus.validation.rounded import LastDigits
from pyconsensus.writing.saving import check_destination, save

_COLUMNS = ("values", "uncertainties", "n", "s", "u_b", "bias_mean", "weights", *FURTHER)


def write_case(
    path: str | os.PathLike[str],
    data: Comparison,
    expected: Mapping[Name, str],
    *,
    method: str,
    options: Mapping[str, Any] | None = None,
    like: str | None = None,
    digits: LastDigits | None = None,
    draws: int | None = None,
    exact: Sequence[str] = (),
    name: str = "",
    source: str = "",
) -> None:
    """Write a ``.toml`` file of one case, which holds its data.

    Args:
        data: The inputs, with their exclusions and correlations.
        expected: The printed text of each quantity.
        method: The method's name.
        options: The other keywords of `pyconsensus.fit`.
        like: The program whose figures are meant, if any.
        digits: The last digits of the inputs, to allow for their rounding.
        draws: The number of random draws in the published calculation.
        exact: The quantities that it computed without those.
        name: What to call the case.
        source: Where its numbers were printed.
    """
    expect: dict[str, Any] = {}
    for (*keys, last), text in expected.items():
        table = expect
        for key in keys:
            table = table.setdefault(key, {})
        table[last] = text
    asked = {key: OFF if value is None else value for key, value in (options or {}).items()}
    case = {
        "name": name,
        "source": source,
        "method": method,
        "like": like,
        "draws": draws,
        "exact": list(exact),
        "exclude": [lab for lab in dict.fromkeys(data.labs) if lab not in data.included_labs],
        "correlations": [list(pair.values()) for pair in data.correlations()],
        "options": plain(asked, keep_infinite=True),
        "data": _columns(data),
        "rounded_inputs": digits and {k: _units(v) for k, v in digits._asdict().items()},
        "expect": expect,
    }
    entries = {key: entry for key, entry in case.items() if entry}
    # A short table would be written on one line, which is hard to add to.
    body = tomli_w.dumps({"case": entries}, indent=2).removeprefix("[case]\n")
    check_destination(Path(path), [".toml"])
    save({Path(path): f"format = {FORMAT}\n\n[[case]]\n{body}".encode(errors="replace")})


def _columns(data: Comparison) -> dict[str, Any]:
    columns: dict[str, Any] = {"labs": list(data.labs)}
    for name in _COLUMNS:
        if (column := getattr(data, name)) is not None:
            columns[name] = column.tolist()
    if data.n is not None or np.isfinite(data.dof).any():
        columns["dof"] = data.dof.tolist()
    if data.bias is not None:
        columns["bias"] = [shape or "" for shape in data.bias]
    words = {"unit": data.unit, "measurand": data.measurand}
    return columns | {name: text for name, text in words.items() if text}


def _units(units: Any) -> float | list[float]:
    each = [float(f"{unit:.15g}") for unit in units]
    return each[0] if len(set(each)) == 1 else each
