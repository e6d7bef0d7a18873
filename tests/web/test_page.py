"""The web page in Chromium."""

import hashlib
import http.client
import io
import json
import zipfile
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect
from web.steps import ABC, cell, download, field, finished, paste, press, quick, says, upload

import pyconsensus as pc
from pyconsensus.methods.registry import COMPUTED
from pyconsensus.support import limits

PCB = (
    "Laboratory\tValue (ng/g)\tu\tdof\nIRMM\t34.30\t1.03\t60\nKRISS\t32.90\t0.69\t4\n"
    "NARL\t34.53\t0.83\t18\nNIST\t32.42\t0.29\t2\nNMIJ\t31.90\t0.40\t13\nNRC\t35.80\t0.38\t60\n"
)
SCRIPT = "<script>alert(1)</script>"


def test_from_pasting_to_the_report(page):
    paste(page, PCB)
    says(page, "Advice: Hierarchical Bayes", "#advice")
    press(page, "Use this method")
    # By brute force: 33.61169, 0.793575 and (32.0410, 35.2070).
    numbers = (
        "33.61 ng/g, with a standard uncertainty of 0.79 ng/g. Its 95 % coverage interval is from "
        "32.04 to 35.21"
    )
    says(page, numbers)
    expect(page.locator("#output img")).to_have_count(4)
    assert hashlib.sha256(PCB.encode()).hexdigest().encode() in download(page, "Report")
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Workbook")))
    assert book["Consensus"]["C2"].value == pytest.approx(33.61169, abs=1e-5)
    assert "bilateral.pdf" in zipfile.ZipFile(io.BytesIO(download(page, "Plots"))).namelist()
    assert pc.read(io.BytesIO(download(page, ".ncb"))).labs[5] == "NRC"


def test_a_bad_file_takes_the_result_away(page, cli, tmp_path):
    paste(page, PCB)
    says(page, "33.60")
    bad = PCB.replace("0.69", "-0.69")
    (tmp_path / "bad.csv").write_text(bad)
    upload(page, "bad.csv", bad.encode())
    says(page, cli("fit", "bad.csv").err.strip(), "#faults")
    expect(page.locator("#result")).to_be_empty()
    expect(page.get_by_role("link", name="Report")).to_be_hidden()
    upload(page, f"{SCRIPT[:8]}.csv", b"0" * (limits.UPLOAD_BYTES + 1))
    says(page, "<script>.csv is larger than 10 MiB", "#source-error")
    upload(page, "good.csv", PCB.encode())
    says(page, "33.60")
    expect(page.locator("#source-error")).to_be_empty()


def test_markup_stays_text(page, tmp_path):
    image = '<img src=x onerror="alert(2)">'
    paste(
        page,
        f"measurand\tlab\tvalue\tu\nPb\tA\t1\t1\nPb\tB\t2\t1\n{image}\t{SCRIPT}\t1\t1\n{image}\tB\t2\t1",
    )
    field(page, "unit").fill("</td><b>g")
    page.locator("#shown").select_option(image)
    says(page, SCRIPT, "#equivalence")
    says(page, "1.50 </td><b>g")
    expect(cell(page, "lab, row 4")).to_have_value(SCRIPT)
    assert page.locator("main script, main b, main img[onerror]").count() == 0
    (tmp_path / "report.html").write_bytes(download(page, "Report"))
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("body")).to_contain_text(SCRIPT)
    assert page.locator("script, b, img[onerror]").count() == 0


def test_a_files_settings_fill_the_controls_and_leave_with_it(page):
    settings = "NICOB version=1.4\nlablabels=A,B,-C,D\nmean=1,2,9,3\nse=1,1,1,1\ncoverage=0.9\n"
    upload(page, "saved.ncb", f"{settings}DoE=TRUE\nLOODoE=TRUE\ndoboot=FALSE\n".encode())
    says(page, "2.00, with a standard uncertainty of 0.58. Its 90 %")
    expect(field(page, "doe")).to_have_value("loo")
    expect(field(page, "dl.uncertainty")).to_have_value("plain")
    expect(cell(page, "Use, row 4")).not_to_be_checked()
    page.get_by_label("Or pick an example").select_option("pcb28")
    says(page, "33.60 ng/g, with a standard uncertainty of 0.75 ng/g. Its 95 %")


@pytest.mark.slow
def test_every_method_with_its_default_controls(page):
    data = pc.datasets.load("accelerometer")
    field(page, "doe").select_option("none")
    page.get_by_label("Or pick an example").select_option("accelerometer")
    for name in COMPUTED:
        field(page, "method").select_option(name)
        says(page, "The consensus value")
        assert json.loads(download(page, "JSON"))["interval"] == list(pc.fit(data, name).interval)


