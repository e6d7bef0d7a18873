import numpy as np
import pytest
from scipy import optimize, stats

import pyconsensus as pc

# The NICOB manual's gauge blocks at level 0.8, from an independent brute-force calculation.
CHECKS = {
    "birge": (14.17132, 4.158937, 0.883898),
    "mandel-paule": (15.21942, 3.940810, 0.515691),
    "steepest-descent": (16.16217, 3.459364, 0.290457),
    "relative-entropy": (15.76181, 3.505123, 0.280592),
}
every_scheme = pytest.mark.parametrize("method", CHECKS)


def q_of(x, v):
    return ((x - np.average(x, weights=1 / v)) ** 2 / v).sum()


def adjusted(result):
    return np.array(list(result.details["adjusted_uncertainties"].values()))


@every_scheme
def test_check_values(method):
    result = pc.fit(pc.datasets.load("gauge_blocks"), method, level=0.8)
    found = result.value, result.uncertainty, result.details["relative_entropy"]
    assert found == pytest.approx(CHECKS[method], rel=2e-6)
    assert "do not allow" in result.warnings[0]


@every_scheme
@pytest.mark.parametrize(("level", "target"), [("mean", 5), (0.95, stats.chi2.ppf(0.95, 5))])
def test_the_adjusted_results_just_pass(method, level, target, pcb28):
    u = adjusted(pc.fit(pcb28, method, level=level))
    assert q_of(pcb28.values, u**2) == pytest.approx(target)
    assert (u >= pcb28.uncertainties).all()


@every_scheme
def test_consistent_results_are_left_alone(method):
    data = pc.datasets.load("rf_power")
    result = pc.fit(data, method)
    assert adjusted(result) == pytest.approx(data.uncertainties)
    assert result.value == pytest.approx(np.average(data.values, weights=data.uncertainties**-2))
    assert not result.details["adjusted"]
    assert [text for text in result.warnings if "poorly known" not in text] == []


def test_no_start_finds_less_relative_entropy_for_two_clusters():
    x, v0 = np.array([0, 0.2, -0.1, 6, 6.3]), np.array([0.3, 0.4, 0.5, 0.2, 0.25]) ** 2
    starts = np.random.default_rng(0).uniform(0, 8, (20, 5))
    runs = [
        optimize.minimize(
            lambda b: np.log((np.expm1(b) - b).sum() / 2),
            start,
            method="SLSQP",
            bounds=[(0, 12)] * 5,
            constraints={"type": "eq", "fun": lambda b: np.log(q_of(x, v0 * np.exp(b)) / 4)},
            tol=1e-12,
        )
        for start in starts
    ]
    least = min(np.exp(run.fun) for run in runs if run.success)
    found = pc.relative_entropy(pc.Comparison(x, np.sqrt(v0))).details["relative_entropy"]
    assert found == pytest.approx(least, rel=1e-6)


def test_stepped_descent_follows_the_gradient_anew(pcb28):
    x, v = pcb28.values, pcb28.uncertainties**2
    for goal in np.geomspace(q_of(x, v), 5, 4)[1:]:
        slope = -optimize.approx_fprime(np.zeros(6), lambda b, v=v: q_of(x, v * np.exp(b)))
        slope /= slope.max()
        length = optimize.brentq(
            lambda t, v=v, slope=slope, goal=goal: q_of(x, v * np.exp(t * slope)) - goal, 0, 50
        )
        v = v * np.exp(length * slope)
    assert adjusted(pc.steepest_descent(pcb28, steps=3)) == pytest.approx(np.sqrt(v), rel=1e-5)


@pytest.mark.parametrize("level", ["median", 80, 0])
def test_bad_levels(pcb28, level):
    with pytest.raises(pc.InputError, match="level must be mean or a number"):
        pc.birge(pcb28, level=level)
