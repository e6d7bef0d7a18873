"""What a statistician tries first."""

import math

import pandas as pd
import pytest
from scipy import stats

import pyconsensus as pc

FRAME = pd.DataFrame({"lab": ["A", "B", "C", "D"], "value": [1, 2, 4, 9], "U": 2.0})
PCB = pc.datasets.load("pcb28")


def test_fit_takes_a_frame_or_a_path(tmp_path):
    FRAME.to_csv(path := tmp_path / "a.csv", index=False)
    for source in (FRAME, path, str(path), pc.read(FRAME, k=2)):
        k = {} if isinstance(source, pc.Comparison) else {"k": 2}
        result = pc.fit(source, "Mean", exclude=["C", "D"], **k)
        assert (result.method, result.value) == ("mean", 1.5)
        assert result.uncertainty == pytest.approx(0.5**0.5)


def test_exclude_takes_a_list_and_weights_a_mapping():
    data = pc.read(FRAME, k=2).exclude(["C"], "D")
    assert pc.fit(data, "POOL", weights={"B": 3, "A": 1}).value == pytest.approx(1.75)


@pytest.mark.parametrize(
    ("method", "mean", "deviation"),
    [("bayes", 33.61169, 0.793575), ("reml", 33.588978, 0.651367)],
)
def test_moments_of_the_consensus(method, mean, deviation):
    law = pc.fit(PCB, method).distribution
    assert (law.mean(), law.std()) == pytest.approx((mean, deviation), abs=1e-5)


def test_moments_of_a_pool_and_of_a_sample():
    law = pc.fit(pc.Comparison([0, 2], [1, 2], [5, 9]), "pool").distribution
    assert (law.mean(), law.std()) == pytest.approx((1, 3.5**0.5))
    result = pc.fit(PCB, "dl")
    assert result.distribution.std() == pytest.approx(result.uncertainty)


def test_moments_on_the_log_scale_are_the_lognormal_ones():
    law = pc.fit(pc.Comparison([1, 1], 0.5), "weighted-mean", transform="log").distribution
    theirs = stats.lognorm(0.5 / 2**0.5)
    assert (law.mean(), law.std()) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-6)


def test_moments_that_do_not_exist_are_not_made_up():
    assert pc.fit(PCB, "pool").distribution.std() == math.inf  # One laboratory has ν = 2.
    two, three = (pc.fit(pc.Comparison([0, 1, 3][:n], 1), "bayes") for n in (2, 3))
    assert (two.distribution.mean(), two.distribution.std()) == (pytest.approx(0.5), math.inf)
    assert three.distribution.std() == pytest.approx(three.uncertainty)


def test_a_distribution_has_a_short_repr():
    law = pc.fit(PCB, "bayes").distribution
    assert repr(law) == "<Distribution: median 33.61, 95 % from 32.04 to 35.21>"
