"""The consensus without each laboratory, and shrunken estimates."""

import numpy as np
import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

PCB = pc.datasets.load("pcb28")


@pytest.mark.parametrize("method", [name for name in COMPUTED if name != "tdist"])
def test_a_row_is_the_fit_of_the_others(method):
    frame = pc.fit(PCB.exclude("NRC"), method, transfer=0.1).influence()
    assert list(frame) == ["lab", "value", "uncertainty", "tau", "q"]
    assert list(frame.lab) == [lab for lab in PCB.labs if lab != "NRC"]
    others = pc.fit(PCB.exclude(["NRC", "KRISS"]), method, transfer=0.1)
    row, kept = frame.set_index("lab").loc["KRISS"], others.data.included
    assert (row.value, row.uncertainty) == (others.value, others.uncertainty)
    x, w = PCB.values[kept], 1 / (PCB.uncertainties[kept] ** 2 + 0.01)
    assert row.q == pytest.approx(w @ (x - np.average(x, weights=w)) ** 2)


def test_weights_stay_with_their_laboratories():
    data = pc.Comparison([1, 2, 4], 1, labs=["A", "B", "C"])
    frame = pc.fit(data, "pool", weights=[1, 2, 3]).influence()
    assert frame.value.tolist() == pytest.approx([16 / 5, 13 / 4, 5 / 3])


def test_a_fit_that_fails_is_named():
    data = pc.Comparison([1, 2, 4], 1, labs=["A", "B", "C"])
    frame = pc.fit(data, "pool", weights=[1, 0, 0]).influence()
    assert np.isnan(frame.value).tolist() == [True, False, False]
    assert [note.labs[0] for note in frame.attrs["warnings"]] == ["A"]
    with pytest.raises(pc.InputError, match="Without A"):
        pc.fit(data.exclude("C"), "mean").influence()


def test_correlated_shrunken_estimates_solve_the_mixed_model_equations():
    data = PCB.replace(correlation={("IRMM", "NARL"): 0.6, ("NIST", "NMIJ"): 0.4})
    result = pc.fit(data, "reml")
    design = np.hstack([np.ones((6, 1)), np.eye(6)])
    w = np.linalg.inv(data.correlation * np.outer(data.uncertainties, data.uncertainties))
    inverse = np.linalg.inv(design.T @ w @ design + np.diag([0, *[result.tau**-2] * 6]))
    frame = result.shrunken()
    assert frame.value.to_numpy() == pytest.approx(design @ inverse @ design.T @ w @ data.values)
    assert frame.uncertainty.to_numpy() ** 2 == pytest.approx(np.diag(design @ inverse @ design.T))


def test_on_the_log_scale_they_come_back():
    logs = pc.Comparison(np.log(PCB.values), PCB.uncertainties / PCB.values)
    frame, theirs = pc.fit(PCB, "reml", transform="log").shrunken(), pc.fit(logs, "reml").shrunken()
    assert frame.value.tolist() == pytest.approx(np.exp(theirs.value))
    assert frame.uncertainty.tolist() == pytest.approx(theirs.uncertainty * np.exp(theirs.value))


def test_a_method_without_effects_shrinks_nothing():
    with pytest.raises(pc.InputError, match="reml"):
        pc.fit(PCB, "median").shrunken()
