"""Assigned references, transfer uncertainty, a coverage factor, and a prior for the measurand."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyconsensus as pc

DATA = pc.Comparison([10.3, 9.8, 10.9], [0.3, 0.4, 1.2], labs=["A", "B", "C"])
OWN = DATA.replace(reference=[10.0, 10.1, 10.4], u_reference=[0.4, 0.3, 0.5])
COMMON = {"reference_value": 10, "reference_uncertainty": 0.4}


@pytest.mark.parametrize("backend", ["python", "r"])
@pytest.mark.parametrize(
    ("data", "options", "d", "variances", "pair"),
    [
        (DATA, COMMON, [0.3, -0.2, 0.9], [0.25, 0.32, 1.6], (0.5, 0.25)),
        (
            DATA,
            COMMON | {"reference_uncertainty": 0},
            [0.3, -0.2, 0.9],
            [0.09, 0.16, 1.44],
            (0.5, 0.25),
        ),
        (OWN, {}, [0.3, -0.3, 0.5], [0.25, 0.25, 1.69], (0.6, 0.5)),
        (DATA, {"reference_lab": "B"}, [0.5, 0, 1.1], [0.25, 0, 1.6], (0.5, 0.25)),
        (
            DATA.replace(correlation={("A", "B"): 0.5}),
            {"reference_lab": "B"},
            [0.5, 0, 1.1],
            [0.13, 0, 1.6],
            (0.5, 0.13),
        ),
    ],
)
def test_each_kind_of_reference(request, backend, data, options, d, variances, pair):
    if backend == "r":
        request.getfixturevalue("r")
    result = pc.fit(data, "assigned", backend=backend, doe_k=2, **options)
    doe = result.to_dict()["equivalence"]
    rows, first = pd.DataFrame(doe["unilateral"]), doe["bilateral"][0]
    assert list(rows.difference) == pytest.approx(d)
    assert list(rows.expanded) == pytest.approx(2 * np.sqrt(variances))
    assert rows.en[0] == pytest.approx(d[0] / 2 / variances[0] ** 0.5)
    assert (first["difference"], first["uncertainty"] ** 2) == pytest.approx(pair)
    assert (result.to_dict()["value"] is None) == (data is OWN)


def test_one_laboratory_is_enough():
    row = pc.assigned(pc.Comparison([10.3], [0.3]), **COMMON).equivalence().unilateral.iloc[0]
    assert (row.difference, row.expanded) == pytest.approx((0.3, 0.5 * stats.norm.ppf(0.975)))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, {}, "needs a reference"),
        (DATA, {"reference_value": 10}, "go together"),
        (DATA, COMMON | {"reference_lab": "A"}, "not both"),
        (DATA, COMMON | {"reference_uncertainty": -1}, "from 0 to"),
        (DATA, COMMON | {"transform": "log"}, "Leave out transform"),
        (DATA, COMMON | {"doe_k": 95}, "from 1 to 64"),
        (DATA, {"reference_lab": "b"}, "Did you mean 'B'"),
        (OWN.replace(reference=[1, None, 2]), {}, "u_reference of B"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.fit(data, "assigned", **options)


def test_the_columns_are_read_and_named_where_they_are_unused():
    text = "lab,value,u,reference,u_reference\nA,10.3,0.3,10.0,0.4\nB,9.8,0.4,10.1,0.3\n"
    data = pc.read(io.StringIO(text))
    assert (list(data.reference), list(data.u_reference), data.notes) == (
        [10, 10.1],
        [0.4, 0.3],
        (),
    )
    unused = pc.fit(data, "weighted-mean").warnings[0]
    assert unused.code == "idle-column"
    assert "method='assigned'" in unused.remedy


@pytest.mark.parametrize("heading", ["U_ref", "u_ref (k=2)", "u_ref (%)", "page"])
def test_a_reference_without_a_standard_uncertainty_is_left_and_named(heading):
    data = pc.read(io.StringIO(f"lab,value,u,reference,{heading}\nA,1,1,1.2,0.4\nB,2,1,1.5,0.3\n"))
    assert data.reference is None
    assert "not used" in data.notes[0]


@pytest.mark.parametrize("method", ["dl", "bayes", "weighted-mean", "fiducial"])
def test_transfer_is_added_in_squares_with_infinite_degrees_of_freedom(pcb28, method):
    u = np.hypot(pcb28.uncertainties, 0.5)
    by_hand = pc.fit(
        pcb28.replace(uncertainties=u, dof=pcb28.dof * (u / pcb28.uncertainties) ** 4), method
    )
    for result in (
        pc.fit(pcb28, method, transfer=0.5),
        pc.fit(pcb28.replace(u_transfer=0.5), method),
    ):
        assert (result.value, result.uncertainty) == pytest.approx(
            (by_hand.value, by_hand.uncertainty)
        )
        assert list(result.data.uncertainties) == list(pcb28.uncertainties)


def test_transfer_keeps_covariances_and_warns_where_it_dominates():
    result = pc.fit(DATA.replace(correlation={("A", "B"): 0.5}), "weighted-mean", transfer=0.7)
    v = np.diag(DATA.uncertainties**2 + 0.49)
    v[0, 1] = v[1, 0] = 0.06
    assert result.uncertainty**-2 == pytest.approx(np.linalg.inv(v).sum())
    assert "over twice the own uncertainty of A, so" in result.warnings[0]
    assert "u_transfer was not used" in pc.weighted_mean(DATA.replace(u_transfer=0.1)).warnings[0]


@pytest.mark.parametrize("method", ["dl", "bayes", "power-moderated"])
def test_a_coverage_factor_replaces_the_half_width(pcb28, method):
    doe = pc.fit(pcb28, method, doe_k=3).equivalence()
    for rows in (doe.unilateral, doe.bilateral):
        assert list(rows.expanded) == pytest.approx(list(3 * rows.uncertainty))
        assert list(rows.significant) == list(abs(rows.difference) > 3 * rows.uncertainty)
    assert "U95(D)" not in repr(doe)


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize(("mean", "sd"), [(33, 0.5), (34, 1e-4), (45, 2), (0, 300), (500, 10)])
def test_the_prior_against_a_sum_over_tau(pcb28, size, mean, sd):
    """Given τ the posterior is Gaussian, so one sum over a fine grid of τ gives its moments."""
    x, u = pcb28.values[:size], pcb28.uncertainties[:size]
    result = pc.fit(pc.Comparison(x, u), "bayes", prior_mean=mean, prior_sd=sd, tau_scale=1.5)
    tau = np.geomspace(1e-7, 1e9, 20_000)
    v = np.column_stack([u**2 + tau[:, None] ** 2, np.full(len(tau), sd**2)])
    y, variance = np.append(x, mean), 1 / (1 / v).sum(axis=1)
    centre = variance * (y / v).sum(axis=1)
    log_p = (np.log(variance) - (np.log(v) + (y - centre[:, None]) ** 2 / v).sum(axis=1)) / 2
    p = np.exp(log_p - log_p.max()) * tau / (1 + (tau / 1.5) ** 2)
    value = np.average(centre, weights=p)
    spread = np.average(variance + (centre - value) ** 2, weights=p) ** 0.5
    assert (result.value, result.uncertainty) == pytest.approx((value, spread), abs=1e-4 * spread)
    assert result.tau == pytest.approx(np.average(tau, weights=p), rel=1e-4)
    assert any("The prior mean is" in text for text in result.warnings) == (mean > 40)


@pytest.mark.parametrize("effects", ["gauss", "laplace"])
@pytest.mark.slow
def test_the_prior_in_jags(r, pcb28, effects):
    check = pc.crosscheck(pcb28, "bayes", effects=effects, prior_mean=32.5, prior_sd=0.6, doe="mra")
    assert [c for c in check.checks if not c.agrees] == []
    assert check.r.value < 33.1


def test_half_a_prior_is_refused(pcb28):
    with pytest.raises(pc.InputError, match="go together"):
        pc.fit(pcb28, "bayes", prior_mean=3)


@pytest.mark.parametrize(
    ("headings", "said"),
    [
        ("U (k=2),transfer uncertainty", "are expanded"),
        ("U (k=2),U(transfer)", "not used"),
        ("u,u(transfer)", ""),
    ],
)
def test_a_transfer_column_of_doubtful_form_is_named(headings, said):
    data = pc.read(io.StringIO(f"lab,value,{headings}\nA,1,1,0.3\nB,2,1,0.4\n"))
    assert [said in note for note in data.notes] == ([True] if said else [])
    assert (data.u_transfer is None) == (said == "not used")
