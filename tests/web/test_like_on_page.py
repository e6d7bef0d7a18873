"""The page gives another program's figures only when it is asked to."""

from web.steps import ABC, field, paste, says


def test_the_program_is_chosen_on_the_page(page):
    paste(page, ABC)
    says(page, "of 3 results is")
    assert field(page, "like").input_value() == "none"
    page.get_by_text("More settings").click()
    field(page, "like").select_option("decision-tree")
    says(page, "symmetric about the value")
