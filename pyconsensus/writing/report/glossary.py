"""What the symbols and verdicts in a report mean. Each is explained where it first appears."""

import re
from collections.abc import Iterable

# A pattern for a table's heading or the name of a row, and its explanation.
TERMS = {
    "u|Standard uncertainty": (
        "A standard uncertainty u is an uncertainty stated as a standard deviation."
    ),
    ".* %( interval| from)": (
        "A coverage interval holds the true value with the stated probability, if the model is "
        "right."
    ),
    r"tau|Dark uncertainty \(tau\)": (
        "The dark uncertainty τ (tau) is the scatter between laboratories that their stated "
        "uncertainties do not explain."
    ),
    "Labs": "Labs counts the results that enter the reference value.",
    "U|k": "U is the expanded uncertainty as reported, and k its coverage factor, so that u = U/k.",
    "dof": "dof is the number of degrees of freedom of u: the fewer, the less well u is known.",
    "s|n": "s is the standard deviation of n replicates.",
    "Variance": "The variance is u².",
    "Parts of u": "The parts of u were added in squares.",
    "Relative u": "The relative u is the uncertainty as a share of the value.",
    "Weight": "A weight is the share that a result has in the mean.",
    "(Mean of |Fitted )?sigma": (
        "sigma is a laboratory's true standard deviation, of which its u is an estimate."
    ),
    "Adjusted u": (
        "The adjusted u is the uncertainty that the method used in place of the reported one."
    ),
    "u common": "u common is the part of u that a laboratory's measurements share.",
    "u transfer|Transfer uncertainty.*": (
        "The transfer uncertainty comes from the travelling standard, and is added to u in squares."
    ),
    "Reference|u reference": (
        "Each laboratory has its own reference value, whose standard uncertainty is u reference."
    ),
    "(Link c|C)orrelation": (
        "A correlation is 0 for independent results, and nears 1 as they share all their errors."
    ),
    "Standardised residual": (
        "A standardised residual is a measurement less its fitted value, over the standard "
        "deviation of that difference. One beyond ±2 is suspect; it is empty where the fit must "
        "pass through the measurement."
    ),
    r"Drift a year|u\(drift\)": (
        "The drift is the change of an artefact's value in a year, and u(drift) its standard "
        "uncertainty."
    ),
    "Cochran's Q|Q, .*|p-value of Q": (
        "Q is a χ² statistic that measures how far results disagree, given their uncertainties. "
        "Its p-value is the chance of so large a Q among consistent results; under 0.05 they fail "
        "the test."
    ),
    "(p-value of the r|R)esidual χ².*": (
        "The residual χ² tests in the same way whether the artefacts behave as assumed."
    ),
    "I².*": "I² is the share of the variance between results that is dark.",
    "H²": (
        "H² is the whole variance between results over the part that their uncertainties explain."
    ),
    "Interval for tau": "The interval for tau has the same probability as that of the value.",
    "Prediction interval": (
        "The prediction interval is where a further laboratory's result would lie, without its "
        "own error."
    ),
    "Monte Carlo error of u": (
        "The Monte Carlo error is the standard error that comes from using a finite number of "
        "random draws."
    ),
    "Relative entropy": (
        "The relative entropy measures how much the uncertainties were changed; 0 is not at all."
    ),
    "Largest Q allowed|Adjusted": "Uncertainties are adjusted if Q exceeds the largest allowed.",
    "Birge ratio": "The Birge ratio is the factor by which every uncertainty was multiplied.",
    "Adjusted dof": "The adjusted dof are the degrees of freedom that go with the adjusted u.",
    "Predictive ±": "Predictive ± is the half-width of the interval for a laboratory's result.",
    "(Chosen c|C)ut-off.*": "No result gets more weight than one whose uncertainty is the cut-off.",
    "Mean of the slant": "The slant is positive if the effects lean to high values.",
    "Mean of the effects' dof": "The fewer the effects' dof, the heavier their tails.",
    "Prior scale of tau": (
        "The prior scale of tau is the median of a half-Cauchy prior, the standard deviation of "
        "the Gaussian that a half-normal prior folds at zero, or the end of a uniform prior."
    ),
    "Prior .*|Rate of the prior.*": (
        "A prior says what is assumed of an unknown before the results."
    ),
    "Power": "The power is the α of the formulas.",
    ".*zeta.*": (
        "zeta is 1/ν: at 0 the errors are Gaussian, and the larger it is, the heavier their tails."
    ),
    "Modes": "A mode is a peak of the distribution.",
    "Transformed .*": "A transformed number is on the scale on which the results were combined.",
    "Offset h|Key less regional": (
        "The offset h, added to a regional result, brings it to the key comparison."
    ),
    "D": (
        "A degree of equivalence is a laboratory's difference D from the reference value, with "
        "the standard uncertainty u(D). The CIPM MRA is the arrangement under which national "
        "institutes recognise each other's measurements."
    ),
    r"U95\(D\)": "U95 is the expanded uncertainty of D for a coverage of 95 %.",
    r"U\(D\)": "U is the expanded uncertainty of D, with the coverage factor k.",
    "Relative D.*": "A relative D is a share of the reference value, in the unit of its heading.",
    "En": "En is D over its expanded uncertainty.",
    "Significant": (
        "A difference is significant, and is set in bold on grey, where En is beyond ±1. It is "
        "borderline where the Monte Carlo error could change that verdict."
    ),
    "Comparison": (
        "Comparison says whether a laboratory took part in the key comparison, a regional one, "
        "or both. Regional comparisons are numbered in the order in which they were linked."
    ),
    "Tolerance|Verdict": (
        "Python and R agree where they differ by less than a tolerance, which allows for rounding "
        "and for Monte Carlo error."
    ),
}


class Glossary:
    """Hands out each explanation once."""

    def __init__(self) -> None:
        self._left = dict(TERMS)

    def __call__(self, names: Iterable[str]) -> list[str]:
        """The explanations of those of some names that have not been explained yet."""
        found = (term for name in names for term in self._left if re.fullmatch(term, name))
        return [self._left.pop(term) for term in dict.fromkeys(found)]
