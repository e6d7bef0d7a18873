"""``pyconsensus read``."""

from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from pyconsensus.cli import options, terminal
from pyconsensus.model import tables
from pyconsensus.model.comparison import Comparison
from pyconsensus.support.errors import InputError
from pyconsensus.support.notices import Notice, grouped, rows_of
from pyconsensus.support.strict_json import SCHEMA, plain
from pyconsensus.support.tables import Table
from pyconsensus.writing.listings import DATA_FORMATS


@options.with_flags(options.INPUT, options.CIRCULATED, {"settings": options.SETTINGS["settings"]})
def read(
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(DATA_FORMATS)] = None,
    **flags: Any,
) -> None:
    """Show how a file is read, and write it as a clean table."""
    source = options.Input(flags)
    source.check_outputs(output or [], DATA_FORMATS)
    found = source.measurands(repeats=None)
    read_well = [data for data in found.values() if isinstance(data, Comparison)]
    failures = {str(name): f.notice for name, f in found.items() if isinstance(f, InputError)}
    # A clean table that lacks a measurand would pass for the whole.
    if not failures:
        terminal.saved(DATA_FORMATS, read_well, output)
    if json:
        objects = list(map(_stored, read_well))
        terminal.show_json(objects[0] if None in found else objects)
    elif read_well:
        terminal.show(table for data in read_well for table in _tables(data))
    notes = {data.measurand or "": data.notes for data in read_well}
    terminal.warn(grouped(notes, "All measurands") if len(found) > 1 else chain(*notes.values()))
    if output and any(data.correlation is not None for data in read_well):
        said = "The clean table holds no correlations.", "Give {option:correlation} with it."
        terminal.warn([Notice("correlations-apart", *said)])
    terminal.fail_for(failures, len(found))


def _stored(data: Comparison) -> Any:
    name = {"measurand": data.measurand} if data.measurand else {}
    return plain(
        {
            "schema": SCHEMA,
            **name,
            "unit": data.unit,
            "warnings": list(map(str, data.notes)),
            "notices": rows_of(data.notes),
            **data.to_dict(),
        }
    )


def _tables(data: Comparison) -> list[Table]:
    heading = [Table(f"Measurand: {data.measurand}", [], [])] if data.measurand else []
    return [*heading, *tables.of_reading(data), *tables.of_data(data)]
