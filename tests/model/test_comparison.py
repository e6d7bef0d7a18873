import gc
import io

import numpy as np
import pytest

import pyconsensus as pc
from pyconsensus.reading.formats.text import text_grid


def test_is_immutable_and_copies_its_input():
    values = np.array([1.0, 2.0])
    data = pc.Comparison(values, [1, 1])
    values[0] = 9
    assert data.values[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.values[0] = 9
    with pytest.raises(AttributeError):
        data.unit = "g"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": []}, "no results"),
        ({"values": 3}, "list or array"),
        ({"values": [[1, 2], [3, 4]]}, "not a number"),
        ({"values": [1, "2"]}, "Row 2 .*not a number"),
        ({"values": [1, np.inf]}, "Row 2 .*infinite"),
        ({"uncertainties": [1, 1, 1]}, "2 values but 3"),
        ({"uncertainties": [1, -1]}, "Row 2 .*greater than 0"),
        ({"uncertainties": None}, "Give the uncertainties"),
        ({"dof": [3, 0]}, "Row 2 .*at least 1"),
        ({"labs": ["A", " A "]}, "duplicate label, also in row 1"),
        ({"labs": ["A", None]}, "no label"),
        ({"included": ["no", "yes"]}, "True or False"),
        ({"included": [False, False]}, "Every laboratory is excluded"),
        ({"n": 4, "s": 1, "u_b": 2}, "is not √"),
        ({"bias": "square"}, "normal, uniform, triangular"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(pc.InputError, match=message):
        pc.Comparison(**{"values": [1, 2], "uncertainties": [1, 1], **changes})


def test_replicates_give_the_uncertainty_and_welch_satterthwaite():
    data = pc.Comparison([1, 2, 3], n=[4, 9, 5], s=[6, 3, 0], u_b=[4, 0, 2])
    assert list(data.uncertainties) == [5, 1, 2]
    assert list(data.dof) == pytest.approx([3 * (5 / 3) ** 4, 8, np.inf])


def test_an_unknown_label_gets_a_suggestion(pcb28):
    with pytest.raises(pc.InputError, match="Did you mean 'NIST'"):
        pcb28.exclude("nist")


def test_frames_round_trip():
    data = pc.datasets.load("lead_solder")
    again = pc.Comparison.from_frame(data.to_frame())
    assert (again.records(), again.unit) == (data.records(), "mg/kg")


def test_correlations_of_xarray_are_paired_by_their_labels():
    xarray = pytest.importorskip("xarray")
    order = ["C", "B", "A"]
    given = xarray.DataArray([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], {"i": order, "j": order})
    data = pc.Comparison([1, 2, 3], 1, labs=["A", "B", "C"], correlation=given)
    assert data.correlations() == [{"lab": "B", "other": "C", "correlation": 0.5}]


@pytest.mark.parametrize(
    ("entry", "said"),
    [(np.nan, "is missing"), (np.inf, "is infinite"), (0.0, "must be greater"), (True, "is True")],
)
def test_one_bad_entry_among_floats_is_named(entry, said):
    with pytest.raises(pc.InputError, match=f"Row 2.*the uncertainty {said}"):
        pc.Comparison([1.0, 2.0, 3.0], [1.0, entry, 1.0])


@pytest.mark.parametrize("running", [True, False])
def test_reading_leaves_the_collector_as_it_was(running):
    (gc.enable if running else gc.disable)()
    try:
        pc.read(io.StringIO("lab,value,u\nA,1,1\nB,2,1\n"))
        with pytest.raises(pc.InputError, match="cannot be split"):
            pc.read(io.StringIO('lab,value,u\n"A,1,1\n'))
        assert gc.isenabled() == running
    finally:
        gc.enable()


@pytest.mark.parametrize("mark", [",", "\t"])
@pytest.mark.parametrize(
    "label", ["é  B", "e\u0301 B", "é\xa0B", "é \u200bB", '"é\nB"', '"é\tB"', '" é B"', "é B "]
)
def test_one_untidy_cell_in_a_tidy_text_is_tidied(label, mark):
    text = f"lab,value,u\nA,1,1\n{label},2,1\n".replace(",", mark)
    assert text_grid(text).rows[2].cells == ("é B", "2", "1")
