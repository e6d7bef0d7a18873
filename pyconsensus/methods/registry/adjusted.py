"""The uncertainties may be enlarged."""

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import Bounds, Option
from pyconsensus.methods.registry.phrases import (
    ESTIMATED,
    PROPAGATED,
)

_JAGAN = (
    "K. Jagan and A. B. Forbes, Assessing interlaboratory comparison data adjustment procedures "
    "(2019)"
)
LEVEL = Option(
    "level",
    "number",
    "Level of the adjustment",
    "The chi-squared level to adjust to: mean, or a probability",
    ("mean",),
    "mean",
    bounds=Bounds(1e-6, 1, open=True),
)
_ADJUSTED = Traits(added="the adjustment of each included laboratory", singly=True, summed=True)


def _adjustment(name: str, title: str, how: str, traits: Traits, *more: Option) -> Method:
    summary = (
        f"The consensus is the weighted mean. If Cochran's Q exceeds a level, {how} until Q has "
        "fallen to it. The rules of key comparisons do not allow such an adjustment."
    )
    levels = {
        ("level", "mean"): "The level is n − 1, the mean of Q for consistent results.",
        ("level", float): "The level is the quantile of χ² for the chosen probability.",
    }
    place, options = "adjustment." + name.replace("-", "_"), (LEVEL, *more)
    return Method(
        name, title, place, summary, PROPAGATED, _JAGAN, options, traits, particulars=levels
    )


ROWS = [
    _adjustment(
        "birge",
        "Birge adjustment",
        "all uncertainties are multiplied by one factor",
        Traits(added="the adjustment", summed=True),
    ),
    _adjustment(
        "mandel-paule", "Mandel-Paule adjustment", "one variance τ² is added to each", ESTIMATED
    ),
    _adjustment(
        "steepest-descent",
        "Steepest-descent adjustment",
        "the uncertainties are enlarged along the direction in which Q falls fastest",
        _ADJUSTED,
        Option(
            "steps",
            "count",
            "Steps of the descent",
            "Steps, after each of which the direction is found anew",
            default="1",
            needs="adjustment",
            bounds=Bounds(1, 1000),
        ),
    ),
    _adjustment(
        "relative-entropy",
        "Adjustment of least relative entropy",
        "the uncertainties are enlarged, with the least relative entropy,",
        _ADJUSTED,
    ),
]
