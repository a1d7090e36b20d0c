import json
import re

import pytest

from cockpit.features.pricing import price
from cockpit.features.pricing.saved import saved_quote
from cockpit.store import Store
from cockpit.web.access import Access
from cockpit.web.api import shapes
from cockpit.web.app import create_app
from cockpit.workspace.view import RunView
from tests.helpers.accounts import add_everyone
from tests.helpers.small_runs import HOSTILE, small_run

DEAL = {
    "name": HOSTILE,
    "sector": "Hotels",
    "rating": "M",
    "exposure": 2000,
    "lgd": 0.4,
    "interest_rate": 0.03,
    "funding_rate": 0.01,
    "operating_cost": 0.002,
}
RUN = small_run(1, method="simulation")


@pytest.fixture
def store(tmp_path, quick_hashes):
    with Store.open(tmp_path / "store.db") as store:
        store.runs.publish(store.runs.save(RUN, "setup"), "setup")
        yield add_everyone(store)


def client_of(store, name):
    client = create_app(store, Access(login=True)).server.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer " + store.tokens.create(name, "", "setup")
    return client


def as_described(shape, response):
    """The answer, which has the described keys and types, and no others."""
    assert response.status_code == 200, response.text
    shape.model_validate_json(response.text, strict=True, extra="forbid")
    return response.json


def test_a_quote_is_that_of_the_published_run_and_is_audited(store):
    store.runs.save(small_run(2), "manager")
    quote = as_described(
        shapes.Quote, client_of(store, "manager").post("/api/v1/quotes", json={"deal": DEAL})
    )
    assert (quote.pop("id"), quote.pop("status"), quote.pop("run")["id"]) == (None, None, RUN.id)
    assert quote["expected_loss"] == pytest.approx(2000 * 0.01 * 0.4)
    assert quote == price(RunView(RUN), DEAL).to_json()
    (entry,) = store.audit.list(action="quote.")
    assert (entry.user, entry.details["run"], entry.details["deal"]) == ("manager", RUN.id, DEAL)


def test_a_saved_quote_keeps_its_run_when_another_is_published(store):
    client = client_of(store, "officer")
    quote = as_described(shapes.Quote, client.post("/api/v1/quotes", json={"deal": DEAL, "save": True}))
    store.runs.publish(store.runs.save(small_run(2), "manager"), "manager")
    saved = saved_quote(store, quote["id"])
    assert (saved.run_id, saved.user, saved.figures["raroc"]) == (RUN.id, "officer", quote["raroc"])
    later = as_described(shapes.Quote, client.post("/api/v1/quotes", json={"deal": DEAL}))
    assert later["run"]["id"] == small_run(2).id


def test_a_summary_adds_up_and_drafts_are_for_managers(store):
    draft = store.runs.save(small_run(2), "manager")
    viewer, manager = client_of(store, "viewer"), client_of(store, "manager")
    summary = as_described(shapes.Summary, viewer.get("/api/v1/runs/published?by=rating"))
    assert summary["exposure"] == pytest.approx(RUN.book.loans["exposure"].sum())
    assert {part["name"] for part in summary["contributions"]} == {"Z", "M", "A"}
    assert sum(part["ul"] for part in summary["contributions"]) == pytest.approx(summary["ul"])
    assert [run["id"] for run in as_described(shapes.RunList, viewer.get("/api/v1/runs"))["runs"]] == [RUN.id]
    assert [run["published"] for run in manager.get("/api/v1/runs").json["runs"]] == [False, True]
    assert viewer.get(f"/api/v1/runs/{draft}").status_code == 404
    assert as_described(shapes.Summary, manager.get(f"/api/v1/runs/{draft}"))["run"]["id"] == draft


def test_each_fault_is_refused_with_its_field(store):
    def changed(**fields):
        return json.dumps({"deal": DEAL | fields})

    faults = {
        changed(rating="Q"): "rating",
        changed(exposure=-1): "exposure",
        changed(exposure=10**400): "",
        changed(interest_rate=3): "interest_rate",
        changed(exposure=True): "deal.exposure",
        changed(sector=["Hotels"]): "deal.sector",
        changed(lgd=float("nan")): "",
        json.dumps({"deal": DEAL, "save": "no"}): "save",
        json.dumps({"deal": DEAL, "run": RUN.id}): "run",
        '{"deal": {"exposure": 1, "exposure": 2}}': "",
        '{"deal": {"exposure": 1e999}}': "",
        "{}": "deal",
        "[" * 5000: "",
        b"\xff": "",
        "": "",
    }
    client = client_of(store, "officer")
    for body, field in faults.items():
        response = client.post("/api/v1/quotes", data=body)
        assert response.status_code == 400, body
        assert [each.field for each in shapes.Refusal(**response.json).errors] == [field], body
    assert "exposure" in client.post("/api/v1/quotes", data=changed(exposre=1)).json["errors"][0]["message"]
    others = [
        client.post("/api/v1/quotes", data=changed(name="x" * 20_000)),
        client.get("/api/v1/runs/published?by=colour"),
        client.get("/api/v1/runs/published?run=1"),
        client.get("/api/v1/nothing"),
        client.delete("/api/v1/runs"),
    ]
    assert [each.status_code for each in others if each.json["errors"]] == [413, 400, 400, 404, 405]
    assert not store.audit.list(action="quote.")


