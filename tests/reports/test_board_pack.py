"""The board pack of real runs, in each format."""

import io
import re
import shutil
import subprocess
from datetime import date
from itertools import combinations

import openpyxl
import pandas as pd
import pytest

from cockpit.core.stress import StressTest
from cockpit.features.changes.attribution import change_between
from cockpit.features.overview import summary
from cockpit.features.stress.saved import save_test
from cockpit.reports import FORMATS
from cockpit.reports.plots import Box
from cockpit.reports.sections import board_pack
from cockpit.reports.sources import gather
from cockpit.reports.workbook import write_workbook
from cockpit.reports.writing import write_report
from cockpit.store import Store
from cockpit.text import Locale, Message, use_locale
from cockpit.workspace.view import RunView
from tests.helpers import connected_book, guaranteed_book
from tests.helpers.report_books import long_names, run_of, three_loans
from tests.helpers.report_reading import all_xml, charts_on, pdf_text, slides_of, texts_on


def report(kind, sources):
    write_report(file := io.BytesIO(), kind, sources)
    return file.getvalue()


def words(kind, sources):
    content = report(kind, sources)
    return " ".join((pdf_text(content) if kind == "pdf" else all_xml(content)).split())


def sheet_of(content, name):
    return pd.read_excel(io.BytesIO(content), name, header=3, engine="calamine")


@pytest.fixture(scope="module")
def small():
    return three_loans()


@pytest.fixture(scope="module")
def crowded():
    return gather(long_names(), earlier=lambda: long_names(0.9, date(2025, 9, 30)), stress="none")


def test_slides_and_paper_show_the_figures_of_the_screen(demo_view):
    sources = gather(demo_view, stress="none")
    slides, pages = slides_of(report("pptx", sources)), pdf_text(report("pdf", sources)).split("\f")[:-1]
    figures = [demo_view.money(value) for value in summary.headline(demo_view).values()]
    assert set(figures) <= set(texts_on(slides[1]))
    assert all(figure in pages[1] for figure in figures)
    assert all(demo_view.stamp in texts_on(slide) for slide in slides)
    assert all(demo_view.stamp in page for page in pages)
    shares = next(c for s in slides for c in charts_on(s) if c.series[0].name == "Exposure share")
    hotels = list(shares.plots[0].categories).index("Hotels")
    loans = demo_view.run.loans
    by_hand = loans.loc[loans["sector"] == "Hotels", "exposure"].sum() / loans["exposure"].sum()
    assert shares.series[0].values[hotels] == pytest.approx(by_hand, rel=1e-12)


@pytest.mark.parametrize("has_guarantees", [True, False])
def test_a_report_compares_books_with_guarantees_groups_or_regions_as_the_screen_does(has_guarantees):
    loans = guaranteed_book.books(1)[0] if has_guarantees else connected_book.connected_loans()
    computed = guaranteed_book.run_of if has_guarantees else connected_book.run_of
    earlier, later = computed(loans), computed(loans.iloc[:-3].assign(exposure=1.1 * loans["exposure"]))
    change = gather(RunView(later), earlier=lambda: RunView(earlier), stress="none").change
    assert change.steps.equals(change_between(RunView(earlier), RunView(later)).steps)


def test_titles_state_what_the_figures_say(crowded):
    titles = {section.topic: section.title for section in board_pack(crowded).sections}
    loans = crowded.view.run.loans
    used = loans.groupby("sector")["exposure"].sum() / 1.5e10
    assert titles["Limits"] == (
        f"{(used > 1).sum()} limits are breached, most of all {used.idxmax()}, at {used.max():.1%}"
    )
    sector, rating = crowded.view.loans.groupby(["sector", "rating"])["capital"].sum().idxmax()
    assert f"{sector}, rated {rating}," in titles["Heatmap"]
    assert "Change since 30 Sep 2025" in titles


