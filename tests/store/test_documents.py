import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from cockpit.errors import InputError
from cockpit.store import Conflict, NotFound, Store, chunks
from tests.helpers.small_runs import HOSTILE


def test_the_second_of_two_editors_is_refused_and_told_who_was_first(empty_store):
    documents = empty_store.documents
    seen = documents.put("policy", "bank", {"hurdle": 0.1, "limits": [5, 6]}, None, "one")
    documents.put("policy", "bank", {"hurdle": 0.1, "limits": [5, 7]}, seen, "one")
    for stale in (seen, None):
        with pytest.raises(Conflict, match="one saved 'bank'"):
            documents.put("policy", "bank", {"hurdle": 0.2}, stale, "two")
    with pytest.raises(Conflict):
        documents.delete("policy", "bank", seen, "two")
    assert documents.get("policy", "bank").body == {"hurdle": 0.1, "limits": [5, 7]}
    latest = empty_store.audit.list()[0]
    assert (latest.user, latest.action, latest.details["changes"]) == (
        "one",
        "policy.save",
        [["limits.2", 6, 7]],
    )


def test_a_version_from_before_a_deletion_never_matches_again(empty_store):
    documents = empty_store.documents
    seen = documents.put("test", "a", {"n": 1}, None, "one")
    documents.delete("test", "a", seen, "two")
    assert documents.get("test", "a") is None and documents.list("test") == []
    with pytest.raises(Conflict, match="deleted"):
        documents.put("test", "a", {"n": 2}, seen, "one")
    documents.put("test", "a", {"n": 3}, None, "two")
    with pytest.raises(Conflict):
        documents.put("test", "a", {"n": 2}, seen, "one")


def test_no_update_is_lost_between_servers(empty_store, database_url):
    empty_store.documents.put("counter", "n", 0, None, "setup")

    def add(_):
        added = 0
        with Store.open(database_url) as own:
            for _ in range(8):
                seen = own.documents.get("counter", "n")
                with suppress(Conflict):
                    own.documents.put("counter", "n", seen.body + 1, seen.version, "manager")
                    added += 1
        return added

    with ThreadPoolExecutor() as pool:
        confirmed = sum(pool.map(add, range(3)))
    assert empty_store.documents.get("counter", "n").body == confirmed >= 8


def test_names_stay_text(empty_store):
    empty_store.documents.put("test", HOSTILE, {HOSTILE: "a\0b"}, None, HOSTILE)
    empty_store.documents.put("test", "plain", {}, None, "nul\0")
    assert empty_store.documents.get("test", HOSTILE).body == {HOSTILE: "a\0b"}
    assert [entry.subject for entry in empty_store.audit.list(search="%")] == [HOSTILE]
    with pytest.raises(InputError, match="too long"):
        empty_store.documents.put("test", "x" * 5000, {}, None, "one")


@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 10], ids=["empty", "chunked"])
def test_a_file_comes_back_whole_and_inside_its_folder(empty_store, monkeypatch, content):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 1000)
    file_id = empty_store.files.put("../..\\book.csv", io.BytesIO(content), "manager")
    assert empty_store.files.get(file_id).size == len(content)
    with empty_store.files.path(file_id) as path:
        assert (path.name, path.parent.name[:8], path.read_bytes()) == ("book.csv", "cockpit-", content)
    assert not path.exists()
    empty_store.files.delete(file_id)
    with pytest.raises(NotFound):
        empty_store.files.read(file_id)


def test_an_upload_that_breaks_off_leaves_nothing(empty_store):
    class Broken(io.BytesIO):
        def read(self, size):
            if self.tell():
                raise ConnectionResetError
            return super().read(size)

    with pytest.raises(ConnectionResetError):
        empty_store.files.put("book.csv", Broken(b"abc"), "manager")
    assert empty_store.audit.list() == []
    with empty_store.database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM files").scalar() == 0
