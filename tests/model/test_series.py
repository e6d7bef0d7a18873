"""Series and DataFrames are paired by their labels. The expected means are worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas import Series

import pyconsensus as pc

X, U = Series({"A": 1.0, "B": 2.0}), Series({"B": 1.0, "A": 0.1})
MEAN = (100 * 1 + 1 * 2) / 101
AB = pc.Comparison([1, 2], [5, 5], labs=["A", "B"])


def codes(notices):
    return [notice.code for notice in notices if notice.code.startswith("paired")]


def refused(make):
    with pytest.raises(pc.InputError) as caught:
        make()
    return caught.value.notice.code


@pytest.mark.parametrize(
    "make",
    [
        lambda: pc.Comparison(X, U),
        lambda: pc.Comparison(uncertainties=U, values=X),
        lambda: pc.Comparison([1, 2], U, labs=iter("AB")),
        lambda: pc.Comparison(X[::-1], U, labs=["A", "B"]),
        lambda: pc.Comparison(X[::-1], U, labs=Series(["A", "B"])),
        lambda: pc.Comparison(X, n=Series({"B": 4, "A": 100}), s=Series({"B": 2, "A": 1})),
        lambda: pc.Comparison(X.to_xarray(), xr.DataArray([1, 0.1], {"lab": ["B", "A"]})),
        lambda: AB.replace(uncertainties=U),
        lambda: AB.replace(values=X[::-1], uncertainties=[0.1, 1]),
        lambda: AB.replace(labs=["b1", "a1"]).replace(
            labs=Series({"a1": "B", "b1": "A"}), uncertainties=U
        ),
    ],
)
def test_series_are_paired_by_label(make):
    data = make()
    assert (data.labs, data.notes) == (("A", "B"), ())
    assert pc.weighted_mean(data).value == pytest.approx(MEAN)


def test_every_column_follows():
    data = pc.Comparison(
        X, U, Series({"B": pd.NA, "A": 3}), included=Series({"B": False, "A": True})
    )
    assert (data.dof.tolist(), data.included.tolist()) == ([3, np.inf], [True, False])
    rows = pc.Measurements(X, U, artefacts=Series({"B": "q", "A": "p"}), u_common=U / 2)
    assert (rows.artefacts, rows.u_common.tolist()) == (("p", "q"), [0.05, 0.5])
    events, total = Series({"A": 1, "B": 30}), Series({"B": 90, "A": 40})
    odds = pc.log_odds_ratios(events, total, events + 1, total)
    plain = pc.log_odds_ratios([1, 30], [40, 90], [2, 31], [40, 90], ["A", "B"])
    assert odds.records() == plain.records()


@pytest.mark.parametrize(
    ("values", "uncertainties"),
    [
        (Series([1, 2]), Series([0.1, 1])),
        (X, [0.1, 1]),
        ([1, 2], U[::-1]),
        (Series([1, 2], [7, 3]), Series([0.1, 1], [7, 3])),
        (Series([1, 2], [7, 3]), Series([1, 0.1], [3, 7])),
        (Series([1, 2], [7, 3]), Series([0.1, 1])),
        (Series([1, 2], ["A", "A"]), Series([0.1, 1], ["A", "A"])),
    ],
)
def test_an_index_that_names_no_laboratories_leaves_the_usual_labels(values, uncertainties):
    data = pc.Comparison(values, uncertainties)
    assert (data.labs, data.uncertainties.tolist(), data.notes) == (("L1", "L2"), [0.1, 1], ())


def test_the_columns_of_one_frame_stay_together():
    frame = pd.DataFrame({"lab": [9, 3, 1, 2], "x": [0, 30, 10, 20], "u": 1})[1:]
    for labs in (frame.lab, frame.lab.tolist()):
        data = pc.Comparison(frame.x, frame.u, labs=labs)
        assert (data.labs, data.values.tolist(), data.notes) == (("3", "1", "2"), [30, 10, 20], ())
    assert refused(lambda: data.replace(values=frame.x)) == "unmatched-labels"
    assert data.replace(values=frame.set_index("lab").x.sort_index()).values.tolist() == [
        30,
        10,
        20,
    ]
    assert pc.Comparison(X, U, labs=["A", "B-2"]).uncertainties.tolist() == [0.1, 1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: pc.Comparison(X, Series({"A": 1, "C": 1})),
        lambda: pc.Comparison(X, Series({"b": 1, "a": 0.1})),
        lambda: pc.Comparison(X[::-1], [0.1, 1], labs=["A", "B"]),
        lambda: pc.Comparison(Series([1, 2, 3], [*"AAB"]), Series([1, 2, 3], [*"ABA"])),
        lambda: AB.replace(uncertainties=Series({"B": 1, "C": 1})),
        lambda: pc.linear_pool(AB, weights=Series([1, 2, 3], [*"ABA"])),
        lambda: pc.fit_arrays(X, Series({"B": 1, "C": 1})),
    ],
)
def test_labels_that_match_in_part_are_refused(make):
    assert refused(make) == "unmatched-labels"


def test_a_pairing_that_cannot_be_checked_is_said():
    other = Series({"u_A": 0.1, "u_B": 1})
    for said in (
        pc.Comparison(X, other).notes,
        pc.Comparison([1, 2], other, labs=["A", "B"]).notes,
        AB.replace(uncertainties=other).notes,
        AB.replace(uncertainties=Series([1, 2], [1, 0])).notes,
        pc.fit(AB, "pool", weights=other).warnings,
        pc.fit_arrays(X, other).warnings,
    ):
        assert codes(said) == ["paired-by-position"]
    data = pc.Comparison(Series([1, 2]), Series([1, 0.1], [1, 0]))
    assert (data.uncertainties.tolist(), codes(data.notes)) == ([0.1, 1], ["paired-by-index"])


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT])
def test_a_missing_label_is_refused(missing):
    labs = pd.Index(["A", missing], dtype=object)
    for make in (lambda: pc.Comparison(Series([1, 2], labs), 1), lambda: AB.replace(labs=labs)):
        with pytest.raises(pc.InputError, match="Row 2: the laboratory has no label"):
            make()


def test_weights():
    weights = Series({"B": 1, "A": 3})
    three = pc.Comparison([9, 1, 2], 1, labs=["C", "A", "B"]).exclude("C")
    coded = pc.Comparison([1, 2], 1, labs=[101, 102])
    for result in (
        pc.linear_pool(AB, weights=weights),
        pc.fit(three, "pool", weights=weights),
        pc.fit(AB.replace(weights=weights), "pool"),
        pc.fit(coded, "pool", weights=Series({102: 1, 101: 3})),
        pc.fit(AB, "pool", weights=Series([3, 1])),
    ):
        assert (result.value, codes(result.warnings)) == (pytest.approx(1.25), [])
        json.dumps(result.to_dict())


def test_arrays():
    x = pd.DataFrame({"A": [1, 10], "B": [2, 20]}, ["p", "q"])
    u = pd.DataFrame({"A": [0.1, 1], "B": [1, 1]}, ["p", "q"])
    for given, expected in [
        (u.iloc[::-1, ::-1], [MEAN, 15]),
        (u.T, [MEAN, 15]),
        (U, [MEAN, 10 * MEAN]),
        (U.to_frame().T, [MEAN, 10 * MEAN]),
        (Series({"q": 1, "p": 0.1}), [1.5, 15]),
        (u.to_numpy(), [MEAN, 15]),
    ]:
        found = pc.fit_arrays(x, given, "weighted-mean")
        assert (found.value, codes(found.warnings)) == (pytest.approx(expected), [])
    assert pc.fit_arrays(X, U, "weighted-mean").value == pytest.approx([MEAN])


def test_spans_of_time_in_different_units_are_refused():
    x, u = np.array([1000, 2000], "m8[ns]"), np.array([100, 100], "m8[ps]")
    assert refused(lambda: pc.Comparison(x, u)) == "unit-mismatch"
