"""The figures of NICOB 1.4 and of the Decision Tree 1.0.4. More are in the validation cases."""

import pickle

import numpy as np
import pytest

import pyconsensus as pc

PCB, LEAD = pc.datasets.load("pcb28"), pc.datasets.load("lead_solder")
FOUR = pc.Comparison([10.12, 10.45, 9.81, 10.3], [0.11, 0.2, 0.15, 0.09])
NICOB, TREE = {"like": "nicob"}, {"like": "decision-tree"}
MODIFIED = {"uncertainty": "modified-knapp-hartung"}


def said(found, code="like-departure"):
    return " ".join(notice.finding for notice in found.warnings if notice.code == code)


def expanded(result, *form, **more):
    return result.equivalence(*form, **more).unilateral.set_index("lab").expanded


def test_nicob_resamples_the_excluded_laboratories():
    result, ours = pc.fit(LEAD, "dl", **NICOB), pc.fit(LEAD, "dl")
    assert result.uncertainty == pytest.approx(0.92, abs=0.015)
    assert result.interval == pytest.approx((195.6, 199.4), abs=0.07)
    assert (result.value, result.tau) == (ours.value, ours.tau)
    assert f"where ours is {ours.uncertainty:.3f} mg/kg" in said(result)
    assert result.distribution.interval(0.95) == result.interval
    assert result.details["mcse"]["uncertainty"] > 1.5 * ours.details["mcse"]["uncertainty"]
    # The program's degrees of equivalence have a bootstrap of their own, of the included ones.
    assert expanded(result).equals(expanded(ours))


def test_nicob_inflates_the_knapp_hartung_interval_twice():
    result = pc.fit(FOUR, "dl", **MODIFIED, **NICOB)
    assert (result.uncertainty, *result.interval) == pytest.approx(
        (0.129203, 9.712832, 10.611978), abs=5e-7
    )
    # 10.162405 ± 3.182446 · 0.129203
    assert "9.713 to 10.612, where ours is 9.751 to 10.574" in said(result)


@pytest.mark.parametrize(("form", "by_manual"), [("mra", "2.4"), ("loo", "4.8")])
def test_nicobs_pool_has_the_same_pairs_in_both_forms(form, by_manual):
    table = pc.fit(PCB, "pool", **NICOB).equivalence(form)
    assert table.matrix("expanded")[0, 1:] == pytest.approx(
        [6.142, 6.11, 6.043, 5.858, 5.543], rel=0.015
    )
    assert table.matrix("difference")[0, 1:] == pytest.approx(PCB.values[0] - PCB.values[1:])
    shown = f"is {table.matrix('expanded')[0, 1]:.2f} ng/g, where ours is {by_manual}"
    assert shown in said(table)
    assert table.warnings[-1].labs == ("IRMM", "KRISS")
    assert table.unilateral.equals(pc.fit(PCB, "pool").equivalence(form).unilateral)


def test_nicobs_pool_with_weights_and_an_exclusion():
    x, u, w = np.array([9.0, 1, 2, 5]), np.array([3, 0.5, 1, 0.7]), np.array([0, 1, 2, 4])
    rng, rows = np.random.default_rng(0), []
    for j in range(4):
        p = w * (np.arange(4) != j) / (w.sum() - w[j])
        picked = rng.choice(4, (2, 400_000), p=p)
        first, second = rng.normal(x[picked], u[picked])
        rows.append(first - p @ x - second)
    data = pc.Comparison(x, u, labs=[*"ABCD"]).exclude("A")
    found = pc.fit(data, "pool", weights=[1, 2, 4], **NICOB).equivalence().matrix("expanded")
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        assert found[i, j] == pytest.approx(np.quantile(abs(rows[i] - rows[j]), 0.95), rel=0.012)


def test_nicob_gives_an_excluded_laboratory_a_gaussian_effect():
    result, ours = (pc.fit(LEAD, "bayes", effects="laplace", like=w) for w in ("nicob", None))
    rng = np.random.default_rng(0)
    drawn = ours.analysis.sample(400_000, rng)
    errors = rng.normal(drawn["mu"] - ours.value, np.hypot(0.35, drawn["tau"]))
    assert expanded(result)["NIST"] == pytest.approx(np.quantile(abs(errors), 0.95), rel=0.015)
    assert expanded(result)["NIST"] != expanded(ours)["NIST"]
    assert expanded(result)[:5].equals(expanded(ours)[:5])
    assert "Gaussian effect" in said(result.equivalence())


