"""Going on in R with the objects that we write, and handing R's objects over through reticulate."""

import re
import sys
from pathlib import Path

import pytest

import pyconsensus as pc
from pyconsensus.writing.r_object import serialised

START = """suppressMessages(library(metafor)); m <- readRDS("fit.rds")
rows <- data.frame(yi = 1:6, vi = 1, slab = 1:6); yi <- vi <- y <- v <- x <- slab <- 1:6
show <- function(m) cat(format(c(m$b[1], m$se[1]), digits = 15), "")
"""


def shown(printed):
    return [float(word) for word in printed.split()]


@pytest.mark.parametrize(
    ("method", "anew"), [("reml", "DL"), ("weighted-mean", "PM"), ("mandel-paule", "FE")]
)
def test_update_refits_our_data(rscript, tmp_path, pcb28, method, anew):
    pc.write(pc.fit(pcb28, method), tmp_path / "fit.rds")
    x, u = (", ".join(map(str, column)) for column in (pcb28.values, pcb28.uncertainties))
    found = shown(
        rscript(
            f"""{START}show(update(m, method = "{anew}"))
            show(rma(c({x}), sei = c({u}), method = "{anew}", control = list(tol = 1e-12)))"""
        )
    )
    assert found[:2] == pytest.approx(found[2:], rel=1e-8)


def test_update_with_correlations_and_of_a_circulation(rscript, tmp_path, pcb28):
    data = pcb28.replace(correlation={("IRMM", "NARL"): 0.6})
    with pytest.warns(UserWarning, match="give sigma2 = NULL"):
        pc.write(pc.reml(data), tmp_path / "fit.rds")
    ml = pc.random_effects(data, estimator="ml")
    found = shown(rscript(START + 'show(update(m, method = "ML", sigma2 = NULL))'))
    assert found == pytest.approx([ml.value, ml.uncertainty], rel=1e-4)
    pc.write(
        pc.circulation(Path(__file__).parents[1] / "inputs/two-loops.csv"), tmp_path / "fit.rds"
    )
    found = shown(rscript(START + "show(update(m, level = 90)); show(m)"))
    assert found[:2] == pytest.approx(found[2:])


@pytest.mark.parametrize(
    ("method", "options", "differ"),
    [
        ("vangel-rukhin", {}, True),
        ("birge", {}, True),
        ("weighted-mean", {"cut_off": "auto"}, True),
        ("mean", {"uncertainty": "spread"}, True),
        ("weighted-mean", {}, False),
        ("reml", {}, False),
    ],
)
def test_other_variances_are_said(r, pcb28, method, options, differ):
    said = serialised(pc.fit(pcb28, method, **options))[1]
    assert [notice.code for notice in said] == ["r-other-variances"] * differ


def test_the_manuals_way_through_reticulate(rscript, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "r.md").read_text(encoding="utf-8")
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    code = "".join(re.findall(r"```r\n((?:library\(reticulate|from_r).*?)```", page, re.DOTALL))
    *_, label, value, u = rscript(code, "reticulate", "metadat").splitlines()
    assert label == '[1] "Aronson 1948"'
    assert float(value[4:]) == pytest.approx(-0.7145, abs=5e-5)  # Viechtbauer (2010)
    assert float(u[4:]) == pytest.approx((4 + 2 / 1.6) ** -0.5, abs=1e-6)
