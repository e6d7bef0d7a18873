from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

BELL = stats.norm.ppf((np.arange(12) + 0.5) / 12)
HEAVY = np.array([-9, *(0.2 * BELL[1:-1]), 9.5])


@pytest.mark.parametrize(
    ("values", "u", "method", "options"),
    [
        (BELL, 1, "dl", {}),
        (HEAVY, 9, "weighted-median", {}),
        (BELL, 0.1, "bayes", {}),
        (HEAVY, 0.1, "bayes", {"effects": "laplace"}),
        (
            np.exp(stats.norm.ppf((np.arange(60) + 0.5) / 60) * 1.5),
            0.01,
            "bayes",
            {"effects": "skew-t"},
        ),
    ],
)
def test_each_leaf_of_the_tree(values, u, method, options):
    advice = pc.advise(pc.Comparison(values, u))
    assert (advice.method, advice.options) == (method, options)
    assert pc.fit(advice.data, method, **options).uncertainty > 0


def test_symmetry_counts_every_sign_pattern():
    x = np.array([0.3, 0.5, 0.6, 1.0, 1.9, 4.2, 7.7])

    def skew(sample):
        return abs(sample.mean() - np.median(sample)) / abs(sample - np.median(sample)).mean()

    beyond = [skew(s * (x - x.mean())) >= skew(x) - 1e-12 for s in product([-1, 1], repeat=7)]
    assert pc.advise(pc.Comparison(x, 1.0)).tests["symmetry"].p_value == np.mean(beyond)


def test_influence_is_the_shift_of_the_consensus(pcb28):
    shift = pc.fit(pcb28).value - pc.fit(pcb28.exclude("NRC")).value
    assert pc.advise(pcb28).influence["NRC"] == pytest.approx(shift)


def test_advice_for_correlated_results_can_be_followed():
    data = pc.Comparison(HEAVY, 0.1, correlation={("L1", "L2"): 0.3})
    advice = pc.advise(data)
    assert pc.fit(data, advice.method, **advice.options).method == "bayes"


def test_the_tests_are_of_the_uncertainties_that_the_fit_combines(cli, tmp_path):
    x = np.array([10, 11, 9.4, 10.5])
    squares = ((x - x.mean()) ** 2).sum()
    plain = pc.Comparison(x, 0.1)
    column, stored = plain.replace(u_transfer=1), tmp_path / "stored.json"
    pc.write(pc.fit(plain, transfer=1), stored)
    for advice in pc.advise(column), pc.advise(plain, transfer=1), pc.advise(pc.read(stored)):
        assert advice.tests["consistency"].statistic == pytest.approx(squares / 1.01)
        assert advice.method == "dl"
    assert pc.run(plain, pc.advise(plain, transfer=1).settings()).results[0].request.transfer == 1
    without = cli("advise", stored, "--transfer", "none", "--json").json
    assert without["tests"]["consistency"]["statistic"] == pytest.approx(squares / 0.01)


def test_advise_command(cli):
    assert "Recommended: --method bayes" in cli("advise", "--example", "pcb28").out
    found = cli("advise", "--example", "pcb28", "--json").json
    assert found["tests"]["consistency"]["statistic"] == pytest.approx(68.22, abs=0.005)


def test_compare_command(cli):
    assert "malpractice" in cli("compare", "--example", "pcb28").out
    found = cli("compare", "--example", "pcb28", "--json", "--uncertainty", "plain").json
    assert list(found["skipped"]) == ["tdist"]
    assert {result["method"] for result in found["results"]} == set(COMPUTED) - {"tdist"}
    assert found["results"][0]["uncertainty"] == pytest.approx(0.744998, abs=1e-6)


def by_enumeration(x, covariance):
    for size in range(len(x), 1, -1):
        found = []
        for subset in map(list, combinations(range(len(x)), size)):
            w = np.linalg.inv(covariance[np.ix_(subset, subset)])
            d = x[subset] - (w @ x[subset]).sum() / w.sum()
            found.append((d @ w @ d, tuple(f"L{j + 1}" for j in subset)))
        if min(found)[0] <= stats.chi2.ppf(0.95, size - 1):
            return min(found)
    return None


def test_the_largest_consistent_subset_equals_full_enumeration():
    for seed in range(220):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 13)
        u = rng.lognormal(0, rng.choice([0.1, 1, 3]), size)
        x = rng.standard_t(3, size) * np.hypot(u, rng.choice([0, 2, 10]))
        correlation = np.eye(size) if seed < 200 else 0.3 + 0.7 * np.eye(size)
        subset = pc.advise(pc.Comparison(x, u, correlation=correlation)).consistent_subset
        expected = by_enumeration(x, correlation * np.outer(u, u))
        assert (subset and (pytest.approx(subset.q, abs=1e-7), subset.labs)) == expected, seed


def test_the_subset_of_500_with_ties():
    x = np.repeat([0.0, 1, 40, 41, 90], [150, 150, 100, 90, 10])
    assert pc.advise(pc.Comparison(x, 1)).consistent_subset[2:5] == pytest.approx(
        (0.5, 300**-0.5, 75)
    )


def test_the_subset_comes_with_its_caution(cli):
    out = cli("advise", "--example", "gauge_blocks").out
    assert "Without CENAM" in out
    assert "statistics alone is no reason to exclude" in out
    assert cli("advise", "--example", "gauge_blocks", "--json").json["consistent_subset"][
        "left_out"
    ] == ["CENAM"]