def test_correlations_and_the_cross_check(r, page):
    page.get_by_label("Or pick an example").select_option("pcb28")
    field(page, "dl.uncertainty").select_option("plain")
    page.get_by_text("Correlations", exact=True).click()
    page.get_by_label("Paste a labelled matrix").fill("IRMM,NARL,0.6\nNIST,NMIJ,0.4")
    says(page, "33.56 ng/g, with a standard uncertainty of 0.65")
    finished(page)
    page.get_by_role("link", name=".ncb").click()
    says(page, "cannot hold correlations", "#download-notes")
    page.get_by_role("button", name="Cross-check in R").click()
    says(page, "in R agrees", "#crosscheck")
    page.get_by_text("The report", exact=True).click()
    field(page, "title").fill("Final report")
    says(page, "in R agrees", "#crosscheck")
    assert json.loads(download(page, "JSON"))["request"]["report"] == {"title": "Final report"}
    assert "crosscheck" in json.loads(download(page, "JSON"))
    cell(page, "lab, row 2").fill("JRC")
    says(page, "name IRMM, which the data lack", "#correlation-error")
    expect(page.locator("#crosscheck")).to_be_empty()
    press(page, "Undo")
    says(page, "in R agrees", "#crosscheck")


def test_visitors_are_kept_apart_and_a_phone_does_not_scroll_sideways(visitor):
    one, two = visitor(), visitor(viewport={"width": 360, "height": 700})
    paste(one, PCB)
    two.get_by_label("Or pick an example").select_option("lead_solder")
    says(one, "33.60")
    says(two, "197.49")
    assert json.loads(download(one, "JSON"))["unit"] == "ng/g"
    expect(two.locator("body")).to_have_attribute("data-state", "done")
    too_wide = """[document.documentElement, ...document.querySelectorAll(".pyconsensus-table")]
        .filter(each => each.scrollWidth > each.clientWidth + 1).length"""
    assert two.evaluate(too_wide) == 0


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {}, 200),
        ("GET", {"Host": "other.invalid"}, 403),
        ("GET", {"Origin": "http://other.invalid"}, 403),
        ("POST", {}, 403),
    ],
)
def test_only_its_own_page_on_this_machine_is_served(address, method, headers, status):
    where = urlsplit(address)
    assert where.hostname == "127.0.0.1"
    connection = http.client.HTTPConnection(where.hostname, where.port)
    connection.request(method, "/", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_a_port_that_is_taken(address, cli):
    run = cli("serve", "--port", urlsplit(address).port)
    assert (run.status, "Change --port" in run.err) == (2, True)


def stored(data, method, **options):
    return json.dumps(pc.fit(data, method, **options).to_dict()).encode()


def test_edits_belong_to_one_source_and_stored_weights_to_their_rows(page):
    data = pc.Comparison([10, 11, 15], [0.1, 0.2, 0.3])
    upload(page, "one.json", stored(data, "pool", weights=[1, 1, 8]))
    says(page, "is 14.1,")
    cell(page, "weight, row 4").fill("1")
    says(page, "is 12.0,")
    upload(page, "two.json", stored(data, "pool", weights=[1, 1, 8], coverage=0.9))
    says(page, "Its 90 %")
    says(page, "is 14.1,")


def test_renaming_a_measurand_does_not_drop_its_correlations(page):
    data = pc.Comparison([1, 2], 1.0, measurand="Pb", correlation={("L1", "L2"): 0.9})
    upload(page, "linked.json", stored(data, "weighted-mean"))
    for row in (2, 3):
        cell(page, f"measurand, row {row}").fill("Lead")
    says(page, "none for 'Lead'", "#faults")


def test_the_old_result_stays_dimmed_beside_the_method_while_progress_shows(visitor):
    page = visitor(viewport={"width": 1280, "height": 720})
    quick(page)
    paste(page, ABC)
    says(page, "is 4.00,")
    finished(page)
    for part in (field(page, "method"), page.locator("#follow"), page.locator(".statement")):
        expect(part).to_be_in_viewport(ratio=1)
    # Each click and the look at the page are one script, so no answer can come between them.
    look = """control => {
        control.click();
        const part = (id) => document.getElementById(id);
        return [part("result").className, part("result").innerText, part("progress").hidden,
                part("status").innerText, part("actions").inert];
    }"""
    look_after = cell(page, "Use, row 4").evaluate(look)
    assert "is 4.00," in look_after.pop(1)
    assert look_after == ["stale", False, "Computing…", True]
    says(page, "is 1.50,")
    finished(page)
    with page.expect_download():
        look_after = page.get_by_role("link", name="Workbook").evaluate(look)
    assert look_after[2:4] == [False, "Writing consensus.xlsx…"]


@pytest.mark.parametrize("kind", ["Report", "Word"])
def test_a_report_opens_again(page, kind):
    paste(page, PCB)
    says(page, "33.60 ng/g")
    finished(page)
    content = download(page, kind)
    assert openpyxl.load_workbook(io.BytesIO(download(page, "KCDB layout"))).sheetnames == [
        "Results",
        "Matrix",
    ]
    press(page, "New")
    says(page, "to begin", "#status")
    upload(page, "report", content)
    says(page, "33.60 ng/g")