def test_a_revoked_token_is_refused(store):
    client = client_of(store, "viewer")
    store.tokens.revoke(store.tokens.list()[0].id, "setup")
    response = client.get("/api/v1/runs")
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_without_login_no_token_is_needed_and_an_empty_store_says_so(tmp_path):
    with Store.open(tmp_path / "empty.db") as store:
        client = create_app(store).server.test_client()
        assert client.get("/api/v1/runs").json == {"runs": []}
        assert client.get("/api/v1/runs", headers={"Authorization": "Bearer mistyped"}).status_code == 401
        response = client.post("/api/v1/quotes", json={"deal": DEAL})
        assert response.status_code == 404 and "published" in response.text


def test_the_description_is_whole_and_its_example_prices_on_the_demo(demo_store):
    client = create_app(demo_store).server.test_client()
    response = client.get("/api/v1/openapi.json")
    schemas = response.json["components"]["schemas"]
    assert set(response.json["paths"]) == {
        "/quotes/{id}",
        "/quotes/{id}/status",
        "/runs",
        "/runs/{run}",
        "/runs/{run}/clients/{number}",
        "/quotes",
    }
    assert set(re.findall(r'"#/components/schemas/(\w+)"', response.text)) == set(schemas)
    (example,) = schemas["QuoteRequest"]["properties"]["deal"]["examples"]
    assert as_described(shapes.Quote, client.post("/api/v1/quotes", json={"deal": example}))["raroc"]


def test_the_description_has_the_types_and_limits_that_apply(store):
    client = client_of(store, "officer")
    description = client.get("/api/v1/openapi.json").json
    schemas = description["components"]["schemas"]
    request = schemas["QuoteRequest"]["properties"]
    fields = request["deal"]["properties"]
    assert request["facilities"]["items"]["properties"] == fields
    for name in ("pd_source", "client", "repayment", "income_producing"):
        status = client.post("/api/v1/quotes", json={"deal": DEAL | {name: 1}}).status_code
        assert status == (200 if "number" in fields[name]["type"] else 400), name
    too_many = [{}] * (request["facilities"]["maxItems"] + 1)
    assert "at most" in client.post("/api/v1/quotes", json={"deal": DEAL, "facilities": too_many}).text
    assert schemas["StatusRequest"]["then"]["required"] == ["reason"]
    assert all(
        each["schema"]["minLength"] for each in description["paths"]["/runs/{run}"]["get"]["parameters"]
    )


def test_a_quote_whose_audit_entry_fails_is_not_stored(store):
    with store.database.write() as connection:
        connection.exec_driver_sql(
            "CREATE TRIGGER full BEFORE INSERT ON audit WHEN new.action = 'quote.api' "
            "BEGIN SELECT RAISE(FAIL, 'database or disk is full'); END"
        )
    response = client_of(store, "officer").post("/api/v1/quotes", json={"deal": DEAL, "save": True})
    assert response.status_code == 503
    assert store.documents.list("quote") == [] == store.audit.list(action="quote.")


def test_a_red_quote_goes_from_request_to_booking(store):
    officer, manager = client_of(store, "officer"), client_of(store, "manager")
    body = {"deal": DEAL | {"interest_rate": 0}, "facilities": [{}, {"exposure": 500}], "save": True}
    quote = as_described(shapes.Quote, officer.post("/api/v1/quotes", json=body))
    assert (quote["status"], quote["verdict"], quote["exposure"]) == ("open", "red", 2500)
    address = f"/api/v1/quotes/{quote['id']}"
    steps = [
        (officer, {"status": "booked"}, 409),
        (officer, {"status": "requested"}, 400),
        (officer, {"status": "wanted", "reason": "Deposits"}, 400),
        (officer, {"status": "requested", "reason": "Deposits"}, 200),
        (officer, {"status": "approved"}, 403),
        (manager, {"status": "approved"}, 200),
        (manager, {"status": "declined"}, 409),
        (officer, {"status": "booked"}, 200),
    ]
    for client, change, expected in steps:
        assert client.post(f"{address}/status", json=change).status_code == expected, change
    saved = officer.get(address)
    assert shapes.SavedQuote.model_validate_json(saved.text).history[0].reason == "Deposits"
    assert (quote | {"status": "booked"}).items() <= saved.json.items()
    assert officer.get("/api/v1/quotes/none").status_code == 404
    assert client_of(store, "viewer").get(address).status_code == 403
    other_client = officer.post("/api/v1/quotes", json=body | {"facilities": [{}, {"rating": "A"}]})
    assert other_client.json["errors"][0]["message"].startswith("Facility 2: This belongs to the client")


def test_a_save_that_is_repeated_with_its_key_stores_one_quote(store):
    officer, body = client_of(store, "officer"), {"deal": DEAL, "save": True}

    def post(key, sent=body, client=officer):
        return client.post("/api/v1/quotes", json=sent, headers={"Idempotency-Key": key} if key else {})

    first = post("one").json
    store.runs.publish(store.runs.save(small_run(2), "manager"), "manager")
    assert post("one").json == first | {"run": first["run"] | {"published": False}}
    assert post("one", body | {"deal": DEAL | {"exposure": 1}}).status_code == 409
    assert post("x" * 256).status_code == 400
    assert len(store.documents.list("quote")) == len(store.audit.list(action="quote.api")) == 1
    others = [post("two"), post(""), post(""), post("one", client=client_of(store, "manager"))]
    assert len({first["id"], *(each.json["id"] for each in others)}) == 5
