"""A bank's set-up on loopback: the manual's nginx with TLS, a real provider, and a book in PostgreSQL."""

import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from ipaddress import ip_network
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cockpit.jobs import worker_thread
from cockpit.store import Role, Store
from cockpit.web.access import Access, Provider
from cockpit.web.app import create_app
from cockpit.web.server import answering, listen
from cockpit.workspace.uploads.checking import BOOK_DATABASE
from tests.helpers.browser import settle, watched_page
from tests.helpers.databases import free_port, postgres, wait_for

ROOT = Path(__file__).parents[3]
PROVIDER = ROOT / "tests" / "helpers" / "provider"
SECRET = "made+up/for%20this:test="


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def nginx(folder, port, upstream):
    key = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    subprocess.run([*key.split(), "-keyout", "cockpit.key", "-out", "cockpit.pem"], cwd=folder, check=True)
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    server = re.search("```nginx\n(.*?)```", manual, re.DOTALL)[1]
    for theirs, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl": folder,
        "8050": upstream,
    }.items():
        server = server.replace(theirs, str(ours))
    temporary = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    settings = "daemon off; master_process off; pid pid; events {} "
    settings += f"http {{ access_log off; {temporary} {server} }}"
    (folder / "nginx.conf").write_text(settings)
    return running(
        shutil.which("nginx") or "/usr/sbin/nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"
    )


def loan_database():
    import psycopg

    url = postgres().new_database()
    with psycopg.connect(url) as connection:
        connection.execute(
            "CREATE TABLE loans AS SELECT 'K' || n AS client, 'Trade' AS sector, 1000.0 * n AS exposure, "
            "0.01 AS pd, 0.45 AS lgd FROM generate_series(1, 20) AS n"
        )
    return url


def test_a_manager_signs_on_behind_tls_and_computes_a_book_from_postgresql(chromium, tmp_path, monkeypatch):
    if not (shutil.which("nginx") or Path("/usr/sbin/nginx").exists()):
        pytest.skip("This needs nginx; on Debian: apt-get install nginx-light")
    if not (PROVIDER / "node_modules").is_dir():
        pytest.skip("This needs Node.js, and: npm install --prefix tests/helpers/provider")
    monkeypatch.setenv(BOOK_DATABASE, loan_database())
    public_port, provider_port = free_port(), free_port()
    public, issuer = f"https://localhost:{public_port}", f"http://127.0.0.1:{provider_port}"
    client = {"issuer": issuer, "client_id": "cockpit", "client_secret": SECRET}
    provider = Provider.from_dict(client | {"scope": "profile groups", "roles": {"risk": "manager"}})
    access = Access(login=True, public_url=public, provider=provider)
    with ExitStack() as stack:
        arguments = (str(provider_port), f"{public}/login/sso/done", SECRET)
        node = stack.enter_context(
            running("node", PROVIDER / "provider.js", *arguments, stdout=subprocess.PIPE)
        )
        store = stack.enter_context(Store.open(tmp_path / "store.db"))
        server = listen(create_app(store, access), access, 0, [ip_network("127.0.0.1")])
        stack.callback(server.close)
        stack.enter_context(answering(server))
        stack.enter_context(worker_thread(store))
        stack.enter_context(nginx(tmp_path, public_port, server.effective_port))
        assert any(b"listening" in line for line in node.stdout)
        wait_for((tmp_path / "pid").exists)
        page = stack.enter_context(watched_page(chromium, public, ignore_https_errors=True))

        assert "max-age" in page.goto("/data").headers["strict-transport-security"]
        page.get_by_text("Sign in with single sign-on").click()
        page.wait_for_url(f"{public}/data")
        settle(page)
        page.problems[:] = [each for each in page.problems if not each.startswith(issuer)]
        assert [(each.name, each.role) for each in store.accounts.list()] == [("desk.one", Role.MANAGER)]
        (session,) = (each for each in page.context.cookies() if each["name"] == "__Host-cockpit-session")
        assert session["secure"] and session["httpOnly"]

        page.locator("details:has(#data-query) > summary").click()
        page.fill("#data-query", "SELECT * FROM loans")
        page.locator("details:has(#data-query) button").click()
        page.locator(".starting-choice select").select_option("basel")
        page.click("#data-compute")
        expect(page.locator(".run-tags")).to_contain_text("Draft")
        (run,) = store.runs.list()
        assert (run.created_by, run.exposure, run.expected_loss) == ("desk.one", 210_000, pytest.approx(945))
