"""What is handed to R: fitted objects, and scripts that stand alone."""

import re
import sys
from pathlib import Path

import pytest
from samples import with_replicates

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED

ODD = ['"); stop("ran', "NA", "\\", "Métas 计量 😀", "a\nb", "`x` # y"]
CHAINS = ("bayes", "pool", "fiducial", "tdist", "student-t", "median", "weighted-median")


@pytest.fixture
def data(pcb28):
    return with_replicates(pcb28).replace(labs=ODD, unit='"\nstop()', dof=[60, 14, 18, 12, 13, 60])


def moved(script, quantity, by):
    pattern = rf'(expect\("{quantity}", "[^\n]*?", )([-0-9.e]+)(?=, [-0-9.e]+, [-0-9.e]+\))'
    text, count = re.subn(pattern, lambda m: m[1] + repr(float(m[2]) + by), script, count=1)
    assert count == 1
    return text


@pytest.mark.slow
@pytest.mark.parametrize("method", COMPUTED)
def test_the_script_agrees_and_notices_half_an_uncertainty(rscript, tmp_path, data, method):
    result, path = pc.fit(data, method), tmp_path / "analysis.R"
    pc.write(result, path, doe="mra")
    script = path.read_text(encoding="ascii")
    # One run of R tries the true numbers, and then each of the moved ones.
    start = script.index("expected <- rbind(")
    shifts = dict.fromkeys(
        ("value", "uncertainty", "low", "high", "difference"), result.uncertainty / 2
    )
    tries = [
        f"try({{\n{moved(script[start:], *shift)}}}, outFile = stdout())\n"
        for shift in shifts.items()
    ]
    printed = rscript(script + "".join(tries))
    assert (printed.count("numbers agree."), printed.count("pyconsensus disagree.")) == (1, 5)


def test_a_disagreement_ends_the_script_with_an_error(rscript, cli):
    assert cli("fit", "--example", "pcb28", "--method", "reml", "--output", "a.R").status == 0
    assert "DISAGREE" in rscript(moved(Path("a.R").read_text(), "tau", 0.01), status=1)


@pytest.mark.parametrize(
    "flags",
    [
        "--example steel_blocks --method mandel-paule --doe loo --exclude NIST",
        "--example pcb28 --transform box-cox:0.5 --doe loo --ignore-dark",
        "--example pcb28 --method random-effects --estimator ml --correlation r.csv --doe mra",
        "common.csv --correlation all.csv --doe loo --uncertainty plain",
        "--example clocks --method tdist --transform none --coverage 0.9",
        "--example gravitation --method fiducial --penalty published",
    ],
)
def test_scripts_for_other_data_and_options(rscript, cli, flags):
    Path("r.csv").write_text("IRMM,NARL,0.6\nNIST,NMIJ,0.4\n")
    Path("common.csv").write_text("lab,x,u\nA,1,2\nB,4,2\nC,2,2.2\nD,0,2\n")
    Path("all.csv").write_text(
        "".join(f"{a},{b},0.8\n" for a, b in ("AB", "AC", "AD", "BC", "BD", "CD"))
    )
    assert cli("fit", *flags.split(), "--output", "a.R").status == 0
    assert "numbers agree." in rscript(Path("a.R").resolve())


def numbers(printed):
    return [float(word) for word in printed.split()]


RMA = """suppressMessages(library(metafor)); m <- readRDS("fit.rds")
options(warn = -1); pdf(NULL); invisible(forest(m))
p <- predict(m); cat(format(c(p$pred, p$se, p$ci.lb, p$ci.ub), digits = 15))
writeBin(charToRaw(enc2utf8(paste(m$slab, collapse = "|"))), "labels")"""


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((name, {}) for name in COMPUTED if name not in (*CHAINS, "dl")),
        ("dl", {"uncertainty": "modified-knapp-hartung", "coverage": 0.9}),
        ("random-effects", {"estimator": "eb", "uncertainty": "knapp-hartung"}),
        ("mandel-paule", {"level": 0.8}),
        ("mean", {"uncertainty": "spread"}),
        ("weighted-mean", {"cut_off": "auto"}),
    ],
    ids=str,
)
def test_an_rma_holds_our_numbers(rscript, tmp_path, data, method, options):
    result = pc.fit(data.exclude("NA"), method, **options)
    pc.write(result, tmp_path / "fit.rds")
    expected = [result.value, result.uncertainty, *result.interval]
    assert numbers(rscript(RMA)) == pytest.approx(expected, rel=1e-7)
    assert (tmp_path / "labels").read_bytes().decode().split("|") == list(result.data.included_labs)


@pytest.mark.parametrize(
    "change", [{"correlation": {("IRMM", "NARL"): 0.6}}, {"scale": 1e-34}, {"scale": 1e12}], ids=str
)
def test_an_rma_with_correlations_or_in_another_unit(rscript, tmp_path, pcb28, change):
    scale = change.get("scale", 1)
    data = pc.Comparison(
        scale * pcb28.values,
        scale * pcb28.uncertainties,
        labs=pcb28.labs,
        correlation=change.get("correlation"),
    )
    result = pc.reml(data)
    pc.write(result, tmp_path / "fit.rds")
    code = RMA if scale == 1 else RMA.replace("invisible(forest(m))", "")
    assert numbers(rscript(code))[:2] == pytest.approx(
        [result.value, result.uncertainty], rel=1e-7, abs=0
    )


def test_metafor_has_no_bootstrap_and_that_is_said(r, cli):
    run = cli("fit", "--example", "pcb28", "--output", "fit.rds")
    assert "rma object has metafor's own uncertainty, 0.745" in run.err


@pytest.mark.parametrize(
    ("method", "backend"), [*((name, "python") for name in CHAINS), ("bayes", "r")]
)
def test_chains_hold_our_distribution(rscript, tmp_path, data, method, backend):
    result = pc.fit(data, method, backend=backend)
    pc.write(result, tmp_path / "fit.rds")
    code = """m <- readRDS("fit.rds"); stopifnot(coda::is.mcmc.list(m)); invisible(summary(m))
    cat(median(as.matrix(m)[, "mu"]), "sigma[NA]" %in% coda::varnames(m))"""
    median, named = rscript("library(coda);" + code).split()
    assert float(median) == pytest.approx(
        result.distribution.ppf(0.5), abs=0.15 * result.uncertainty
    )
    assert (named == "TRUE") == (method == "bayes")


def test_the_manuals_example_of_reticulate(rscript, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "r.md").read_text(encoding="utf-8")
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    (code,) = re.findall(r"```r\n(library\(reticulate\).*?)```", page, re.DOTALL)
    assert re.search("33.588978 +0.651367", rscript(code, "reticulate"), re.DOTALL)
