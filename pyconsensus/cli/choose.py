"""``pyconsensus compare`` and ``pyconsensus advise``."""

from pathlib import Path
from typing import Annotated, Any

from pyconsensus.cli import options, terminal
from pyconsensus.reading.pipeline import only
from pyconsensus.writing.listings import ADVICE_FORMATS, METHODS_FORMATS


@options.with_flags(options.INPUT, options.COMMON, options.NATIVE)
def compare(
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(METHODS_FORMATS)] = None,
    **flags: Any,
) -> None:
    """Show all applicable methods side by side, as a check of sensitivity."""
    from pyconsensus.analysis import sensitivity

    source = options.Input(flags)
    source.check_outputs(output or [], METHODS_FORMATS)
    found = sensitivity.compare(source.comparison(), **options.keywords(flags))
    terminal.saved(METHODS_FORMATS, found, output)
    terminal.deliver(found, json)


@options.with_flags(
    options.INPUT, {key: options.COMMON[key] for key in ("seed", "transform", "transfer")}
)
def advise(
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(ADVICE_FORMATS)] = None,
    **flags: Any,
) -> None:
    """Test consistency, symmetry and shape, and recommend a method for each measurand."""
    from pyconsensus.analysis import advice

    source = options.Input(flags)
    source.check_outputs(output or [], ADVICE_FORMATS)
    measurands = source.measurands()
    found = advice.advise(
        measurands if len(measurands) > 1 else {None: only(measurands)}, **options.keywords(flags)
    )
    if found.advice:
        terminal.saved(ADVICE_FORMATS, found, output)
        terminal.deliver(found, json)
    terminal.fail_for(found.failures, len(measurands))
