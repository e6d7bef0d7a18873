"""``pyconsensus simulate``."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from pyconsensus.analysis.simulation.designs import SCENARIOS
from pyconsensus.cli import options, terminal
from pyconsensus.cli.options import flag
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.support.errors import refusal
from pyconsensus.support.progress import task
from pyconsensus.writing.listings import STUDY_FORMATS
from pyconsensus.writing.saving import target_of

_STUDY: options.Flags = {
    "scenario": flag(list[str], "NAME", f"Instead of data to imitate: {', '.join(SCENARIOS)}."),
    "method": flag(list[str], "NAME", "A method, or all. Default: dl."),
    "levels": flag(list[str], "FACTOR=A,B", "A factor's levels, such as labs=3,7.", None, "--set"),
}


@options.with_flags(_STUDY, options.INPUT, options.COMMON, options.NATIVE)
def simulate(
    trials: Annotated[int, typer.Option(metavar="N", help="Comparisons per design.")] = 1000,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes; -1 for one per core.")] = -1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep finished trials here, and resume.")
    ] = None,
    json: options.Json = False,
    output: Annotated[list[Path] | None, options.outputs(STUDY_FORMATS)] = None,
    **flags: Any,
) -> None:
    """Measure the coverage and length of methods' intervals on simulated comparisons."""
    from pyconsensus.analysis.simulation import study

    source, scenarios = options.Input(flags), list[Any](flags["scenario"] or [])
    source.check_outputs(output or [], STUDY_FORMATS)
    if checkpoint and target_of(checkpoint) in map(target_of, output or []):
        raise refusal(
            "would-replace-input",
            "{option:output} would replace the checkpoint.",
            "Choose another name.",
        )
    if any(flags[name] is not None for name in options.INPUT):
        scenarios.append(source.comparison())
    if not scenarios:
        raise refusal(
            "conflicting-options",
            "Give a FILE, an {option:example}, or a {option:scenario}: {known}.",
            known=", ".join(SCENARIOS),
        )
    asked = flags["method"] or ["dl"]
    methods = [name for m in asked for name in (COMPUTED if m == "all" else [m])]
    with task("Simulating") as progress:
        found = study.simulate(
            scenarios,
            methods,
            trials=trials,
            levels=dict(map(_levels, flags["levels"] or [])),
            jobs=jobs,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
            **options.keywords(flags),
        )
    terminal.deliver(found, json)
    terminal.saved(STUDY_FORMATS, found, output)


def _levels(text: str) -> tuple[str, list[Any]]:
    def level(word: str) -> Any:
        try:
            return float(Fraction(word) if "/" in word else word)
        except (ValueError, ArithmeticError):
            return word.strip()

    factor, equals, words = text.partition("=")
    if not equals:
        raise refusal(
            "bad-option",
            "{option:levels} needs a factor and its levels, such as labs=3,7; got {text!r}.",
            text=text,
        )
    return factor.replace("-", "_"), [level(word) for word in words.split(",")]
