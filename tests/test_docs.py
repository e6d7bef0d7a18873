"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
import typer

import pyconsensus as pc
from pyconsensus.cli import app
from pyconsensus.methods.registry import METHODS

ROOT = Path(__file__).parents[1]
PAGES = {
    p: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ (.*?)(?:  # exit status (\d))?\n([^$]*)", re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    "page",
    [p for p, text in PAGES.items() if re.search("```(python|console)", text)],
    ids=lambda page: page.name,
)
def test_examples(page, cli):
    matplotlib.use("agg")
    shutil.copytree(ROOT / "docs", "docs")
    names = {}
    for file, language, text in BLOCK.findall(PAGES[page]):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for command, status, shown in COMMAND.findall(text):
                program, *words = shlex.split(command)
                if program == "cat":
                    assert Path(*words).read_text(encoding="utf-8") == shown
                else:
                    run = cli(*words)
                    assert run.status == int(status or 0), run.err
                    assert shown in run.out


@every_page
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists()
        headings = re.findall("^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ]


def test_the_reference_names_everything():
    python, commands = PAGES[ROOT / "docs/python.md"], PAGES[ROOT / "docs/cli.md"]
    assert [name for name in pc.__all__ if f"`{name}`" not in python] == ["__version__"]
    assert [
        name for name in typer.main.get_command(app).commands if f"`{name}`" not in commands
    ] == []
    methods = "".join(PAGES[ROOT / "docs" / page] for page in ("methods.md", "designs.md", "r.md"))
    flags = [option.flag for method in METHODS.values() for option in method.options]
    assert [word for word in [*METHODS, *flags] if not re.search(f"[` ]{word}[` ]", methods)] == []


def test_every_flag_that_is_named_exists():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for c in commands for p in c.params for flag in p.opts + p.secondary_opts}
    named = set(re.findall(r"[` ](--[a-z][\w-]*)", "".join(PAGES.values())))
    assert named - flags == {"--help"}


def test_every_module_that_is_named_exists():
    named = re.findall(r"`([\w/]+(?:\.pyi?|/))`", PAGES[ROOT / "docs/architecture.md"])
    folders = ("pyconsensus", "r_scripts", "tests")
    paths = [path for folder in folders for path in (ROOT / folder).glob("**/*")]
    paths += ROOT.iterdir()
    assert [name for name in named if not any(path.match(name) for path in paths)] == []
