import sqlite3
from contextlib import closing

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from cockpit.core.parameters import Parameters
from cockpit.workspace.uploads.checking import BOOK_DATABASE
from cockpit.workspace.working_parameters import save_working_copy
from tests.helpers.browser import settle, upload, visit
from tests.helpers.files import text_file, workbook


@pytest.fixture(autouse=True)
def _parameters(demo_store):
    tables = {"model": {"method": "gamma"}, "sectors": {"Construction": 0.4, "Hotels": 0.5}}
    save_working_copy(demo_store, Parameters.from_dict(tables), 0, "test")


def press(page, name):
    """Click what starts a job, and wait for the page that shows its result."""
    address = page.url
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_url(lambda url: url != address)
    expect(page.locator(".job")).to_have_count(0)
    settle(page)


def load(page, path):
    upload(visit(page, "/data"), "data-upload", path)
    page.wait_for_selector("#data-compute")
    settle(page)


def test_a_messy_file_is_settled_by_choices_and_next_months_takes_one_click(page, demo_store, tmp_path):
    published = demo_store.runs.published().id
    text = "Kunde;Branche;Saldo;Buchwert\n<b>a</b>;Hotel;{};1\nb;Construction;-20;1\n"
    load(page, text_file(tmp_path, text.format("1'000")))
    page.get_by_label("Column for: Exposure").select_option(label="Saldo")
    expect(page.locator("#data-changed")).to_be_visible()
    press(page, "Compute")
    expect(page.locator("main")).to_contain_text("Nothing was computed")
    expect(page.locator(".data-columns")).to_contain_text("<b>a</b>")
    with page.expect_download() as download:
        page.click("a[href*='faults.xlsx']")
    download.value.save_as(tmp_path / "faults.xlsx")
    rows = list(load_workbook(tmp_path / "faults.xlsx").active.values)[4:]
    assert [row[1:3] for row in rows] == [(None, "pd"), (2, "Branche"), (3, "Saldo")]

    page.get_by_label("Negative amounts").select_option("leave-out")
    page.get_by_label("Sector 'Hotel' is").select_option("Hotels")
    page.get_by_label("PD, where missing").fill("2")
    press(page, "Compute")
    expect(page.locator("main")).to_contain_text("Left out: negative amounts")
    assert demo_store.runs.list()[0].expected_loss == pytest.approx(1000 * 0.02 * 0.45)

    load(page, text_file(tmp_path, text.format("3'000"), "next.csv"))
    expect(page.locator("#sense")).to_contain_text("The exposure has moved by +200%")
    press(page, "Compute")
    run = demo_store.runs.list()[0]
    assert (run.book_name, run.exposure, demo_store.runs.published().id) == ("next", 3000, published)
    expect(page.get_by_role("link", name="Board pack").last).to_have_attribute(
        "href", f"/reports?run={run.id}"
    )


def test_a_sheet_is_chosen_and_a_second_file_joined(page, demo_store, tmp_path):
    sheets = {
        name: [["client", "sector", "exposure"], ["a", "Hotels", size]]
        for name, size in (("Jan", 5), ("Feb", 7))
    }
    load(page, workbook(tmp_path, sheets))
    page.get_by_role("combobox", name="Sheet").select_option("Feb")
    upload(page, "data-join", text_file(tmp_path, "client,pd\na,0.01\n", "clients.csv"))
    expect(page.locator("main")).to_contain_text("Ready to compute")
    settle(page)
    checked = page.url
    press(page, "clients.csv")
    expect(page.locator("main")).to_contain_text("Needs attention")
    expect(visit(page, checked + "&names=hidden").locator(".data-columns")).to_have_count(0)
    page.locator("main").get_by_role("button", name="Shown").click()
    press(page, "Compute")
    assert demo_store.runs.list()[0].exposure == 7


def test_what_is_no_book_is_refused_and_a_query_is_read(page, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "bank.db")) as bank:
        bank.executescript(
            "create table loans (ead, pd, sector); insert into loans values (10, 0.01, 'Hotels');"
        )
    monkeypatch.setenv(BOOK_DATABASE, f"sqlite:///{tmp_path / 'bank.db'}")
    upload(visit(page, "/data"), "data-upload", text_file(tmp_path, "%PDF-1.7", "book.pdf"))
    expect(page.locator("#data-progress")).to_contain_text("book.pdf: This is not a table.")
    assert page.request.get("/download/book-template.csv").text().lstrip("\ufeff").startswith("client,")
    page.get_by_text("From the bank's database").click()
    page.fill("#data-query", "loans")
    press(page, "Read")
    expect(page.locator("main")).to_contain_text("Ready to compute")


