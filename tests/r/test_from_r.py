"""R's objects and files as input. The files are made by R when the tests run."""

import gzip
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.support import limits

BCG = """
suppressMessages(library(metafor))
trials <- metadat::dat.bcg
bcg <- escalc("RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = trials,
              slab = paste(author, year))
other <- escalc("RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = trials,
                var.names = c("lrr", "n"))
"""
THREE = r"""
d <- data.frame(lab = c("A", "NA", "M\u00e9tas \"x\""), value = c(1L, 2L, 4L), u = c(0.5, 1, 1))
"""


@pytest.mark.parametrize(
    "saved",
    ["bcg", "other"],
)
def test_an_escalc_table_gives_metafors_numbers(rscript, cli, saved):
    printed = rscript(
        f"""{BCG}saveRDS({saved}, "bcg.rds")
        m <- rma(yi, vi, data = bcg, control = list(threshold = 1e-12))
        cat(format(c(m$b, m$se, sqrt(m$tau2)), digits = 15))""",
        "metadat",
    )
    found = cli("fit", "bcg.rds", "--method", "random-effects", "--json").json
    assert [found[k] for k in ("value", "uncertainty", "tau")] == pytest.approx(
        list(map(float, printed.split())), rel=1e-8
    )
    assert found["labs"][0]["lab"] == ("Aronson 1948" if saved == "bcg" else "Study 1")
    assert found["warnings"] == []


def test_a_fitted_model_brings_its_data_and_its_settings(rscript, tmp_path):
    printed = rscript(
        f"""{BCG}bcg$yi[2] <- NA
        m <- suppressWarnings(rma(yi, vi, data = bcg, method = "SJ", test = "knha", level = 90))
        with_moderator <- suppressWarnings(rma(yi, vi, mods = ~ablat, data = bcg))
        saveRDS(m, "m.rds"); saveRDS(with_moderator, "mods.rds")
        saveRDS(suppressWarnings(rma(yi, vi, weights = 1, data = bcg)), "w.rds")
        cat(format(c(m$ci.lb, m$ci.ub), digits = 15))""",
        "metadat",
    )
    result = pc.fit(pc.read(tmp_path / "m.rds"))
    assert result.interval == pytest.approx(tuple(map(float, printed.split())))
    assert (len(result.data), result.data.labs[1]) == (12, "Rosenthal et al 1960")
    assert "left out 1 of the results" in result.warnings[0]
    assert "Only the data" in pc.read(tmp_path / "w.rds").notes[1]
    with pytest.raises(pc.InputError, match="has moderators"):
        pc.read(tmp_path / "mods.rds")


@pytest.mark.parametrize(
    "saving",
    [
        'saveRDS(d, "f")',
        'saveRDS(tibble::as_tibble(d), "f", compress = "xz")',
        'saveRDS(transform(d, lab = factor(lab), u = factor(u)), "f", compress = "bzip2")',
        'saveRDS(data.frame(d[-1], row.names = d$lab), "f", compress = FALSE, version = 2)',
        'saveRDS(transform(d, lab = iconv(lab, "UTF-8", "latin1")), "f")',
        'note <- "text"; f <- function(x) x; save(note, f, d, file = "f")',
        'write.table(d, "f", fileEncoding = "UTF-8")',
        'write.table(d, "f", sep = "\\t", dec = ",", fileEncoding = "UTF-8")',
        'write.table(data.frame(d[-1], row.names = d$lab), "f", sep = ",", fileEncoding = "UTF-8")',
        'write.csv(d, "f", fileEncoding = "UTF-8")',
        'write.csv2(d, "f", row.names = FALSE, fileEncoding = "UTF-8")',
    ],
)
def test_every_way_to_save_a_table(rscript, tmp_path, monkeypatch, saving):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    rscript(THREE + saving, "tibble")
    data = pc.read(tmp_path / "f")
    assert (data.labs, data.notes) == (("A", "NA", 'Métas "x"'), ())
    assert (data.values.tolist(), data.uncertainties.tolist()) == ([1, 2, 4], [0.5, 1, 1])


@pytest.mark.parametrize(
    "header", ["lab value u\n1 A 1.5 1\n2 B 2 1\n", "value\tu\nA\t1.5\t1\nB\t2\t1\n"]
)
def test_write_table_without_quotes(header):
    data = pc.read(io.StringIO(header))
    assert (data.labs, data.values.tolist(), data.notes) == (("A", "B"), [1.5, 2], ())


