"""What changed between two results. The laboratories are made up."""

import csv
import json
import shutil
from itertools import pairwise
from pathlib import Path

import docx
import openpyxl
import pytest

import pyconsensus as pc

STORED = Path(__file__).parents[1] / "stored"
ROWS = ["Alda,10.0,0.1", "Birk,10.2,0.1", "Corv,9.9,0.1", "Dune,10.7,0.1"]
FIT = "--method=weighted-mean", "--doe=mra"
FORMATS = ["json", "xlsx", "html", "docx"]


@pytest.fixture
def fitted(cli):
    """Writes the result of some rows to a file, and gives its name."""

    def fit(name, *flags, rows=ROWS, header="lab,value,uncertainty", command="fit"):
        Path("in.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        run = cli(command, "in.csv", *(flags or FIT), "--output", name)
        assert run.status == 0, run.err
        return name

    return fit


def rows_of(changes, start=""):
    return [(c.what, c.lab, c.old, c.new) for c in changes if c.what.startswith(start)]


def codes(found):
    return [notice.code for notice in found.warnings]


def edited(name, change):
    stored = json.loads(Path(name).read_text(encoding="utf-8"))
    change(stored)
    Path("edited.json").write_text(json.dumps(stored), encoding="utf-8")
    return "edited.json"


@pytest.mark.parametrize("extension", FORMATS)
def test_a_corrected_result(cli, fitted, extension):
    old = fitted(f"a.{extension}")
    new = fitted("b.json", rows=[*ROWS[:3], "Dune,10.1,0.1"])
    run = cli("diff", old, new, "--json")
    changes = run.json["changes"]
    assert run.status == 1
    assert {tuple(row) for row in changes} == {("what", "measurand", "lab", "old", "new")}
    # By hand: the mean goes from 10.2 to 10.05, and U = 1.96 × 0.1 × √(3/4) = 0.17.
    assert [(row["what"], row["lab"], row["new"]) for row in changes[:3]] == [
        ("verdict.unilateral", lab, "agrees") for lab in ("Alda", "Corv", "Dune")
    ]
    numbers = {(row["what"], row["lab"]): (row["old"], row["new"]) for row in changes}
    assert numbers["data.value", "Dune"] == (10.7, 10.1)
    assert numbers["reference.value", None] == pytest.approx((10.2, 10.05))
    assert numbers["equivalence.difference", "Dune"] == pytest.approx((0.5, 0.05))
    assert numbers["bilateral.difference", "Alda − Dune"] == pytest.approx((-0.7, -0.1))
    assert ("reference.uncertainty", None) not in numbers
    said = [row["code"] for row in run.json["notices"]]
    assert said == ["computed-again"] * (extension in ("html", "docx"))


@pytest.mark.parametrize("extension", [*FORMATS, "rds"])
def test_another_format_and_another_order_are_no_change(cli, fitted, request, extension):
    if extension == "rds":
        request.getfixturevalue("r")
    run = cli("diff", fitted("a.json"), fitted(f"b.{extension}", rows=ROWS[::-1]))
    assert (run.status, run.out) == (
        0,
        f"Summary\n  Nothing changed from a.json to b.{extension}.\n",
    )


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_rows_correlations_exclusions_and_settings(fitted, extension):
    Path("r.csv").write_text("lab,other,correlation\nBirk,Alda,0.5\n")
    old = fitted(f"a.{extension}", *FIT, "--exclude=Corv", "--reason=Corv=It leaked.")
    flags = "--correlation=r.csv", "--exclude=Birk", "--coverage=0.9", "--doe-k=2"
    new = fitted(f"b.{extension}", *FIT, *flags, rows=[*ROWS[:3], "Esk,10.1,0.2"])
    changes = pc.diff(old, new).changes
    assert rows_of(changes, "exclusion") == [
        ("exclusion.included", "Birk", True, False),
        ("exclusion.included", "Corv", False, True),
        ("exclusion.reason", "Corv", "It leaked.", None),
    ]
    gone, come, correlation = rows_of(changes, "data")
    assert (gone[1], gone[2]["value"], gone[3]) == ("Dune", 10.7, None)
    assert (come[1], come[2], come[3]["uncertainty"]) == ("Esk", None, 0.2)
    assert correlation == ("data.correlation", "Alda and Birk", 0, 0.5)
    assert rows_of(changes, "setting") == [
        ("setting.coverage", None, 0.95, 0.9),
        ("setting.doe_k", None, None, 2),
    ]


def test_the_reason_of_a_laboratory_without_a_result(fitted):
    flags, rows = (*FIT, "--exclude=Esk"), [*ROWS, "Esk,,"]
    old, new = (
        fitted("a.json", *flags, rows=rows),
        fitted("b.json", *flags, "--reason=Esk=Lost.", rows=rows),
    )
    expected = [("exclusion.without_result", "Esk", "excluded", "Lost.")]
    assert rows_of(pc.diff(old, new).changes) == expected


def test_the_stored_numbers_count_and_not_those_of_today(fitted):
    old = fitted("a.json")
    new = edited(old, lambda stored: stored.update(value=10.200001))
    assert rows_of(pc.diff(old, new).changes) == [
        ("reference.value", None, pytest.approx(10.2), 10.200001)
    ]
    assert "10.200000  10.200001" in repr(pc.diff(old, new))
    new = edited(
        old, lambda stored: stored["equivalence"]["unilateral"][1].update(significant=True)
    )
    assert rows_of(pc.diff(old, new).changes) == [
        ("verdict.unilateral", "Birk", "agrees", "differs")
    ]


def test_a_cell_of_a_workbook_counts_as_it_stands(fitted):
    book = openpyxl.load_workbook(fitted("a.xlsx"))
    book["Unilateral"]["B2"] = -0.25
    book.save("b.xlsx")
    expected = [("equivalence.difference", "Alda", pytest.approx(-0.2), -0.25)]
    assert rows_of(pc.diff("a.xlsx", "b.xlsx").changes) == expected


def test_what_is_not_stored_is_said(fitted):
    bare, whole = fitted("a.json", "--method=weighted-mean"), fitted("b.json")
    assert codes(pc.diff(bare, bare)) == ["not-compared"]
    moved = fitted("c.json", "--method=weighted-mean", rows=[*ROWS[:3], "Dune,10.1,0.1"])
    assert "verdict" not in pc.diff(bare, moved).statement()
    found = pc.diff(bare, whole)
    assert (bool(found), codes(found)) == (False, ["computed-again"])
    other = edited(bare, lambda stored: stored.update(value=11.0))
    assert codes(pc.diff(other, whole)) == ["not-reproduced"]


RELEASED = [
    line
    for path in sorted(STORED.glob("results-*.jsonl"))
    for line in path.read_text(encoding="utf-8").splitlines()
]


@pytest.mark.parametrize("line", RELEASED, ids=range(len(RELEASED)))
def test_each_release_agrees_with_this_one(tmp_path, line):
    (old := tmp_path / "old.json").write_text(line, encoding="utf-8")
    assert pc.diff(old, pc.run(old)).changes == []


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}-1.json" for name in ("result", "assigned", "circulation", "link")),
        *("report-1.html", "report-1.docx", "workbook-1.xlsx"),
    ],
)
def test_each_stored_format_agrees_with_what_is_written_of_it_now(cli, name):
    assert cli("fit", STORED / name, "--output=a.json", "--output=a.xlsx").status == 0
    assert pc.diff(STORED / name, "a.json").changes == []
    assert pc.diff("a.xlsx", STORED / name).changes == []


