"""The commands for running an installation."""

import io
import socket
from dataclasses import replace

import pytest

from cockpit.cli import main
from cockpit.features.stress.study import stress_results
from cockpit.jobs import run_pending, seed
from cockpit.store import Role, Store
from cockpit.workspace.view import RunView
from tests.helpers.accounts import PASSWORD
from tests.helpers.small_runs import small_book, small_run

FIRST = small_run(1).id


@pytest.fixture
def cockpit(database_url, capsys, monkeypatch):
    """Runs a command on the test's database, and gives its exit code and all that it printed."""
    monkeypatch.setattr("cockpit.jobs.process.lower_priority", lambda: None)

    def run(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        code = main([*map(str, arguments), "--database", database_url])
        return code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def store(empty_store):
    empty_store.runs.publish(empty_store.runs.save(small_run(1, days_old=400), "setup"), "setup")
    return empty_store


def book_file(folder, rows):
    small_book(rows=rows).loans.drop(columns="row").to_csv(folder / "book.csv", index=False)
    return folder / "book.csv"


def test_nightly_publishes_with_the_published_parameters_and_verify_confirms(cockpit, store, tmp_path):
    code, printed = cockpit("nightly", book_file(tmp_path, 42))
    run = store.runs.published()
    assert code == 0 and printed.startswith(run.id + "\n") and run.loans == 42
    assert store.runs.load(run.id).parameters == small_run().parameters
    assert store.audit.list(limit=1)[0].user.startswith("CLI")
    assert cockpit("verify")[0] == 0


def test_a_bad_or_cut_off_book_leaves_the_published_run(cockpit, store, tmp_path):
    (tmp_path / "bad.csv").write_text("client,rating,exposure\nA,M,100\nB,M,lots\n")
    code, printed = cockpit("nightly", tmp_path / "bad.csv")
    assert code == 2 and "row 3" in printed and len(store.runs.list()) == 1
    code, printed = cockpit("nightly", book_file(tmp_path, 20), "--max-change", "0.1")
    assert code == 2 and "Exposure has moved by −74.4%" in printed  # 210 / 820 − 1
    assert cockpit("nightly", book_file(tmp_path, 40), "--draft")[0] == 0
    assert store.runs.published().id == FIRST and len(store.runs.list()) == 3
    assert cockpit("nightly", book_file(tmp_path, 40), "--max-change", "0.1")[0] == 0
    assert store.runs.published().id != FIRST


def test_nightly_holds_back_a_jump_without_being_asked(cockpit, store, tmp_path):
    code, printed = cockpit("nightly", book_file(tmp_path, 20))
    assert code == 2 and "25.0% is allowed" in printed and "stays a draft" in printed
    small_book().loans.drop(columns="row").assign(rating="A").to_csv(tmp_path / "worse.csv", index=False)
    code, printed = cockpit("nightly", tmp_path / "worse.csv")
    assert code == 2 and "Expected loss has moved" in printed
    assert store.runs.published().id == FIRST and len(store.runs.list()) == 3
    assert cockpit("nightly", tmp_path / "worse.csv", "--max-change", "off")[0] == 0


def test_nightly_publishes_an_older_book_only_if_told(cockpit, store, tmp_path):
    book = book_file(tmp_path, 40)
    code, printed = cockpit("nightly", book, "--as-of", "2025-12-30")
    assert code == 2 and "older than the published one" in printed and len(store.runs.list()) == 1
    assert cockpit("nightly", book, "--as-of", "2025-12-31")[0] == 0 and store.runs.published().id != FIRST
    assert cockpit("nightly", book, "--as-of", "2025-12-30", "--allow-older")[0] == 0
    assert store.runs.published().as_of.day == 30


def test_verify_names_what_differs(cockpit, store):
    altered = store.runs.save(replace(small_run(2), book=small_book(rows=38)), "setup")
    code, printed = cockpit("verify", altered)
    assert code == 1 and "results.loans: stored 40, recomputed 38" in printed
    assert cockpit("verify", "mistyped")[0] == 2


def test_runs_are_listed_published_deleted_and_pruned(cockpit, store):
    old, second, third = (store.runs.save(small_run(n, days_old=500 - n), "setup") for n in (2, 3, 4))
    assert cockpit("runs", "publish", second)[0] == cockpit("runs", "delete", third)[0] == 0
    assert cockpit("runs", "delete", second)[0] == 2
    assert old in cockpit("runs", "prune", "--older-than", 365, "--dry-run")[1]
    assert old in cockpit("runs", "list")[1]
    cockpit("runs", "prune", "--older-than", 365)
    assert {run.id for run in store.runs.list()} == {FIRST, second}


def test_accounts_and_tokens(cockpit, store, quick_hashes):
    assert cockpit("users", "add", "desk", "--role", "viewer")[0] == 2  # there is no default password
    assert cockpit("users", "add", "desk", "--role", "viewer", typed="the first password\n")[0] == 0
    cockpit("users", "password", "desk", typed=PASSWORD + "\r\n")
    cockpit("users", "role", "desk", "--role", "officer")
    assert store.accounts.check_password("desk", PASSWORD, "").role == Role.OFFICER
    token = cockpit("tokens", "create", "desk", "--purpose", "origination", "--days", 30)[1].strip()
    listed = cockpit("tokens", "list")[1]
    assert store.tokens.owner(token).name == "desk" and "origination" in listed and token not in listed
    cockpit("users", "disable", "desk")
    assert store.tokens.owner(token) is None and "Disabled" in cockpit("users", "list")[1]
    cockpit("users", "enable", "desk")
    assert store.tokens.owner(token) is None
    cockpit("tokens", "create", "desk")
    cockpit("tokens", "revoke", store.tokens.list()[0].id)
    assert store.tokens.list() == [] and not store.accounts.list()[0].disabled


def test_a_laptops_store_moves_into_a_database(cockpit, empty_store, tmp_path):
    backup = str(tmp_path / "backup.db")
    assert main(["backup", backup]) == 2  # there is no store yet, and none is made up
    with Store.open() as laptop:
        laptop.runs.publish(laptop.runs.save(small_run(1), "local"), "local")
    assert main(["backup", backup]) == 0
    assert cockpit("restore", backup)[0] == cockpit("verify")[0] == 0
    assert empty_store.runs.published().id == FIRST
    code, printed = cockpit("restore", backup)
    assert code == 2 and "not empty" in printed


def test_serve_refuses_an_open_network_and_a_taken_port(capsys, monkeypatch):
    monkeypatch.setattr("cockpit.jobs.logs.log_to_standard_error", lambda: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert main(["serve", "--port", port, "--public-url", "https://cockpit.bank.test"]) == 2
        assert "--login" in capsys.readouterr().err
        assert main(["serve", "--port", port]) == 2
        assert f"port {port}" in capsys.readouterr().err


def test_the_demo_is_published_at_once_and_its_earlier_quarters_follow(tmp_path, monkeypatch):
    def quickly(book, *_, **__):
        return replace(small_run(book.info.as_of.toordinal()), book=book)

    monkeypatch.setattr(seed, "compute", quickly)
    monkeypatch.setattr("cockpit.jobs.tasks.demo.compute", quickly)
    with Store.open(tmp_path / "store.db") as store:
        assert seed.is_unused(store)
        seed.seed_demo(store)
        assert store.runs.published().as_of == max(seed.QUARTER_ENDS) and not seed.is_unused(store)
        run_pending(store)
        assert sorted(run.as_of for run in store.runs.list()) == sorted(seed.QUARTER_ENDS)
        assert store.runs.published().as_of == max(seed.QUARTER_ENDS)
        assert store.runs.previous().as_of == seed.QUARTER_ENDS[1]
        assert all(run.published for run in store.runs.list())
        tests = stress_results(RunView(store.runs.load(store.runs.published().id)), store)
        assert not any(each.is_pending for each in tests)
        assert any(each.plan and len(each.plan.stressed) == 3 for each in tests)