def test_a_column_that_may_be_the_lgd_can_be_declined(page, demo_store, tmp_path):
    load(page, text_file(tmp_path, "Kunde;Branche;EAD;PD;LGD alt\na;Hotels;1000;2%;10%\n"))
    expect(page.locator("main")).to_contain_text("Provisional until the faults are settled.")
    expect(page.locator(".data-columns")).to_contain_text("1,000.00")
    page.get_by_label("Column for: LGD").select_option(label="None of the columns")
    press(page, "Compute")
    assert demo_store.runs.list()[0].expected_loss == pytest.approx(1000 * 0.02 * 0.45)


def test_values_are_mapped_and_the_mapping_is_kept_for_next_month(page, demo_store, tmp_path):
    text = "Branche;Risikoklasse;Vertragsstatus;EAD\nHotels;A;laufend;{}\n"
    text += "Hotels;D;gekündigt;300\nHotels;D;laufend;50\n"
    load(page, text_file(tmp_path, text.format(1000)))
    expect(page.locator("#data-values .status")).to_have_count(3)
    page.get_by_label("Vertragsstatus 'gekündigt' is").select_option("defaulted")
    page.get_by_label("Risikoklasse 'A' is").fill("BBB")
    page.get_by_label("Risikoklasse 'D' is").fill("8%")
    press(page, "Compute")
    expect(page.locator("#sense")).to_contain_text("22% of the exposure is in default")
    run = demo_store.runs.list()[0]
    assert run.expected_loss == pytest.approx(0.45 * (1000 * 0.0025 + 300 + 50 * 0.08))
    expect(visit(page, f"/runs?run={run.id}").locator("#sense")).to_contain_text("Vertragsstatus")

    load(page, text_file(tmp_path, text.format(1100), "next.csv"))
    expect(page.locator("#data-values")).to_contain_text("D: PD 8.000%")
    page.get_by_label("Field for: Vertragsstatus").select_option(label="Further column")
    press(page, "Compute")
    assert demo_store.runs.list()[0].expected_loss == pytest.approx(0.45 * (1100 * 0.0025 + 350 * 0.08))


def test_the_heading_row_an_empty_word_and_the_key_of_a_join(page, demo_store, tmp_path):
    load(
        page,
        text_file(
            tmp_path,
            "Client;Sector;EAD\nall;all;all\ncode;Branche;Saldo\nk1;Hotels;60\nk3;Hotels;40\nk2;Hotels;offen\n",
        ),
    )
    page.get_by_label("Row of the headings").fill("3")
    upload(page, "data-join", text_file(tmp_path, "entity,PD\nk2,5%\nk1,2%\nk3,2%\n", "pds.csv"))
    page.get_by_label("Join on this column of the book").select_option(label="code")
    page.get_by_label("and this one of the other table").select_option(label="entity")
    page.get_by_label("Words that mean empty").fill("offen")
    press(page, "Check again")
    page.get_by_label("Rows with empty cells").select_option("leave-out")
    press(page, "Compute")
    assert demo_store.runs.list()[0].expected_loss == pytest.approx(100 * 0.02 * 0.45)


def test_a_status_mapped_on_one_sheet_is_no_fault_on_another(page, demo_store, tmp_path):
    sheets = {
        "Own": [
            ["Sector", "EAD", "PD", "Status"],
            ["Hotels", 100, 0.01, "Closed"],
            ["Hotels", 5, 0.01, "OK"],
        ],
        "Syndicated": [["Sector", "EAD", "PD", "Our share %"], ["Hotels", 700, 0.01, 50]],
    }
    load(page, workbook(tmp_path, sheets))
    page.get_by_role("combobox", name="Sheet").select_option("Own")
    page.get_by_label("Status 'Closed' is").select_option("ended")
    press(page, "Check again")
    page.get_by_role("combobox", name="Sheet").select_option("Syndicated")
    press(page, "Check again")
    expect(page.locator("main")).not_to_contain_text("is not valid here")
    page.get_by_label("The bank's share of a loan").select_option("multiply")
    press(page, "Compute")
    assert demo_store.runs.list()[0].exposure == 350
