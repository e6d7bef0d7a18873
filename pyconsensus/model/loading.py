"""Making comparisons of the fields that were read."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.correlation import check_labels
from pyconsensus.model.measurements import Measurements
from pyconsensus.model.published import Published
from pyconsensus.model.regional import Regional
from pyconsensus.model.tables import reasons_of
from pyconsensus.reading.correlations import Correlations, correlations_of
from pyconsensus.reading.fields import Fields, chosen_unit
from pyconsensus.reading.formats.stored import pairs_of
from pyconsensus.reading.measurand import NO_RESULT
from pyconsensus.reading.options import Excluded, Names, Options, exclusions
from pyconsensus.reading.pipeline import only
from pyconsensus.reading.source import InputFile, Source, content_of_source, fields_of, grid_of
from pyconsensus.support import phrases
from pyconsensus.support.collector import collector_paused
from pyconsensus.support.errors import InputError, RepeatsError, placed, refusal
from pyconsensus.support.notices import as_notice
from pyconsensus.support.phrases import listed
from pyconsensus.support.strict_json import plain

Measurands: TypeAlias = dict[str | None, Comparison | InputError]
Correlated: TypeAlias = "Source | list[dict[str, Any]] | None"
LAYOUT = ("sheet", "k", "columns", "encoding", "decimal", "by", "ignore", "date_order", "layout")
"""The keywords of `read` that say how a table is laid out."""
KEYWORDS = (*LAYOUT, "unit", "measurand", "correlation", "exclude", "repeats")


def read(
    source: Source,
    *,
    sheet: str | int | None = None,
    k: float | None = None,
    unit: str | None = None,
    columns: Mapping[str, Names] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    by: Names = None,
    measurand: str | None = None,
    correlation: Correlated = None,
    ignore: Names = None,
    exclude: Excluded = None,
    repeats: bool | None = False,
    date_order: str | None = None,
    layout: str | None = None,
) -> Comparison:
    """Read the results for one measurand.

    Args:
        source: A path, an open binary or text file, or a DataFrame. A file may hold a table as
            text, a workbook, NICOB's ``.ncb`` format or a result stored as JSON.
        sheet: The name of a workbook's sheet, or its number from 1.
        k: The coverage factor of expanded uncertainties.
        unit: The unit of the values. It names them and converts nothing.
        columns: For roles such as ``"value"``, the heading of the column or its number from 1.
            Several columns for ``"uncertainty"`` are added in squares, and several for
            ``"replicate"`` give a mean and its Type A uncertainty.
        encoding: The encoding of text that has no byte-order mark.
        decimal: The decimal mark, ``"."`` or ``","``.
        by: The column that names the measurand, or several that do so together.
        measurand: The one to read, if there are several.
        correlation: A second source with a labelled matrix, or with rows of lab, other,
            correlation; or those rows as a list of dictionaries.
        ignore: Columns that are not to be used, and of which no warning is wanted.
        exclude: Laboratories to leave out of the consensus, as a list or with the reason of each.
            They need not have a result.
        repeats: Read a circulation, in which a laboratory may have several rows, with the columns
            ``artefact``, ``date`` and ``u_common``. The result is a `Measurements`. With None,
            a table is read so if a laboratory has several rows beside such a column.
        date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates that leave it open.
        layout: ``"labs-in-rows"`` or ``"labs-in-columns"``, where the table leaves it open.

    Raises:
        InputError: The source cannot be read without a guess. The message names the fix.
    """
    options = Options(k, unit, columns, decimal, by, ignore, exclude, repeats, date_order, layout)
    return only(
        chosen(with_correlations(_load(source, sheet, encoding, options), correlation), measurand)
    )


def read_measurands(
    source: Source,
    *,
    sheet: str | int | None = None,
    k: float | None = None,
    unit: str | None = None,
    columns: Mapping[str, Names] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    by: Names = None,
    measurand: str | None = None,
    correlation: Correlated = None,
    ignore: Names = None,
    exclude: Excluded = None,
    repeats: bool | None = False,
    date_order: str | None = None,
    layout: str | None = None,
) -> Measurands:
    """Read the results for each measurand, in order of first appearance; options as in `read`.

    A fault in one measurand's rows stands in place of its `Comparison`. A source that names no
    measurands gives ``{None: comparison}``.

    Raises:
        InputError: The fault is in the source as a whole, or it names no measurands.
    """
    options = Options(k, unit, columns, decimal, by, ignore, exclude, repeats, date_order, layout)
    found = chosen(
        with_correlations(_load(source, sheet, encoding, options), correlation), measurand
    )
    return {None: only(found)} if None in found else found


def tolerating(
    source: Source,
    labs: list[str],
    sheet: str | int | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Measurands:
    """The measurands of a source, in which some laboratories, to be excluded, need no result."""
    found = _as_read(source, sheet, encoding, Options(exclude=labs, **options))
    return {None: only(found)} if None in found else found


def chosen(found: Measurands, measurand: str | None) -> Measurands:
    """The measurand that was asked for, or else all."""
    if measurand is None:
        return found
    if None in found:
        raise refusal(
            "unknown-measurand",
            "The input names no measurands.",
            "Leave out {option:measurand}, or add {option:by}.",
        )
    measurand = _as_spelt(measurand, found)
    if measurand not in found:
        raise refusal(
            "unknown-measurand",
            "There is no measurand {measurand!r}.",
            "There are {known}.",
            measurand=measurand,
            known=phrases.words(listed(found)),
        )
    return {measurand: _recording(found[measurand], measurand=measurand)}


def _as_spelt(name: str, known: Collection[str | None]) -> str:
    """A name as the data spell it: 60Co, which anyone can type, stands for ⁶⁰Co."""
    if name in known:
        return name
    alike = [k for k in known if k and unicodedata.normalize("NFKC", k).replace("−", "-") == name]
    return alike[0] if len(alike) == 1 else name


def measurands_in(source: Source | Comparison | Mapping[Any, Any], **options: Any) -> Measurands:
    """The measurands of a source, or of what has been read already."""
    if isinstance(source, Comparison):
        return {None: source}
    return dict(source) if isinstance(source, Mapping) else read_measurands(source, **options)


def with_unit(found: Measurands, unit: str) -> Measurands:
    """Each measurand with its values named to be in a unit."""
    named = dict(found)
    for name, data in found.items():
        if isinstance(data, Comparison):
            notes: list[str] = list(data.notes)
            named[name] = data.replace(unit=chosen_unit(data.unit, unit, notes), notes=notes)
    return named


def with_correlations(found: Measurands, correlation: Correlated, whole: bool = True) -> Measurands:
    """Each measurand with those correlations in a source that concern its laboratories.

    Unless the measurands are the ``whole`` comparison, the source may name further laboratories.
    """
    if correlation is None or not found:
        return found
    read_well = [data for data in found.values() if isinstance(data, Comparison)]
    try:
        files: tuple[InputFile, ...]
        if isinstance(correlation, list):
            correlations, files = Correlations(pairs_of(correlation) or {}, False), ()
        else:
            content, files, _ = content_of_source(correlation)
            correlations = correlations_of(grid_of(content))
    except InputError as error:
        raise placed("In the correlations", error) from None
    labs = dict.fromkeys(lab for data in read_well for lab in data.labs)
    named = list(dict.fromkeys(lab for pair in correlations.pairs for lab in pair))
    if not whole or len(read_well) < len(found):
        # The labels of a measurand that could not be read are unknown.
        named = [lab for lab in named if lab in labs]
    check_labels(named, labs, correlations.complete)
    attached: Measurands = {}
    for name, data in found.items():
        try:
            if isinstance(data, Comparison):
                pairs = correlations.among(data.labs)
                # An error that is common to the results explains why they agree so well.
                notes = [note for note in data.notes if as_notice(note).code != "too-good"]
                data = data.replace(correlation=pairs, files=data.files + files, notes=notes)
            attached[name] = data
        except InputError as fault:
            attached[name] = fault
    return attached


def _load(
    source: Source, sheet: str | int | None, encoding: str | None, options: Options
) -> Measurands:
    return excluding(_as_read(source, sheet, encoding, options), options.exclude)


@collector_paused()
def _as_read(
    source: Source, sheet: str | int | None, encoding: str | None, options: Options
) -> Measurands:
    content, files, unit = content_of_source(source)
    given = {"sheet": sheet, "encoding": encoding} | vars(options)
    given["columns"] = {role: names for role, names in (options.columns or {}).items() if names}
    keywords = {k: plain(given[k]) for k in (*LAYOUT, "unit") if given[k] not in (None, {}, [], ())}
    options = replace(options, unit=options.unit or unit)
    found = fields_of(content, sheet, encoding, options)
    if options.repeats is None and any(isinstance(f, RepeatsError) for f in found.values()):
        found = fields_of(content, sheet, encoding, replace(options, repeats=True))
    sound = [fields for fields in found.values() if isinstance(fields, dict)]
    parts = (part for fields in sound for part in _with_keys(fields))
    every = chain.from_iterable(part.get("labs", ()) for part in parts)
    labels = frozenset(map(str, filter(None, every)))
    for fields in sound:
        # A stored result does not say who took part in the other measurands of its file.
        if (reading := fields.get("reading")) and (keywords or not reading._labels):
            given = {**reading.keywords, **keywords}
            fields["reading"] = replace(reading, keywords=given, _labels=reading._labels or labels)
    # What overflows is refused, here as infinite or by the methods as out of range.
    with np.errstate(all="ignore"):
        return {name: _checked(fields, files) for name, fields in found.items()}


def _with_keys(fields: Fields) -> list[Fields]:
    """Some fields, and those of each comparison that they are linked to."""
    return [fields, *(_with_keys(fields["key"]) if fields.get("key") else ())]


def _recording(data: Comparison | InputError, **keywords: Any) -> Comparison | InputError:
    """The data, with further keywords in the record of their reading."""
    if isinstance(data, InputError) or data.reading is None:
        return data
    return data.replace(
        reading=replace(data.reading, keywords={**data.reading.keywords, **keywords})
    )


def labels_of(data: Comparison) -> set[str]:
    """The labels of the laboratories, with those that are excluded and have no result."""
    lines = data.reading.unused_lines if data.reading else ()
    absent = data.reading.keywords.get("exclude", ()) if data.reading else ()
    return {
        *data.labs,
        *data._row_names,
        *absent,
        *(line.text for line in lines if line.reason == NO_RESULT),
    }


def excluding(measurands: Measurands, exclude: Excluded) -> Measurands:
    """The measurands with some laboratories left out of each consensus that they are in.

    Raises:
        InputError: No measurand has one of those laboratories.
    """
    named = exclusions(exclude)
    read_well = [data for data in measurands.values() if isinstance(data, Comparison)]
    if not (named and read_well):
        return measurands
    known = {lab for data in read_well for lab in labels_of(data)}
    named = {_as_spelt(lab, known): why for lab, why in named.items()}
    for lab in named:
        if lab not in known:
            read_well[0].position(lab)  # It raises, with the nearest label.
    found = dict(measurands)
    for name, data in measurands.items():
        try:
            if isinstance(data, Comparison):
                found[name] = _with_exclusions(data, named)
        except InputError as fault:
            found[name] = fault
    return found


def _with_exclusions(data: Comparison, named: Mapping[str, str | bool]) -> Comparison | InputError:
    included, reasons = data.included.copy(), list(data.reasons or [None] * len(data))
    for j, name in chain(enumerate(data.labs), enumerate(data._row_names)):
        if name in named:
            why = named[name]
            included[j] = why is False
            reasons[j] = reasons[j] if why is True else why or None
    # The data alone show neither who was taken in again, nor who is excluded without a result.
    again = {lab for lab in reasons_of(data) if named.get(lab) is False}
    if not named.keys().isdisjoint(present := {*data.labs, *data._row_names}):
        data = data.replace(included=included, reasons=reasons if any(reasons) else None)
        data._withdrawing({name for name, why in named.items() if why is not False})
    unseen = labels_of(data) - present | again
    own = {lab: None if why is True else why for lab, why in named.items() if lab in unseen}
    if not own or data.reading is None:
        return data
    return _recording(data, exclude={**data.reading.keywords.get("exclude", {}), **own})


def _checked(fields: Fields | InputError, files: tuple[InputFile, ...]) -> Comparison | InputError:
    if isinstance(fields, InputError):
        return fields
    try:
        return _made(fields, files)
    except InputError as fault:
        return fault


def _made(fields: Fields, files: tuple[InputFile, ...]) -> Comparison:
    undeclared, key = fields.pop("undeclared", False), fields.pop("key", None)
    if not fields.keys().isdisjoint(("artefacts", "dates", "u_common")):
        return Measurements(**fields, files=files)
    if key:
        return Regional(**fields, files=files, key=_made(key, ()))
    data = (Published if "published" in fields else Comparison)(**fields, files=files)
    if not undeclared:
        return data
    from pyconsensus.model.saved import chosen_settings  # It needs SciPy, and a table does not.

    return data.replace(settings=chosen_settings(data))
