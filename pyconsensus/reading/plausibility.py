"""Questions to the numbers themselves, which find a misreading in any language.

Together they raise a false alarm in less than 1 % of honest comparisons.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyconsensus.numerics import Array
from pyconsensus.support import phrases
from pyconsensus.support.notices import Notice

Indices = NDArray[np.intp]
Slips = dict[int, tuple[str, int]]
TOO_GOOD = Notice(
    "too-good",
    "The values scatter less than a fifth as much as their uncertainties imply.",
    "Check that these are standard uncertainties in the unit of the values, not relative ones or "
    "standard deviations.",
)


class Finding(NamedTuple):
    """What the numbers of one measurand show.

    Attributes:
        sound: Whether all are finite and all uncertainties positive. If not, nothing is asked.
        slips: By position in the measurand, what is a power of ten from the rest, and the power.
        too_good: Whether Q, with what rounding may have taken from it, is tiny and not by chance.
        summary: The place of a row that is a mean of the others, unless chance explains that.
    """

    sound: bool
    slips: Slips
    too_good: bool = False
    summary: int | None = None


def examine(
    x: Array, u: Array, steps: Array, included: NDArray[np.bool_], measurands: Sequence[list[int]]
) -> list[Finding]:
    """The finding for each measurand, which is given by its places in the arrays.

    Measurands of one size are asked together, as the rows of a matrix.

    Args:
        steps: One unit in the last digit of each value.
    """
    found, counts = [Finding(False, {})] * len(measurands), included.tolist()
    for which, places in _by_size(dict(enumerate(measurands))):
        sound = (np.isfinite(x[places]) & np.isfinite(u[places]) & (u[places] > 0)).all(axis=1)
        slips = _powers_of_ten(x[places[sound]], u[places[sound]])
        for i, own in zip(which[sound].tolist(), slips, strict=True):
            found[i] = Finding(True, own)
    kept = {i: [j for j in own if counts[j]] for i, own in enumerate(measurands) if found[i].sound}
    for which, places in _by_size({i: own for i, own in kept.items() if own[1:]}):
        scale = np.median(u[places], axis=1, keepdims=True)
        scaled = (x[places] - x[places[:, :1]]) / scale, u[places] / scale, steps[places] / scale
        too_good, summary = _agree_too_well(*scaled), _summary_rows(*scaled)
        for row in np.flatnonzero(too_good | (summary >= 0)):
            at = int(places[row, summary[row]]) if summary[row] >= 0 else None
            found[which[row]] = found[which[row]]._replace(too_good=bool(too_good[row]), summary=at)
    return found


def _by_size(measurands: Mapping[int, list[int]]) -> Iterator[tuple[Indices, Indices]]:
    alike = defaultdict(list)
    for i, places in measurands.items():
        alike[len(places)].append(i)
    for which in alike.values():
        yield np.array(which), np.array([measurands[i] for i in which])


def _weighted(x: Array, variances: Array) -> tuple[Array, Array, Array]:
    """The weighted mean of each row, its variance, and Cochran's Q."""
    variance = 1 / (1 / variances).sum(axis=-1, keepdims=True)
    mean = (x / variances).sum(axis=-1, keepdims=True) * variance
    return mean, variance, ((x - mean) ** 2 / variances).sum(axis=-1, keepdims=True)


def _means(x: Array, u: Array) -> tuple[Array, Array]:
    """The means that people put under a table, and the uncertainty that they give each."""
    n, (mean, variance, q) = x.shape[1], _weighted(x, u**2)
    spread = 1 / variance - (u**-4.0).sum(axis=1, keepdims=True) * variance
    dark = np.where(spread > 0, np.maximum(q - n + 1, 0) / spread, 0)
    with_dark, its_variance, _ = _weighted(x, u**2 + dark)
    plain, deviation = x.mean(axis=1, keepdims=True), x.std(axis=1, ddof=1, keepdims=True)
    pairs = [
        (mean, variance**0.5),
        (mean, (variance * q / (n - 1)) ** 0.5),
        (with_dark, its_variance**0.5),
        (plain, deviation / n**0.5),
        (plain, deviation),
        (plain, np.linalg.norm(u, axis=1, keepdims=True) / n),
        (np.median(x, axis=1, keepdims=True), np.full_like(mean, np.inf)),
    ]
    return np.hstack([pair[0] for pair in pairs]), np.hstack([pair[1] for pair in pairs])


def _summary_rows(x: Array, u: Array, steps: Array) -> Indices:
    """For each measurand the position of a result that is a mean of the others, or -1."""
    (size, n), least = x.shape, u.argmin(axis=1)
    found, every, positions = np.full(size, -1), np.arange(size), np.arange(n)
    # Where a summary may stand, how seldom it does, and whether another summary follows it.
    suspects = [(n - 2, 15.0, True), (least, 5.0 * n, False), (0, 15.0, False), (n - 1, 0.7, False)]
    for at, rarity, followed in suspects if n > 2 else ():
        j = np.broadcast_to(at, size)
        others = positions < j[:, None] if followed else positions != j[:, None]
        if others[0].sum() < 2:
            continue
        own, near = u[every, j], 0.55 * steps[every, j] + 1e-4 * u[every, j]
        rest = x[others].reshape(size, -1) - x[every, j][:, None]
        theirs = u[others].reshape(size, -1)
        means, its_u = _means(rest, theirs)
        equal = abs(means) <= near[:, None]
        alike = abs(its_u - own[:, None]) <= (0.02 * own + np.minimum(near, 0.05 * own))[:, None]
        same_u, smaller = (equal & alike).any(axis=1), own < theirs.min(axis=1)
        # The chance that an honest result comes so near to one of the means, with such a u.
        chance = np.minimum(1, 2 * near / np.maximum(own, np.median(abs(rest), axis=1)))
        chance *= np.where(same_u, 0.04, 1) * np.where(smaller, 2 / n, 1)
        hit = equal.any(axis=1) & (same_u | smaller) & (chance * rarity < 0.0045)
        # Each row is asked once, as the most usual place that it has.
        hit &= (j != least) if followed else (at is not least) | ((j > 0) & (j < n - 1))
        found = np.where(hit & (found < 0), j, found)
    return found


