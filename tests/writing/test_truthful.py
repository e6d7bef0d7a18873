"""What is printed is what was reported and computed, and what is stored is what was chosen."""

import io
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from samples import with_replicates

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.support.rounding import Rounding
from pyconsensus.writing.files import file_of

SEVEN = pc.Comparison([10.1, 10.4, 9.9, 10.2, 30, 50, 70], [0.2, 0.3, 0.2, 0.25, 0.3, 0.3, 0.3])
FAR = ("L5", "L6", "L7")


def test_results_are_printed_as_reported(cli):
    assert re.search(r"NMIJ +54 +151 ", cli("fit", "--example", "triple_point").out)
    assert re.search(r"NMIJ +196.7 +1.52 +2 +0.76 ", cli("fit", "--example", "lead_solder").out)
    assert re.search(r"L1 +54 +151 ", repr(pc.mean(pc.Comparison([54, 0], [151, 44]))))


@pytest.mark.parametrize(
    ("u", "shown"), [(0.995, "1.0"), (9.95, "10"), (0.0996, "0.10"), (0.994, "0.99")]
)
def test_an_uncertainty_has_two_digits(u, shown):
    assert Rounding(u)(u) == shown


def test_a_unit_with_a_power_of_ten_is_a_factor(cli):
    out = cli("fit", "--example", "gravitation", "--output", "g.html").out
    assert re.search(r"Monte Carlo error of u +\S+ × 1e-11", out)
    assert re.search(r"interval +\(\S+ to \S+\) × 1e-11", out)
    assert not re.search(r"[0-9]\s1e-11", out + Path("g.html").read_text(encoding="utf-8"))


def test_the_words_for_an_excluded_laboratory_give_its_number():
    result = pc.fit(pc.datasets.load("lead_solder"))
    doe, j = result.equivalence("mra"), result.data.position("NIST")
    assert "excluded laboratory, u²(D) is u² + τ² plus the variance of the consensus" in repr(doe)
    parts = [result.data.uncertainties[j], result.tau, result.uncertainty]
    assert doe.unilateral.uncertainty[j] == pytest.approx(np.linalg.norm(parts))


@pytest.mark.parametrize("kind", ["mra", "loo"])
@pytest.mark.parametrize("method", COMPUTED)
def test_each_table_says_truly_whether_dark_uncertainty_is_in_it(method, kind):
    result = pc.fit(with_replicates(pc.Comparison([0, 3, -4, 2, 6], 1)), method)
    whole, without = (result.equivalence(kind, ignore_dark=flag) for flag in (False, True))
    for name, table in zip(("unilateral", "bilateral"), whole.tables(), strict=True):
        matters = not np.allclose(*(getattr(doe, name).expanded for doe in (whole, without)))
        said = "own variance includes" if matters else "No dark uncertainty τ is added"
        assert said in " ".join(table.notes)
    assert ("without dark" in without.description) == matters


