"""The uncertainties are complete."""

from pyconsensus.methods.registry.method import Method, Traits
from pyconsensus.methods.registry.option import POSITIVE, Option
from pyconsensus.methods.registry.phrases import (
    PROPAGATED,
)
from pyconsensus.model.comparison import BIAS_SHAPES

ROWS = [
    Method(
        "weighted-mean",
        "Weighted mean",
        "averages.weighted_mean",
        "The consensus is a weighted mean. Its uncertainty holds only if the results pass the "
        "chi-squared test.",
        PROPAGATED,
        "M. G. Cox, Metrologia 39, 589 (2002)",
        (
            Option(
                "cut_off",
                "number",
                "Chosen cut-off",
                "No weight exceeds that of this uncertainty: auto, or a number",
                ("auto",),
                "none",
                bounds=POSITIVE,
                unit="fit",
            ),
        ),
        Traits(("correlation",), summed=True),
        particulars={
            ("cut_off", None): "It is the least-squares mean, which is Cox's procedure A.",
            ("cut_off", ...): "A cut-off limits the weight of the most precise results.",
        },
    ),
    Method(
        "mean",
        "Arithmetic mean",
        "averages.mean",
        "The consensus is the arithmetic mean.",
        "u²(D) is (1 − 2/n)u² plus the variance of the mean.",
        "JCGM 100:2008 (GUM), sections 4.2 and 5.1",
        (
            Option(
                "uncertainty",
                "choice",
                "Form of the uncertainty",
                "How it is evaluated",
                ("propagated", "spread"),
            ),
        ),
        Traits(summed=True),
        {("uncertainty", "spread"): {"dark": True, "enough": 2, "by_scatter": True}},
        particulars={
            ("uncertainty", "propagated"): "Its uncertainty is propagated from those reported.",
            ("uncertainty", "spread"): "Its uncertainty is the standard deviation of the values "
            "over √n.",
        },
    ),
    Method(
        "tdist",
        "Witkovský-Wimmer (tdist)",
        "tdist.tdist",
        "Each result stands for a Student's t distribution from its replicates, plus a bias of "
        "known distribution. The consensus is the mean of their weighted sum, and the interval "
        "comes from the exact distribution of that sum.",
        "u(D) and U95 come from the exact distribution of each difference, which allows for "
        "the laboratory's own weight in the consensus.",
        "V. Witkovský and G. Wimmer, Confidence interval for common mean in interlaboratory "
        "comparisons with systematic laboratory biases",
        (
            Option(
                "bias",
                "choice",
                "Shape of the biases",
                "The shape of every laboratory's bias",
                BIAS_SHAPES,
                "each one's own, or normal",
                "type_b",
            ),
        ),
        Traits(("dof", "n", "bias")),
        left_out="u(D) and U95 come from the exact distribution of each difference.",
    ),
]
