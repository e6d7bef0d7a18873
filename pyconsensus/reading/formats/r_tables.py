"""R's data frames, matrices, escalc tables and fitted rma.uni models as grids."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyconsensus.reading.formats import r_data
from pyconsensus.reading.formats.frames import as_cell, column_grid
from pyconsensus.reading.formats.r_values import UNITLESS, RValue
from pyconsensus.reading.grid import Grid, Unusable, check_cells
from pyconsensus.reading.headings import parse_heading
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.reading.units import looks_like_unit, same_unit
from pyconsensus.support import phrases
from pyconsensus.support.errors import InputError, refusal
from pyconsensus.support.notices import Notice, within
from pyconsensus.support.phrases import Phrase

Columns = Sequence[tuple[str, Sequence[Any]]]

_ESTIMATORS = ("REML", "ML", "DL", "PM", "EB", "SJ", "HS", "HE")
_TESTS = {"z": "plain", "knha": "knapp-hartung", "adhoc": "modified-knapp-hartung"}
_PRECISION = ("threshold", "tol", "maxiter", "stepadj", "verbose", "ll0check", "evtol", "REMLf")
_KINDS = Phrase("a data frame, a tibble, an escalc table or a fitted rma.uni")


def r_grids(content: bytes) -> list[Grid]:
    """The tables among some R objects. Those of a workspace have their names as sheets."""
    grids, faults, cells = [], [], 0
    for name, value in r_data.parse(content).items():
        try:
            grids.append(replace(_sound_grid(value), sheet=name))
            cells += sum(len(row.cells) for row in grids[-1].rows)
        except InputError as error:
            faults.append(within("{name}", error.notice, name=name) if name else error.notice)
        check_cells(cells)
    if grids:
        lost = tuple(
            Notice("sheet-not-read", "An object was passed over. {why}", why=fault.finding)
            for fault in faults
            if fault.code != "unusable-r-object"
        )
        return [replace(grid, notes=grid.notes + lost) for grid in grids]
    if len(faults) == 1:
        raise InputError(faults[0])
    if not faults:
        raise refusal("no-results", "The R file is empty.", "Save {kinds}.", kinds=_KINDS)
    findings = phrases.joined(fault.finding for fault in faults[:3])
    remedies = phrases.joined(dict.fromkeys(fault.remedy for fault in faults[:3]))
    raise refusal("unusable-r-object", findings, remedies)


def _held(source: object) -> RValue | None:
    content = r_data.serialised(source)
    return None if content is None else r_data.parse(content)[None]


def r_vector(source: object) -> list[Any] | None:
    """The entries of an rpy2 vector, or ``None`` for anything else."""
    return value.entries() if (value := _held(source)) else None


def r_unit(source: object) -> str | None:
    """The unit that an rpy2 vector carries, if it is one and has one."""
    return value.unit if (value := _held(source)) else None


def r_names(source: object) -> list[Any]:
    """The names of the entries of an rpy2 vector, if it is one and has any."""
    return value.listed("names") if (value := _held(source)) and not r_labels(source) else []


def r_labels(source: object) -> list[list[Any]]:
    """The names along each side of an rpy2 matrix or data frame, for the sides that have some."""
    if (value := _held(source)) is None:
        return []
    if "data.frame" in value.listed("class"):
        # Row names that are numbers may only count the rows.
        rows = [name for name in value.listed("row.names") if isinstance(name, str)]
        return [names for names in (value.listed("names"), rows) if names]
    sides = value.attributes.get("dimnames")
    return [names for _, side in (sides.parts() if sides else ()) if (names := side.entries())]


def _sound_grid(value: RValue) -> Grid:
    """R lets any object claim any class, and so lack the parts that the class promises."""
    try:
        return _grid(value)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, RecursionError):
        raise r_data.damaged("the object's parts do not fit its class") from None


def _grid(value: RValue) -> Grid:
    classes = value.listed("class")
    if "rma" in classes:
        return _fitted(dict(value.parts()), classes)
    if "data.frame" in classes:
        return _escalc(value) if "escalc" in classes else _frame(value)
    shape, names = value.listed("dim"), value.attributes.get("dimnames")
    if len(shape) == 2 and names and (entries := value.entries()):
        ((_, rows), (_, heads)), size = names.parts(), shape[0]
        if size * shape[1] != len(entries):
            raise r_data.damaged(f"a matrix of {len(entries):,} entries claims {size:,} rows")
        cells = [(h, entries[j * size : (j + 1) * size]) for j, h in enumerate(heads.entries())]
        return _table([("", rows.entries() or [None] * size), *cells])
    raise refusal(
        "unusable-r-object",
        "The R object is not {kinds}.",
        "Make one, with a row for each laboratory.",
        kinds=_KINDS,
    )


def _columns(parts: Sequence[tuple[str, RValue]]) -> Columns:
    check_cells(sum(part.size for _, part in parts))
    # Beside a column with a unit, one that is stated to have none must not pass for one alike.
    shown = any(part.unit not in (None, UNITLESS) for _, part in parts)
    columns = [_column(name, part.entries(), part.unit if shown else None) for name, part in parts]
    size = Counter(len(entries) for _, entries in columns if entries).most_common(1)
    odd = [Unusable("a list or a matrix")] * (size[0][0] if size else 0)
    return [(name, entries if len(entries) == len(odd) else odd) for name, entries in columns]


def _column(name: str, entries: list[Any], unit: str | None) -> tuple[str, list[Any]]:
    """A column with its unit in its name, so that the rules for units in headings hold for it."""
    stated = parse_heading(name).unit if unit else None
    if not (unit and stated and (looks_like_unit(stated) or same_unit(stated, unit))):
        return f"{name} [{unit}]" if unit else name, entries
    if same_unit(stated, unit):
        return name, entries
    return name, [Unusable(f"in {unit}, although its column's name says {stated}")] * len(entries)


def _frame(table: RValue) -> Grid:
    names = table.listed("row.names")
    named = [("", names)] if names and isinstance(names[0], str) else []
    return _table([*named, *_columns(table.parts())])


def _table(columns: Columns) -> Grid:
    """As for a DataFrame, the rows count from 1. One that is all NA is a result that is missing."""
    check_cells(sum(len(entries) for _, entries in columns))
    cells = [list(map(as_cell, entries)) for _, entries in columns]
    return column_grid((as_cell(name) for name, _ in columns), cells)


def _unique(labels: Sequence[Any]) -> list[str | None]:
    """Labels that repeat get .1, .2 and so on, as they do in metafor's own output."""
    counts, seen, found = Counter(labels), Counter[Any](), list[str | None]()
    for label in labels:
        seen[label] += 1
        text = None if label is None else as_cell(label)
        found.append(f"{text}.{seen[label]}" if text and counts[label] > 1 else text)
    return found


