"""Results that each release wrote, one to a line, for every method and many settings."""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RESULTS = {
    f"{path.stem}-{j}": line
    for path in sorted(HERE.glob("results-*.jsonl"))
    for j, line in enumerate(path.read_text(encoding="utf-8").splitlines())
}


def numbers(stored):
    form = stored["equivalence"] or {"unilateral": [], "bilateral": []}
    rows = form["unilateral"] + form["bilateral"]
    found = [stored[key] for key in ("value", "uncertainty", "tau")] + stored["interval"]
    found += [row[key] for row in rows for key in ("difference", "uncertainty", "expanded")]
    return [number for number in found if number is not None]


@pytest.mark.parametrize("line", RESULTS.values(), ids=RESULTS)
def test_a_stored_result_repeats_itself_and_serves_as_settings(cli, line):
    Path("a.json").write_text(line, encoding="utf-8")
    expected = pytest.approx(numbers(json.loads(line)), rel=1e-7)
    for run in (
        cli("fit", "a.json", "--json"),
        cli("fit", "a.json", "--settings=a.json", "--json"),
    ):
        assert numbers(run.json) == expected
        assert "stored settings" not in run.err
        assert "edited" not in run.err


@pytest.mark.parametrize("name", ["settings-1.toml", "workbook-1.xlsx"])
def test_settings_of_format_1(cli, name):
    workbook = HERE / "workbook-1.xlsx"
    lead, cadmium = cli("fit", workbook, "--settings", HERE / name, "--json").json
    # By hand: the median of 10.0 and 10.4; the mean of 1.0, 1.2 and 1.4, with s/√3.
    found = [lead["value"], cadmium["value"], cadmium["uncertainty"]]
    assert found == pytest.approx([10.2, 1.2, 0.2 / 3**0.5])
    assert lead["request"]["exclude"]["Alda"] == "Contaminated sample."
    assert cli("fit", workbook, "--json").json == [lead, cadmium]
