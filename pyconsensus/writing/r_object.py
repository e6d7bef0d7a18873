"""A result as R's own object: metafor's rma for a weighted mean, or else coda's mcmc.list."""

import gzip
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyconsensus.model.consensus import Consensus, as_combined, without_equivalence
from pyconsensus.r.bridge import R
from pyconsensus.r.counterparts import COUNTERPARTS
from pyconsensus.r.designs import ARGUMENTS, call_design
from pyconsensus.reading.formats.reports import GZIP_COMMENT, stored_address
from pyconsensus.support import phrases
from pyconsensus.support.errors import RWarning, refusal
from pyconsensus.support.notices import Notice
from pyconsensus.support.rounding import Rounding

_TESTS = {"knapp-hartung": "knha", "modified-knapp-hartung": "adhoc", "spread": "t"}
_DRAWS = 2500
_OTHER_VARIANCES = Notice(
    "r-other-variances",
    "The variances in the rma object are not the reported ones, but those that give the weights "
    "and the uncertainty of this result. Its Q, its I², the intervals in its forest plot and any "
    "refit therefore do not describe the data.",
    "For those, write the result of {method}.",
    method=phrases.method("weighted-mean"),
)


def serialised(result: Consensus) -> tuple[bytes, list[str]]:
    """The object's bytes, and warnings about what it does not hold."""
    request = result.request
    if request.analysis in ARGUMENTS:
        whole = call_design(
            "object", result.data, request, "serialised_object", coverage=result.coverage
        )
        return whole[0]["bytes"], []
    if not result.has_value:
        raise refusal(
            "cannot-hold",
            "R has no object for a reference for each laboratory.",
            "Write .R or .csv.",
        )
    weighted = "weights" in result.details and "metafor" in COUNTERPARTS[result.method].packages
    if not weighted:
        R.require("coda")
        return R.call("serialised_object", maker="as_mcmc_list", **_chains(result))[0]["bytes"], []
    R.require("metafor")
    model = _model(as_combined(result))
    made, _ = R.call("serialised_object", maker="as_rma", **model)
    return made["bytes"], list(_departures(result, model["vi"], made))


def _departures(result: Consensus, variances: Any, made: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each way in which an rma object is not the result."""
    own, request = as_combined(result), result.request
    if request.transform:
        scale = phrases.words(request.transform)
        yield Notice("r-object-differs", "The rma object is on the {scale} scale.", scale=scale)
    if not _are_reported(variances, own):
        yield _OTHER_VARIANCES
    if made["fixed"]:
        yield Notice(
            "r-fixed-tau",
            "The rma object holds τ² fixed at that of the result, and so does a refit of it.",
            "To estimate it anew, give {name} = NULL to update() in R.",
            name=phrases.words("tau2" if np.ndim(variances) == 1 else "sigma2"),
        )
    if abs(made["uncertainty"] / own.uncertainty - 1) > 1e-5:
        show = Rounding(min(made["uncertainty"], own.uncertainty) / 10, own.uncertainty)
        yield Notice(
            "r-object-differs",
            "The rma object has metafor's own uncertainty, {theirs}, where the result has "
            "{ours}: metafor has no {form} for these data.",
            "With {give:uncertainty=plain} both are the same.",
            theirs=phrases.words(show(made["uncertainty"])),
            ours=phrases.words(show(own.uncertainty)),
            form=phrases.words(own.settings.get("uncertainty")),
        )
    if request.like and "knapp-hartung" in str(result.settings.get("uncertainty")):
        finding = "The R object has metafor's interval, and not that of {option:like}."
        yield Notice("r-object-differs", finding)


def _are_reported(variances: Any, result: Consensus) -> bool:
    """Whether a model has the data's own variances. Only their own come as a matrix."""
    data = result.data
    own = data.uncertainties[data.included] ** 2
    alike = np.ndim(variances) == 1 and np.allclose(variances, own, rtol=1e-6, atol=0)
    return np.ndim(variances) == 2 or (alike and not data.linked.any())


def _model(result: Consensus) -> dict[str, Any]:
    """The arguments of ``as_rma``. Excluded laboratories are left out."""
    data, settings, kept = result.data, result.settings, result.data.included
    u, form = data.uncertainties[kept], settings.get("uncertainty")
    method = {"dl": "DL", "reml": "REML", "mandel-paule": "PM", "weighted-mean": "FE"}.get(
        result.method, settings.get("estimator", "").upper()
    )
    method = "" if "cut_off" in settings else method
    variances: Any = u**2
    if data.correlation is not None:
        variances = data.correlation[np.ix_(kept, kept)] * np.outer(u, u)
    if not method and form != "propagated":
        # These are the variances under which least squares gives the same weights and uncertainty.
        variances = result.uncertainty**2 / np.array(list(result.details["weights"].values()))
    return {
        "yi": data.corrected_values[kept],
        "vi": variances,
        "slab": data.included_labs,
        "method": method or "FE",
        "test": _TESTS.get(str(form), "z"),
        "tau2": (result.tau or 0) ** 2 if method else 0,
        "coverage": result.coverage,
        "weighted": form != "propagated",
    }


def _chains(result: Consensus) -> dict[str, Any]:
    """The arguments of ``as_mcmc_list``: the chains that JAGS ran, or else independent draws."""
    burn_in, labs = result.details.get("burn_in"), result.data.included_labs
    rng = np.random.default_rng(result.settings["rng"])
    drawn = result.analysis.draws(_DRAWS if burn_in is None else None, rng)
    names: list[str] = []
    for name, array in drawn.items():
        names += [name] if array.ndim == 2 else [f"{name}[{lab}]" for lab in labs]
    draws = np.concatenate([np.atleast_3d(array) for array in drawn.values()], axis=2)
    found = {"draws": draws.transpose(1, 0, 2), "names": names}
    if burn_in is not None:
        found |= {"start": burn_in + result.settings["thin"], "thin": result.settings["thin"]}
    return found


def rds(result: Consensus) -> tuple[bytes, list[str]]:
    """The content of an ``.rds`` file with the object, and the warnings about it."""
    content, said = serialised(result)
    packed = gzip.compress(content, mtime=0)
    # R passes over the comment in the header of a gzip file, so the result can travel there.
    comment = stored_address(without_equivalence(result)).encode() + b"\0"
    header = packed[:3] + bytes([packed[3] | GZIP_COMMENT]) + packed[4:10]
    return header + comment + packed[10:], said


def to_r(result: Consensus) -> Any:
    """See `Consensus.to_r`."""
    content, said = serialised(result)
    for text in said:
        warnings.warn(text, RWarning, stacklevel=3)
    from rpy2 import rinterface, robjects

    # The caller's converter, such as that for pandas, would take the object apart.
    with robjects.default_converter.context():
        made = robjects.baseenv["unserialize"](rinterface.ByteSexpVector(content))
        # R finds the methods of a class only once its package is loaded.
        robjects.baseenv["loadNamespace"]("metafor" if "rma" in made.rclass else "coda")
    return made