def _escalc(table: RValue) -> Grid:
    """An escalc table's attributes say which columns count. Those were computed from the rest."""
    parts = table.parts()
    names = [name for name, _ in parts]
    yi, vi = ((table.listed(f"{name}.names") or [name])[0] for name in ("yi", "vi"))
    if yi not in names or vi not in names:
        return _frame(table)
    values = parts[names.index(yi)][1]
    size = len(values.entries())
    labels = values.listed("slab")
    labels = _unique(labels) if len(labels) == size else [f"Study {j + 1}" for j in range(size)]
    known = {"lab": len(parts), "value": names.index(yi), "variance": names.index(vi)}
    return replace(_table([*_columns(parts), ("slab", labels)]), known=known)


def _fitted(parts: dict[str, RValue], classes: Sequence[str]) -> Grid:
    def first(name: str) -> Any:
        return next(iter(parts[name].entries()), None) if name in parts else None

    if classes[0] != "rma.uni" or not first("int.only"):
        what = "has moderators" if classes[0] == "rma.uni" else "is of the class {name}"
        raise refusal(
            "unusable-r-object",
            "The fitted model {what}, so its results are not plainly those of one measurand.",
            "Give an rma.uni without moderators, or its data.",
            what=Phrase(what, name=classes[0]),
        )
    if "yi" not in parts:
        raise refusal(
            "unusable-r-object",
            "The fitted model does not hold its data.",
            "Give the table instead.",
        )
    labels, used = parts["slab"].entries(), parts["not.na"].entries()
    labels = [f"Study {label}" for label in labels] if first("slab.null") else labels
    kept = [label for label, is_used in zip(labels, used, strict=True) if is_used]
    grid = _table([("slab", kept), *_columns([(name, parts[name]) for name in ("yi", "vi")])])
    notes = []
    if len(kept) < len(labels):
        notes.append(
            Notice(
                "left-out-by-metafor",
                "metafor had left out {count} of the results for an NA.",
                count=len(labels) - len(kept),
            )
        )
    method, form = first("method"), _TESTS.get(first("test"))
    common = {"coverage": round(1 - first("level"), 12)}
    usual = first("weights") is None and first("weighted") and not first("tau2.fix")
    usual = usual and not _steered(parts, first("tau2"))
    if usual and method in _ESTIMATORS and form:
        options = {"estimator": method.lower(), "uncertainty": form}
        settings = SavedSettings("random-effects", None, common, {"random-effects": options})
    elif usual and method in ("FE", "EE", "CE") and form == "plain":
        settings = SavedSettings("weighted-mean", None, common)
    else:
        settings = SavedSettings(common=common)
        notes.append(
            Notice(
                "model-data-only",
                "Only the data of the fitted model were taken: its weights, its fixed τ², its "
                "limit or start for τ², its estimator or its test has no counterpart here.",
            )
        )
    known = {"lab": 0, "value": 1, "variance": 2}
    return replace(grid, notes=tuple(notes), known=known, settings=settings)


def _steered(parts: dict[str, RValue], tau2: float) -> bool:
    """Whether a model's ``control`` list did more to τ² than set how exactly it is found."""
    control = parts["control"].parts() if "control" in parts else []
    for name, setting in control:
        first = next(iter(setting.entries()), None)
        if name == "tau2.max":
            if first is None or tau2 >= first:
                return True
        elif name not in _PRECISION and (name != "tau2.min" or first != 0):
            return True
    return False
