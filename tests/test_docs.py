"""The manual's examples run, its links lead somewhere, and its reference is complete."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS

ROOT = Path(__file__).parents[1]
PAGES = {
    p: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    "page",
    [p for p, text in PAGES.items() if re.search("```(python|console)", text)],
    ids=lambda page: page.name,
)
def test_examples(page, cli, request):
    if page.name == "r.md":
        request.getfixturevalue("r")
    matplotlib.use("agg")
    names = {}
    for file, language, text in BLOCK.findall(PAGES[page]):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for command, shown in re.findall(r"^\$ pyconsensus (.*)\n([^$]*)", text, re.MULTILINE):
                run = cli(*shlex.split(command))
                assert run.status == 0, run.err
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
    flags = [option.flag for method in METHODS.values() for option in method.options]
    assert [word for word in [*METHODS, *flags] if f"`{word}" not in commands] == []
