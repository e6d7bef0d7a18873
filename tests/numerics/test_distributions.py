import numpy as np
import pytest
from scipy import stats

from pyconsensus.numerics import ConvergenceError
from pyconsensus.numerics.distributions import Empirical, Rescaled
from pyconsensus.numerics.mixture import Mixture
from pyconsensus.numerics.panels import Axis
from pyconsensus.numerics.quadrature import Lattice
from pyconsensus.numerics.roots import solve
from pyconsensus.numerics.special import t_log_pdf


def tabulated(log_density, axis):
    return Lattice.on(log_density, axis).refined(1e-9, [0]).marginal()


PAIRS = {
    "t": (Mixture(2, 3, 4.5), stats.t(4.5, 2, 3)),
    "twice the same": (Mixture([1, 1], 2, weights=[1, 3]), stats.norm(1, 2)),
    "rescaled": (Rescaled(Mixture(0, 1), 5, 0.1), stats.norm(5, 0.1)),
    "cauchy": (tabulated(stats.cauchy(3).logpdf, Axis.line(0, 1, 1e12)), stats.cauchy(3)),
    "gamma": (
        tabulated(stats.gamma(3).logpdf, Axis(np.linspace(-12, 5, 9), "exp")),
        stats.gamma(3),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_behaves_like_scipy(name):
    ours, theirs = PAIRS[name]
    p = np.array([[0, 1e-4, 0.025, 0.5], [0.9, 1, np.nan, 1.5]])
    x = theirs.ppf(p)
    assert ours.ppf(p) == pytest.approx(x, rel=1e-6, nan_ok=True)
    assert ours.cdf(x) == pytest.approx(theirs.cdf(x), abs=1e-9, nan_ok=True)
    assert ours.pdf(x[0]) == pytest.approx(theirs.pdf(x[0]), abs=1e-8)
    assert np.ndim(ours.cdf(1.0)) == np.ndim(ours.rvs()) == 0
    assert ours.rvs((2, 3)).shape == (2, 3)
    assert stats.kstest(ours.rvs(20_000, random_state=1), theirs.cdf).pvalue > 1e-4


@pytest.mark.parametrize("dof", [1, 2.5, 1e3, 1e9])
def test_t_density(dof):
    z = np.array([0, 1, -7.0])
    assert t_log_pdf(z, dof) == pytest.approx(stats.t.logpdf(z, dof), abs=1e-9)


@pytest.mark.parametrize("dof", [1, 2, 5, 60, 1e6])
def test_t_as_a_scale_mixture(dof):
    z = np.array([-30, -2, -0.3, 1.0])
    assert Mixture(0, 1, dof).gaussian.cdf(z) == pytest.approx(stats.t.cdf(z, dof), abs=1e-6)


def test_a_sample_has_a_density():
    law = Empirical(np.random.default_rng(0).normal(size=100_000))
    assert law.pdf([-1, 0, 2]) == pytest.approx(stats.norm.pdf([-1, 0, 2]), abs=0.01)


def test_a_second_narrow_peak_between_the_nodes_is_found():
    law = tabulated(
        lambda x: np.logaddexp(stats.norm.logpdf(x, -3.1, 1e-4), stats.norm.logpdf(x, 40.3, 1e-4)),
        Axis.line(0, 1, 1e3),
    )
    assert law.cdf(0) == pytest.approx(0.5, abs=1e-8)
    assert law.modes(0.01) == pytest.approx([-3.1, 40.3], abs=1e-4)


def test_noise_is_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ConvergenceError):
        tabulated(lambda x: rng.normal(size=x.shape), Axis.line(0, 1, 10))


def test_roots():
    targets = np.array([-8, 1e-30, 0, 27])
    assert solve(lambda x: x**3 - targets, -5, np.full(4, 4.0)) == pytest.approx(
        np.cbrt(targets), rel=1e-14, abs=1e-30
    )
