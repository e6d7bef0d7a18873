from dataclasses import replace

import pytest
from samples import CHAIN, with_replicates

import pyconsensus as pc
from pyconsensus.analysis.crosscheck import side_by_side
from pyconsensus.methods.registry import COMPUTED, using

NICOB = ["dl", "bayes", "pool"]
MANUAL = ["pcb28", "carotid", "gauge_blocks", "triple_point", "cobalt60", "rf_power", "lead_solder"]

pytestmark = pytest.mark.usefixtures("r")


def disagreements(data, method, **options):
    options |= CHAIN if method in ("bayes", "student-t") else {}
    checks = pc.crosscheck(data, method, **options).checks
    assert {"value", "uncertainty", "low", "high"} <= {check.quantity for check in checks}
    return [check for check in checks if not check.agrees]


@pytest.mark.parametrize("method", NICOB)
@pytest.mark.parametrize("name", MANUAL)
def test_the_manuals_data_sets(name, method):
    assert disagreements(pc.datasets.load(name), method) == []


@pytest.mark.parametrize("method", NICOB)
@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1, 1e9)])
def test_other_units(pcb28, method, scale, shift):
    moved = pcb28.replace(
        values=pcb28.values * scale + shift, uncertainties=pcb28.uncertainties * scale
    )
    assert disagreements(moved, method, doe="mra") == []


@pytest.mark.parametrize("method", COMPUTED)
@pytest.mark.parametrize("doe", ["mra", "loo"])
@pytest.mark.slow
def test_equivalence(pcb28, method, doe):
    assert disagreements(with_replicates(pcb28).exclude("KRISS"), method, doe=doe) == []


@pytest.mark.parametrize("method", using("correlation"))
@pytest.mark.parametrize(("doe", "ignore_dark"), [("mra", True), ("loo", False)])
@pytest.mark.slow
def test_correlations(pcb28, method, doe, ignore_dark):
    data = pcb28.replace(correlation={("IRMM", "NARL"): 0.6, ("NIST", "NMIJ"): 0.4})
    assert disagreements(data, method, doe=doe, ignore_dark=ignore_dark) == []


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("dl", {"uncertainty": "knapp-hartung", "coverage": 0.99}),
        ("dl", {"uncertainty": "modified-knapp-hartung"}),
        ("dl", {"transform": "log"}),
        ("bayes", {"effects": "laplace", "doe": "mra"}),
        ("bayes", {"effects": "laplace", "doe": "loo", "tau_scale": 0.5}),
        ("pool", {"weights": [1, 2, 0, 1, 5, 1]}),
        ("student-t", {}),
        ("student-t", {"stated_dof": True}),
        ("student-t", {"stated_dof": True, "doe": "mra"}),
        ("student-t", {"doe": "mra", "ignore_dark": True}),
        ("fiducial", {"penalty": "published"}),
        ("fiducial", {"reference_lab": "NRC"}),
        ("steepest-descent", {"steps": 4, "level": 0.8}),
        ("relative-entropy", {"level": 0.95}),
        ("random-effects", {"estimator": "sj", "uncertainty": "knapp-hartung", "doe": "loo"}),
        ("reml", {"uncertainty": "modified-knapp-hartung", "doe": "mra"}),
        ("mandel-paule", {"level": 0.8}),
        ("mean", {"uncertainty": "spread"}),
    ],
    ids=str,
)
@pytest.mark.slow
def test_options(pcb28, method, options):
    assert disagreements(pcb28, method, **options) == []


@pytest.mark.parametrize("tau_prior", ["half-normal", "uniform"])
def test_tau_of_two_laboratories_is_checked_where_it_has_a_variance(tau_prior):
    check = pc.crosscheck(pc.Comparison([1, 2], 0.4), "bayes", tau_prior=tau_prior, tau_scale=1)
    assert [one.agrees for one in check.checks if one.quantity == "tau"] == [True]


def test_the_importance_sampler_refuses_where_it_has_no_draws(pcb28):
    assert disagreements(pcb28.exclude("NRC", "NMIJ"), "fiducial", penalty="none", doe="mra") == []
    with pytest.raises(pc.InputError, match="too few draws"):
        pc.fit(pc.Comparison([0, 10, 20, 30, 40, 50], 1), "fiducial", penalty="none", backend="r")


@pytest.mark.parametrize("method", NICOB)
def test_an_error_of_ten_percent_in_the_uncertainty_is_caught(pcb28, method):
    check = pc.crosscheck(pcb28, method)
    assert check.agrees
    for factor in (0.9, 1.1):
        wrong = replace(check.python, uncertainty=factor * check.python.uncertainty)
        failed = [c.quantity for c in side_by_side(wrong, check.r).checks if not c.agrees]
        assert failed == ["uncertainty"]


def test_closed_forms_must_agree_to_about_1e_9_u(pcb28):
    check = pc.crosscheck(pcb28, uncertainty="plain")
    assert check.checks[0].tolerance < 1.1e-9 * check.python.uncertainty


def test_command(cli, monkeypatch):
    run = cli("crosscheck", "--example", "pcb28", "--json")
    assert (run.status, run.json["agrees"], run.json["r"]["backend"]) == (0, True, "r")
    monkeypatch.setattr("pyconsensus.methods.engine.weighted.WeightedMean.moment_estimate", 9.0)
    run = cli("crosscheck", "--example", "pcb28")
    assert (run.status, "DISAGREE" in run.out) == (1, True)
