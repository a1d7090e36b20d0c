import pytest

from cockpit.errors import InputError
from cockpit.store import Role, Store, backup, chunks, schema
from cockpit.store.backup import back_up, restore, verified_backup
from tests.helpers.databases import postgres
from tests.helpers.small_runs import HOSTILE, small_run
from tests.store.freeze import unpacked

KEPT = "runs run_chunks publications studies documents files file_chunks accounts tokens".split()  # noqa: SIM905


def restore_file(path, store, user):
    with verified_backup(path) as verified:
        restore(verified, store, user)


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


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
        restore_file(path, restored, "operator")
        assert all(contents(store).values()) and contents(restored) == contents(store)
        assert restored.audit.list()[1:] == trail
        assert restored.tokens.owner(token) and not restored.tokens.session_owner(session)
        assert restored.jobs.list() == []
        restored.runs.publish(second, "manager")  # numbering carries on
        assert restored.runs.published().id == second
        with pytest.raises(InputError, match="not empty"):
            restore_file(path, restored, "operator")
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
                restore_file(tmp_path / name, store, "operator")
        assert store.audit.list() == []


def test_no_flipped_bit_and_no_missing_end_gets_through(tmp_path):
    path = tmp_path / "backup.db"
    with Store.open(tmp_path / "store.db") as store:
        store.runs.save(small_run(), "manager")
        back_up(store, path, "operator")
    whole = path.read_bytes()
    with verified_backup(path) as verified:
        assert verified.has_checksum
    places = [
        0,
        16,
        68,
        71,
        *range(100, len(whole), len(whole) // 30),
        *range(len(whole) - 90, len(whole), 9),
    ]
    ends = [100, len(whole) // 2, len(whole) - len(whole) % 4096, len(whole) - 1]
    for content in [*(flipped(whole, at) for at in places), *(whole[:end] for end in ends), whole + b"\0"]:
        path.write_bytes(content)
        with pytest.raises(InputError, match="is damaged"), verified_backup(path):
            pass
    path.write_bytes(whole)
    with Store.open(path) as in_place:  # the checksum is not in SQLite's way
        in_place.runs.save(small_run(1), "manager")
        assert len(in_place.runs.list()) == 2


def test_a_backup_without_a_checksum_is_read_through(tmp_path):
    path = unpacked("0.1.0", tmp_path)
    whole = path.read_bytes()
    with verified_backup(path) as verified:
        assert not verified.has_checksum
    in_a_runs_loans = whole.index(b"PAR1\x15") + 40
    for content in (whole[:-1], whole[:-4096], flipped(whole, 4096), flipped(whole, in_a_runs_loans)):
        path.write_bytes(content)
        with pytest.raises(InputError, match="is damaged"), verified_backup(path):
            pass


def test_a_backup_that_was_written_wrongly_does_not_appear(tmp_path, monkeypatch):
    def copy_wrongly(source, target, copy=backup._copy):
        sums = copy(source, target)
        target.execute(schema.documents.update().values(body=2))
        return sums

    monkeypatch.setattr(backup, "_copy", copy_wrongly)
    (folder := tmp_path / "backups").mkdir()
    with Store.open(tmp_path / "store.db") as store:
        store.documents.put("note", "a", 1, 0, "one")
        with pytest.raises(InputError, match="differs from the store"):
            back_up(store, folder / "backup.db", "operator")
        assert list(folder.iterdir()) == [] == store.audit.list(action="store.")
