import numpy as np
import pytest
from scipy import stats

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

X, N = np.array([1.0, 1.8, 0.4, 1.1]), np.array([5, 8, 12, 6])
S, U_B = np.array([0.9, 0.4, 1.5, 0.2]), np.array([0.2, 0.6, 0.1, 0.9])


def weights(u_b):
    pooled = ((N - 1) * S**2).sum() / (N.sum() - 4)
    w = 1 / (np.sqrt(S**2 / N) * np.sqrt(pooled / N) * (N - 1) / (N - 3) + u_b**2)
    return w / w.sum()


def share_within(draws, half_width):
    """How many standard errors the share inside ±half_width is from 95 %."""
    return ((abs(draws) < half_width).mean() - 0.95) / np.sqrt(0.95 * 0.05 / len(draws))


def test_shapes_and_means_of_the_biases_against_simulation():
    shapes, means = ["uniform", "triangular", "normal", "uniform"], np.array([0.1, 0, -0.2, 0])
    result = pc.tdist(pc.Comparison(X, n=N, s=S, u_b=U_B, bias=shapes, bias_mean=means))
    w, rng, size = weights(U_B), np.random.default_rng(0), 1_000_000
    laws = [stats.uniform(-1, 2), stats.triang(0.5, -1, 2), stats.norm(), stats.uniform(-1, 2)]
    errors = U_B * np.transpose([law.rvs(size, rng) / law.std() for law in laws])
    errors += S / np.sqrt(N) * rng.standard_t(N - 1, (size, 4))
    assert result.value == pytest.approx(w @ (X - means))
    assert result.uncertainty**2 == pytest.approx(w**2 @ (S**2 / N * (N - 1) / (N - 3) + U_B**2))
    assert abs(share_within(errors @ w, np.ptp(result.interval) / 2)) < 4
    for j, expanded in enumerate(result.equivalence().unilateral.expanded):
        assert abs(share_within(errors[:, j] - errors @ w, expanded)) < 4


def test_without_biases_it_is_fairweathers_interval():
    result = pc.tdist(pc.Comparison(X, n=N, s=S))
    coefficients = np.sqrt(N) * (N - 3) / (N - 1)
    total = (np.sqrt(N) / S) @ coefficients
    pivot = np.random.default_rng(0).standard_t(N - 1, (1_000_000, 4)) @ coefficients
    assert result.value == pytest.approx(np.sqrt(N) / S * coefficients @ X / total)
    assert abs(share_within(pivot, total * np.ptp(result.interval) / 2)) < 4
    assert "Fairweather" in result.title


def test_the_bias_option_overrides_the_column_and_says_so():
    data = pc.Comparison(X, n=N, s=S, u_b=U_B, bias="uniform")
    result = pc.tdist(data, bias="normal")
    assert result.interval == pc.tdist(data.replace(bias=None)).interval != pc.tdist(data).interval
    assert "whatever the bias column says" in result.warnings[0]


def test_refusals(pcb28):
    with pytest.raises(pc.InputError, match="columns n and s"):
        pc.tdist(pcb28)
    with pytest.raises(pc.InputError, match="L2 has 3"):
        pc.tdist(pc.Comparison(X, n=[5, 3, 5, 5], s=S))


@pytest.mark.parametrize("method", sorted(set(COMPUTED) - {"tdist"}))
def test_replicates_work_with_every_other_method(method):
    u = np.sqrt(S**2 / N + U_B**2)
    stated = pc.Comparison(X, u, (N - 1) * u**4 / (S**2 / N) ** 2, n=N)
    derived = pc.fit(pc.Comparison(X, n=N, s=S, u_b=U_B), method)
    assert derived.interval == pytest.approx(pc.fit(stated, method).interval)
