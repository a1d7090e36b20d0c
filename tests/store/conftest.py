import pytest

from cockpit.store import Store
from tests.helpers.databases import database_url, empty_store, quick_hashes  # noqa: F401
from tests.store.freeze import unpacked


@pytest.fixture
def frozen_store(tmp_path):
    """A copy of the store that the first release wrote."""
    with Store.open(unpacked("0.1.0", tmp_path)) as store:
        yield store
