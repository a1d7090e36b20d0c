"""An account for each role, and ways to act as one."""

from cockpit.store import Role
from tests.helpers.browser import settle

PASSWORD = "twelve letters or more"


def add_everyone(store):
    """Each account is named for its role."""
    for role in Role:
        store.accounts.add(role.key, role, PASSWORD, "setup")
    return store


def signed_in(app, name):
    client = app.server.test_client()
    assert client.post("/login", data={"name": name, "password": PASSWORD}).status_code == 303
    return client


def sign_in(page, name, path="/", password=PASSWORD):
    page.goto(path)
    page.get_by_label("User name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_selector("main#main")
    settle(page)


def open_page(client, address):
    """The callback that builds a page, as the browser sends it."""
    path, _, query = address.partition("?")
    (entry,) = (each for each in client.get("/_dash-dependencies").json if "frame.children" in each["output"])
    values = {"url.pathname": path, "url.search": f"?{query}", "context.data": {}}
    return client.post("/_dash-update-component", json=call_of(entry, values))


def call_of(entry, values):
    """The request for a callback without wildcards. `values` are by `id.property`."""

    def given(parts):
        return [part | {"value": values.get(f"{part['id']}.{part['property']}")} for part in parts]

    names = entry["output"].strip(".").split("...")
    outputs = [dict(zip(("id", "property"), name.rsplit(".", 1), strict=True)) for name in names]
    return {
        "output": entry["output"],
        "outputs": outputs if entry["output"].startswith("..") else outputs[0],
        "inputs": given(entry["inputs"]),
        "state": given(entry["state"]),
        "changedPropIds": [],
    }
