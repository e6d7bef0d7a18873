"""After any steps, the page's result is that of `run` on the cells and the settings in view."""

import csv
import io
import json
import os
import random

import pytest
from web.steps import cell, field, paste, paste_into, press, quick, reload, says, unfold, upload

import pyconsensus as pc

pytestmark = pytest.mark.slow

SEEN = """() => ({
    rows: [...document.querySelectorAll("#grid tbody tr")].map((row) => ({
        cells: [...row.querySelectorAll("[type=text]")].map((cell) => cell.value),
        out: !row.querySelector("[type=checkbox]").checked,
    })),
    roles: [...document.querySelectorAll("#grid select")].map((m) => m.className && m.value),
    fields: Object.fromEntries(
        [...document.querySelectorAll("[data-field]")].map((c) => [c.dataset.field, c.value])),
    statement: document.querySelector(".statement")?.innerText,
})"""
SETTINGS = {
    "method": ["mean", "weighted-mean", "mandel-paule"],
    "transfer": ["", "0.5", "2"],
    "coverage": ["", "0.9"],
    "unit": ["", "g"],
}


def table(rng, gap=",", end="\n"):
    header = rng.sample(["value", "u", "second"], 3)
    rows = [
        [lab, *(f"{rng.uniform(1, 9):.2f}" for _ in header)] for lab in rng.sample("ABCDEFG", 5)
    ]
    return "".join(gap.join(row) + end for row in [["lab", *header], *rows])


def in_the_box(page, rng):
    paste(page, table(rng))


def in_the_grid(page, rng):
    paste_into(page.locator("#grid [type=text]").first, table(rng, "\t", "\r\n"))


def open_a_table(page, rng):
    upload(page, "table.csv", table(rng, end="\r\n").encode())


def open_a_result(page, rng):
    outcome = pc.run(io.StringIO(table(rng)), method="mean", transfer=0.25, coverage=0.8)
    upload(page, "result.json", json.dumps(outcome.to_json()).encode())


def edit(page, rng):
    cell(page, f"value, row {rng.randint(2, 6)}").fill(f"{rng.uniform(1, 9):.2f}")


def rename(page, rng):
    cell(page, f"lab, row {rng.randint(2, 6)}").fill(f"N{rng.randrange(1000)}")


def choose_a_role(page, rng):
    menus = page.locator("#grid select:enabled")
    headings = page.evaluate(SEEN)["rows"][0]["cells"]
    if menus.count():
        menus.nth(headings.index("second")).select_option(rng.choice(["value", "ignore"]))


def tick(page, rng):
    cell(page, f"Use, row {rng.randint(2, 4)}").click()


def set_something(page, rng):
    name = rng.choice(list(SETTINGS))
    unfold(page)
    control, value = field(page, name), rng.choice(SETTINGS[name])
    control.select_option(value) if name == "method" else control.fill(value)


def undo(page, rng):
    for name in rng.choice([["Undo"], ["Undo", "Undo", "Redo"]]):
        press(page, name)


def load_again(page, rng):
    reload(page)


STEPS = [in_the_box, in_the_grid, open_a_table, open_a_result, edit, rename, undo, load_again]
STEPS += [choose_a_role, tick, set_something] * 2


def expected(seen):
    text = io.StringIO()
    csv.writer(text).writerows(row["cells"] for row in seen["rows"])
    text.seek(0)
    roles = {role: j for j, role in enumerate(seen["roles"], 1) if role}
    given = {name: value for name in SETTINGS if (value := seen["fields"][name])}
    given |= {name: float(given[name]) for name in ("transfer", "coverage") if name in given}
    out = [row["cells"][0] for row in seen["rows"] if row["out"]]
    # A tick overrules the column that a stored result has for it.
    exclude = {row["cells"][0]: row["cells"][0] in out for row in seen["rows"][1:]}
    ignore = roles.pop("ignore", None)
    return pc.run(text, columns=roles, ignore=ignore, exclude=exclude, **given).results[0]


def test_the_result_is_that_of_what_the_page_shows(page):
    rng, taken = random.Random(int(os.environ.get("PAGE_SEED", 1))), []
    quick(page)
    for step in [
        in_the_box,
        set_something,
        edit,
        *rng.sample(STEPS, len(STEPS)),
        *rng.sample(STEPS, 7),
    ]:
        taken.append(step.__name__)
        step(page, rng)
        says(page, "The consensus value")
        seen = page.evaluate(SEEN)
        assert seen["statement"] == expected(seen).statement(), taken