def _agree_too_well(x: Array, u: Array, steps: Array) -> NDArray[np.bool_]:
    half = (x.shape[1] - 1) / 2
    q = _weighted(x, u**2)[2][:, 0] + ((steps / u) ** 2).sum(axis=1) / 12
    # This bounds the chi-squared distribution function from above.
    rare = half * np.log(q / 2) - math.lgamma(half + 1) < math.log(5e-4)
    return np.asarray((q < 2 * half / 25) & rare)


def _powers_of_ten(x: Array, u: Array) -> list[Slips]:
    (size, n), order, by_size = x.shape, np.argsort(u, axis=1), np.sort(u, axis=1)
    found, middle = [Slips() for _ in range(size)], (n - 1) // 2
    # np.median adds the middle two, which may overflow; so may a ratio, unlike its logarithm.
    median = by_size[:, middle] + (by_size[:, n // 2] - by_size[:, middle]) / 2
    for end, (low, high) in {0: (0, 1), -1: (-2, -1)}.items() if n > 3 else ():
        for i in np.flatnonzero(by_size[:, high] / by_size[:, low] > 100):
            power = round(math.log10(by_size[i, end]) - math.log10(median[i]))
            found[i][int(order[i, end])] = "uncertainty", power
    centre = np.take_along_axis(x, np.argsort(abs(x), axis=1)[:, [middle]], axis=1)
    scatter = np.hypot(1.5 * np.sort(abs(x - centre), axis=1)[:, [middle]], by_size[:, [middle]])
    far = (x * centre > 0) & (abs(x - centre) > 5 * np.hypot(u, scatter))
    far &= abs(centre) > 8 * scatter
    powers = np.round(np.log10(abs(x)) - np.log10(abs(centre)))
    factor = 10.0**powers
    allowed = np.clip(5 * np.hypot(scatter, u / factor), 0.1 * abs(centre), 0.3 * abs(centre))
    for i, j in np.argwhere(far & (powers != 0) & (abs(x / factor - centre) < allowed)):
        found[i][int(j)] = "value", int(powers[i, j])
    return found


def slips(x: Array, u: Array, labels: Sequence[str]) -> list[Notice]:
    """Warnings about each value or uncertainty that is a power of ten from the rest."""
    with np.errstate(all="ignore"):
        return list(about_slips(_powers_of_ten(x[None], u[None])[0], labels))


def about_slips(found: Slips, labels: Sequence[str]) -> Iterator[Notice]:
    """A warning for each kind of slip."""
    alike: dict[tuple[str, int], list[str]] = {}
    for j, slip in sorted(found.items()):
        alike.setdefault(slip, []).append(labels[j])
    for (what, power), labs in alike.items():
        factor = f"{10 ** abs(power):,}" if abs(power) <= 12 else f"1e{abs(power)}"
        than = "those of" if power > 0 else "smaller than those of"
        finding = f"The {what} of {{labs}} is about {factor} times {than} the others."
        remedy = "Check its unit and its decimal mark."
        yield Notice("power-of-ten", finding, remedy, labs=phrases.labs(labs))


def total_among(parts: Sequence[Array]) -> int | None:
    """Which of three columns or more is, in every row, the root sum of squares of the others."""
    with np.errstate(all="ignore"):
        shares = np.square(parts) / np.square(parts).sum(axis=0)
    found = np.flatnonzero((abs(shares - 0.5) < 0.04).all(axis=-1))
    return int(found[0]) if len(found) == 1 and len(parts) > 2 and len(parts[0]) > 1 else None


def fall_into_groups(x: Array, u: Array, keys: Sequence[Hashable]) -> bool:
    """Whether results with different keys differ by far more than those with the same key."""
    numbers = {key: j for j, key in enumerate(dict.fromkeys(keys))}
    n, count, group = len(x), len(numbers), np.array([numbers[key] for key in keys])
    if count < 2 or 2 * count > n:
        return False
    x, u = (x - x[0]) / u.max(), u / u.max()

    def within(variances: Array) -> float:
        w = 1 / variances
        means = np.bincount(group, w * x) / np.bincount(group, w)
        return float(w @ (x - means[group]) ** 2)

    # Dark uncertainty that shows within the groups also explains differences between them.
    variances = u**2 + max(0.0, within(u**2) / (n - count) - 1) * n / (u**-2.0).sum()
    between = float(_weighted(x, variances)[2][0]) - within(variances)
    return between > (12 + 3 * count) * (1 + 2 / (n - count))
