"""Rules that every method must keep."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import with_replicates

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

every_method = pytest.mark.parametrize("method", COMPUTED)
both_forms = pytest.mark.parametrize("kind", ["mra", "loo"])


@pytest.fixture
def pcb28(pcb28):
    return with_replicates(pcb28)


@st.composite
def comparisons(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.integers(4, 7))
    u = rng.lognormal(0, 0.7, size)
    x = rng.normal(0, np.hypot(u, draw(st.sampled_from([0, 1, 5]))))
    included = np.arange(size) >= draw(st.integers(0, 1))
    return pc.Comparison(x, u, rng.choice([4, 7.5, 30, np.inf], size), included=included)


def numbers(result, kind, shift=0.0, scale=1.0):
    """Everything a result gives, brought back to the original unit and to one order."""
    positions = (np.array([result.value, *result.interval]) - shift) / scale
    doe = result.equivalence(kind)
    tables = [doe.unilateral.sort_values("lab"), doe.bilateral.sort_values(["lab", "other"])]
    lengths = [[result.uncertainty, result.tau or 0]]
    lengths += [t[["difference", "uncertainty", "expanded"]].to_numpy().ravel() for t in tables]
    return np.concatenate([positions, np.concatenate(lengths) / scale])


@every_method
@settings(max_examples=6)
@given(
    comparisons(),
    st.sampled_from([0, -50, 1e6]),
    st.sampled_from([1e-34, 1e-3, 1, 7e20]),
    st.sampled_from(["mra", "loo"]),
    st.randoms(use_true_random=False),
)
@pytest.mark.slow
def test_shift_scale_and_row_order(method, data, shift, scale, kind, random):
    order = random.sample(range(len(data)), len(data))
    changed = pc.Comparison(
        ((data.values + shift) * scale)[order],
        (data.uncertainties * scale)[order],
        data.dof[order],
        np.array(data.labs)[order],
        data.included[order],
    )
    before, after = (pc.fit(with_replicates(each), method) for each in (data, changed))
    assert list(after.equivalence(kind).unilateral.lab) == list(changed.labs)
    assert numbers(after, kind, shift * scale, scale) == pytest.approx(
        numbers(before, kind), abs=1e-6 * before.uncertainty, rel=1e-12
    )


@every_method
def test_excluded_laboratories_change_nothing_and_get_one_answer(method, pcb28):
    data = pcb28.exclude("KRISS", "NRC")
    keep = data.included
    rest = pc.Comparison(data.values[keep], data.uncertainties[keep], data.dof[keep])
    alone = pc.fit(with_replicates(rest), method)
    result = pc.fit(data, method)
    assert (result.value, result.uncertainty) == pytest.approx((alone.value, alone.uncertainty))
    mra, loo = result.equivalence("mra"), result.equivalence("loo")
    assert mra.unilateral[~keep].equals(loo.unilateral[~keep])
    pair = "lab == 'KRISS' and other == 'NRC'"
    assert mra.bilateral.query(pair).equals(loo.bilateral.query(pair))


@every_method
@both_forms
def test_bilateral_table_is_antisymmetric(method, kind, pcb28):
    doe = pc.fit(pcb28.exclude("NARL"), method).equivalence(kind)
    table = doe.bilateral.set_index(["lab", "other"])
    mirror = table.swaplevel().loc[table.index]
    assert len(table) == 30
    assert (table.difference.to_numpy() == -mirror.difference.to_numpy()).all()
    assert (table.expanded.to_numpy() == mirror.expanded.to_numpy()).all()
    assert (table.significant == (table.difference.abs() > table.expanded)).all()
    d = doe.unilateral.set_index("lab").difference
    assert table.difference["IRMM", "NARL"] == pytest.approx(d["IRMM"] - d["NARL"])


@every_method
def test_the_consensus_cancels_from_pairs_with_an_excluded_laboratory(method):
    """Twins that differ only in being included must stand alike against a third."""
    data = pc.Comparison(
        [0, 1, 3, 0], [1, 1, 1, 1], included=[1, 1, 1, 0], labs=["a", "b", "c", "twin"]
    )
    table = (
        pc.fit(with_replicates(data), method).equivalence().bilateral.set_index(["lab", "other"])
    )
    a, twin = table.loc["a", "c"], table.loc["twin", "c"]
    assert twin.difference == a.difference == -3
    # These two enlarge an included laboratory's uncertainty by its own deviation.
    if method not in ("steepest-descent", "relative-entropy"):
        error = 4 * np.hypot(a.expanded_mcse, twin.expanded_mcse)
        assert twin.expanded == pytest.approx(a.expanded, abs=error + 1e-12)


@every_method
def test_leave_one_out_compares_with_the_consensus_of_the_others(method, pcb28):
    result = pc.fit(pcb28, method)
    priors = {k: v for k, v in result.settings.items() if k.endswith("_scale")}
    others = pc.fit(pcb28.exclude("NRC"), method, **priors)
    assert result.equivalence("loo").unilateral.difference[5] == pytest.approx(
        35.8 - others.value, abs=1e-5 * others.uncertainty
    )


@every_method
def test_coverage_moves_the_interval_but_not_the_equivalence(method, pcb28):
    usual, narrow = pc.fit(pcb28, method), pc.fit(pcb28, method, coverage=0.5)
    assert narrow.distribution.cdf(narrow.interval) == pytest.approx([0.25, 0.75], abs=1e-6)
    assert usual.interval[0] < narrow.interval[0] < narrow.interval[1] < usual.interval[1]
    assert list(narrow.equivalence().unilateral.expanded) == pytest.approx(
        list(usual.equivalence().unilateral.expanded), rel=1e-6
    )


@every_method
def test_results_can_be_stored_and_repeated(method, pcb28, tmp_path):
    result = pc.fit(pcb28.exclude("NIST"), method, coverage=0.9, rng=11)
    pc.write(result, tmp_path / "result.json", doe="loo")
    stored = json.loads((tmp_path / "result.json").read_text())
    assert pc.fit(pc.read(tmp_path / "result.json")).to_dict("loo") == stored
    assert pickle.loads(pickle.dumps(result)).to_dict("loo") == stored


def test_one_included_laboratory():
    data = pc.Comparison([1, 5], [0.3, 0.4], included=[True, False])
    result = pc.fit(data)
    assert (result.value, result.uncertainty, result.tau) == (1, 0.3, 0)
    assert list(result.equivalence().unilateral.expanded) == pytest.approx([0, 1.96 * 0.5])
    assert list(result.equivalence().unilateral.significant) == [False, True]
    for method in set(COMPUTED) - {"dl"}:
        with pytest.raises(pc.InputError, match="at least 2 included"):
            pc.fit(data, method)


@every_method
def test_leave_one_out_needs_three(method):
    data = with_replicates(pc.Comparison([1, 2, 4], [0.5, 1, 1], dof=9))
    assert np.isfinite(numbers(pc.fit(data, method), "loo")).all()
    two = pc.fit(data.exclude("L3"), method)
    assert np.isfinite(numbers(two, "mra")).all()
    with pytest.raises(pc.InputError, match="at least 3 included"):
        two.equivalence("loo")


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("DSL", {}, "must be one of dl, bayes"),
        ("pool", {"tau_scale": 1}, "does not apply to the pool method. It belongs to bayes"),
        ("dl", {"coverage": 95}, "from 0.01 to 0.9999999"),
        ("dl", {"coverage": float("nan")}, "from 0.01 to 0.9999999"),
        ("dl", {"uncertainty": "kh"}, "one of bootstrap, plain"),
        ("dl", {"replicates": 1e12}, "whole number from 100 to"),
        ("dl", {"rng": -1}, "rng"),
        ("bayes", {"tau_scale": 0}, "tau.scale must be a number above 0"),
    ],
)
def test_bad_options(pcb28, method, options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.fit(pcb28, method, **options)


def test_values_with_more_digits_than_a_float_holds_are_flagged():
    data = pc.Comparison([429228004229873.0, 429228004229873.2], [0.1, 0.1])
    assert "Subtract a nominal value" in pc.fit(data).warnings[0]
