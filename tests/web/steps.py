"""What a visitor does on the page."""

import io
import json

import openpyxl
from playwright.sync_api import expect

# The mean is 4.00. Without C it is 1.50, with an uncertainty of √(0.3² + 0.4²)/2 = 0.25.
ABC = "lab,value,u\nA,1,0.3\nB,2,0.4\nC,9,1.2\n"
# Playwright would fill a control that is inert, and its text would go elsewhere.
AWAKE = "#page:not([inert])"


def box(page):
    return page.locator(AWAKE).get_by_label("Paste cells")


def paste(page, text):
    box(page).fill(text)


def upload(page, name, content, kind="source"):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    chooser = page.locator(f'{AWAKE} [data-file="{kind}"]')
    chooser.set_input_files(file)
    expect(chooser).to_have_value("")  # The page empties it once it has read the file.


def reload(page):
    """A reading of the browser's store waits for all that is being written to it."""
    page.evaluate("import('./storage.js').then(storage => storage.others()).then(() => null)")
    page.reload()


def field(page, name):
    return page.locator(f'{AWAKE} [data-field="{name}"]')


def cell(page, name):
    return page.locator(".editing:not([inert])").get_by_label(name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def says(page, text, place="#result"):
    """Wait for a text that answers the newest state."""
    expect(page.locator(f"{place}:not(.stale)")).to_contain_text(text)


def finished(page):
    expect(page.locator("body")).to_have_attribute("data-state", "done")


def table_read(page):
    """Wait until the grid and the list of settings answer the newest state."""
    expect(page.locator("#in_force:not(.stale)")).to_be_attached()


def type_cells(page, *texts):
    for text in texts:
        page.keyboard.press("Tab")
        page.keyboard.type(text)


def quick(page):
    """Choose the arithmetic mean, whose results are easily checked."""
    field(page, "method").select_option("mean")
    field(page, "doe").select_option("none")


def download(page, name):
    expect(page.locator("#actions:not(.stale)")).to_be_visible()
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    return started.value.path().read_bytes()


def paste_into(target, text):
    """Paste through the browser's own clipboard."""
    target.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    target.click()
    target.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    target.press("ControlOrMeta+v")


def result(page):
    """The result of the newest state, as it is stored."""
    return json.loads(download(page, "JSON"))


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


def in_force(page):
    table_read(page)
    return page.locator("#in_force li span").all_inner_texts()


def start_anew(page):
    press(page, "New")
    quick(page)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
