import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

PAIRS = {("IRMM", "NARL"): 0.6, ("NIST", "NMIJ"): 0.4}
ABLE = ["dl", "weighted-mean", "mandel-paule", "reml", "random-effects", "bayes"]


@pytest.fixture
def data(pcb28):
    return pcb28.replace(correlation=PAIRS)


def covariance(data):
    return data.correlation * np.outer(data.uncertainties, data.uncertainties)


def test_check_value_from_an_independent_calculation(data):
    result = pc.fit(data, uncertainty="plain")
    expected = 33.56168, 0.649549, 1.419835
    assert (result.value, result.uncertainty, result.tau) == pytest.approx(expected, rel=8e-7)


def test_equivalence_is_the_propagated_covariance(data):
    v, result = covariance(data), pc.weighted_mean(data.exclude("NARL"))

    def weights(*out):
        kept, w = np.setdiff1d(range(6), [2, *out]), np.zeros(6)
        w[kept] = np.linalg.solve(v[np.ix_(kept, kept)], np.ones(len(kept)))
        return w / w.sum()

    for kind, rows in {"mra": [weights()] * 6, "loo": [weights(j) for j in range(6)]}.items():
        rows, doe = np.eye(6) - rows, result.equivalence(kind)
        assert list(doe.unilateral.difference) == pytest.approx(rows @ data.values)
        assert list(doe.unilateral.uncertainty**2) == pytest.approx(np.diag(rows @ v @ rows.T))
        pairs = [(a - b) @ v @ (a - b) for i, a in enumerate(rows) for b in np.delete(rows, i, 0)]
        assert list(doe.bilateral.uncertainty**2) == pytest.approx(pairs)


def test_bayes_against_the_multivariate_likelihood(data):
    result = pc.hierarchical_bayes(data.replace(dof=None), tau_scale=1.5)
    taus, means, variances, logs = np.geomspace(1e-4, 1e4, 600), [], [], []
    for tau in taus:
        w = np.linalg.inv(covariance(data) + tau**2 * np.eye(6))
        variances.append(1 / w.sum())
        means.append(w.sum(axis=0) @ data.values / w.sum())
        fit = stats.multivariate_normal.logpdf(data.values - means[-1], cov=np.linalg.inv(w))
        logs.append(fit + np.log(np.sqrt(variances[-1]) * tau / (1 + (tau / 1.5) ** 2)))
    mass = np.exp(logs) / np.exp(logs).sum()
    value = mass @ means
    expected = value, np.sqrt(mass @ (variances + (means - value) ** 2)), mass @ taus
    assert (result.value, result.uncertainty, result.tau) == pytest.approx(expected, abs=5e-5)
    assert "IRMM, NARL, NIST, NMIJ do not enter" in pc.hierarchical_bayes(data).warnings[0]


@pytest.mark.parametrize("method", ABLE)
def test_the_identity_matrix_gives_the_uncorrelated_answers(method, pcb28):
    same = pc.fit(pcb28.replace(correlation=np.eye(6)), method)
    assert same.to_dict("loo") == pc.fit(pcb28, method).to_dict("loo")


@pytest.mark.parametrize("method", ABLE)
@pytest.mark.parametrize("kind", ["mra", "loo"])
def test_a_tiny_correlation_changes_little(method, kind, pcb28):
    """This takes the path for correlated results, which the identity matrix does not."""
    plain = pcb28.replace(dof=None).exclude("NRC")
    tiny = plain.replace(correlation=dict.fromkeys([*PAIRS, ("NRC", "NIST")], 1e-9))
    a, b = (pc.fit(each, method) for each in (plain, tiny))
    assert b.value == pytest.approx(a.value, abs=1e-4 * a.uncertainty)
    for table in ("unilateral", "bilateral"):
        one, two = (getattr(result.equivalence(kind), table) for result in (a, b))
        allowed = 4 * np.hypot(one.expanded_mcse, two.expanded_mcse) + 1e-5 * one.expanded
        assert (abs(one.expanded - two.expanded) < allowed).all()


@pytest.mark.parametrize("method", ABLE)
def test_a_shared_error_cancels_from_a_pair(method):
    data = pc.Comparison([0, 0.5, 1, 0.3], 1.0, correlation={("L1", "L2"): 0.98})
    pair = pc.fit(data, method).equivalence(ignore_dark=True).bilateral.iloc[0]
    assert pair.uncertainty == pytest.approx(0.2)
    assert pair.expanded == pytest.approx(1.96 * 0.2, abs=4 * pair.expanded_mcse + 1e-5)


@pytest.mark.parametrize("method", [*sorted(set(COMPUTED) - set(ABLE)), "laplace"])
def test_other_methods_refuse(method, data):
    options = {"method": "bayes", "effects": method} if method == "laplace" else {"method": method}
    with pytest.raises(pc.InputError, match="cannot use correlations"):
        pc.fit(data, **options)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "not symmetric: L1 with L2 is 0.5"),
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "positive definite.*L1, L2, L3"),
        ({("L2", "L3"): 1}, "positive definite.*among L2, L3 would"),
        ({("L1", "L2"): 1.2}, "L1 and L2 is 1.2"),
        (4 * np.eye(3), "L1 with itself is 4"),
        (np.eye(2), "there are 3 laboratories"),
        ({("L1", "X"): 0.1}, "name X, which the data lack"),
        (pd.DataFrame(np.eye(2), ["L1", "L2"], ["L1", "L2"]), "lack L3"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(pc.InputError, match=message):
        pc.Comparison([1, 2, 3], 1.0, correlation=matrix)


def read(text):
    return pc.read(io.StringIO("lab,x,u\nA,1,1\nB,2,1\nC,3,1\n"), correlation=io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "lab,other,correlation\nC,A,0.25\n",
        "A,C,0.25\n",
        ",C,B,A\nA,0.25,0,1\nB,0,1,0\nC,1,0,0.25\n",
        "r;A;B;C\nA;1;;\nB;0;1;\nC;0,25;0;1\n",
    ],
)
def test_files(text):
    assert read(text).correlation.tolist() == [[1, 0, 0.25], [0, 1, 0], [0.25, 0, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lab,other,correlation\nA,D,0.25\n", "name D"),
        ("lab,other,correlation\nA,B,high\n", "Row 2.*A and B"),
        ("A,B,0.1\nB,A,0.2\n", "not symmetric"),
        (",A,B\nA,1,0.2\nB,0.2,1\n", "lack C"),
        (",A,B,C\nA,1,,0\nB,,1,0\nC,0,0,1\n", "A and B is missing"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(pc.InputError, match=message):
        read(text)


def test_stored_results_keep_the_correlations(data, tmp_path):
    pc.write(pc.fit(data, "reml"), tmp_path / "result.json")
    assert (pc.read(tmp_path / "result.json").correlation == data.correlation).all()
    with pytest.raises(pc.InputError, match="cannot hold correlations"):
        pc.write(data, tmp_path / "data.ncb")
