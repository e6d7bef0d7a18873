"""Circulations. The check values are from an independent calculation, itself checked in metafor."""

import datetime
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyconsensus as pc

LOOPS = Path(__file__).parents[1] / "inputs" / "two-loops.csv"
METHODS = ["weighted-mean", "mandel-paule", "mean"]


def six(number):
    return pytest.approx(number, abs=6e-7)


@pytest.fixture(params=["python", "r"])
def backend(request):
    if request.param == "r":
        request.getfixturevalue("r")
    return request.param


@pytest.fixture
def loops():
    return pc.read(LOOPS, repeats=True)


def table(result, **form):
    return result.equivalence(**form).unilateral.set_index("lab")


def test_check_values(backend):
    result = pc.circulation(LOOPS, drift="linear", backend=backend)
    found = table(result)
    assert list(found.index) == ["Pilot", "Alda", "Birk", "Corv", "Dune", "Esk", "Fenn"]
    d = [0.012450, 0.189152, -0.137058, -0.152879, 0.114407, 0.075519, 0.004479]
    u = [0.032836, 0.077582, 0.118407, 0.050105, 0.148250, 0.066647, 0.088121]
    w = [0.384957, 0.105262, 0.046783, 0.212403, 0.029941, 0.137485, 0.083170]
    assert (list(found.difference), list(found.uncertainty)) == (six(d), six(u))
    assert list(result.details["weights"].values()) == six(w)
    names = ["value", "uncertainty", "drift", "drift_uncertainty"]
    assert [[row[name] for name in names] for row in result.artefacts] == [
        six([10.382399, 0.027928, 0.231695, 0.024469]),
        six([-3.511673, 0.028635, -0.086348, 0.024524]),
    ]
    tests = [result.details[k] for k in ("q", "q_dof", "residual_q", "residual_q_dof")]
    assert tests == six([15.909136, 6, 1.505723, 3])
    pair = result.equivalence().bilateral.set_index(["lab", "other"]).loc["Alda", "Birk"]
    assert [pair.difference, pair.uncertainty] == six([0.326210, 0.147074])


def test_check_values_of_the_variants(loops, backend):
    dark = pc.circulation(loops, "mandel-paule", drift="linear", backend=backend)
    first, alda = dark.artefacts[0], table(dark).loc["Alda"]
    assert [dark.tau, first["value"], first["uncertainty"]] == six([0.092097, 10.391981, 0.047539])
    assert [alda.difference, alda.uncertainty] == six([0.179569, 0.114052])
    without = pc.circulation(loops.exclude("Corv"), drift="linear", backend=backend)
    corv = table(without).loc["Corv"]
    assert [corv.difference, corv.uncertainty] == six([-0.194108, 0.063618])
    assert (without.details["q"], corv.included) == (six(6.481045), False)
    steady = pc.circulation(loops, backend=backend)
    assert (round(steady.details["residual_q"], 3), steady.details["residual_q_dof"]) == (
        104.088,
        5,
    )
    assert "Try drift='linear'" in steady.warnings[0]


def made_up(rng, labs=6, artefacts=3, tau=0.0):
    """A pilot measures every artefact three times, and each other laboratory one or two, once."""
    pairs = [(0, k) for k in range(artefacts) for _ in range(3)]
    for i in range(1, labs):
        pairs += [(i, k) for k in rng.choice(artefacts, min(artefacts, rng.integers(1, 3)), False)]
    lab, artefact = np.array(pairs).T
    days, u = rng.integers(0, 900, len(lab)), rng.uniform(0.5, 2, len(lab))
    common = u * rng.uniform(0.2, 0.9, len(lab))
    errors = common * rng.normal(size=labs)[lab] + rng.normal(0, np.sqrt(u**2 - common**2))
    lines = (
        rng.normal(0, 50, artefacts)[artefact] + rng.normal(size=artefacts)[artefact] * days / 99
    )
    return {
        "values": lines + errors + tau * rng.normal(size=labs)[lab],
        "uncertainties": u,
        "labs": np.array([f"L{i}" for i in lab]),
        "artefacts": artefact,
        "dates": np.datetime64("2020-01-01") + days,
        "u_common": common,
    }


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(METHODS), st.booleans())
def test_one_artefact_without_repeats_equals_fit(seed, method, ignore_dark):
    rng = np.random.default_rng(seed)
    data = pc.Comparison(rng.normal(7, 2, 6), rng.uniform(0.2, 2, 6)).exclude("L3")
    ours, plain = (f(data, method, transfer=0.3) for f in (pc.circulation, pc.fit))
    assert ours.headline() == pytest.approx(plain.headline())
    assert ours.details["q"] == pytest.approx(plain.details["q"])
    for part in ("unilateral", "bilateral"):
        both = (getattr(r.equivalence(ignore_dark=ignore_dark), part) for r in (ours, plain))
        pd.testing.assert_frame_equal(*both, rtol=1e-8)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(METHODS), st.sampled_from([1e-20, 3.7, 1e15]))
