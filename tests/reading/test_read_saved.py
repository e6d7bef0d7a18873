"""Files that hold settings beside the data: .ncb files and stored results."""

import io
import json
import math

import pytest

from pyconsensus import Comparison, InputError
from pyconsensus.model.loading import read, read_measurands
from pyconsensus.reading.settings import SavedSettings
from pyconsensus.writing.ncb import ncb_file

NCB = "NICOB version=1.4\nlablabels=A, -B,NA\nmean=1.234, -2,3e-9\nse=1, 2, 3\n"
RESULT = {
    "schema": 1,
    "method": "bayes",
    "unit": "ng/g",
    "coverage": 0.9,
    "settings": {"rng": 7, "tau_scale": 1.5},
    "labs": [
        {"lab": "-A", "value": 1.5, "uncertainty": 1, "dof": None, "included": True, "weight": 2},
        {"lab": "Mean", "value": 2, "uncertainty": 3, "dof": 4, "included": False, "weight": 1},
    ],
    "equivalence": {"kind": "loo"},
}


def ncb(lines="", **options):
    return read(io.StringIO(NCB + lines.replace(" ", "\n")), **options)


def test_ncb_data():
    data = ncb("df=4,Inf,NA units=ng/g poolweights=1,0,2 linearOPrep=5 tabs=a=b")
    assert (data.labs, data.included.tolist()) == (("A", "B", "NA"), [True, False, True])
    assert (data.values.tolist(), data.dof.tolist()) == ([1.234, -2, 3e-9], [4, math.inf, math.inf])
    assert (data.unit, data.weights.tolist()) == ("ng/g", [1, 0, 2])
    assert (data.settings, data.notes) == (SavedSettings(), ())


def test_ncb_settings():
    lines = (
        "DoE=TRUE LOODoE=TRUE coverage=0.9 seed=5 niters=1e+05 nburnin=10 nthin=2 "
        "halfCauchyScaleTau=1.5 halfCauchyScaleSigma=NULL halfCauchyScaleSigma_lap=0.5"
    )
    assert ncb(lines).settings == SavedSettings(
        doe="loo",
        common={"coverage": 0.9, "rng": 5},
        options={
            "bayes": {"tau_scale": 1.5, "iterations": 100000, "burn_in": 10, "thin": 2},
            "bayes-laplace": {"sigma_scale": 0.5},
        },
    )


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("doboot=FALSE knhacheck=FALSE bootrep=5 DoEbootrep=9", {"uncertainty": "plain"}),
        ("doboot=FALSE knhacheck=TRUE", {"uncertainty": "modified-knapp-hartung"}),
        ("doboot=TRUE bootrep=NA", {"uncertainty": "bootstrap"}),
        ("doboot=TRUE bootrep=5 DoEbootrep=9", {"uncertainty": "bootstrap", "replicates": 5}),
        ("doboot=T DoE=T bootrep=5 DoEbootrep=9", {"uncertainty": "bootstrap", "replicates": 9}),
        ("DoE=TRUE bootrep=50 DoEbootrep=9", {"replicates": 9}),
    ],
)
def test_ncb_dersimonian_laird(lines, expected):
    assert ncb(lines).settings.options == {"dl": expected}


def test_ncb_with_bootstrap_and_knapp_hartung():
    data = ncb("doboot=TRUE knhacheck=TRUE")
    assert data.settings.options["dl"] == {"uncertainty": "bootstrap"}
    assert "both" in data.notes[0]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("df=1,2", {}, "Line 5: df has 2 entries, but mean has 3"),
        ("poolweights=1,2", {}, "excluded ones too"),
        ("df=1,x,2", {}, r"Row 2 \(B\).*'x'"),
        ("se=4,5,6", {}, "Lines 4 and 5 both set se"),
        ("4,5,6", {}, "Line 5.*key=value"),
        ("coverage=95", {}, "probability"),
        ("DoE=perhaps", {}, "TRUE or FALSE"),
        ("seed=1.5", {}, "whole number"),
        ("", {"k": 2}, "Leave out k"),
    ],
)
def test_ncb_faults(lines, options, message):
    with pytest.raises(InputError, match=message):
        ncb(lines, **options)


