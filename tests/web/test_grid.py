"""The grid, and how it shows the reading of a file."""

import io

import openpyxl
from playwright.sync_api import expect
from web.steps import ABC, cell, field, paste, paste_into, press, quick, says, upload

TWO = "measurand,lab,value,u\nPb,A,1,.3\nPb,B,2,.4\nPb,C,9,1.2\nCd,A,5,.3\nCd,B,6,.4\nCd,C,19,1.2\n"


def test_menus_give_the_roles_that_a_refusal_asks_for(page):
    quick(page)
    paste(page, "lab,first,second\nA,1,0.6\nB,2,0.8\n")
    says(page, "give the role “value” for column first", "#faults")
    assert "--" not in page.inner_text("main")
    expect(cell(page, "Role of column 1")).to_have_value("lab")
    cell(page, "Role of column 2").select_option("value")
    cell(page, "Role of column 3").select_option("expanded")
    says(page, "2 under “Divide the table's U by k”", "#faults")
    field(page, "k").fill("2")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    says(page, "'second' divided by k = 2", "#how")


def test_sheets_keep_their_edits_and_cells_their_formats(page):
    book = openpyxl.Workbook()
    book.active.title = "Pb"
    for sheet, rows in ((book.active, (10, 20)), (book.create_sheet("Cd"), (30, 40))):
        sheet.append(["lab", "value", "u"])
        for lab, value in zip("AB", rows, strict=True):
            sheet.append([lab, value, 0.03])
            sheet.cell(sheet.max_row, 3).number_format = "0%"
    book.save(content := io.BytesIO())
    quick(page)
    upload(page, "two.xlsx", content.getvalue())
    expect(cell(page, "u, row 2")).to_have_value("3 %")
    cell(page, "value, row 3").fill("13.334")
    # 3 % of each value gives 0.3 and 0.4.
    says(page, "is 11.67, with a standard uncertainty of 0.25")
    field(page, "sheet").select_option("Cd")
    says(page, "is 35.00, with a standard uncertainty of 0.75")
    expect(cell(page, "value, row 2")).to_have_value("30")
    field(page, "sheet").select_option("Pb")
    says(page, "is 11.67,")


def test_an_error_points_at_its_cell_in_any_measurand(page):
    quick(page)
    paste(page, TWO.replace("19,1.2", "19,-1.2"))
    says(page, "Cd: Row 7 (C)", "#faults")
    says(page, "is 4.00,")
    press(page, "Go to the cell")
    expect(cell(page, "u, row 7")).to_be_focused()
    expect(cell(page, "u, row 7")).to_have_attribute("aria-invalid", "true")
    page.keyboard.type("1.2")
    says(page, "is 10.00,")
    expect(page.locator("[aria-invalid]")).to_have_count(0)


def test_unticking_cures_a_row_that_is_no_result(page):
    quick(page)
    paste(page, ABC + "Mean,4,0.4\n")
    says(page, "Delete the row or use the tick beside its row", "#faults")
    cell(page, "Use, row 5").uncheck()
    says(page, "3 of the 4 results is 4.00")


def test_the_grid_follows_the_measurand_and_one_click_excludes_from_all(page):
    quick(page)
    paste(page, TWO)
    press(page, "Exclude C from all measurands")
    says(page, "is 1.50,")
    page.locator("#shown").select_option("Cd")
    says(page, "is 5.50,")
    expect(page.locator("#grid tbody th")).to_have_text(["1", "5", "6", "7"])
    cell(page, "Use, row 7").check()
    says(page, "is 10.00,")
    paste_into(cell(page, "lab, row 7"), "C\t9\t1.2\r\nD\t8\t1\r\n")
    says(page, "of 4 results is 7.00,")
    page.locator("#shown").select_option("Pb")
    says(page, "2 of the 3 results is 1.50,")
    cell(page, "measurand, row 4").fill("P")
    says(page, "of 2 results is 1.50,")
    expect(cell(page, "measurand, row 4")).to_be_focused()


def test_of_measurands_side_by_side_the_grid_shows_the_columns_of_one(page):
    quick(page)
    paste(page, "NMI,Pb,u(Pb),Cd,u(Cd)\nA,1,0.3,5,0.3\nB,2,0.4,x,0.4\n")
    says(page, "is 1.50,")
    expect(page.locator("#grid select")).to_have_count(3)
    press(page, "Go to the cell")
    expect(cell(page, "Cd, row 3")).to_be_focused()
    expect(cell(page, "Pb, row 3")).to_have_count(0)


def test_blocks_paste_into_an_empty_grid_with_or_without_a_header(page):
    quick(page)
    paste_into(cell(page, "lab, row 2"), '"A ""1"""\t1,0\t0,3\nB\t2\t0,4\nC\t3\t1\nD\t6\t1\n')
    says(page, "of 4 results is 3.00")
    expect(cell(page, "lab, row 2")).to_have_value('A "1"')
    press(page, "Undo")
    paste_into(cell(page, "lab, row 2"), ABC.replace(",", "\t"))
    says(page, "of 3 results is 4.00")


def test_markdown_and_latex_paste_into_an_empty_grid(page):
    quick(page)
    markdown = "Run 2\n\n|lab|x|u|\n|:-|-:|-:|\n|A|1|0.3|\n|**B**|2|0.4|\n"
    paste_into(cell(page, "lab, row 2"), markdown)
    says(page, "of 2 results is 1.50")
    press(page, "Undo")
    latex = "\\begin{tabular}{lcc}\n" + ABC.replace(",", " & ").replace("\n", " \\\\\n")
    paste_into(cell(page, "lab, row 2"), latex + "\\end{tabular}")
    says(page, "of 3 results is 4.00")


def test_the_grid_is_one_tab_stop_and_the_arrows_move_within_it(page):
    quick(page)
    says(page, "to begin", "#status")
    field(page, "k").press("Tab")
    expect(cell(page, "lab, row 2")).to_be_focused()
    for row in (["A", "1", "0.3"], ["B", "2", "0.4"], ["C", "9", "1.2"], ["D", "4", "1"]):
        for text in row:
            page.keyboard.type(text)
            page.keyboard.press("ArrowRight")
        for key in ("ArrowLeft", "ArrowLeft", "ArrowLeft", "Enter"):
            page.keyboard.press(key)
    says(page, "of 4 results is 4.00")
    for key in ("ArrowUp", "ArrowUp", "ArrowLeft", "Space", "Tab"):
        page.keyboard.press(key)
    says(page, "3 of the 4 results is 2.33")
    expect(page.get_by_role("button", name="Add a row")).to_be_focused()
    page.keyboard.press("Shift+Tab")
    expect(cell(page, "Use, row 4")).to_be_focused()
    press(page, "Remove row 5")
    says(page, "2 of the 3 results is 1.50")
