"""Imports run one way, and the lists that load things late are complete."""

import ast
import re
import typing
from pathlib import Path

import pytest

import pyconsensus as pc
from pyconsensus.methods.registry import METHODS
from pyconsensus.r.counterparts import COUNTERPARTS

# Each may import only what stands before it.
ORDER = """
    _version support numerics reading model methods r views analysis plots writing datasets
    validation auditing testing web cli __main__ __init__
""".split()  # noqa: SIM905
PACKAGE = Path(pc.__file__).parent


def imported(tree):
    """The modules that code imports, also those that it needs for annotations alone."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


IMPORTS = [
    (path.relative_to(PACKAGE), name.split("."))
    for path in PACKAGE.rglob("*.py")
    for name in imported(ast.parse(path.read_text(encoding="utf-8")))
]


def test_imports_run_one_way():
    backwards = [
        (str(path), name[1])
        for path, name in IMPORTS
        if name[0] == "pyconsensus"
        and ORDER.index(name[1]) > ORDER.index(path.parts[0].removesuffix(".py"))
    ]
    assert backwards == []


def test_r_starts_only_in_the_worker_or_when_an_r_object_is_asked_for():
    importers = {path.as_posix() for path, name in IMPORTS if name[0] == "rpy2"}
    assert importers == {"r/worker.py", "writing/r_object.py"}


def test_every_method_has_a_counterpart_in_r():
    assert COUNTERPARTS.keys() == METHODS.keys()


def test_every_public_name_loads():
    assert [name for name in pc.__all__ if not hasattr(pc, name)] == []


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_the_table_of_methods_matches_their_functions(method):
    hints = typing.get_type_hints(method.function)
    assert getattr(pc, method.function.__name__) is method.function
    assert hints.keys() - {"data", "coverage", "rng", "return"} == {o.name for o in method.options}
    for option in method.options:
        literal = str(hints[option.name]).partition("Literal")[2]
        assert tuple(re.findall("'(.*?)'", literal)) == option.choices * (option.kind == "choice")


def test_r_sees_the_methods_through_their_table_and_one_interface():
    seen = {name[2] for path, name in IMPORTS if path.parts[0] == "r" and name[1:2] == ["methods"]}
    assert {"interface"} <= seen <= {"table", "interface"}