def test_the_trees_prior_interval_and_tau():
    result = pc.fit(PCB, "bayes", **TREE)
    assert (result.value, result.uncertainty) == pytest.approx((33.6205, 0.5488), abs=5e-5)
    low, high = result.interval
    assert (low + high) / 2 == pytest.approx(result.value, abs=1e-12)
    assert np.diff(result.distribution.cdf([low, high])) == pytest.approx(0.95, abs=1e-9)
    assert result.posteriors["tau"].cdf(result.tau) == pytest.approx(0.5)
    assert "u is 0.549 ng/g, where ours is 0.794 ng/g" in said(result)
    assert "where ours is 1.684 ng/g" in said(result)
    assert "where ours is" in said(result.equivalence())


def test_the_trees_prior_follows_from_the_included_values_and_may_be_given():
    result = pc.fit(LEAD, "bayes", **TREE)
    x = LEAD.values[LEAD.included]
    prior = [result.settings[name] for name in ("prior_mean", "prior_sd", "prior_dof")]
    assert prior == pytest.approx([x.mean(), x.std(ddof=1), 3])
    # So its settings do not carry one comparison's prior over to another.
    assert pc.run(PCB, pc.fit(FOUR, "bayes", **TREE)).results[0].value == pytest.approx(
        33.6205, abs=5e-5
    )
    moved = pc.fit(LEAD, "bayes", prior_mean=198, **TREE)
    assert moved.value > result.value + 0.1
    assert moved.request.options["prior_mean"] == 198


def test_the_trees_average():
    result = pc.fit(PCB, "dl", **TREE)
    assert sum(result.interval) / 2 == pytest.approx(result.value, abs=1e-12)
    assert expanded(result, ignore_dark=True)["NIST"] == pytest.approx(0.58, abs=0.012)
    table = result.equivalence(ignore_dark=True)
    ours = expanded(pc.fit(PCB, "dl"), ignore_dark=True)["NIST"]
    assert f"NIST, which differs most, is 0.58 ng/g, where ours is {ours:.2f}" in said(table)
    assert "stays in the variance" not in table.basis
    assert "no bilateral table" in table.pair_basis


def test_the_trees_weighted_median():
    result = pc.fit(PCB, "weighted-median", replicates=1_000_000, **TREE)
    assert (result.value, result.uncertainty) == pytest.approx((32.42, 0.38), abs=0.005)
    assert result.interval == pytest.approx((31.95, 35.05), abs=0.025)
    assert "where ours is 0.43" in said(result)


def test_the_trees_u95_may_be_below_the_standard_uncertainty():
    """Some 3 % of the replicates are the far value."""
    data = pc.Comparison([0, 0.1, 500], [1, 1, 1.9], dof=[4, 4, 4])
    theirs, ours = (
        pc.fit(data, "weighted-median", like=like).equivalence().unilateral
        for like in ("decision-tree", None)
    )
    assert (theirs.expanded < theirs.uncertainty / 2).all()
    assert (ours.expanded >= ours.uncertainty).all()


@pytest.mark.parametrize(
    ("data", "method", "options"),
    [
        (PCB, "dl", NICOB),
        (LEAD, "dl", NICOB | {"uncertainty": "plain"}),
        (pc.Comparison([1, 1.1, 0.9], [1, 1, 1]), "dl", NICOB | MODIFIED),
        (LEAD, "bayes", NICOB),
        (LEAD, "dl", TREE | {"uncertainty": "plain"}),
    ],
)
def test_without_a_departure_there_is_no_notice_and_no_other_number(data, method, options):
    result, ours = (pc.fit(data, method, **options | off) for off in ({}, {"like": "none"}))
    assert result.headline() == ours.headline()
    assert result.warnings == ours.warnings
    assert result.equivalence().warnings == ours.equivalence().warnings
    assert expanded(result).equals(expanded(ours))


