import re

import pytest
import typer

from pyconsensus.cli import app

COMMANDS = typer.main.get_command(app).commands


@pytest.fixture(autouse=True)
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_the_flags_that_most_people_need_are_on_the_first_screen(cli):
    first = "\n".join(cli("fit", "--help").out.splitlines()[:24])
    for flag in ("method", "doe", "example", "k", "unit", "exclude", "settings", "output", "json"):
        assert f"\n  --{flag} " in first


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_has_every_flag_and_fits_the_terminal(cli, name):
    text = cli(name, "-h").out
    flags = {f for p in COMMANDS[name].params for f in p.opts + p.secondary_opts if f[0] == "-"}
    assert flags <= set(re.findall(r"--[a-z-]+", text))
    assert max(map(len, text.splitlines())) <= 80
    assert "None" not in text
    assert f"\n  {name} " in cli("--help").out
