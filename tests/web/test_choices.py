"""A role belongs to a column of one sheet, and a tick to a row."""

import pytest
from playwright.sync_api import expect
from web.steps import (
    ABC,
    box,
    cell,
    field,
    paste,
    paste_into,
    press,
    quick,
    result,
    says,
    start_anew,
    table_read,
    type_cells,
    upload,
    workbook,
)

pytestmark = pytest.mark.slow

TWO = "measurand,lab,value,u\nPb,A,1,.3\nPb,B,2,.4\nPb,C,9,1.2\nCd,A,5,.3\nCd,B,6,.4\nCd,C,19,1.2\n"


def choose(page, column, role):
    table_read(page)
    cell(page, f"Role of column {column}").select_option(role)


def values(page):
    return [each["value"] for each in result(page)]


def test_a_role_belongs_to_one_sheet_whichever_are_shown(page):
    quick(page)
    lead = [["lab", "value", "u", "second"], ["A", 1, 0.3, 3], ["B", 2, 0.4, 4]]
    cadmium = [["lab", "value", "dof", "u"], ["A", 10, 5, 0.3], ["B", 11, 5, 0.4]]
    upload(page, "two.xlsx", workbook(Pb=lead, Cd=cadmium))
    says(page, "is 1.50")
    choose(page, 4, "value")
    assert values(page) == [3.5, 10.5]
    field(page, "sheet").select_option("Pb")
    says(page, "is 3.50")
    choose(page, 2, "value")
    choose(page, 4, "uncertainty")
    field(page, "sheet").select_option("")
    says(page, "Pb. The consensus value of 2 results is 1.5, with a standard uncertainty of 2.5")


def test_roles_follow_their_columns_through_changes_of_the_text(page):
    quick(page)
    paste_into(cell(page, "lab, row 2"), "lab\tfirst\t95 % low\r\nA\t1\t0.3\r\nB\t2\t0.4\r\n")
    choose(page, 2, "value")
    choose(page, 3, "uncertainty")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    box(page).press("ControlOrMeta+End")
    box(page).press_sequentially("C")
    page.keyboard.insert_text("\t9\t1.2")
    says(page, "is 4.00")
    paste(page, "lab,frost,95 % low\nA,1,0.3\nB,2,0.4\nC,6,1.2\n")
    says(page, "is 3.00")
    paste(page, "lab,95 % low,frost\nA,0.3,1\nB,0.4,2\nC,1.2,12\n")
    says(page, "is 5.00, with a standard uncertainty of 0.43")

    start_anew(page)
    paste(page, "A,1,0.6,2\nB,2,0.8,2\n")
    choose(page, 3, "expanded")
    choose(page, 4, "k")
    says(page, "is 1.50, with a standard uncertainty of 0.25")
    paste(page, "lab,value,u,dof\nA,1,0.6,2\nB,2,0.8,2\n")
    says(page, "is 1.50, with a standard uncertainty of 0.50")
    says(page, "You chose the role “k” for column 4", "#faults")


def test_a_role_among_the_columns_of_one_measurand_leaves_the_others(page):
    quick(page)
    paste(page, "NMI,Pb,u(Pb),Cd,u(Cd)\nA,1,0.3,5,0.3\nB,2,0.4,6,0.4\n")
    choose(page, 2, "value")
    choose(page, 3, "variance")
    found = [(each["value"], round(each["uncertainty"], 3)) for each in result(page)]
    assert found == [(1.5, 0.418), (5.5, 0.25)]  # √0.7/2 = 0.418
    expect(page.locator("#grid select")).to_have_count(3)


def test_a_tick_stays_with_its_row(page):
    quick(page)
    paste(page, "lab,value,u\nLab 1,9,1\nLab 2,2,1\nLab 3,3,1\nMeasured in May.\n")
    cell(page, "Use, row 2").uncheck()
    page.get_by_role("button", name="Add a row").click()
    for letter in "Lab 10":
        page.keyboard.type(letter)
        table_read(page)
    type_cells(page, "7", "1")
    says(page, "3 of the 4 results is 4.00")
    expect(cell(page, "lab, row 6")).to_have_value("Measured in May.")

    start_anew(page)
    paste(page, "value,u\n1,0.3\n2,0.4\n9,1.2\n")
    cell(page, "Use, row 4").uncheck()
    says(page, "is 1.50")
    paste(page, "Lead in solder\nvalue,u\n1,0.3\n2,0.4\n9,1.2\n")
    says(page, "2 of the 3 results is 1.50")

    start_anew(page)
    paste(page, ABC)
    cell(page, "Use, row 4").uncheck()
    says(page, "is 1.50")
    paste_into(cell(page, "lab, row 2"), "C\t9\t1.2\nA\t1\t0.3\nB\t4\t0.4\n")
    says(page, "2 of the 3 results is 2.50")
    cell(page, "Use, row 2").check()
    paste(page, "lab,value,u,include\nA,1,0.3,yes\nB,4,0.4,yes\nC,9,1.2,no\n")
    says(page, "2 of the 3 results is 2.50")


def test_including_in_all_undoes_excluding_from_all(page):
    quick(page)
    paste(page, TWO)
    cell(page, "Use, row 4").uncheck()
    press(page, "Exclude C from all measurands")
    assert values(page) == [1.5, 5.5]
    press(page, "Include C in all measurands")
    assert values(page) == [1.5, 10]


def test_one_row_goes_at_a_double_click_and_a_table_replaces_a_table(page):
    quick(page)
    paste(page, ABC + "D,4,1\n")
    page.get_by_role("button", name="Remove row 2").dblclick()
    says(page, "of 3 results is 5.00")
    paste_into(cell(page, "lab, row 1"), "lab\tvalue\tu\nA\t1\t0.3\nB\t2\t0.4\n")
    says(page, "of 2 results is 1.50")


def test_laboratories_in_columns_have_ticks(page):
    quick(page)
    paste(page, "lab,A,B,C\nvalue,1,2,9\nu,0.3,0.4,1.2\n")
    page.get_by_label("Use C").uncheck()
    says(page, "2 of the 3 results is 1.50")
