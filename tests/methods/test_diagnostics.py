"""A result that may mislead says so, once; a sound one says nothing."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CHAIN, with_replicates

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED, METHODS, using

INPUTS = Path(__file__).parents[1] / "inputs"
FOUR = [0, 0.5, -0.8, 0.3]
TEN = [*FOUR, 0.9, -0.4, 1.1, -1.2, 0.1, -0.6]


def once(pattern, warnings):
    return sum(bool(re.search(pattern, text)) for text in warnings) == 1


@pytest.mark.parametrize("method", COMPUTED)
def test_clean_data_draw_no_warning(method):
    assert pc.fit(with_replicates(pc.Comparison(TEN * 2, 1, 60)), method).warnings == ()


@pytest.mark.parametrize(
    "method", ["dl", "bayes", "pool", "median", "mandel-paule", "power-moderated"]
)
@pytest.mark.parametrize("file", ["two-labs.csv", "two-labs-agree.csv"])
def test_too_few_laboratories(method, file):
    data = pc.read(INPUTS / file)
    (of_reml,) = pc.fit(data, "reml").warnings
    assert "2 results is poorly known" in of_reml
    assert pc.fit(data, method).warnings.count(of_reml) == 1


@pytest.mark.parametrize("method", [n for n in COMPUTED if not METHODS[n].traits.dark])
def test_a_method_without_dark_uncertainty_says_so(method):
    result = pc.fit(with_replicates(pc.Comparison(np.multiply(TEN, 3), 1, 60)), method)
    assert once("fail the chi-squared test.*assumes no dark uncertainty", result.warnings)
    assert re.search(r"Dark uncertainty \(tau\) +assumed none", repr(result))


def test_students_factor_is_named():
    data = pc.read(INPUTS / "two-labs-agree.csv")
    result = pc.fit(data, uncertainty="modified-knapp-hartung")
    assert result.interval == pytest.approx(10.05 + np.array([-1, 1]) * 12.7062 * 0.02**0.5)
    (warning,) = result.warnings
    assert re.search("12.7 times u.*Student's t with one degree of freedom", warning)


@pytest.mark.parametrize("method", sorted(set(COMPUTED) - {"tdist"}))
def test_a_slip_of_the_unit_is_named_once(method):
    data = pc.read(INPUTS / "unit-slip.csv")
    for same in (data, pc.Comparison(data.values, data.uncertainties, labs=data.labs)):
        try:
            warnings = pc.fit(same, method).warnings
        except pc.InputError:
            assert method == "steepest-descent"
        else:
            assert once("Esk is about 1,000 times", warnings)


@pytest.mark.parametrize("method", ["weighted-mean", "dl", "reml"])
def test_a_consensus_outside_the_results(method):
    data = pc.read(INPUTS / "peelle.csv", correlation=INPUTS / "peelle-correlation.csv")
    result = pc.fit(data, "weighted-mean")
    # By hand: the weight of Birk is (0.04 − 0.068)/(0.04 + 0.16 − 0.136).
    assert result.value == pytest.approx(10 - 0.3 * 0.028 / 0.064)
    close = data.replace(values=[10, 10.2])
    assert once("outside all results.*Birk a negative weight", pc.fit(close, method).warnings)


@pytest.mark.parametrize("method", COMPUTED)
def test_unused_weights_biases_and_degrees_of_freedom(method):
    data = with_replicates(pc.Comparison(TEN, np.linspace(0.8, 1.2, 10), 2))
    warnings = pc.fit(data.replace(weights=[0] + [1] * 9, bias="uniform"), method).warnings
    assert once("does not use the weight column", warnings) == (method != "pool")
    assert once("does not use the shapes", warnings) == (method != "tdist")
    # The median does not use the uncertainties, and a mean of ten has 20 degrees of freedom.
    exact = method not in ("dl", "bayes", "pool", "fiducial", "tdist", "median", "mean")
    exact &= method != "weighted-median"
    assert once("as exact.*few degrees of freedom", warnings) == exact


def test_the_rows_on_unused_input():
    assert once("weight column", pc.fit(pc.read(INPUTS / "weight-zero.csv")).warnings)
    few = pc.Comparison(FOUR, 1, [2, 2, 3, 2])
    assert once("L1, L2, L3, L4 have few degrees", pc.weighted_mean(few).warnings)
    assert pc.weighted_mean(few.replace(dof=30)).warnings == ()


@pytest.mark.parametrize(
    "flags",
    [
        "--method bayes --sigma-scale 2",
        "--method steepest-descent --steps 5",
        "--uncertainty plain --replicates 1000",
        "--method weighted-mean --doe mra --seed 1",
        "--method weighted-mean --doe mra --ignore-dark",
        "--method pool --doe mra --ignore-dark",
    ],
)
def test_an_option_that_changes_nothing(cli, flags):
    Path("ten.csv").write_text("x,u\n" + "".join(f"{x},1\n" for x in TEN))
    run = cli("fit", "ten.csv", *flags.split())
    (line,) = run.err.splitlines()
    assert f"{re.findall('--[a-z-]+', flags)[-1]} changes nothing" in line
    assert "without dark" not in run.out
    assert (
        cli(
            "fit", "ten.csv", "--seed", "1", "--replicates", "5000", "--doe", "mra", "--ignore-dark"
        ).err
        == ""
    )


def test_no_events(cli):
    run = cli("log-odds", INPUTS / "no-events.csv")
    assert re.search("Alda, Birk.*Jura: no events in either arm", run.err)
    Path("odds.csv").write_text(run.out)
    assert re.search("Alda.*Jura.*no events in either arm", cli("fit", "odds.csv").err)
    mixed = pc.log_odds_ratios([0, 0, 9], [9, 9, 9], [0, 1, 8], [8, 8, 8])
    assert once("^L1, L3: no events", pc.fit(mixed).warnings)


def test_i_squared_belongs_to_the_tau_beside_it():
    data = pc.read(INPUTS / "reml-i2.csv")
    assert pc.reml(data).details["i_squared"] == pytest.approx(0.218, abs=5e-4)  # metafor 3.8
    assert "I², from Q" in repr(pc.weighted_mean(data))


@pytest.mark.parametrize("method", ["dl", "bayes", "pool"])
def test_a_result_that_masks_itself(method):
    result = pc.fit(pc.Comparison([*FOUR, 1000], 1), method)
    assert not result.equivalence("mra").unilateral.significant[4]
    assert once("L5 lies far.*inflates.*doe='loo'", result.equivalence("mra").warnings)
    assert result.equivalence("loo").unilateral.significant[4]
    assert pc.fit(pc.Comparison(TEN, 1), method).equivalence("mra").warnings == ()


def test_a_far_mode_that_dominates_u():
    result = pc.fiducial(pc.Comparison([*FOUR, 10_000], 1))
    assert once("far, slight mode.*towards L5, dominates u", result.warnings)
    shown = re.search(r"interval +(\S+) to (\S+)", repr(result)).groups()
    assert list(map(float, shown)) == pytest.approx(result.interval, abs=0.051)


def test_the_bootstrap_explains_itself():
    data = pc.Comparison([*FOUR, 1], [0.05, 1, 1, 1, 1])
    result = pc.fit(data)
    assert (result.tau, result.uncertainty) == (0, pytest.approx(0.239, abs=0.004))
    assert once("0.050, because the bootstrap redraws τ.*L1", result.warnings)
    plain = pc.fit(data, uncertainty="plain").equivalence("mra")
    assert once(
        "bootstrap's uncertainty of the consensus, 0.2[34].*not on the 0.050", plain.warnings
    )


def test_a_type_b_part_above_the_whole():
    data = pc.read(io.StringIO("lab,x,u,u_b\nA,1,0.2,0.1\nB,1.2,0.2,0.3\n"))
    assert once("u_b of B exceeds", pc.weighted_mean(data).warnings)
    with pytest.raises(pc.InputError, match="u_b of B exceeds"):
        pc.tdist(data)


def with_common_error(x, covariance, common, **more):
    total = covariance + common**2
    u = np.sqrt(np.diag(total))
    return pc.Comparison(x, u, correlation=total / np.outer(u, u), **more)


@pytest.mark.parametrize("common", [0, 1, 3])
def test_a_common_error_cancels(common):
    x = [0, 0.05, -0.05, 0.02, -0.03, 0.01, 0.04, 0.9]
    doe = pc.fit(with_common_error(x, 0.01 * np.eye(8), common), "bayes").equivalence("mra")
    assert doe.unilateral.expanded[7] == pytest.approx(0.71, abs=0.01)


def assert_invariant(seed, method, kind, **options):
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 7)
    loadings = rng.normal(size=(size, 2)) * (rng.random((size, 1)) < rng.choice([0, 0.5, 1]))
    covariance = np.diag(rng.uniform(0.2, 2, size)) + loadings @ loadings.T
    x, included = rng.normal(0, rng.choice([1, 4]), size), np.arange(size) >= rng.integers(2)
    one, two = (
        pc.fit(
            with_common_error(x, covariance, c, included=included), method, **options
        ).equivalence(kind)
        for c in (0, rng.choice([0.3, 3, 30]))
    )
    for table in ("unilateral", "bilateral"):
        a, b = (getattr(doe, table) for doe in (one, two))
        for column in ("difference", "uncertainty", "expanded"):
            allowed = 5 * np.hypot(a[f"{column}_mcse"], b[f"{column}_mcse"]) + 1e-4 * a.uncertainty
            assert (abs(a[column] - b[column]) <= allowed).all()


@pytest.mark.parametrize("kind", ["mra", "loo"])
@pytest.mark.parametrize("method", using("correlation"))
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_a_common_error_cancels_from_every_degree_of_equivalence(method, kind, seed):
    assert_invariant(seed, method, kind)


@pytest.mark.filterwarnings("ignore::pyconsensus.RWarning")
@pytest.mark.parametrize(("kind", "seed"), [("mra", 1), ("mra", 2), ("loo", 3)])
@pytest.mark.parametrize("method", using("correlation"))
def test_and_so_it_does_in_r(r, method, kind, seed):
    options = {"bayes": CHAIN | {"iterations": 12_000}, "dl": {"replicates": 1000}}.get(method, {})
    assert_invariant(seed, method, kind, backend="r", **options)


def test_r_gets_the_same_diagnostics(r):
    data = pc.Comparison([*FOUR, 1000], 1, 2, weights=[1, 2, 1, 1, 1])
    for method in ("reml", "weighted-mean"):
        ours, theirs = (pc.fit(data, method, backend=backend) for backend in ("python", "r"))
        assert (ours.warnings, ours.equivalence().warnings) == (
            theirs.warnings,
            theirs.equivalence().warnings,
        )


def test_the_study_counts_unwarned_fits():
    levels = {"labs": [3, 8], "tau": 0, "dof": np.inf}
    rows = pc.simulate("range", ["weighted-mean", "reml"], trials=400, levels=levels, jobs=1).rows
    found = {(row["labs"], row["method"]): row for row in rows}
    assert (found[3, "reml"]["unwarned"], found[3, "reml"]["coverage_unwarned"]) == (0, None)
    # Q is independent of the weighted mean, and fails its test in 5 % of the trials.
    assert found[8, "weighted-mean"]["unwarned"] == pytest.approx(380, abs=3 * 4.4)
    assert found[8, "weighted-mean"]["coverage_unwarned"] == pytest.approx(0.95, abs=3 * 0.011)
