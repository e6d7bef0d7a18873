"""No work is lost."""

import json
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect
from web.steps import (
    ABC,
    box,
    cell,
    download,
    field,
    finished,
    in_force,
    paste,
    press,
    quick,
    reload,
    result,
    says,
    type_cells,
    upload,
)

pytestmark = pytest.mark.slow


def corrected(page):
    """B becomes 4 and C is left out, so that the mean is 2.50."""
    quick(page)
    paste(page, ABC)
    cell(page, "Use, row 4").uncheck()
    cell(page, "value, row 3").fill("4")
    says(page, "2 of the 3 results is 2.50")


def test_a_change_in_the_paste_box_keeps_ticks_and_corrections(page):
    corrected(page)
    box(page).press("ControlOrMeta+End")
    box(page).press_sequentially("D,7,1")
    says(page, "3 of the 4 results is 4.00")
    expect(cell(page, "value, row 3")).to_have_value("4")
    paste(page, "lab,value,u\nC,9,1.2\nA,1,0.3\nB,6,0.4\n")
    says(page, "2 of the 3 results is 3.50")
    press(page, "Undo")
    says(page, "3 of the 4 results is 4.00")


def test_a_tick_follows_a_new_label_or_its_loss_is_reported(page):
    corrected(page)
    cell(page, "lab, row 4").press_sequentially("Z")
    says(page, "Z", "#details")
    says(page, "2 of the 3 results is 2.50")
    paste(page, ABC.replace("C", "Q"))
    says(page, "You unticked", "#faults")
    says(page, "of 3 results is 4.00")


def test_a_reload_keeps_the_work_and_its_history_and_each_tab_its_own(page):
    corrected(page)
    field(page, "unit").fill("g")
    reload(page)
    says(page, "2 of the 3 results is 2.50 g")
    other = page.context.new_page()
    other.goto(page.url)
    says(other, "2.50 g")
    field(other, "unit").fill("kg")
    says(other, "2.50 kg")
    reload(page)
    says(page, "2.50 g")
    page.keyboard.press("ControlOrMeta+z")
    page.keyboard.press("ControlOrMeta+z")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    press(page, "Redo")
    says(page, "is 2.50,")


def test_undo_brings_back_a_typed_table_after_an_example_a_file_or_a_new_start(page):
    quick(page)
    for row, cells in enumerate((["A", "1", "0.3"], ["B", "2", "0.4"]), 2):
        for heading, text in zip(("lab", "value", "uncertainty"), cells, strict=True):
            cell(page, f"{heading}, row {row}").fill(text)
    says(page, "is 1.50,")
    page.get_by_label("Or pick an example").select_option("pcb28")
    says(page, "Undo brings it back", "#note")
    says(page, "33.64 ng/g")
    reload(page)
    press(page, "Undo")
    says(page, "is 1.50,")
    upload(page, "abc.csv", ABC.encode())
    says(page, "is 4.00,")
    press(page, "New")
    says(page, "to begin", "#status")
    press(page, "Undo")
    press(page, "Undo")
    says(page, "is 1.50,")
    expect(cell(page, "lab, row 3")).to_have_value("B")


def test_saved_work_opens_in_another_browser_even_with_an_error(page, visitor):
    corrected(page)
    cell(page, "u, row 2").fill("?")
    with page.expect_download() as saving:
        press(page, "Save")
    content = saving.value.path().read_bytes()
    other = visitor()
    with other.expect_file_chooser() as choosing:
        press(other, "Open")
    choosing.value.set_files(saving.value.path())
    says(other, "Row 2 (A)", "#faults")
    cell(other, "u, row 2").fill("0.3")
    says(other, "2 of the 3 results is 2.50, with a standard uncertainty of 0.25")
    upload(other, "cut.json", content[:-20])
    says(other, "cut.json cannot be opened: it is damaged", "#note")
    assert json.loads(download(other, "JSON"))["value"] == 2.5


