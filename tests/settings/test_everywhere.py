"""Whatever is asked gives the same numbers through every door, and is stated in every output."""

import html
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from settings.drawing import Drawn, drawn, options_of, value_for, write_tables

import pyconsensus as pc
from pyconsensus.methods.like import PROGRAMS
from pyconsensus.methods.registry import METHODS
from pyconsensus.methods.registry.analyses import ANALYSES, FORM
from pyconsensus.writing.pictures import Picture

EVERY = [(name, method) for name, entry in ANALYSES.items() for method in entry.methods]
LIKE = [("fit", method, like) for like, program in PROGRAMS.items() for method in program.methods]


def seeds(analysis, method, count):
    """Links to methods that are no weighted sum all go one way, so one seed does for each."""
    return range(1 if analysis == "link" and not METHODS[method].traits.summed else count)


@pytest.fixture(autouse=True)
def tables(cli, monkeypatch):
    write_tables()
    # Drawing takes most of a report's time, and has no bearing on its numbers.
    dot = Path(__file__).parents[2].joinpath("docs", "lead-in-solder.png").read_bytes()
    monkeypatch.setattr(Picture, "drawn", lambda *_, **__: (dot, 1, 1))


def numbers(stored, labs=None):
    head = [stored[k] for k in ("value", "uncertainty", "tau")] + stored["interval"]
    rows = [
        row
        for table in ("unilateral", "bilateral")
        for row in (stored["equivalence"] or {}).get(table, ())
    ]
    rows = [
        row for row in rows if labs is None or {row["lab"], row.get("other", row["lab"])} <= labs
    ]
    each = [row[k] for row in rows for k in ("difference", "uncertainty", "expanded")]
    return [x for x in head + each if x is not None]


@pytest.mark.parametrize(
    ("analysis", "method", "like", "seed"),
    [
        pytest.param(*case, seed, marks=[pytest.mark.slow] if seed else [])
        for case in [(*pair, None) for pair in EVERY] + LIKE
        for seed in seeds(*case[:2], 4)
    ],
)
def test_every_door_and_every_stored_form_gives_the_same_numbers(cli, analysis, method, like, seed):
    case, result = drawn(analysis, method, seed, like)
    expected, names = numbers(result.to_dict()), ["a.json", "a.xlsx", "a.html", "a.docx", "a.toml"]
    same = pytest.approx(expected, rel=1e-9, abs=1e-13)
    run = cli(*case.command, "--json", *(f"--output={name}" for name in names))
    assert run.status == 0, (case, run.err)
    assert (numbers(run.json), run.json["request"]) == (same, result.request.to_dict()), case
    for name in names:
        again = [cli(*case.source, "--settings", name, "--json")]
        again += [cli("fit", name, "--json")] if name != "a.toml" else []
        found = [each.json for each in again]
        found += [pc.fit(pc.read(name)).to_dict()] if name != "a.toml" else []
        for stored in found:
            # A report has degrees of equivalence even where none were asked for.
            assert numbers(stored)[: len(expected)] == same, (case, name)
        assert not any(re.search("stored setting|edited", each.err) for each in again), (case, name)
    # The format refuses some settings, and warns where it cannot hold a column or a count.
    run = cli(*case.command, "--output=a.ncb")
    if run.status == 0 and not re.search("does not repeat|the most that NICOB takes", run.err):
        assert numbers(cli("fit", "a.ncb", "--json").json) == same, case
    if analysis == "fit" and not like:
        kept = numbers(result.to_dict(result.request.doe or "mra"))
        for key in ("a.json", "a.xlsx", "a.html"):
            linked = cli("link", "regional.csv", "--to", key, "--json").json
            assert numbers(linked, set(result.data.labs)) == pytest.approx(
                kept, rel=1e-9, abs=1e-13
            ), (case, key)
        assert pc.link("regional.csv", result).request.key == result.request