def test_unit_order_origin_and_a_shift_change_no_degree_of_equivalence(seed, method, unit):
    rng = np.random.default_rng(seed)
    fields = made_up(rng, tau=2)
    order = rng.permutation(len(fields["labs"]))
    changes = [
        {name: fields[name] * unit for name in ("values", "uncertainties", "u_common")},
        {name: column[order] for name, column in fields.items()},
        {"dates": fields["dates"] - 20_000},
        {"values": fields["values"] + 1e5 * (fields["artefacts"] == 1)},
    ]

    def numbers(change):
        doe = pc.circulation(
            pc.Measurements(**fields | change), method, drift="linear"
        ).equivalence()
        rows = pd.concat([doe.unilateral.assign(other=""), doe.bilateral])
        return rows.sort_values(["lab", "other"])[["difference", "uncertainty"]].to_numpy()

    for change, factor in zip(changes, [unit, 1, 1, 1], strict=True):
        assert numbers(change) / factor == pytest.approx(numbers({}), abs=1e-8)


@pytest.mark.slow
def test_u95_covers_the_true_difference_and_the_tests_have_their_size():
    """The laboratories are biased, which moves each D by a known amount and no error."""
    rng, covered, pairs, rejected, sizes = np.random.default_rng(0), [], [], [], []
    for _ in range(2000):
        fields, bias = made_up(rng), rng.normal(0, 3, 6)
        fields["values"] += bias[[int(lab[1:]) for lab in fields["labs"]]]
        result = pc.circulation(pc.Measurements(**fields), drift="linear")
        doe, truth = result.equivalence(), bias - bias @ [*result.details["weights"].values()]
        each = doe.columns("unilateral")
        covered += list(abs(each["difference"] - truth) <= each["expanded"])
        missed = doe.matrix("difference") - np.subtract.outer(bias, bias)
        pairs += list((abs(missed) <= doe.matrix("expanded"))[np.triu_indices(6, 1)])
        rejected.append(result.details["residual_q_p_value"] < 0.05)
        sizes += [row["standardised"] for row in result.residuals if row["standardised"]]
    assert 0.94 <= np.mean(covered) <= 0.96
    assert 0.94 <= np.mean(pairs) <= 0.96
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.015)
    assert np.std(sizes) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_metafor_agrees_on_made_up_designs(r, method, seed):
    data = pc.Measurements(**made_up(np.random.default_rng(seed), tau=2)).exclude("L2")
    options = [{"drift": "linear"}, {"repeat_correlation": 0.7, "transfer": 0.4}, {"doe_k": 2}]
    check = pc.crosscheck(data, method, ignore_dark=seed == 1, **options[seed])
    assert [c for c in check.checks if not c.agrees] == []
    assert {"artefacts.drift.0", "residuals.standardised.L0 #2"} <= {
        c.quantity for c in check.checks
    }


def test_repeat_correlation_and_transfer_against_the_whole_covariance(loops):
    result = pc.circulation(loops.replace(u_common=None), repeat_correlation=0.6, transfer=0.03)
    z = pd.get_dummies(pd.Categorical(loops.labs, dict.fromkeys(loops.labs))).to_numpy(float)
    u = loops.uncertainties
    v = 0.6 * np.outer(u, u) * (z @ z.T) + np.diag(0.4 * u**2 + 0.03**2)
    x = np.column_stack([z, np.array(loops.artefacts) == "R2"])
    w = np.diag(z.T @ np.linalg.solve(v, z))
    to_d = np.column_stack([np.eye(7) - w / w.sum(), np.zeros(7)])
    covariance = np.linalg.inv(x.T @ np.linalg.solve(v, x))
    d = to_d @ covariance @ x.T @ np.linalg.solve(v, loops.values)
    assert table(result).difference.to_numpy() == pytest.approx(d)
    assert table(result).uncertainty.to_numpy() ** 2 == pytest.approx(
        np.diag(to_d @ covariance @ to_d.T)
    )