def test_options_for_reading_neither_discard_edits_nor_outlive_their_source(page):
    quick(page)
    field(page, "k").fill("2")
    upload(page, "pb.csv", b"analyte,lab,value,U\nPb,A,1,0.6\nPb,B,2,0.8\nPb,C,9,1")
    cell(page, "Use, row 4").uncheck()
    cell(page, "value, row 3").fill("4")
    field(page, "k").fill("1")
    says(page, "is 2.50, with a standard uncertainty of 0.50")
    says(page, "was edited on the web page")
    page.get_by_label("Or pick an example").select_option("pcb28")
    says(page, "33.64 ng/g")


def test_erasing_leaves_nothing_in_the_browser(page):
    corrected(page)
    page.evaluate("window.confirm = () => true; null")
    page.get_by_text("More options").click()
    press(page, "Erase all work from this browser")
    says(page, "to begin", "#status")
    reload(page)
    says(page, "to begin", "#status")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()


STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize(("name", "version"), [("0.2.0", 1), ("1", 1), ("2", 2)])
def test_saved_work_of_each_version_opens_however_it_is_laid_out(page, name, version):
    # A stored result with the assigned value 1.25(10), a transfer of 0.4 and k = 2, in which B
    # was changed to 4 and C unticked. So B has D = 2.75 and U = 2·√(0.4² + 0.4² + 0.1²).
    saved = json.loads((STORED / f"work-{name}.json").read_text())
    assert saved["version"] == version
    if name == "0.2.0":
        keep = """state => new Promise((resolve) => {
            indexedDB.open("pyconsensus", 1).onsuccess = ({ target }) => {
                const history = { past: [], now: state, future: [] };
                const store = target.result.transaction("work", "readwrite").objectStore("work");
                store.put({ tab: "1-0.5", time: Date.now(), history });
                store.transaction.oncomplete = () => resolve();
                sessionStorage.setItem("pyconsensus", "1-0.5");
            };
        })"""
        page.evaluate(keep, saved["work"])
        reload(page)
        says(page, "1.25")
        expect(field(page, "transfer")).to_have_value("0.4")
        press(page, "New")
    upload(page, "work.json", json.dumps(saved, indent=2, sort_keys=True).encode("utf-8-sig"))
    rows = result(page)["equivalence"]["unilateral"]
    assert (rows[1]["difference"], rows[1]["expanded"]) == pytest.approx((2.75, 2 * 0.33**0.5))
    assert "Excluded: C" in in_force(page)


def test_a_tab_keeps_its_work_beside_many_others_and_after_it_is_closed(page):
    corrected(page)
    others = """() => new Promise((resolve) => {
        indexedDB.open("pyconsensus", 1).onsuccess = ({ target }) => {
            const transaction = target.result.transaction("work", "readwrite");
            const now = { source: { name: "pasted text", text: "lab,value,u\\nP,7,1" }, edits: [],
                          fields: { method: "mean" } };
            for (let j = 1; j <= 25; j += 1) transaction.objectStore("work").put(
                { tab: `${j}`, time: Date.now() + j, history: { past: [], now, future: [] } });
            transaction.oncomplete = () => resolve();
        };
    })"""
    page.evaluate(others)
    other = page.context.new_page()
    other.goto(page.url)
    expect(cell(other, "lab, row 2")).to_have_value("P")
    reload(page)
    says(page, "2 of the 3 results is 2.50")
    page.close()
    other.get_by_text("Recent work").click()
    other.get_by_role("button", name="lab,value,u / A,1,0.3").click()
    says(other, "2 of the 3 results is 2.50")


def test_tab_moves_along_a_row_and_a_download_outlives_a_change(page):
    quick(page)
    finished(page)
    cell(page, "lab, row 2").click()
    page.keyboard.type("A")
    type_cells(page, "1", "0.3", "", "B", "2", "0.4")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    finished(page)
    click_and_type = """link => {
        link.click();
        const note = document.querySelector("[data-field=note]");
        setTimeout(() => note.dispatchEvent(new Event("input", { bubbles: true })), 50);
        note.value = "Draft";
    }"""
    with page.expect_download() as started:
        page.get_by_role("link", name="Plots").evaluate(click_and_type)
    assert zipfile.is_zipfile(started.value.path())