@pytest.mark.parametrize("name", ["a.json", "a.ncb"])
def test_a_derived_scale_is_derived_again_and_a_chosen_one_is_kept(cli, name):
    pc.write(pc.fit(SEVEN, "bayes"), name)
    assert pc.fit(pc.read(name).exclude(*FAR), "bayes").uncertainty == pytest.approx(
        0.154, abs=5e-4
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pc.write(pc.fit(SEVEN, "bayes", tau_scale=3), name)
    again = pc.fit(pc.read(name, exclude=FAR), "bayes").settings
    assert (again["tau_scale"], again["sigma_scale"]) == (3, 0.225)


def test_released_files_do_not_say_which_scales_were_chosen():
    stored = pc.fit(SEVEN, "bayes", sigma_scale=0.7).to_dict()
    del stored["derived"]
    ncb = "mean=10.1,10.4,9.9,10.2,30,50,70\nse=.2,.3,.2,.25,.3,.3,.3\n"
    ncb += "halfCauchyScaleTau=0.7413\nhalfCauchyScaleSigma=0.7\n"
    for content in (json.dumps(stored), ncb):
        again = pc.fit(pc.read(io.StringIO(content), exclude=FAR), "bayes").settings
        assert (again["tau_scale"], again["sigma_scale"]) == (pytest.approx(1.4826 * 0.15), 0.7)


def stored(result):
    return pc.read(io.StringIO(json.dumps(result.to_dict())))


def test_a_chosen_scale_that_equals_the_default_is_kept():
    data = stored(pc.fit(SEVEN, "bayes", sigma_scale=0.3))
    assert pc.fit(data.exclude(*FAR)).settings["sigma_scale"] == 0.3


def test_chosen_settings_hold_under_other_methods(pcb28):
    data = stored(pc.fit(pcb28, "bayes", transform="log", tau_scale=0.1))
    assert pc.fit(data, "reml").value == pc.fit(pcb28, "reml", transform="log").value
    laplace = pc.fit(data, effects="laplace").settings
    assert (laplace["transform"], laplace["tau_scale"]) == ("log", 0.1)
    assert {r.settings["transform"] for r in pc.compare(data).results.values()} == {"log"}
    assert pc.advise(data).data.unit == "log(ng/g)"
    assert pc.fit(data, transform="none").settings == pc.fit(pcb28, "bayes").settings
    assert pc.fit(stored(pc.birge(pcb28, level=0.8)), "mandel-paule").settings["level"] == 0.8
    assert (
        pc.fit(stored(pc.fit(pcb28, uncertainty="plain")), "mean").settings["uncertainty"]
        == "propagated"
    )


def ncb(cli, *flags):
    run = cli("fit", "--example", "lead_solder", *flags, "--output", "a.ncb")
    lines = dict(line.split("=") for line in Path("a.ncb").read_text().splitlines())
    return lines, [line for line in run.err.splitlines() if "NICOB" in line]


def test_an_ncb_file_stays_within_what_nicob_takes(cli):
    lines, (warning,) = ncb(cli, "--doe", "mra")
    assert [lines[k] for k in ("bootrep", "DoEbootrep", "poolweights", "df")] == [
        "50000",
        "50000",
        "",
        "",
    ]
    assert lines["signifDigits"] == "5"  # 197.49, with u = 0.48
    assert "50,000 replicates" in warning
    assert ncb(cli, "--replicates", "20000")[1] == []


def test_an_ncb_file_for_the_pool_and_for_bayes(cli):
    lines, said = ncb(cli, "--method", "pool")
    assert (lines["poolweights"], lines["df"], len(said)) == ("", ", ".join(["Inf"] * 10), 1)
    assert (
        "fails on unequal weights" in ncb(cli, "--method", "pool", "--weights", "1,2,1,1,1")[1][0]
    )
    (said,) = ncb(cli, "--method", "bayes")[1]
    assert "names no method" in said
    with pytest.warns(UserWarning, match="NICOB") as caught:
        pc.write(pc.fit(SEVEN, "bayes", effects="laplace", tau_scale=3), "b.ncb")
    assert "halfCauchyScaleTau_lap = 3" in str(caught[0].message)


def test_the_kcdb_workbook_shows_a_relative_uncertainty_as_it_was_reported(tmp_path):
    (table := tmp_path / "a.csv").write_text("lab,value,U,k\nAlda,100,0.1 %,2\nBirk,200,0.3 %,2\n")
    pc.write(pc.run(table, method="mean"), tmp_path / "a.xlsx", kcdb=True)
    rows = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert next(row for row in rows if row[0] == "Birk")[:5] == ("Birk", 200, 0.3, "0.3 %", 2)


def test_a_known_bias_is_stated_since_it_enters_d(tmp_path):
    data = pc.Comparison([1.0, 1.2], [0.1, 0.1], labs=["A", "B"], bias_mean=[0.25, 0], unit="g")
    pc.write(pc.fit(data, "weighted-mean"), path := tmp_path / "a.md")
    assert "| Known bias, taken off the value | A 0.25 g |" in path.read_text("utf-8")


def test_a_repeat_that_one_measurand_lacks_leaves_a_gap_in_the_overview(tmp_path):
    rows = ["Pb,A,2021-01-01,1.1", "Pb,A,2021-02-01,1.2", "Pb,A,2021-03-01,1.3"]
    rows += ["Cd,A,2021-01-01,2.1", "Cd,A,2021-03-01,2.3", "Pb,B,2021-02-09,1", "Cd,B,2021-02-09,2"]
    table, path = tmp_path / "a.csv", tmp_path / "a.md"
    table.write_text("measurand,lab,date,value,u\n" + "".join(f"{row},0.1\n" for row in rows))
    pc.write(pc.run(table, analysis="circulation", repeat_correlation=0), path)
    assert "| A 2021-02-01 | x | 1.2 |  |" in path.read_text("utf-8")
    assert "| A 2021-03-01 | x | 1.3 | 2.3 |" in path.read_text("utf-8")


def test_a_report_without_degrees_of_equivalence_gives_no_verdict(pcb28):
    outcome = pc.run(pcb28, method="weighted-mean")
    assert b"These laboratories differ" in file_of(outcome, ".html").content
    page = file_of(replace(outcome, _as_asked=True), ".html").content
    assert b"These laboratories differ" not in page