HEAD = "lab,artefact,date,value,u,u_common\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "A,1,2020-01-01,1,1,\nB,1,2020-02-01,1,1,\nC,2,2020-03-01,1,1,\nD,2,2020-03-01,1,1,",
            r"never meet.*1 \(A, B\); 2 \(C, D\)",
        ),
        (
            "A,1,2020-01-01,1,1,\nB,1,2020-02-01,1,1,\nC,1,2020-03-01,1,1,",
            "drift of 1 cannot be told",
        ),
        (
            "A,1,2020-01-01,1,1,0\nA,1,2020-05-01,1,1,0\nA,2,2020-01-01,1,1,0\nB,2,2020-03-01,1,1,0",
            "drift of 2 cannot",
        ),
        ("A,1,2020-01-01,1,1,.5\nA,1,2020-01-01,2,1,.3\nB,1,2020-02-01,1,1,", "drift of 1 cannot"),
        (
            "A,1,2020-01-01,1,1,\nA,1,2020-05-01,1,1,\nB,1,2020-02-01,1,1,.5",
            "by A, and nothing says how",
        ),
        (
            "A,1,2020-01-01,1,1,1.2\nB,1,2020-02-01,1,1,.5",
            r"Row 2 \(A\): the common part u_common is above",
        ),
        (
            "A,1,2020-01-01,1,1,1\nA,1,2020-05-01,1,1,1\nB,1,2020-02-01,1,1,1",
            "All of the uncertainty of A is common",
        ),
        ("A,1,2020-01-01,1,1,0\nA,1,2020-05-01,1,1,0", "at least 2 included"),
        ("A,1,2020-01-01,1,1,0\nB,,2020-05-01,1,1,0", "Row 3: the artefact has no label"),
        ("A,1,2020-01-01,1,1,0\nB,1,,1,1,0", r"Row 3 \(B\): the date is missing"),
        ("A,1,,1,1,0\nB,1,,1,1,0", "needs dates"),
    ],
)
def test_a_design_that_cannot_be_fitted_names_its_cause(rows, message):
    with pytest.raises(pc.InputError, match=message):
        pc.circulation(io.StringIO(HEAD + rows), drift="linear")


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda data: pc.circulation(data, "bayes"), "takes the methods weighted-mean"),
        (lambda data: pc.circulation(data, transform="log"), "does not apply to a circulation"),
        (lambda data: pc.circulation(data, repeat_correlation=1.5), "from 0 to 1"),
        (lambda data: pc.circulation(data).equivalence("loo"), "no leave-one-out"),
        (pc.weighted_mean, "data of a circulation"),
        (lambda data: pc.simulate(data, "mean", trials=2), "data of a circulation"),
        (pc.advise, "data of a circulation"),
        (pc.compare, "data of a circulation"),
    ],
)
def test_what_does_not_suit_a_circulation_is_refused(loops, work, message):
    with pytest.raises(pc.InputError, match=message):
        work(loops)


@pytest.mark.parametrize("heading", ["U_common", "u_common (k=2)", "u_common (%)", "u_common / mm"])
def test_a_common_part_in_another_form_is_not_taken_as_it_stands(heading):
    with pytest.raises(pc.InputError, match="u_common"):
        pc.circulation(io.StringIO(LOOPS.read_text().replace("u_common", heading)))
    with pytest.raises(pc.InputError, match="Convert it"):
        pc.read(
            io.StringIO(LOOPS.read_text().replace("u_common", heading)),
            repeats=True,
            columns={"u_common": 6},
        )


def test_artefacts_under_an_unknown_heading_are_not_pooled_in_silence():
    text = LOOPS.read_text().replace("artefact", "resistor")
    assert "{'artefact': 'resistor'}" in pc.circulation(io.StringIO(text)).warnings[0]
    data = pc.read(io.StringIO(text), repeats=True, columns={"artefact": "resistor"})
    assert pc.circulation(data, drift="linear").details["q"] == six(15.909136)


def test_a_frame_with_dates_and_zones(loops):
    frame = pd.read_csv(LOOPS, parse_dates=["date"])
    frame["date"] = frame.date.dt.tz_localize("UTC").dt.tz_convert(
        datetime.timezone(datetime.timedelta(hours=9))
    )
    assert pc.circulation(frame, drift="linear").data.dates == loops.dates


FRAME = pd.read_csv(LOOPS)


@pytest.mark.parametrize(
    ("frame", "said"),
    [
        (FRAME.assign(lab=["pilot", *FRAME.lab[1:]]), "'pilot', 'Pilot' were taken"),
        (FRAME.assign(lab=["Pilot 1", *FRAME.lab[1:]]), "'Pilot 1', 'Pilot' were taken"),
        (FRAME.assign(artefact=["r1", *FRAME.artefact[1:]]), "'r1', 'R1' were taken"),
        (pd.concat([FRAME, FRAME[2:3]]), "A row of Alda stands twice"),
        (pd.concat([FRAME.assign(range="low"), FRAME.assign(range="high")]), "by='range'"),
        (FRAME.rename(columns={"uncertainty": "u_rel (%)"}).assign(u_common=0.001), "are relative"),
    ],
)
def test_what_may_have_been_meant_otherwise_is_named(frame, said):
    assert any(said in text for text in pc.circulation(frame).warnings)


def test_a_sheet_for_each_artefact_is_not_joined_in_silence_and_our_workbook_reads_back(
    tmp_path, loops
):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, rows in FRAME.groupby("artefact"):
            rows.drop(columns="artefact").to_excel(book, sheet_name=name, index=False)
    assert "analysed alone" in pc.read_measurands(tmp_path / "a.xlsx", repeats=True)["R1"].notes[0]
    pc.write(pc.circulation(loops), tmp_path / "b.xlsx")
    assert pc.read(tmp_path / "b.xlsx", repeats=True).records() == loops.records()
