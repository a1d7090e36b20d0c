import pytest
from playwright.sync_api import expect

from cockpit.store import Role, User
from cockpit.web.app import create_app
from tests.helpers.browser import upload, visit


@pytest.fixture
def server(demo_store):
    return create_app(demo_store).server


def test_a_file_arrives_whole_under_its_name(server, demo_store):
    content = bytes(range(256)) * 20_000
    answer = server.test_client().put("/upload?name=Kredite%20M%C3%A4rz.csv", data=content).json
    assert (answer["name"], answer["size"]) == ("Kredite März.csv", len(content))
    assert demo_store.files.read(answer["id"]) == content


def test_the_server_refuses_a_file_past_the_limit(server, monkeypatch):
    monkeypatch.setattr("cockpit.web.request_limits.UPLOAD_MEGABYTES", 1)
    answer = server.test_client().put("/upload?name=a.csv", data=bytes(1_000_001))
    assert answer.status_code == 413
    assert "larger than 1 MB" in answer.text


def test_an_officer_may_not_upload(server):
    server.extensions["cockpit"].current_user = lambda: User("officer", Role.OFFICER)
    assert server.test_client().put("/upload?name=a.csv", data=b"a").status_code == 403


def test_the_browser_refuses_a_large_file_unsent_and_takes_the_next(page, tmp_path):
    (large := tmp_path / "large.toml").write_bytes(bytes(20_000_001))
    (small := tmp_path / "small.toml").write_text("[model]\nhurdle_rate = 0.11\n")
    sent = []
    page.on("request", lambda request: request.method == "PUT" and sent.append(request.url))
    upload(visit(page, "/parameters"), "parameters-upload", large)
    expect(page.locator(".upload-refusal")).to_contain_text("larger than 20 MB")
    upload(page, "parameters-upload", small)
    expect(page.locator("#parameters-message")).to_contain_text("small.toml")
    expect(page.locator(".upload-refusal")).to_be_empty()
    assert len(sent) == 1
