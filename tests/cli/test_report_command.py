import pytest

from cockpit.cli import main
from cockpit.store import Store
from tests.helpers.report_books import three_loans
from tests.helpers.report_reading import all_xml, bank_potx, pdf_text

BOOK = "client,sector,pd,exposure\nAlder,Hotels,2%,{first}\nBirch,Retail,1%,2500000\n"
QUICK = ["--method", "gamma", "--no-stress"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_books(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(BOOK.format(first=1_500_000))
    (tmp_path / "before.csv").write_text(BOOK.format(first=1_000_000))
    (tmp_path / "bank.potx").write_bytes(bank_potx())


def test_slides_on_a_template_with_stress_tests_and_an_earlier_book(tmp_path):
    options = ["--earlier", "before.csv", "--template", "bank.potx", "--hide-names", "--scenarios", "4096"]
    assert main(["report", "book.csv", "--output", "pack.PPTX", *options]) == 0
    text = all_xml((tmp_path / "pack.PPTX").read_bytes())
    assert all(part in text for part in ("C05A00", "Recession", "The change, step by step"))
    assert "Alder" not in text


def test_language_and_numbers(tmp_path):
    assert main(["report", "book.csv", "--output", "pack.pdf", "--language", "de", *QUICK]) == 0
    assert "Ein Engagement von 4,00 Mio." in pdf_text((tmp_path / "pack.pdf").read_bytes())


def test_the_published_run_is_compared_with_the_one_before(tmp_path):
    earlier, later = three_loans(), three_loans()
    with Store.open(tmp_path / "store.db") as store:
        for view in (earlier, later):
            store.runs.publish(store.runs.save(view.run, "test"), "test")
    assert main(["report", "--database", "store.db", "--output", "pack.xlsx", "--no-stress"]) == 0
    assert f"From run {earlier.run.id} to run {later.run.id}." in all_xml(
        (tmp_path / "pack.xlsx").read_bytes()
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("book.csv --output pack.docx", "--output: 'pack.docx' names no format"),
        ("book.csv --output nowhere/pack.pdf", "--output: 'nowhere/pack.pdf' cannot be written"),
        ("book.csv --output pack.pdf --template bank.potx", "Only slides have a template"),
        ("book.csv --output pack.pptx --template book.csv", "book.csv: This is no PowerPoint file"),
        ("book.csv --output pack.pptx --template gone.potx", "'gone.potx' cannot be read"),
        ("old.xlsx --output ./old.xlsx", "would overwrite"),
        ("gone.csv --output old.xlsx", "gone.csv"),
        ("book.csv --output old.xlsx --earlier gone.csv", "gone.csv"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_no_file(tmp_path, capsys, arguments, cause):
    (tmp_path / "old.xlsx").write_text("last month")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["report", *arguments.split(), *QUICK]) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before
