"""R's compact vectors, units and workspaces. R itself says what each holds."""

import bz2
import gzip
import io
import lzma
import re
import struct
import subprocess
import sys
import tracemalloc
import zlib
from pathlib import Path

import pytest

import pyconsensus as pc
from pyconsensus.reading.formats import r_data

INPUTS = Path(__file__).parents[1] / "inputs" / "r"
TABLE = """d <- data.frame(lab = c("A", "B b", "C"), value = c(1.5, 2.5, 2), u = 0.1)
unit <- function(x, above, below = character()) structure(x, class = "units",
  units = structure(list(numerator = above, denominator = below), class = "symbolic_units"))
"""


def test_the_samples():
    assert pc.read(INPUTS / "descending.rds").dof.tolist() == [7, 6, 5]
    assert pc.read(INPUTS / "slab.rds").labs == ("4", "3", "2", "1")
    assert pc.read(INPUTS / "workspace.RData").values.tolist() == [1.5, 2.5, 2]
    with pytest.raises(pc.InputError, match="Row 2: the laboratory has no label"):
        pc.read(INPUTS / "na-label.rds")
    result = pc.weighted_mean(pc.read(INPUTS / "units.rds"))
    assert (round(result.value), round(result.uncertainty), result.data.unit) == (10151, 49, "mg")


@pytest.mark.parametrize("form", ["", ", ascii = TRUE", ", ascii = NA", ", xdr = FALSE"])
def test_compact_vectors_hold_what_r_prints(rscript, tmp_path, form):
    printed = rscript(
        f"""v <- list(2:1, 3:-2, as.numeric(9:7), 3e9:(3e9 - 2), sort(c(3, 1, 2)),
          as.character(c(101L, NA, 100000L, 123456789L)), as.character(5:3), factor(3:1),
          as.character(c(1, NA, NaN, -Inf, 0.1 + 0.2, 1 / 3, 1e5, 1e-4, 123456.7,
                         -0, 1e15, 1e-300)),
          sort(c("b", "a")), as.character(sort(c(2.5, 1))), addNA(factor(c("a", NA))),
          c("", "a b\\t\\\\", NA),
          local({{options(scipen = 9); on.exit(options(scipen = 0)); as.character(c(1e5, 1e-5))}}),
          .Internal(wrap_meta(70:1, 0L, 0L)))
        writeBin(serialize(v, NULL{form}), "v")
        text <- function(x) if (is.numeric(x)) sprintf("%.0f", x + 0) else as.character(x)
        for (x in v) cat(text(x), "\\n", sep = "|")"""
    )
    parts = r_data.parse((tmp_path / "v").read_bytes())[None].parts()
    shown = [
        ["NA" if e is None else e if isinstance(e, str) else f"{e:.0f}" for e in part.entries()]
        for _, part in parts
    ]
    assert shown == [line.split("|")[:-1] for line in printed.splitlines()]


def test_descending_labels_and_missing_ones(rscript, tmp_path):
    missing = ["as.character(c(1L, NA, 3L))", "factor(c(1.5, NA, 3))", "addNA(factor(c(1, NA, 3)))"]
    rscript(
        TABLE
        + 'saveRDS(metafor::rma(value, sei = u, data = d, slab = 12:10), "m.rds")\n'
        + 'saveRDS(transform(d, lab = as.character(3:1), value = 0:-2), "d.rds")\n'
        + "".join(f'd$lab <- {lab}; saveRDS(d, "{j}.rds")\n' for j, lab in enumerate(missing))
    )
    assert pc.read(tmp_path / "m.rds").labs == ("12", "11", "10")
    data = pc.read(tmp_path / "d.rds")
    assert (data.labs, data.values.tolist()) == (("3", "2", "1"), [0, -1, -2])
    for j in range(len(missing)):
        with pytest.raises(pc.InputError, match="Row 2: the laboratory has no label"):
            pc.read(tmp_path / f"{j}.rds")


