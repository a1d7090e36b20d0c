from tests.helpers.databases import database_url, empty_store  # noqa: F401