@pytest.mark.parametrize("kind", FORMATS)
def test_a_section_without_data_is_left_out_with_a_note(small, kind):
    sources = gather(small, stress="stored")
    assert not {"Limits", "Profitability", "Stress tests"} & {
        each.topic for each in board_pack(sources).sections
    }
    text = words(kind, sources)
    for note in (
        "No limits are set.",
        "No earlier run was given.",
        "No performing loan",
        "None has been computed",
    ):
        assert note in text


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("loan", [{"pd": [1.0]}, {"pd": [1e-5]}, {"pd": [0.02], "lgd": [0.0]}], ids=str)
def test_a_book_without_risk_capital_has_a_report(kind, loan):
    view = RunView(run_of({"exposure": [100.0], **loan}, as_of=None))
    text = words(kind, gather(view, earlier=lambda: view, stress="none"))
    assert "no risk capital to allocate" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_hidden_names_are_in_no_format(tmp_path):
    limits = [
        {"column": "client", "value": "K-701", "amount": 1},
        {"column": "client", "value": "K-799", "amount": 1},
    ]
    notice = Message("Written: {file}", file="a row about Birch GmbH")
    plain = three_loans(limits=limits, info={"notices": (notice,)})
    earlier = RunView(run_of({"client": ["K-704"], "name": ["Damson AG"], "pd": [0.1], "exposure": [9e6]}))
    test = {"name": "Cedar fails", "shocks": [{"column": "client", "values": ["K-703"], "default": True}]}
    secrets = ["Alder", "Birch", "Cedar", "Damson", "K-70", "K-79"]
    with Store.open(tmp_path / "store.db") as store:
        store.runs.save(plain.run, "test")
        save_test(store, StressTest.from_dict(test), "test")
        shown = gather(plain, store, earlier=lambda: earlier)
        views = [RunView(view.run, hide_names=True) for view in (plain, earlier)]
        hidden = gather(views[0], store, earlier=lambda: views[1], stress="stored")
    assert [tested.outcome is not None for tested in hidden.stress] == [True] * len(shown.stress)
    text = words("xlsx", shown)
    assert [secret for secret in secrets if secret not in text] == []
    for kind in FORMATS:
        text = words(kind, hidden)
        assert [secret for secret in secrets if secret in text] == []
        assert "Draft · client names hidden" in text


def test_german_with_swiss_numbers(small):
    with use_locale(Locale("de", "ch")):
        text = words("pdf", gather(small, stress="none"))
    assert "Ein Engagement von CHF 1.65 Mio. braucht" in text
    assert "1’000’000" in text


def test_the_workbook_holds_each_loan_as_numbers_that_add_up(demo_view):
    content = report("xlsx", gather(demo_view, stress="none"))
    loans, results = sheet_of(content, "Loans").iloc[:-1], demo_view.results
    assert len(loans) == results.loans
    sums = loans[
        ["Exposure (CHF)", "Expected loss (CHF)", "Risk capital (CHF)", "ES contribution (CHF)"]
    ].sum()
    expected = [results.exposure, results.expected_loss, results.risk_capital, results.level.es]
    assert list(sums) == pytest.approx(expected, rel=1e-9)
    settings = dict(sheet_of(content, "Parameters").to_numpy())
    assert (settings["model.confidence"], settings["model.method"]) == (0.999, "simulation")
    assert sheet_of(content, "Loans against key figures")["Difference (CHF)"].abs().max() < 0.01


def test_rows_past_the_limit_go_on_in_further_sheets(crowded):
    write_workbook(file := io.BytesIO(), crowded, board_pack(crowded), most_rows=255)
    parts = [sheet_of(file.getvalue(), name) for name in ("Loans", "Loans (2)", "Loans (3)")]
    assert max(map(len, parts)) + 4 <= 255
    assert sorted(pd.concat(parts)["Client"].dropna()) == sorted(f"K{n}" for n in range(600))


def test_names_in_the_workbook_are_never_formulas():
    view = three_loans(names=("=1+1", "{=A1}", "@SUM(1)"), sectors=("=2+2", "=2+2", "+3"))
    content = report("xlsx", gather(view, stress="none"))
    assert not re.search("<f[ >]", all_xml(content))
    loans = openpyxl.load_workbook(io.BytesIO(content))["Loans"]
    assert [(cell.value, cell.data_type) for cell in loans["A"][4:6]] == [("=1+1", "s"), ("{=A1}", "s")]
    exposure = next(cell.offset(1) for cell in loans[4] if cell.value == "Exposure (CHF)")
    assert (exposure.value, exposure.number_format) == (1_000_000, "#,##0")


def assert_no_words_meet(pdf):
    for page in pdf_text(pdf, "-bbox").split("<page ")[1:]:
        width, height = map(float, re.findall(r"[\d.]+", page)[:2])
        boxes = []
        for *ends, word in re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', page):
            left, top, right, bottom = map(float, ends)
            assert 10 < left < right < width - 10 and 5 < top < bottom < height - 5, word
            slack = min(0.25 * (bottom - top), 3)  # a font's box is higher than its letters
            boxes.append((Box(left, top, right - left, bottom - top).inset(0.3, slack, 0.3, slack), word))
        assert [(a, b) for (one, a), (other, b) in combinations(boxes, 2) if one.meets(other)] == []


def test_no_words_meet_or_leave_the_paper(crowded):
    assert_no_words_meet(report("pdf", crowded))


@pytest.mark.skipif(not shutil.which("soffice"), reason="Rendering slides needs LibreOffice")
def test_no_words_meet_or_leave_a_slide(crowded, tmp_path):
    (tmp_path / "pack.pptx").write_bytes(report("pptx", crowded))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", "pack.pptx"], cwd=tmp_path, check=True
    )
    assert_no_words_meet((tmp_path / "pack.pdf").read_bytes())
