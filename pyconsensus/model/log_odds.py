"""Log-odds ratios from 2×2 tables of counts (NICOB manual, §4.1.1)."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pyconsensus.model.columns import Columns
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.pairing import by_label
from pyconsensus.numerics import Array
from pyconsensus.support import limits, phrases
from pyconsensus.support.notices import Notice


@by_label
def log_odds_ratios(
    events: ArrayLike,
    total: ArrayLike,
    control_events: ArrayLike,
    control_total: ArrayLike,
    labs: Iterable[object] | None = None,
    *,
    rows: Sequence[int] | None = None,
) -> Comparison:
    """Each study's log-odds ratio of an event, in the first arm against the control arm.

    With Jeffreys's prior an arm's probability has a beta posterior, so zero counts are no trouble.
    The value and its uncertainty are the exact posterior mean and standard deviation. The degrees
    of freedom are Welch-Satterthwaite's, with one fewer than its total for each arm.

    Args:
        events: The number of events in each study's first arm.
        total: The size of that arm, at least 2.
        control_events: The number of events in the control arm.
        control_total: The size of that arm.
        labs: The studies' labels.
        rows: The row of the source that each study came from, for error messages.
    """
    columns = Columns(events, labs, rows, limits.LABORATORIES)

    def arm(prefix: str, hits: ArrayLike, size: ArrayLike) -> tuple[Array, Array, Array]:
        k = columns.numbers(f"number of {prefix}events", hits, least=0, whole=True)
        n = columns.numbers(f"{prefix}total", size, least=2, whole=True)
        columns.refuse(
            k > n,
            Notice(
                "bad-number",
                "there are more {prefix}events than the total.",
                "Correct one of them.",
                prefix=phrases.words(prefix),
            ),
        )
        a, b = k + 0.5, n - k + 0.5
        variance = special.polygamma(1, a) + special.polygamma(1, b)
        return special.digamma(a) - special.digamma(b), variance, variance**2 / (n - 1)

    first, second = arm("", events, total), arm("control ", control_events, control_total)
    variance = first[1] + second[1]
    dof = variance**2 / (first[2] + second[2])
    data = Comparison(first[0] - second[0], variance**0.5, dof, columns.labs)
    empty = without_information(events, total, control_events, control_total)
    if not empty.any():
        return data
    note = Notice(
        "no-events",
        "{labs}: no events in either arm, or nothing but events. Such a log-odds ratio comes from "
        "the prior and the sizes of the arms alone, and can fake an effect.",
        "Exclude these rows.",
        labs=data.named(empty),
    )
    return data.replace(notes=[note])


def without_information(
    events: ArrayLike, total: ArrayLike, control_events: ArrayLike, control_total: ArrayLike
) -> NDArray[np.bool_]:
    """Whether all subjects of a study had the same outcome, for counts that have been checked."""
    hits = np.add(events, control_events)
    return np.asarray((hits == 0) | (hits == np.add(total, control_total)))
