"""Hard but valid comparisons give a finite result or a clear refusal, and no stray warning."""

import json

import numpy as np
import pytest
from samples import hard_at_random

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

pytestmark = pytest.mark.filterwarnings("error")
VARIANTS = [
    *({"method": name} for name in COMPUTED),
    {"method": "bayes", "effects": "laplace"},
    {"method": "bayes", "effects": "skew-t"},
    {"method": "median", "uncertainty": "monte-carlo"},
    {"method": "weighted-mean", "cut_off": "auto"},
    {"method": "dl", "uncertainty": "knapp-hartung"},
    {"method": "fiducial", "penalty": "none"},
    {"method": "fiducial", "penalty": "published"},
    {"method": "mean", "uncertainty": "spread"},
    {"method": "steepest-descent", "steps": 5},
    {"method": "student-t", "stated_dof": True},
    *({"method": "random-effects", "estimator": name} for name in ("ml", "hs", "he", "sj", "pm")),
    {"method": "assigned", "reference_lab": "L1"},
]
REFUSALS = "are all equal|dwarfs the others|cannot give an accurate result"


def check(data, options, kinds):
    result = pc.fit(data, **options)
    low, high = result.interval
    assert np.isfinite([low, high, result.value, result.uncertainty]).all()
    assert low < high
    assert result.uncertainty > 0
    assert "NaN" not in json.dumps(result.details)
    assert "nan" not in repr(result).split()
    for kind in kinds:
        doe = result.equivalence(kind)
        assert "NaN" not in json.dumps(doe.to_dict())
        others = doe.unilateral[doe.unilateral.lab != options.get("reference_lab")]
        for table in (others, doe.bilateral):
            assert np.isfinite(table[["difference", "uncertainty", "expanded"]].to_numpy()).all()
            assert (table.expanded > 0).all()


@pytest.mark.parametrize(
    "options", VARIANTS, ids=lambda options: " ".join(map(str, options.values()))
)
@pytest.mark.slow
def test_a_result_or_a_refusal(options):
    refused = []
    for seed in range(12 if options["method"] == "bayes" else 30):
        data = hard_at_random(seed)
        # Degrees of equivalence cost most, so only some of the small comparisons get them.
        kinds = ["mra", "loo"][
            : (len(data) < 6 and seed % 3 == 0) * (1 + (data.included.sum() > 2))
        ][: 1 if options["method"] == "assigned" else 2]
        try:
            check(data, options, kinds)
        except pc.InputError as error:
            refused.append(str(error))
    assert all(any(cause in text for cause in REFUSALS.split("|")) for text in refused)
    assert len(refused) < 15


def test_a_huge_adjustment_does_not_cancel_the_rest_of_a_pair():
    check(hard_at_random(437), {"method": "steepest-descent", "steps": 5}, ["loo"])


def circulated(data, rng, method):
    """Each laboratory measures two artefacts, and the first measures them again."""
    lab, artefact = np.divmod(np.arange(2 * len(data) + 2), 2)
    lab %= len(data)
    u = data.uncertainties[lab]
    measurements = pc.Measurements(
        data.values[lab] + u * rng.normal(size=len(u)),
        u,
        labs=np.array(data.labs)[lab],
        artefacts=artefact,
        dates=np.datetime64("2020-01-01") + rng.permutation(900)[: len(u)],
        u_common=u * rng.choice([0, 0.5, 0.999]),
    )
    return pc.circulation(measurements, method=method, drift="linear")


def linked(data, rng, method):
    u = data.uncertainties * 10 ** rng.uniform(-2, 2)
    labs = [lab if j < 2 else f"R{j}" for j, lab in enumerate(data.labs)]
    regional = pc.Comparison(data.values + u * rng.normal(size=len(u)), u, labs=labs)
    return pc.link(regional, pc.fit(data, method), link_correlation=rng.choice([0, 0.5, 0.99]))


@pytest.mark.parametrize("method", ["weighted-mean", "mandel-paule", "mean"])
@pytest.mark.parametrize("design", [circulated, linked])
def test_designs_give_a_result_or_a_refusal(design, method):
    refused = []
    for seed in range(40):
        try:
            result = design(hard_at_random(seed), np.random.default_rng(seed), method)
            doe = result.equivalence()
        except pc.InputError as error:
            refused.append(str(error))
            continue
        assert "NaN" not in json.dumps(result.to_dict())
        for table in (doe.unilateral, doe.bilateral):
            assert np.isfinite(table[["difference", "uncertainty", "expanded"]].to_numpy()).all()
            assert (table.expanded > 0).all()
    assert len(refused) < 15, refused


def test_an_option_whose_square_would_overflow_is_refused(pcb28):
    with pytest.raises(pc.InputError, match="from 0 to 1e"):
        pc.fit(pcb28, "assigned", reference_value=1, reference_uncertainty=1e308)