def test_columns_with_units(rscript, tmp_path):
    def minutes(column, unit="mins"):
        return f'd${column} <- as.difftime(d${column}, units = "{unit}");'

    def both(value, u):
        return f"d$value <- unit(d$value, {value}); d$u <- unit(d$u, {u});"

    cases = {
        minutes("value") + minutes("u"): ("min", 0.1),
        minutes("value", "days"): ("d", 0.1),
        both('"g"', '"mg"'): ("g", 1e-4),
        both('"mg", "kg"', '"mg", "kg"'): ("mg/kg", 0.1),
        both('"degC"', '"degC"') + 'd$"wait (days)" <- as.difftime(1:3, units = "mins")': (
            "degC",
            0.1,
        ),
        both('"g"', '"mg"') + 'names(d)[2:3] <- c("mass", "u(mass)")': ("g", 1e-4),
        both('"g"', '"mg"') + 'names(d)[2:3] <- c("value_g", "U (k=2)")': ("g", 5e-5),
        both("character()", "character()"): (None, 0.1),
        minutes("value") + minutes("u", "secs"): None,
        minutes("value", "weeks") + minutes("u", "days"): None,
        both('"m", "s"', '"km", "h"'): None,
        both('"lb"', '"oz"'): None,
        both('"g"', "character()"): None,
        both('"g"', '"mg"') + 'names(d)[3] <- "u_g"': None,
        'attr(d$value, "units") <- "K"; attr(d$u, "units") <- "degF"': None,
    }
    rscript("".join(f'{TABLE}{case}\nsaveRDS(d, "{j}.rds")\n' for j, case in enumerate(cases)))
    found = {}
    for j, case in enumerate(cases):
        try:
            data = pc.read(tmp_path / f"{j}.rds")
            found[case] = data.unit, round(float(data.uncertainties[0]), 12)
        except pc.InputError:
            found[case] = None
    assert found == cases
    named = pc.read(tmp_path / "2.rds", columns={"value": "value", "uncertainty": "u"})
    assert named.uncertainties == pytest.approx([1e-4] * 3)


@pytest.mark.parametrize("saving", ["", ", ascii = TRUE", ', version = 2, compress = "xz"'])
def test_a_workspace_may_hold_anything(rscript, tmp_path, saving):
    rscript(
        TABLE
        + f"""a <- list(as.raw(1:3), 1i, sum, `if`, quote(x[, 1]), y ~ x, expression(1),
          .BaseNamespaceEnv, lm, glm, plot.default, Matrix::Diagonal(2), lm(value ~ 1, d),
          asNamespace("stats"), as.environment("package:stats"), new("externalptr"),
          compiler::cmpfun(function(x, ...) for (i in x) switch(i, a = function() 1)),
          (function(x, ...) environment())(1 + 2, 3), as.pairlist(as.list(1:3000)),
          setRefClass("K", fields = list(a = "numeric"))$new(a = 1),
          rlang::new_weakref(globalenv()),
          Reduce(function(e, i) new.env(parent = e), 1:1500, emptyenv()))
        z <- {"1:3" if "version" in saving else "1:1e9"}
        suppressWarnings(save(a, d, z, file = "w"{saving}))""",
        "rlang",
        "Matrix",
    )
    data = pc.read(tmp_path / "w")
    assert (data.labs, data.values.tolist(), data.notes) == (("A", "B b", "C"), [1.5, 2.5, 2], ())


def test_a_table_that_is_passed_over_is_named(rscript, tmp_path):
    rscript(TABLE + 'big <- list2DF(list(x = 1:1e9)); save(big, d, file = "w")')
    (note,) = pc.read(tmp_path / "w").notes
    assert (note.code, "big: The table spans" in note) == ("sheet-not-read", True)


def refusal_and_peak(content):
    tracemalloc.start()
    try:
        with pytest.raises(pc.InputError) as caught:
            pc.read(io.BytesIO(content))
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("form", "order"), [("xdr", ">"), ("native", "<"), ("ascii", "")])
def test_a_length_that_a_file_claims_takes_no_memory(rscript, tmp_path, form, order):
    """Each object has 37 entries, so each 37 in its bytes is a length or a count of rows."""
    rscript(
        f"""x <- 1:37 + 0.5
        objects <- list(x, rev(x) > 9, as.list(x), as.raw(x), x * 1i, paste(x), strrep("a", 37),
          data.frame(value = 101:137), data.frame(value = as.character(101:137)),
          data.frame(value = as.numeric(101:137)), cbind(value = x, u = 1))
        for (j in seq_along(objects)) writeBin(serialize(pairlist(d = objects[[j]]), NULL,
          ascii = {str(not order).upper()}, xdr = {str(order != "<").upper()}), paste0("o", j))
        for (j in seq_along(objects)) writeBin(serialize(objects[[j]], NULL,
          ascii = {str(not order).upper()}, xdr = {str(order != "<").upper()}), paste0("s", j))"""
    )

    def written(number, code):
        return struct.pack(order + code, number) if order else b"\n%d\n" % number

    quick = [
        bytes,
        gzip.compress,
        lambda c: bz2.compress(c, 1),
        lambda c: lzma.compress(c, preset=0),
    ]
    refusal_and_peak(b"X\n\0\0\0\3")  # The first call imports the reader.
    for j in range(1, 12):
        single, pairs = ((tmp_path / f"{name}{j}").read_bytes() for name in "so")
        code = "d" if j in (8, 9, 10) else "i"  # A compact sequence has its length as a double.
        for content in (single, b"RD" + pairs[:1] + b"3\n" + pairs):
            for claim, pack in zip(
                (4_000_000, 2**31 - 1) * 2, quick[j % 4 :] + quick, strict=False
            ):
                before, found, after = content.rpartition(written(37, code))
                said, peak = refusal_and_peak(pack(before + written(claim, code) + after))
                assert found
                assert re.search("claims|spans|ends too early|wrong length", said), (j, said)
                assert peak < 2**21, (j, said)


