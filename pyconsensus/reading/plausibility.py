"""Questions to the numbers themselves, which find a misreading in any language.

Together they raise a false alarm in less than 1 % of honest comparisons.
"""

import math
import statistics
from collections.abc import Hashable, Sequence
from operator import mul

import numpy as np

from pyconsensus.numerics import Array
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice

TOO_GOOD = Notice(
    "too-good",
    "The values scatter less than a fifth as much as their uncertainties imply.",
    "Check that these are standard uncertainties in the unit of the values, not relative ones or "
    "standard deviations.",
)


def are_sound(x: Array, u: Array) -> bool:
    """Whether all numbers are finite and all uncertainties positive."""
    return bool(np.isfinite(x).all() and np.isfinite(u).all() and (u > 0).all())


def _decades(one: float, other: float) -> float:
    """The logarithm of a ratio, which may itself be too large or too small for a float."""
    return math.log10(abs(one)) - math.log10(abs(other))


def _weighted(x: Array, variances: Array) -> tuple[float, float, float]:
    """The weighted mean, its variance, and Cochran's Q."""
    w = 1 / variances
    mean = float(w @ x / w.sum())
    return mean, float(1 / w.sum()), float(w @ (x - mean) ** 2)


def _means(x: list[float], u: list[float]) -> list[tuple[float, float]]:
    """The means that people put under a table, each with an uncertainty that they give it.

    For the few rows of most comparisons, lists are several times as fast as arrays.
    """
    n, w = len(x), [1 / (s * s) for s in u]
    variance = 1 / sum(w)
    mean, plain = variance * sum(map(mul, w, x)), sum(x) / n
    q = sum(a * (b - mean) ** 2 for a, b in zip(w, x, strict=True))
    dark = max(0.0, (q - n + 1) / (sum(w) - sum(map(mul, w, w)) * variance or math.inf))
    with_dark = [1 / (s * s + dark) for s in u]
    deviation = math.dist(x, [plain] * n) / (n - 1) ** 0.5
    return [
        (mean, variance**0.5),
        (mean, (variance * q / (n - 1)) ** 0.5),
        (sum(map(mul, with_dark, x)) / sum(with_dark), sum(with_dark) ** -0.5),
        (plain, deviation / n**0.5),
        (plain, deviation),
        (plain, math.hypot(*u) / n),
        (statistics.median(x), math.inf),
    ]


def summary_row(x: Array, u: Array, steps: Array) -> int | None:
    """The position of a row that is a mean of the others, unless chance explains that.

    Args:
        steps: One unit in the last digit of each value.
    """
    n, least, values, spreads = len(x), int(u.argmin()), x.tolist(), u.tolist()
    for j, rarity in {n - 2: 15.0, least: 5.0 * n, 0: 15.0, n - 1: 0.7}.items():
        # The last but one may be the first of two summaries.
        after = n if j == n - 2 and j != least else j + 1
        others = [value - values[j] for value in values[:j] + values[after:]]
        theirs, own = spreads[:j] + spreads[after:], spreads[j]
        near = 0.55 * float(steps[j]) + 1e-4 * own
        try:
            means = _means(others, theirs) if len(others) > 1 and own else []
        except ArithmeticError:  # Such numbers are too far apart for any to be a mean.
            continue
        if not (equal := [its_u for mean, its_u in means if abs(mean) <= near]):
            continue
        same_u = any(abs(its_u - own) <= 0.02 * own + min(near, 0.05 * own) for its_u in equal)
        smaller = own < min(theirs)
        # The chance that an honest result comes so near to one of the means, with such a u.
        chance = min(1.0, 2 * near / max(own, statistics.median(map(abs, others))))
        chance *= (0.04 if same_u else 1) * (2 / n if smaller else 1)
        if (same_u or smaller) and chance * rarity < 0.0045:
            return j
    return None


def agree_too_well(x: Array, u: Array, steps: Array) -> bool:
    """Whether Q, with what rounding may have taken from it, is tiny and not so by chance."""
    half = (len(x) - 1) / 2
    q = _weighted(x - x[0], u**2)[2] + float(((steps / u) ** 2).sum()) / 12
    if half == 0 or not q < 2 * half / 25:
        return False
    # This bounds the chi-squared distribution function from above.
    return q == 0 or half * (math.log(q) - math.log(2)) - math.lgamma(half + 1) < math.log(5e-4)


def powers_of_ten(x: Array, u: Array) -> dict[int, tuple[str, int]]:
    """By position, what is a power of ten from the rest, value or uncertainty, and the power."""
    found: dict[int, tuple[str, int]] = {}
    order = np.argsort(u)
    if len(u) > 3:
        # np.median adds the middle two, which may overflow.
        low, high = u[order[(len(u) - 1) // 2]], u[order[len(u) // 2]]
        median = low + (high - low) / 2
        for j, next_one in (order[:2], order[:-3:-1]):
            if max(u[j], u[next_one]) / min(u[j], u[next_one]) > 100:
                found[int(j)] = "uncertainty", round(_decades(u[j], median))
    typical = int(np.argsort(abs(x))[(len(x) - 1) // 2])
    centre = x[typical]
    scatter = math.hypot(
        1.5 * np.sort(abs(x - centre))[(len(x) - 1) // 2], np.sort(u)[(len(u) - 1) // 2]
    )
    if abs(centre) > 8 * scatter:
        for j in np.flatnonzero((x * centre > 0) & (abs(x - centre) > 5 * np.hypot(u, scatter))):
            power = round(_decades(x[j], centre))
            factor = np.power(10.0, power)
            allowed = min(5 * math.hypot(scatter, u[j] / factor), 0.3 * abs(centre))
            if power and abs(x[j] / factor - centre) < max(allowed, 0.1 * abs(centre)):
                found[int(j)] = "value", power
    return found


def slips(x: Array, u: Array, labels: Sequence[str]) -> list[Notice]:
    """Warnings about the results that `powers_of_ten` finds."""
    with np.errstate(all="ignore"):
        found = powers_of_ten(x, u) if are_sound(x, u) else {}
    alike: dict[tuple[str, int], list[str]] = {}
    for j, slip in sorted(found.items()):
        alike.setdefault(slip, []).append(labels[j])
    return [
        Notice(
            "power-of-ten",
            "The {what} of {labs} is about {factor} times {than} the others.",
            "Check its unit and its decimal mark.",
            what=phrases.words(what),
            labs=phrases.labs(labs),
            factor=phrases.words(_ten_to(abs(power))),
            than=phrases.words("those of" if power > 0 else "smaller than those of"),
        )
        for (what, power), labs in alike.items()
    ]


def _ten_to(power: int) -> str:
    return f"{10**power:,}" if power <= 12 else f"1e{power}"


def fall_into_groups(x: Array, u: Array, keys: Sequence[Hashable]) -> bool:
    """Whether results with different keys differ by far more than those with the same key."""
    numbers = {key: j for j, key in enumerate(dict.fromkeys(keys))}
    n, count, group = len(x), len(numbers), np.array([numbers[key] for key in keys])
    if count < 2 or 2 * count > n:
        return False

    def within(variances: Array) -> float:
        w = 1 / variances
        means = np.bincount(group, w * x) / np.bincount(group, w)
        return float(w @ (x - means[group]) ** 2)

    # Dark uncertainty that shows within the groups also explains differences between them.
    variances = u**2 + max(0.0, within(u**2) / (n - count) - 1) * n / (u**-2.0).sum()
    between = _weighted(x, variances)[2] - within(variances)
    return between > (12 + 3 * count) * (1 + 2 / (n - count))