def test_a_workbook_without_its_request(fitted):
    book = openpyxl.load_workbook(fitted("a.xlsx", "--method=reml", "--doe=loo"))
    del book["Request"]
    book.save("b.xlsx")
    assert pc.diff("b.xlsx", "a.xlsx").changes == []


def test_a_circulation_pairs_its_repeats_in_any_order(cli):
    old = pc.run(STORED / "circulation-1.json")
    frame = old.results[0].data.to_frame()[::-1].reset_index(drop=True)
    assert not pc.diff(old, pc.run(frame, old))
    last = frame.index[frame["lab"] == "Pilot"][0]
    was = frame.loc[last, "value"]
    frame.loc[last, "value"] = was + 0.1
    found = pc.diff(old, pc.run(frame, old))
    ((what, lab, *values),) = rows_of(found.changes, "data")
    assert (what, values) == ("data.value", [was, was + 0.1])
    assert lab.startswith(f"Pilot {frame.loc[last, 'artefact']} 20")
    assert {"reference.value", "reference.drift"} <= {change.what for change in found.changes}


def test_a_link_shows_the_changes_of_its_key_comparison(cli):
    shutil.copy(STORED / "link-1.json", "a.json")
    new = edited("a.json", lambda stored: stored["key"]["labs"][0].update(value=100.22))
    assert cli("link", new, "--output=b.xlsx", "--output=b.html").status == 0
    for name in ("b.xlsx", "b.html"):
        changes = pc.diff("a.json", name).changes
        assert rows_of(changes, "data") == [("data.key.value", "Alda", 100.12, 100.22)]
        # Alda has 58.05 % of the weight in the link.
        ((_, _, was, now),) = rows_of(changes, "reference.offset")
        assert now - was == pytest.approx(0.05805, abs=1e-5)