def test_an_xz_header_cannot_ask_for_gigabytes():
    content = bytearray(lzma.compress(b"X\n\0\0\0\3" + bytes(40), preset=0))
    # The block's header follows the stream's 12 bytes. Its fifth byte is the dictionary's size.
    content[16] = 38
    content[20:24] = struct.pack("<I", zlib.crc32(content[12:20]))
    assert refusal_and_peak(bytes(content))[1] < 2**22


def test_zstd_is_named():
    with pytest.raises(pc.InputError, match="compressed with zstd"):
        pc.read(io.BytesIO(bytes.fromhex("28b52ffd0458210000580a0000")))


def test_rpy2_under_the_converter_for_pandas_and_with_units(r):
    """rpy2 starts R inside the process, so this runs in one of its own."""
    script = """
import pytest, pyconsensus as pc
from rpy2.robjects import default_converter, numpy2ri, pandas2ri, r
data = pc.datasets.load("pcb28")
for converter in (pandas2ri.converter, numpy2ri.converter):
    with (default_converter + converter).context():
        model, chains = pc.reml(data).to_r(), pc.linear_pool(data).to_r()
    assert r["predict"](model).rx2("pred")[0] == pytest.approx(pc.reml(data).value)
    assert "mcmc.list" in chains.rclass
minutes, seconds = (r(f'as.difftime(c(1, 2), units = "{unit}")') for unit in ("mins", "secs"))
assert pc.Comparison(minutes, minutes).unit == "min"
with pytest.raises(pc.InputError, match="is s, but the values are in min"):
    pc.Comparison(minutes, seconds)
with pytest.raises(pc.InputError, match="is s, but the values are in min"):
    pc.Comparison(minutes, 1).replace(uncertainties=seconds)
assert pc.Comparison(r("3:1"), 1).values.tolist() == [3, 2, 1]
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_correlations_of_rpy2_are_paired_by_their_names(r):
    script = """
import pytest, pyconsensus as pc
from rpy2.robjects import r
r('n <- c("C", "B", "A"); m <- matrix(c(1, .5, 0, .5, 1, .2, 0, .2, 1), 3, dimnames = list(n, n))')
data = pc.Comparison([1, 2, 3], 1, labs=["A", "B", "C"])
wanted = [[1, 0.2, 0], [0.2, 1, 0.5], [0, 0.5, 1]]
for code in ("m", "m[c(2, 3, 1), ]", "`rownames<-`(m, NULL)", "`colnames<-`(m, NULL)",
             "as.data.frame(m)", "as.data.frame(m[c(2, 3, 1), ])",
             "data.frame(m, row.names = NULL)", "unname(m[3:1, 3:1])"):
    made = pc.Comparison([1, 2, 3], 1, labs=data.labs, correlation=r(code))
    assert made.correlation.tolist() == wanted, code
    assert data.replace(correlation=r(code)).correlation.tolist() == wanted, code
with pytest.raises(pc.InputError, match="name C, which the data lack"):
    pc.Comparison([1, 2, 3], 1, labs=["A", "B", "D"], correlation=r("m"))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_named_vectors_of_rpy2_are_paired_by_their_names(r):
    script = """
import pyconsensus as pc
from rpy2.robjects import r
data = pc.Comparison(r("c(A = 1, B = 2)"), r("c(B = 0.2, A = 0.1)"))
assert (data.labs, data.uncertainties.tolist()) == (("A", "B"), [0.1, 0.2])
assert data.replace(weights=r("c(B = 3, A = 1)")).weights.tolist() == [1, 3]
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
