"""``pyconsensus influence``."""

from typing import Any

from pyconsensus.analysis.fitting import carried_out
from pyconsensus.cli import options, terminal
from pyconsensus.reading.pipeline import only
from pyconsensus.support.progress import task


@options.with_flags(
    options.method("fit"),
    options.INPUT,
    options.SETTINGS,
    {name: flag for name, flag in options.COMMON.items() if name not in ("doe_k", "relative")},
    options.NATIVE,
)
def influence(json: options.Json = False, **flags: Any) -> None:
    """Show the consensus without each laboratory, and the laboratories' shrunken estimates."""
    from pyconsensus.analysis.influence import influence as computed

    job = only(options.Input(flags | {"ignore_dark": None}).jobs())
    with task("Fitting") as progress:
        found = computed(carried_out(job.data, job.request, job.warnings), progress)
    terminal.deliver(found, json)
