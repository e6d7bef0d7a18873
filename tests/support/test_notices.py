"""Messages are data: each has a listed code, and only a front end words an option."""

import ast
import io
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest
import typer
from docx import Document

import pyconsensus as pc
from pyconsensus.cli import app
from pyconsensus.support.codes import CODES

ROOT = Path(pc.__file__).parent
TREES = {
    path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
}
UNSURE = "lab,value,uncertainty,batch\nA,1,.1,7\nB,2,.1,8\nC,9,.1,9\n"


def strings(tree):
    nodes = list(ast.walk(tree))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    constants = (n for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def calls(*names):
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in names:
                yield f"{path}:{node.lineno}", node


def test_no_string_below_the_front_ends_holds_a_flag():
    found = {
        (path.as_posix(), flag)
        for path, tree in TREES.items()
        for text in strings(tree)
        for flag in re.findall(r"(?<![\w<!-])--[a-z][a-z-]*", text)
        if path.parts[0] != "cli"
    }
    of_r = {("r/worker.py", flag) for flag in ("--quiet", "--no-save", "--no-restore")}
    assert found == {*of_r, ("r/requirements.py", "--version")}


def test_every_option_that_a_template_names_is_a_flag_of_the_command_line():
    from pyconsensus.cli.terms import FLAGS

    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    texts = " ".join(text for tree in TREES.values() for text in strings(tree))
    named = set(re.findall(r"\{(?:option|give):(\w+)", texts))
    assert len(named) > 20
    assert {FLAGS.option(name) for name in named} - flags == set()


def test_no_error_is_made_of_a_bare_text():
    made = calls("InputError", "RError", "MachineError", "RepeatsError")
    assert [at for at, call in made if isinstance(call.args[0], ast.Constant | ast.JoinedStr)] == []


def test_the_codes_are_those_that_are_used():
    first = [call.args[0] for _, call in calls("Notice", "refusal", "notice", "fault")]
    assert {node.value for node in first if isinstance(node, ast.Constant)} - CODES.keys() == set()
    elsewhere = (tree for path, tree in TREES.items() if "codes" not in path.parts)
    assert CODES.keys() - {text for tree in elsewhere for text in strings(tree)} == set()


def test_the_manual_lists_the_codes():
    """Run this file to write the table anew."""
    assert MANUAL.read_text(encoding="utf-8").endswith(table())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "path",
    sorted(filter(Path.is_file, (ROOT.parent / "tests" / "inputs").iterdir())),
    ids=lambda p: p.name,
)
def test_whatever_is_said_of_an_input_is_a_listed_notice(path):
    try:
        outcome = pc.run(path, method="weighted-mean", doe="mra")
        said = [*outcome.warnings, *outcome.failures.values()]
    except pc.InputError as error:
        said = [error.notice]
    assert {notice.code for notice in said} <= CODES.keys() - {"note"}
    assert not any("--" in notice for notice in said)


def test_each_door_words_the_remedy_and_a_document_leaves_it_out(cli):
    shutil.copy(ROOT.parent / "tests" / "inputs" / "two-loops.csv", "t.csv")
    [notice] = [n for n in pc.circulation("t.csv").warnings if "drift" in n.options]
    assert "drift='linear'" in notice.remedy
    assert notice == f"{notice.finding} {notice.remedy}"
    assert "Pilot" in notice.labs
    run = cli("circulation", "t.csv", "--output=r.docx", "--json")
    assert "--drift linear" in run.err
    assert {"code": notice.code, "text": notice, "labs": list(notice.labs)} in run.json["notices"]
    assert notice in run.json["warnings"]
    text = " ".join(paragraph.text for paragraph in Document("r.docx").paragraphs)
    assert notice.finding in text.replace("\xa0", " ")
    assert "Try" not in text


@pytest.mark.parametrize("name", ["r.json", "r.html", "r.docx", "r.xlsx"])
def test_notices_from_reading_survive_in_a_stored_result(name, tmp_path):
    data = pc.read(io.StringIO(UNSURE))
    assert data.notes
    pc.write(pc.fit(data, "weighted-mean"), tmp_path / name)
    again = [note for note in pc.read(tmp_path / name).notes if note.code != "edits-not-read"]
    assert [(n.code, n.finding, n.remedy) for n in again] == [
        (n.code, n.finding, n.remedy) for n in data.notes
    ]


def test_a_notice_is_a_string_that_keeps_its_data():
    [notice, *_] = pc.read(io.StringIO(UNSURE)).notes
    assert json.loads(json.dumps(notice)) == notice
    copy = pickle.loads(pickle.dumps(notice))
    assert (copy, copy.code, copy.options) == (notice, notice.code, notice.options)


def test_braces_in_a_label_stay_text():
    with pytest.raises(pc.InputError) as refused:
        pc.read(io.StringIO("lab,value,u\n{option:k},1,-1\nB,2,1\n"))
    assert "{option:k}" in str(refused.value)
    assert refused.value.notice.labs == ("{option:k}",)


MANUAL, HEAD = ROOT.parent / "docs" / "notices.md", "| Code | Meaning |\n|---|---|\n"


def table():
    return HEAD + "".join(f"| `{code}` | {CODES[code]} |\n" for code in sorted(CODES))


if __name__ == "__main__":
    MANUAL.write_text(MANUAL.read_text(encoding="utf-8").partition(HEAD)[0] + table(), "utf-8")
