"""One R script that repeats an analysis without Python, and stops if its numbers differ."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyconsensus._version import __version__
from pyconsensus.analysis import crosscheck, quantities
from pyconsensus.analysis.designs.key_weights import table_of
from pyconsensus.analysis.outcome import Outcome
from pyconsensus.methods.diagnostics.common_error import without_common_error
from pyconsensus.methods.registry import COMPUTED, METHODS
from pyconsensus.model.consensus import Consensus, amended, as_combined
from pyconsensus.model.designs import Link
from pyconsensus.model.published import is_published
from pyconsensus.r.backend import r_call
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.r.definitions import call, literal, source_of
from pyconsensus.r.designs import ARGUMENTS, reported
from pyconsensus.support.errors import refusal
from pyconsensus.views import view_of

_HEAD = """\
# An analysis by pyconsensus {version}, repeated in R by a calculation that shares no code with it.
# Run it with Rscript. It needs {needs}.
# It prints R's numbers beside those of pyconsensus, and stops with an error if they differ.
"""
_SOLVER = 1e-5
"""How near R's optimisers come, as a share of the uncertainty."""
_DIRECT = 1e-7
"""How near R's least squares and roots come."""
_EFFECTIVE_DRAWS = 2000


def r_script(outcome: Outcome) -> str:
    """The data, R's functions, the analysis, and the comparison of the numbers."""
    if any(r.request.like for each in outcome.results for r in _in_turn(each)):
        raise refusal(
            "cannot-hold",
            "An R script follows the methods' definitions, and so cannot hold {option:like}.",
            "Write .json instead.",
        )
    results, functions = [r for each in outcome.results for r in _in_turn(each)], ["check_against"]
    # Each measurand's names end in a number of their own.
    ends = [f"_{j + 1}" if len(results) > 1 else "" for j in range(len(results))]
    data = [_data(result, end) for result, end in zip(results, ends, strict=True)]
    steps = [
        "\n".join(_step(result, end, functions)) for result, end in zip(results, ends, strict=True)
    ]
    packages = dict.fromkeys(p for r in results for p in COUNTERPARTS[r.method].packages)
    needs = "R 4.0 or later" + (f", with {' and '.join(packages)}" if packages else "")
    parts = [
        _HEAD.format(version=__version__, needs=needs),
        _heading("1. The data"),
        *data,
        _heading("2. The functions"),
        source_of(reversed(functions)),
        _heading("3. The analysis, and the comparison with pyconsensus"),
        *steps,
    ]
    return "\n\n".join(part.rstrip() for part in parts) + "\n"


def _in_turn(result: Consensus) -> list[Consensus]:
    """The comparisons that a result rests on, in its form of degrees of equivalence, and itself."""
    form = {"doe": result.request.doe, "ignore_dark": result.request.ignore_dark}
    parts = [part.result for part in view_of(result).parts()[::-1]]
    # A published table is data, with nothing to repeat.
    return [amended(part, **form) for part in parts if not is_published(part.data, part.request)]


def _heading(text: str) -> str:
    return f"# {text} ".ljust(100, "-")


def _data(result: Consensus, end: str) -> str:
    about = (result.data.measurand, result.title, result.unit and f"in {result.unit}")
    lines = [f"title{end} <- {literal(', '.join(filter(None, about)))}"]
    lines.append(
        "# x is the value as reported, u its standard uncertainty, and nu its degrees of freedom."
    )
    arguments = ARGUMENTS.get(result.request.analysis, reported)(result.data, result.request)
    fitted = isinstance(result, Link) and "published" not in arguments and table_of(result.origin)
    if fitted:
        lines.append("# fitted has the key comparison's numbers, which its own step checks.")
        arguments["fitted"] = fitted.for_r
    return "\n".join([*lines, f"results{end} <- {call('list', arguments)}"])


def _step(result: Consensus, end: str, functions: list[str]) -> Iterator[str]:
    """The lines for one measurand. The names of the functions that they need are added."""
    request = result.request
    linear = COUNTERPARTS[request.method].for_settings(result.settings).prefix == "linear"
    if METHODS[request.method].traits.summed if request.key else linear:
        random = request.method in ("dl", "reml", "random-effects")
        estimator = "random_effects" if random else request.method.replace("-", "_")
        functions.append(f"estimate_{estimator}")
    if request.analysis in ARGUMENTS:
        functions += ["design_numbers", f"{request.analysis}_analysis"]
        yield f"fit <- do.call({request.analysis}_analysis, results{end})"
        yield f"found <- design_numbers(fit, {literal(request.ignore_dark)})"
        expected = _expected_of_design(result)
    else:
        yield from _analysis(result, end, functions)
        expected = _expected(result)
    yield "\n# The numbers of pyconsensus. difference and expanded are the degrees of equivalence."
    rows = ",\n".join(f"  expect({', '.join(map(literal, row))})" for row in expected)
    yield "expect <- function(quantity, lab, pyconsensus, mcse, allowance) {"
    yield "  data.frame(quantity, lab, pyconsensus, mcse, allowance)\n}"
    yield f"expected <- rbind(\n{rows}\n)"
    yield f'cat(encodeString(title{end}), "\\n")'
    yield "check_against(expected, found)"