def test_ncb_with_decimal_commas_is_not_twice_as_many_results():
    with pytest.raises(InputError, match="decimal commas"):
        read(io.StringIO("mean=34,3, 32,9\nse=1,3, 1,6\n"))


def test_written_ncb():
    settings = SavedSettings(
        doe="mra", options={"bayes": {"effects": "laplace", "tau_scale": 2.5, "sigma_scale": None}}
    )
    data = Comparison([1, 2.5], [3, 4], [None, 5], ["A", "B"], [1, 0], "nm", settings=settings)
    assert ncb_file(data)[0] == (
        "NICOB version=1.4\nlablabels=A, -B\nmean=1, 2.5\nse=3, 4\ndf=Inf, 5\nunits=nm\n"
        "poolweights=\nsignifDigits=3\nDoE=TRUE\nLOODoE=FALSE\nhalfCauchyScaleTau_lap=2.5\n"
    )


def test_ncb_round_trip_is_exact():
    settings = SavedSettings(
        doe="loo",
        common={"coverage": 0.9545, "rng": 2**63 - 1},
        options={"dl": {"uncertainty": "bootstrap", "replicates": 500}, "bayes": {"thin": 3}},
    )
    data = Comparison(
        [0.1 + 0.2, 6.62607015e-34, -1e22],
        [1 / 3, 5e-324, 1.234],
        labs=["=A1", "-5", "µ  lab"],
        included=[True, False, True],
        weights=[1, 2, 0],
        settings=settings,
    )
    again = read(io.StringIO(ncb_file(data)[0]))
    assert (again.records(), again.settings) == (data.records(), settings)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"labs": ["A, B"]}, "comma"),
        ({"labs": ["A\nB"]}, "line break"),
        ({"labs": ["-A"]}, "would exclude"),
        ({"unit": "g\nse=1"}, "unit"),
        ({"bias_mean": [0.1]}, "bias_mean"),
        ({"settings": SavedSettings(options={"dl": {"uncertainty": "knapp-hartung"}})}, "NICOB"),
    ],
)
def test_what_ncb_cannot_hold(keywords, message):
    with pytest.raises(InputError, match=message):
        ncb_file(Comparison([1], [1], **keywords))


def test_stored_result():
    data = read(io.StringIO(json.dumps(RESULT, indent=1)))
    assert data.records() == [RESULT["labs"][0] | {"dof": math.inf}, RESULT["labs"][1]]
    assert data.unit == "ng/g"
    assert data.settings == SavedSettings(
        "bayes", "loo", {"coverage": 0.9, "rng": 7}, {"bayes": {"tau_scale": 1.5}}
    )


def test_stored_measurands():
    text = json.dumps([RESULT | {"measurand": "Pb"}, RESULT | {"measurand": "Cd", "labs": []}])
    found = read_measurands(io.StringIO(text))
    assert (found["Pb"].measurand, found["Pb"].values.tolist()) == ("Pb", [1.5, 2])
    assert isinstance(found["Cd"], InputError)
    assert "no list of laboratories" in str(found["Cd"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RESULT | {"schema": 2}), "schema 2.*newer version"),
        (json.dumps(RESULT["labs"]), "not a pyconsensus result"),
        (json.dumps(RESULT)[:-5], "damaged"),
        (json.dumps([RESULT, RESULT]), "'measurand' of its own"),
        (json.dumps(RESULT | {"labs": [{"value": [1]}]}), "Row 1.*'value'"),
        pytest.param('{"a":' * 10**5, "damaged", id="deep"),
    ],
)
def test_stored_faults(text, message):
    with pytest.raises(InputError, match=message):
        read(io.StringIO(text))
