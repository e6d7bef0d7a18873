"""A consensus of one result for each laboratory, by any method and on either back end."""

from collections.abc import Iterator
from dataclasses import replace

from pyconsensus.methods.registry import COMPUTED, METHODS
from pyconsensus.model.comparison import Comparison
from pyconsensus.model.consensus import Consensus
from pyconsensus.model.request import Request, chosen_options
from pyconsensus.model.transformations import Transformation, prepared
from pyconsensus.support import phrases
from pyconsensus.support.errors import refusal
from pyconsensus.support.notices import Notice


def fitted(data: Comparison, request: Request) -> Consensus:
    """A consensus of the data as they are to be combined, with the data as they were reported."""
    if request.transform and request.method not in COMPUTED:
        raise refusal(
            "conflicting-options",
            "The {name} method takes its reference as given.",
            "Leave out {option:transform}.",
            name=phrases.method(request.method),
        )
    options = chosen_options(request) | {"coverage": request.coverage, "rng": request.seed}
    if request.like:
        from pyconsensus.methods.like import imitated

        own = imitated(prepared(data, request), request, options)
    elif request.backend == "python":
        own = METHODS[request.method].function(prepared(data, request), **options)
    else:
        from pyconsensus.r.backend import fit_in_r

        own = fit_in_r(prepared(data, request), request.method, options)
    result = Transformation(request.transform).back(own, data) if request.transform else own
    return replace(result, data=data, _combined=own)


def about_labels(data: Comparison) -> Iterator[Notice]:
    """A consensus has no warning that rests on how the labels are spelt."""
    return iter(())
