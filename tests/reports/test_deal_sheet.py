import re
from datetime import date

from cockpit.features.pricing import price
from cockpit.reports.deal_sheet import deal_sheet
from tests.helpers.report_books import three_loans
from tests.helpers.report_reading import pdf_text


def test_the_deal_sheet_is_one_page_with_the_quote_and_its_run():
    view = three_loans(limits=[{"column": "sector", "amount": 1_300_000}])
    fields = {"client": "K-701", "exposure": 200_000, "pd": 0.02, "lgd": 0.5}
    quote = price(view, fields | {"interest_rate": 0.05, "funding_rate": 0.01, "operating_cost": 0.005})
    text = pdf_text(deal_sheet(quote, "officer", date(2026, 1, 5), "Q-7"), "-layout")
    assert text.count("\f") == 1
    lines = [" ".join(line.split()) for line in text.splitlines()]
    interest, expected_loss = "Interest 5.00% 10,000", "Expected loss −1.00% −2,000"
    for part in (
        "Alder AG",
        "Quote Q-7 · 5 Jan 2026 · officer",
        interest,
        expected_loss,
        "111.5%",
        view.stamp,
    ):
        assert any(part in line for line in lines), part


def test_thirty_years_are_shown_by_round_years():
    fields = {"client": "K-701", "exposure": 300_000, "maturity": 30, "repayment": "linear", "payments": 1}
    text = pdf_text(deal_sheet(price(three_loans(), fields)), "-layout")
    assert text.count("\f") == 1
    balances = {
        int(year): int(thousands) for year, thousands in re.findall(r"(?m)^ *(\d+) +(\d+),000 ", text)
    }
    assert balances == {year: 310 - 10 * year for year in (1, 5, 10, 15, 20, 25, 30)}