def test_a_chain_of_links_to_a_published_table(cli):
    def chain(d, name):
        Path("key.csv").write_text(
            f"lab,value,uncertainty,D,U(D) (k=2)\nAlda,100.12,0.05,{d},0.102\n"
            "Birk,100.02,0.08,-0.061,0.150\nCorv,100.19,0.06,0.109,0.135\n"
        )
        Path("1.csv").write_text("lab,value,uncertainty\nAlda,25.6,0.06\nFenn,25.5,0.12\n")
        Path("2.csv").write_text("lab,value,uncertainty\nFenn,39.9,0.11\nJura,39.7,0.15\n")
        first = "1.csv", "--to=key.csv", "--reference-uncertainty=0.036", "--output=1.json"
        outputs = (f"--output={name}.{extension}" for extension in FORMATS)
        for flags in (first, ("2.csv", "--to=1.json", *outputs)):
            run = cli("link", *flags, "--link-correlation=0.5")
            assert run.status == 0, run.err

    chain("0.039", "a")
    chain("0.040", "b")
    for extension in FORMATS:
        assert pc.diff("a.json", f"a.{extension}").changes == []
        assert rows_of(pc.diff(f"a.{extension}", "b.json").changes, "data") == [
            ("data.key.key.difference", "Alda", "0.039", "0.040")
        ]


def test_many_measurands(cli, fitted):
    header = "measurand,lab,value,uncertainty"
    old = fitted(
        "a.json", rows=[f"{m},{r}" for m in ("Pb", "Cd", "Hg") for r in ROWS], header=header
    )
    rows = [f"{m},{r}" for m in ("Zn", "Cd", "Pb") for r in ROWS]
    new = fitted("b.xlsx", rows=[*rows[:-1], "Pb,Dune,10.6,0.1"], header=header)
    changes = pc.diff(old, new).changes
    assert [(c.measurand, c.old, c.new) for c in changes if c.what == "measurand.present"] == [
        ("Hg", True, False),
        ("Zn", False, True),
    ]
    assert {c.measurand for c in changes} == {"Hg", "Zn", "Pb"}
    assert "in 3 of 4 measurands" in cli("diff", old, new).out
    assert cli("diff", old, fitted("c.json")).status == 2


