"""Other priors of the hierarchical model than the default ones."""

import numpy as np
import pytest

import pyconsensus as pc

T_PRIOR = {"prior_mean": 33, "prior_sd": 1, "prior_dof": 3}


@pytest.mark.parametrize(
    ("options", "expected", "places"),
    [
        (
            {"tau_prior": "half-normal", "tau_scale": 1},
            (33.60541, 0.65365, 32.3110, 34.9192, 1.39410),
            5,
        ),
        (
            {"tau_prior": "uniform", "tau_scale": 5},
            (33.617, 0.914, 31.77, 35.49, 1.969),
            3,
        ),
        (T_PRIOR, (33.28424, 0.48944, 32.3440, 34.2936, 1.60953), 5),
    ],
)
def test_pcb_28_has_the_values_of_an_independent_calculation(pcb28, options, expected, places):
    result = pc.fit(pcb28, "bayes", **options)
    found = result.value, result.uncertainty, *result.interval, result.tau
    assert tuple(map(round, found, places - np.array([0, 0, 1, 1, 0]))) == expected
    assert not result.warnings


def test_two_trials_agree_with_bayesmeta():
    data = pc.Comparison([-2.309703, -1.258461], [0.599476, 0.641996])
    result = pc.fit(data, "bayes", tau_prior="half-normal", tau_scale=0.5, prior_mean=0, prior_sd=4)
    found = result.value, result.uncertainty, result.tau
    assert found == pytest.approx((-1.7763, 0.5496, 0.3876), abs=1e-4)
    assert result.interval == pytest.approx((-2.850, -0.676), abs=1e-3)
