import pytest

from cockpit.errors import InputError
from cockpit.store import Role, Store, chunks, schema
from cockpit.store.backup import back_up, restore
from tests.helpers.databases import postgres
from tests.helpers.small_runs import HOSTILE, small_run

KEPT = "runs run_chunks publications studies documents files file_chunks accounts tokens".split()  # noqa: SIM905


def contents(store):
    with store.database.read() as connection:
        return {
            name: sorted(map(repr, map(tuple, connection.execute(schema.metadata.tables[name].select()))))
            for name in KEPT
        }


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
def test_a_backup_restores_into_either_database(empty_store, target, tmp_path, quick_hashes, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 3000)
    store, path = empty_store, tmp_path / "backup.db"
    first, second = (store.runs.save(small_run(n, name=HOSTILE), "manager") for n in (1, 2))
    store.runs.publish(first, "manager")
    store.studies.put(first, "stress", {"a": 1}, {"var": 2.5})
    store.documents.put("quote", HOSTILE, {"z": 1, "a": 2}, None, "officer", run_id=first)
    store.files.put("book.csv", b"abc" * 9000, "manager")
    store.accounts.add("officer", Role.OFFICER, "twelve letters or more", "setup")
    token, session = (
        store.tokens.create("officer", "", "setup"),
        store.tokens.start_session("officer", "here"),
    )
    store.jobs.submit("compute", {}, "manager")
    trail = store.audit.list()
    back_up(store, path, "operator")
    written = path.read_bytes()

    with Store.open(tmp_path / "new.db" if target == "sqlite" else postgres().new_database()) as restored:
        restore(path, restored, "operator")
        assert all(contents(store).values()) and contents(restored) == contents(store)
        assert restored.audit.list()[1:] == trail
        assert restored.tokens.owner(token) and not restored.tokens.session_owner(session)
        assert restored.jobs.list() == []
        restored.runs.publish(second, "manager")  # numbering carries on
        assert restored.runs.published().id == second
        with pytest.raises(InputError, match="not empty"):
            restore(path, restored, "operator")
    assert path.read_bytes() == written


def test_bad_files_are_refused(tmp_path):
    (tmp_path / "book.csv").write_text("client\n")
    with Store.open(tmp_path / "store.db") as store, Store.open(tmp_path / "in use.db"):
        for name, reason in [("book.csv", "exists already"), ("missing/backup.db", "cannot be used")]:
            with pytest.raises(InputError, match=reason):
                back_up(store, tmp_path / name, "operator")
        for name, reason in [
            ("book.csv", "not a backup"),
            ("in use.db", "not a backup"),
            ("no", "cannot be"),
        ]:
            with pytest.raises(InputError, match=reason):
                restore(tmp_path / name, store, "operator")
        assert store.audit.list() == []
