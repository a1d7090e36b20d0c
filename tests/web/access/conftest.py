from tests.helpers.databases import database_url, empty_store, quick_hashes  # noqa: F401