def _analysis(result: Consensus, end: str, functions: list[str]) -> Iterator[str]:
    """The lines that give R's numbers for a consensus as ``found``."""
    own, request = as_combined(result), result.request
    prefix = COUNTERPARTS[result.method].for_settings(result.settings).prefix
    # R needs fewer replicates than we draw, and works out the default prior scales for itself.
    options = {name: value for name, value in own.settings.items() if name not in result.derived}
    arguments = r_call(own.data, own.method, options)[2] | {"coverage": own.coverage}
    functions += ["numbers_of", f"{prefix}_consensus", "comparison", "prepared"]
    if request.transform:
        yield "# The values are combined on another scale, and the numbers are compared on that."
    yield f"rows <- do.call(prepared, results{end})"
    yield "data <- comparison(rows$x, rows[['u']], rows$nu, rows$included, rows$correlation)"
    yield f"set.seed({own.settings['rng'] % (2**31 - 1)})"
    yield f"analyse <- function(data) {call(f'{prefix}_consensus', arguments, 'data')}"
    yield "fit <- c(analyse(data), list(labels = rows$lab))"
    if request.doe:
        functions += ["equivalence", f"{prefix}_mra", f"{prefix}_{request.doe}"]
        fitted = "fit"
        if own.method in COMPUTED and without_common_error(own.data) is not None:
            functions.append("without_common_error")
            fitted = "analyse(without_common_error(data))"
        form = f'"{request.doe}", ignore_dark = {literal(request.ignore_dark)}'
        yield f"doe <- equivalence({fitted}, {form}, bilateral = FALSE)"
        if k := request.doe_k:
            yield f"doe$unilateral[, 5:6] <- {literal(k)} * doe$unilateral[, 3:4]  # U = k u(D)"
    yield f"found <- numbers_of(fit, {'doe' if request.doe else 'NULL'})"


def _expected(whole: Consensus) -> Iterator[tuple[Any, ...]]:
    """Our numbers, as rows of a quantity, a label, a value, its standard error and an allowance."""
    result, request = as_combined(whole), whole.request
    numbers = crosscheck.comparable(result, None, False)
    # The degrees of equivalence are on the scale of the fit already, and have the coverage factor.
    each = crosscheck.comparable(whole, request.doe, request.ignore_dark)
    numbers |= {name: number for name, number in each.items() if name[0] != "details" and name[2:]}
    sampled = "rjags" in COUNTERPARTS[result.method].packages
    unseen = crosscheck.unseen_tails(result, _EFFECTIVE_DRAWS if sampled else None)
    for name, number in numbers.items():
        if len(name) == 1 or (len(name) == 3 and name[1] in ("difference", "expanded")):
            quantity, lab = (name[0], "") if len(name) == 1 else name[1:]
            allowance = crosscheck.rounding(name, number, result, _SOLVER)
            allowance += unseen * number.value if quantity == "uncertainty" else 0
            errors = float(f"{number.mcse:.3g}"), float(f"{allowance:.2g}")
            yield quantity, lab, number.value, *errors


def _expected_of_design(result: Consensus) -> Iterator[tuple[Any, ...]]:
    """Our numbers for a circulation or a link, in rows as for a consensus."""
    numbers = {}
    for name, number in quantities.of_result(result).items():
        if name == ("details", "q") or name[0].startswith("offset"):
            numbers[name[-1], ""] = number
        elif name[0] == "artefacts" and name[1] != "covariance":
            numbers[name[1], name[2]] = number
    for row in result.equivalence().records("unilateral"):
        # The laboratories of a key comparison have been checked with it.
        if row.get("comparison", "regional").startswith("regional"):
            for title, column in (("difference", "difference"), ("u_difference", "uncertainty")):
                numbers[title, row["lab"]] = quantities.Quantity(row[column], kind="length")
    # A key comparison's τ may come from an optimiser.
    solver = _SOLVER if result.request.key and result.tau else _DIRECT
    for name, number in numbers.items():
        allowance = crosscheck.rounding(name, number, result, solver)
        yield *name, number.value, 0.0, float(np.format_float_scientific(allowance, 1))
