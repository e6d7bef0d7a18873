"""Published comparisons, as examples."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pyconsensus.model.comparison import Comparison
from pyconsensus.model.loading import Measurands, read, read_measurands
from pyconsensus.reading.source import Loaded, content_of_source
from pyconsensus.support import checks

__all__ = ["Example", "describe", "load", "load_measurands", "names"]

_FOLDER = Path(__file__).parent


class Example(NamedTuple):
    """What a data set is, where it was published, and where its CSV file lies."""

    name: str
    path: Path
    title: str
    source: str
    unit: str | None = None


@cache
def _catalog() -> dict[str, Example]:
    entries = tomllib.loads((_FOLDER / "catalog.toml").read_text(encoding="utf-8"))
    return {name: Example(name, _FOLDER / f"{name}.csv", **e) for name, e in entries.items()}


def names() -> list[str]:
    """The names of the data sets."""
    return list(_catalog())


def describe(name: str) -> Example:
    """The description of a data set. Hyphens and underscores in its name are the same."""
    return _catalog()[checks.choice("The example", str(name).lower().replace("-", "_"), names())]


def opened(name: str) -> Loaded:
    """A data set as a source for `pyconsensus.read`, with its unit."""
    example = describe(name)
    return content_of_source(example.path)._replace(unit=example.unit)


def load(name: str, measurand: str | None = None) -> Comparison:
    """A data set, ready to be fitted. Of one with several measurands, name the one you want."""
    return read(opened(name), measurand=measurand)


def load_measurands(name: str) -> Measurands:
    """All measurands of a data set, for `pyconsensus.fit_measurands`."""
    return read_measurands(opened(name))