@pytest.mark.parametrize("method", ["dl", "bayes", "pool"])
def test_nicobs_fault_for_an_excluded_laboratory_is_named(method):
    result = pc.fit(PCB.exclude("NRC"), method, **NICOB)
    assert "those of NRC are ours" in said(result.equivalence("loo"), "not-imitated")
    assert not said(result.equivalence("mra"), "not-imitated")
    assert expanded(result, "loo").equals(expanded(pc.fit(result.data, method), "loo"))


def test_nicobs_fault_with_laplace_effects_is_named():
    result = pc.fit(PCB, "bayes", effects="laplace", **NICOB)
    assert "first laboratory's σ" in said(result.equivalence("loo"), "not-imitated")
    assert expanded(result, "loo")["NRC"] == pytest.approx(3.19, rel=0.015)
    assert not said(result.equivalence("mra"), "not-imitated")


def test_the_trees_skew_model_is_named():
    result = pc.fit(FOUR, "bayes", effects="skew-t", **TREE)
    assert "skew-t" in said(result, "not-imitated")
    assert result.headline() == pc.fit(FOUR, "bayes", effects="skew-t").headline()


@pytest.mark.parametrize(
    ("like", "shift", "remedy"),
    [("nicob", 1e9, "prior_sd=100000"), ("decision-tree", 1000, "prior_mean=1034")],
)
def test_priors_that_depend_on_the_size_of_the_numbers_are_named(like, shift, remedy):
    assert not said(pc.fit(PCB, "bayes", like=like), "not-imitated")
    result = pc.fit(PCB.replace(values=PCB.values + shift), "bayes", like=like)
    assert [remedy in w.remedy for w in result.warnings if w.code == "not-imitated"] == [True]


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("reml", NICOB, "NICOB 1.4 does not have the reml method"),
        ("weighted-median", NICOB, "dl, bayes, pool"),
        ("pool", TREE, "does not have the pool method"),
        ("dl", NICOB | {"uncertainty": "knapp-hartung"}, "modified-knapp-hartung"),
        ("dl", TREE | MODIFIED, "does not have uncertainty="),
        ("bayes", NICOB | {"effects": "skew-t"}, "skew-t"),
        ("bayes", TREE | {"tau_prior": "uniform", "tau_scale": 5}, "half-cauchy"),
        ("dl", TREE | {"doe": "loo"}, "leave-one-out"),
        ("dl", NICOB | {"doe": "mra", "ignore_dark": True}, "without dark uncertainty"),
        ("dl", NICOB | {"backend": "r"}, "Python alone"),
    ],
)
def test_what_a_program_lacks_is_refused(method, options, words):
    with pytest.raises(pc.InputError, match=words) as caught:
        pc.fit(PCB, method, **options).to_dict()
    assert caught.value.notice.code == "not-in-program"


def test_data_that_a_program_cannot_take_are_refused():
    with pytest.raises(pc.InputError, match="does not have correlations"):
        pc.fit(FOUR.replace(correlation=0.3 + 0.7 * np.eye(4)), **NICOB)
    with pytest.raises(pc.InputError, match="which are all equal"):
        pc.fit(pc.Comparison([5, 5, 5], [1, 2, 3]), "bayes", **TREE)
    with pytest.raises(pc.InputError, match="weight above 0"):
        pc.fit(FOUR, "pool", weights=[1, 0, 0, 0], **NICOB).equivalence()


@pytest.mark.parametrize(
    ("like", "method"),
    [("nicob", "dl"), ("nicob", "pool"), *(("decision-tree", m) for m in ("dl", "bayes"))],
)
def test_the_unit_the_order_and_another_process_change_nothing(like, method):
    def numbers(result, order=slice(None)):
        pairs = result.equivalence().matrix("expanded")[order][:, order]
        ends = np.subtract(result.interval, result.value)
        return np.array([result.uncertainty, *ends, *expanded(result)[order], *pairs[0, 1:]])

    back = slice(None, None, -1)
    x, u = 1e-3 * LEAD.values[back] - 7, 1e-3 * LEAD.uncertainties[back]
    other = pc.Comparison(x, u, labs=LEAD.labs[back], included=LEAD.included[back])
    sent = pickle.loads(pickle.dumps(pc.fit(other, method, like=like)))
    assert 1e3 * numbers(sent, back) == pytest.approx(
        numbers(pc.fit(LEAD, method, like=like)), rel=1e-6
    )
