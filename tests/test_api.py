import re
import tomllib
from pathlib import Path

import pytest

import cockpit
from cockpit.shipped_files import DATA
from tests.helpers import worked_example

PARAMETERS = worked_example.parameters(method="gamma").to_dict()


def test_the_api_is_small_and_documented():
    manual = (Path(__file__).parents[1] / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    methods = [name for name in dir(cockpit.Analysis) if not name.startswith("_")]
    assert (cockpit.__all__, methods) == (
        ["Analysis", "InputError", "analyse", "published"],
        ["loans", "price", "summary"],
    )
    assert all(re.search(rf"`[\w.]*{name}\b", manual) for name in cockpit.__all__ + methods)


def test_a_frame_and_a_file_give_the_worked_example(tmp_path):
    loans = worked_example.loans()
    loans.to_csv(tmp_path / "book.csv", index=False)
    for book in (loans, loans.set_index("client"), tmp_path / "book.csv"):
        analysis = cockpit.analyse(book, PARAMETERS)
        assert analysis.summary()["ul"] == pytest.approx(91.181, abs=5e-4)
        assert analysis.loans()["client"].tolist() == loans["client"].tolist()
        assert analysis.loans()["ul"].sum() == pytest.approx(analysis.summary()["ul"])
        assert analysis.price(client="C7", exposure=10)["marginal_ul"] == pytest.approx(0.063719, abs=5e-7)


def test_columns_defaults_and_faults():
    loans = worked_example.loans().drop(columns="rating").rename(columns={"exposure": "x"})
    with pytest.raises(cockpit.InputError, match="exposure"):
        cockpit.analyse(loans, PARAMETERS)
    analysis = cockpit.analyse(loans, PARAMETERS, columns={"exposure": "x"}, defaults={"pd": 0.015})
    assert analysis.summary(by="collateral")["contributions"][0]["expected_loss"] == pytest.approx(120)


def test_the_published_run(demo_store, demo_run, tmp_path):
    assert (
        cockpit.published(str(tmp_path / "demo-store.db")).summary()["exposure"] == demo_run.results.exposure
    )
    with pytest.raises(cockpit.InputError, match="No run has been published"):
        cockpit.published()


def test_the_demos_parameters_as_dictionaries_are_those_of_its_file(monkeypatch):
    file, used = DATA / "demo-parameters.toml", []
    tables = tomllib.loads(file.read_text(encoding="utf-8"))

    def stop(_book, parameters, **_choices):
        used.append(parameters)
        raise StopIteration

    monkeypatch.setattr("cockpit.api._read", stop)
    for given in (file, tables, tables):  # the second time shows that they were left as they are
        with pytest.raises(StopIteration):
            cockpit.analyse("book.csv", given)
    assert used[0].correlation.pairs and used[0] == used[1] == used[2]