@pytest.mark.slow
@pytest.mark.parametrize(
    ("analysis", "method", "seed"),
    [(*pair, seed) for pair in EVERY if pair[0] != "fit" for seed in seeds(*pair, 3)],
)
def test_r_agrees_from_the_reported_data(cli, rscript, analysis, method, seed):
    case, _ = drawn(analysis, method, seed)
    run = cli(*case.command, "--crosscheck", "--output=a.R")
    assert run.status == 0, (case, run.out, run.err)
    assert "numbers agree" in rscript(Path("a.R").resolve())


@pytest.mark.slow
def test_a_link_in_r_is_refused_where_r_cannot_fit_its_key(r):
    """In the unit of logarithms, the published penalty leaves R's sampler too few draws."""
    case, result = drawn("link", "fiducial", 2)
    asked = {"method": "fiducial", "backend": "r", "doe": "mra"}
    for source, settings in ((result.key.data, result.key.request), (result.data, result.request)):
        with pytest.raises((pc.InputError, pc.RError), match="too few draws"):
            pc.run(source, settings, **asked)
    assert case.options["penalty"] == "published"


def outputs(cli, case):
    """The text of the terminal, the report without its provenance, and the KCDB workbook."""
    run = cli(*case.command, "--output=a.html", "--kcdb=k.xlsx")
    page = Path("a.html").read_text("utf-8").partition("Diagnostics</h2>")[0]
    book = openpyxl.load_workbook("k.xlsx").worksheets[0]
    cells = " ".join(str(cell) for line in book.values for cell in line if cell is not None)
    texts = run.out, html.unescape(re.sub("<[^>]+>", " ", page)), cells
    return [" ".join(text.replace(":", "").lower().split()) for text in texts]


def with_option(analysis, method, option):
    """The least analysis that has an option, with one or two others if it needs those."""
    rng, others = np.random.default_rng(0), options_of(analysis, method)
    others = [other for other in others if other is not option]
    for more in (each for size in range(3) for each in combinations(others, size)):
        for _ in range(3):
            given = {"doe": "mra"} | {o.name: value_for(o, rng) for o in (option, *more)}
            try:
                Drawn(analysis, method, given).in_python()
            except pc.InputError:
                continue
            return Drawn(analysis, method, given)
    raise AssertionError(f"Nothing suits {option.name}")


OPTIONS = {
    (analysis, option.name, option.label): (analysis, method, option)
    for analysis, method in EVERY[::-1]
    for option in options_of(analysis, method)
    if analysis == "fit" or method == "mandel-paule" or option.name == "cut_off"
    if option not in ANALYSES["fit"].options
    or method == ("dl" if option.name == "like" else "mandel-paule")
}


@pytest.mark.parametrize(("analysis", "method", "option"), OPTIONS.values(), ids=map(str, OPTIONS))
def test_each_setting_is_stated_in_every_output(cli, analysis, method, option):
    case = with_option(analysis, method, option)
    value = case.options[option.name]
    words = {"mra": "cipm mra", "loo": "leave-one-out"}.get(str(value), f"with k = {value}")
    words = "without dark uncertainty" if value is True else words
    if option.kind == "ratio":
        words = (f"/ ({value})" if "/" in value else f"/ {value}").lower()
    if option.name not in [each.name for each in FORM]:
        label = (
            option.label.replace("each u", "each regional u")
            if analysis == "link"
            else option.label
        )
        shown = f"alda {value[0]}" if isinstance(value, list) else "yes" if value is True else value
        words = f"{label} {shown}".replace(":", "").lower()
    assert [words in text for text in outputs(cli, case)] == [True] * 3, words


def test_exclusions_and_correlations_are_stated_too(cli):
    case = Drawn("fit", "reml", reading={"exclude": "Esk", "correlation": "pairs.csv"})
    for text in outputs(cli, case):
        assert re.search(r"esk (\(|is )excluded", text)
        assert re.search("alda (and )?corv 0.4", text)
