"""Labelled draws as an ArviZ object, for ArviZ 0.23 and 1.x alike."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from pyconsensus.numerics import Array


def import_arviz() -> Any:
    """ArviZ, which takes a second to load and so is loaded only when needed."""
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its next major version when it is imported.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    return arviz


def to_arviz(groups: Mapping[str, dict[str, Array]], labs: Sequence[str]) -> Any:
    """Wrap groups of arrays, of the shape (chain, draw), (chain, draw, lab) or (lab,)."""
    arviz, groups = import_arviz(), dict(groups)
    dims = {name: ["lab"] for group in groups.values() for name, v in group.items() if v.ndim != 2}
    labels = {"coords": {"lab": list(labs)}, "dims": dims}
    if not arviz.__version__.startswith("0."):
        return arviz.from_dict(groups, **labels)
    # Version 0.23 builds a wrong object from that form, and drops a log_prior without a word.
    log_prior = groups.pop("log_prior", None)
    made = arviz.from_dict(**groups, **labels)
    if log_prior:
        made.add_groups(log_prior=log_prior)
    return made