def test_no_na_becomes_a_number_or_a_label(rscript, tmp_path):
    changes = {
        "value[2] <- NA_integer_": "value is missing",
        "u[2] <- NA_real_": "uncertainty is missing",
        "lab[2] <- NA": "no label",
        "lab <- factor(c('A', NA, 'C'))": "no label",
        "include <- c(TRUE, NA, TRUE)": "yes or no",
    }
    rscript(
        "".join(
            f'{THREE}d${c}; saveRDS(d, "{j}.rds"); write.csv(d, "{j}.csv")\n'
            for j, c in enumerate(changes)
        )
    )
    for j, message in enumerate(changes.values()):
        for name in (f"{j}.rds", f"{j}.csv"):
            with pytest.raises(pc.InputError, match=f"Row [23].*{message}"):
                pc.read(tmp_path / name)


def test_the_integer_na_in_an_array_or_a_frame():
    column = np.array([1, -(2**31)], dtype=np.int32)
    for make in (
        lambda: pc.Comparison(column, 1),
        lambda: pc.read(pd.DataFrame({"x": column, "u": 1})),
    ):
        with pytest.raises(pc.InputError, match=r"Row 2.*value is missing"):
            make()
    assert pc.Comparison([1, 2], 1, dof=column).dof.tolist() == [1, np.inf]


def test_a_workspace_and_a_matrix_of_correlations(rscript, tmp_path):
    rscript(
        """pb <- data.frame(lab = c("A", "B"), x = 1:2, u = 1); cd <- transform(pb, x = 5:6)
        save(pb, cd, file = "all.RData")
        saveRDS(matrix(c(1, 0.5, 0.5, 1), 2, dimnames = list(pb$lab, pb$lab)), "r.rds")"""
    )
    assert list(pc.read_measurands(tmp_path / "all.RData")) == ["pb", "cd"]
    data = pc.read(tmp_path / "all.RData", sheet="cd", correlation=tmp_path / "r.rds")
    assert (data.values.tolist(), data.correlation[0, 1]) == ([5, 6], 0.5)


def test_limits_and_damage(rscript, tmp_path, monkeypatch):
    rscript(
        'saveRDS(list2DF(list(x = 1:1e9)), "long.rds");'
        'saveRDS(numeric(1e6), "big.rds"); saveRDS(sum, "f.rds")'
    )
    with pytest.raises(pc.InputError, match="cells, which is the limit"):
        pc.read(tmp_path / "long.rds")
    with pytest.raises(pc.InputError, match=r"not a data frame|cannot be read"):
        pc.read(tmp_path / "f.rds")
    big = (tmp_path / "big.rds").read_bytes()
    for content in (big[:-50], gzip.decompress(big)[:99]):
        with pytest.raises(pc.InputError, match=r"damaged|cannot be read"):
            pc.read(io.BytesIO(content))
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    with pytest.raises(pc.InputError, match="unpacks to more than 1 MiB"):
        pc.read(io.BytesIO(big))


def test_objects_of_rpy2_in_both_directions(r):
    """rpy2 starts R inside the process, so this runs in one of its own."""
    script = f"""
import json, pyconsensus as pc
from rpy2.robjects import r
def refusal(make):
    try:
        make()
    except pc.InputError as error:
        return str(error)
r({BCG + THREE!r})
model = pc.reml(pc.read(r("bcg"))).to_r()
print(json.dumps([
    [make(r("d")).values.tolist() for make in (pc.read, pc.Comparison, pc.Comparison.from_frame)],
    pc.Comparison(r("1:2"), 1, r("c(3L, NA)"), r("factor(c('b', 'a'))")).records()[1],
    refusal(lambda: pc.Comparison(r("c(1L, NA)"), 1)),
    refusal(lambda: pc.Comparison(list(r("c(1L, NA)")), 1)),
    refusal(lambda: pc.Comparison(r("factor(c(10, 20))"), 1)),
    refusal(lambda: pc.Comparison([1, 2], 1, labs=list(r("c('a', NA)")))),
    refusal(lambda: pc.Comparison([1, 2], 1, included=r("c(TRUE, NA)"))),
    r["predict"](model).rx2("pred")[0],
    pc.fit(pc.read(model)).value,
]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    values, row, *refusals, predicted, again = json.loads(done.stdout.splitlines()[-1])
    assert (values, row["lab"], row["dof"]) == ([[1, 2, 4]] * 3, "a", np.inf)
    causes = ["value is missing", "value is missing", "not a number", "no label", "True or False"]
    assert [cause in text for cause, text in zip(causes, refusals, strict=True)] == [True] * 5
    assert [predicted, again] == pytest.approx([-0.7145] * 2, abs=5e-5)  # Viechtbauer (2010)