def test_words_and_the_seed_are_remarks(cli, fitted):
    old = fitted("a.json", *FIT, "--status=draft-a", "--title=Lead")
    new = fitted("b.json", *FIT, "--status=final", "--date=1 May", "--seed=9")
    run = cli("diff", old, new, "--json")
    assert (run.status, run.json["changes"]) == (0, [])
    assert {row["what"]: row["new"] for row in run.json["remarks"]} == {
        "setting.seed": 9,
        "report.title": None,
        "report.date": "1 May",
        "report.status": "final",
    }


SAMPLED = [
    {"method": "dl", "uncertainty": "bootstrap"},
    {"method": "median", "uncertainty": "monte-carlo"},
]


@pytest.mark.parametrize("asked", SAMPLED, ids=lambda asked: asked["method"])
def test_noise_is_no_change_and_a_tenth_of_u_is_one(asked):
    data = pc.datasets.load("pcb28")
    first, *others = (pc.run(data, doe="mra", rng=seed, **asked) for seed in range(6))
    for other in others:
        found = pc.diff(first, other)
        assert (found.changes, found.within_noise > 0) == ([], True)
    moved = data.replace(values=data.values + first.results[0].uncertainty / 10)
    found = pc.diff(first, pc.run(moved, doe="mra", rng=99, **asked))
    assert "reference.value" in {change.what for change in found.changes}


@pytest.mark.slow
@pytest.mark.parametrize("asked", SAMPLED, ids=lambda asked: asked["method"])
def test_false_alarms_over_many_seeds(asked):
    # At 0.1 % each, an alarm among 40 pairs has a chance of at most 4 %, and two of 0.1 %.
    data = pc.datasets.load("pcb28")
    runs = [pc.run(data, doe="mra", rng=seed, **asked) for seed in range(41)]
    assert sum(bool(pc.diff(old, new)) for old, new in pairwise(runs)) <= 1
    for seed, old in enumerate(runs[:5], 100):
        moved = data.replace(values=data.values + old.results[0].uncertainty / 10)
        found = pc.diff(old, pc.run(moved, doe="mra", rng=seed, **asked))
        assert rows_of(found.changes, "reference.value")


def test_the_list_uses_the_chosen_name_of_the_reference_value(cli, fitted):
    new = fitted("b.json", *FIT, "--reference-name=KCRV", rows=[*ROWS[:3], "Dune,10.1,0.1"])
    out = cli("diff", fitted("a.json"), new).out
    assert "Against the KCRV" in out
    assert "reference value" not in out.lower()


def test_a_verdict_that_flips_within_the_noise(cli, fitted):
    def border(expanded):
        def change(stored):
            row = stored["equivalence"]["unilateral"][0]
            row.update(expanded=expanded, expanded_mcse=0.002, significant=expanded < 0.2)

        return change

    shutil.move(edited(fitted("a.json"), border(0.199)), "old.json")
    run = cli("diff", "old.json", edited("a.json", border(0.201)))
    assert run.status == 0
    assert "Verdicts within the noise" in run.out
    run = cli("diff", "old.json", edited("a.json", border(0.25)))
    assert run.status == 1
    assert run.out.index("Changed verdicts") < run.out.index("Degrees of equivalence")


def test_anonymous_against_named(cli, fitted):
    flags = *FIT, "--exclude=Dune", "--reason=Dune=Dune had a leak."
    draft, named = fitted("a.html", *flags, "--anonymous"), fitted("b.json", *flags)
    run = cli("diff", draft, named)
    assert (run.status, run.out) == (2, "")
    assert "--anonymous-key" in run.err
    assert "Alda" not in run.err
    run = cli("diff", draft, named, "--anonymous-key=anonymous-key.csv", "--json")
    assert (run.status, run.json["notices"][0]["code"]) == (0, "names-revealed")
    later = fitted("after-Dune.json", *flags, "--anonymous", rows=[*ROWS[:3], "Dune,10.1,0.1"])
    run = cli("diff", draft, later, "--anonymous-key=anonymous-key.csv")
    assert run.status == 1
    assert "Dune" not in run.out + run.err


