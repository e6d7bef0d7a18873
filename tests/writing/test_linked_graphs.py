"""What a link shows: the rows that are asked for, and each comparison in its own way."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import pyconsensus as pc
from pyconsensus.plots.canvas import detached

INPUTS = Path(__file__).parents[1] / "inputs"
KEY, REGIONAL, SECOND = (INPUTS / f"{name}.csv" for name in ("key", "regional", "second"))


def without(table, *labs):
    frame = pd.read_csv(table)
    return frame.assign(equivalence=["no" if lab in labs else "yes" for lab in frame.lab])


def chain(key=KEY, regional=REGIONAL, second=SECOND, **options):
    first = pc.link(regional, key, link_correlation=0.6, **options)
    return pc.link(second, first, link_correlation=0.5, **options)


@pytest.mark.parametrize("backend", ["python", "r"])
def test_rows_that_are_not_shown_still_link(request, backend, tmp_path):
    if backend == "r":
        request.getfixturevalue("r")
    tables = without(KEY, "Alda"), without(REGIONAL, "Fenn"), without(SECOND, "Jura")
    result = chain(*tables, backend=backend)
    pc.write(result, tmp_path / "link.json")
    for doe in (result.equivalence(), pc.fit(tmp_path / "link.json").equivalence()):
        assert doe.labs == ("Birk", "Corv", "Dune", "Esk", "Gale", "Holt", "Iver")
        rows = doe.unilateral.set_index("lab")[["difference", "uncertainty"]]
        assert list(rows.loc["Gale"]) == pytest.approx([0.340130, 0.108286], abs=1e-6)
        assert list(rows.loc["Iver"]) == pytest.approx([0.170169, 0.090532], abs=1e-6)
        assert doe.notes == [
            "Alda counts in the reference value, but has no degree of equivalence.",
            "No degree of equivalence is stated for Fenn, Jura.",
        ]


def test_each_comparison_has_its_own_colour_and_marker(tmp_path):
    result = chain(relative="%")
    with detached():
        *series, ring = pc.plots.unilateral(result).lines[:4]
    assert [len(line.get_xdata()) for line in series] == [5, 3, 2]
    assert len({line.get_color() for line in series}) == 3
    assert len({line.get_marker() for line in series}) == 3
    second = [0.170169 / 1.00094702, -0.289831 / 1.00094702]
    assert list(series[2].get_xdata()) == pytest.approx(second, abs=1e-6)
    assert list(ring.get_xdata()) == pytest.approx([0.340130 / 1.00094702], abs=1e-6)
    pc.write(result, tmp_path / "k.xlsx", kcdb=True)
    chart = zipfile.ZipFile(tmp_path / "k.xlsx").read("xl/charts/chart1.xml").decode()
    looks = re.findall('<c:symbol val="(.+?)".*?srgbClr val="(.+?)"', chart)
    assert [f"#{colour}" for _, colour in looks] == [line.get_color() for line in series]
    assert len({marker for marker, _ in looks}) == 3
    sizes = [
        [
            int(last or first) - int(first) + 1
            for first, last in re.findall(r"\$(\d+)(?::\$.\$(\d+))?", cells)
        ]
        for cells in re.findall("<c:val><c:numRef><c:f>(.+?)<", chart)
    ]
    assert sizes == [[5], [5, 3], [8, 2]]