def test_drafts_with_different_keys():
    data = pc.Comparison([1.0, 1.2, 1.5], [0.1] * 3, labs=["Alda", "Birk", "Corv"])
    keys = (dict(zip(data.labs, (f"Lab 0{j}" for j in js), strict=True)) for js in ("123", "213"))
    drafts = (pc.run(pc.anonymise(data, key)[0], method="mean", doe="mra") for key in keys)
    assert codes(pc.diff(*drafts)) == ["other-codes"]


def test_the_list_in_every_format(cli, fitted):
    old, new = fitted("a.json"), fitted("b.json", rows=[*ROWS[:3], "=<b>_&,10.1,0.1"])
    outputs = [
        f"--output=d.{name}" for name in ("html", "docx", "tex", "md", "xlsx", "csv", "json")
    ]
    assert cli("diff", old, new, *outputs, "--title=Lead", "--status=draft-b").status == 1
    texts = {
        name: Path(f"d.{name}").read_text("utf-8-sig") for name in ("html", "tex", "md", "csv")
    }
    texts["docx"] = "\n".join(paragraph.text for paragraph in docx.Document("d.docx").paragraphs)
    book = openpyxl.load_workbook("d.xlsx")
    texts["xlsx"] = str(list(book["About"].values))
    for name, text in texts.items():
        assert all(word in text for word in ("Lead", "Confidential", "b.json")), name
    assert "=&lt;b&gt;_&amp;" in texts["html"]
    changes = json.loads(Path("d.json").read_text(encoding="utf-8"))["changes"]
    listed = [row for row in csv.DictReader(texts["csv"].splitlines()) if row["table"] == "changes"]
    assert len(listed) == book["Changes"].max_row - 1 == len(changes)
    assert "'=<b>_&" in {row["lab"] for row in listed}
    assert cli("diff", "d.html", new).status == 2
    assert "| −0." in texts["md"]


def test_write_has_the_formats_of_the_commands(cli, fitted):
    old, new = fitted("a.json"), fitted("b.json", rows=[*ROWS[:3], "Dune,10.123456789012,0.1"])
    data = pc.read("in.csv")
    for command, found, extensions in (
        (["diff", old, new], pc.diff(old, new), ["html", "csv", "json", "tex"]),
        (["advise", "in.csv"], pc.advise({None: data}), ["toml", "json", "md"]),
    ):
        cli(*command, *(f"--output=theirs.{extension}" for extension in extensions))
        for extension in extensions:
            pc.write(found, ours := Path(f"ours.{extension}"))
            assert ours.read_bytes() == Path(f"theirs.{extension}").read_bytes()
    with pytest.raises(pc.InputError, match=r"must end in one of \.toml, \.json, \.tex, \.md"):
        pc.write(pc.advise(data), "advice.docx")
    pc.write(pc.diff(old, new), "d.xlsx")
    row = next(r for r in openpyxl.load_workbook("d.xlsx")["Changes"] if r[0].value == "data.value")
    assert (row[4].value, row[4].number_format[:14]) == (10.123456789012, "0.000000000000")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["in.csv", "a.json"], "In the old result: This file holds no stored result."),
        (["a.json", "none.json"], "In the new result"),
        (["a.json", "edited.json"], "missing or damaged"),
        (["a.json", "a.json", "--output=a.json"], "would replace the input"),
        (["a.json", "a.json", "--output=a.png"], "must end in"),
        (["a.json", "a.json", "--status=secret"], "draft-a"),
        (["a.json", "a.json", "--anonymous-key=key.csv"], "key.csv"),
        (["-", "-"], "standard input"),
    ],
)
def test_refusals(cli, fitted, arguments, said):
    edited(fitted("a.json"), lambda stored: stored.update(value="ten"))
    run = cli("diff", *arguments)
    assert (run.status, run.out) == (2, "")
    assert said in run.err
