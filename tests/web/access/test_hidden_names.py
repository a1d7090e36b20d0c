"""With names hidden, no page, link or download that a manager can reach holds one."""

import io
import json
import re
from datetime import date
from urllib.parse import parse_qsl, urlencode

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from cockpit.core.book import EXTRA, Book, BookInfo
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.stress import StressTest
from cockpit.features.pricing import price
from cockpit.features.pricing.saving import save_quote
from cockpit.features.stress.saved import save_test
from cockpit.features.stress.study import stress_results
from cockpit.store import Role, Store
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.workspace.view import RunView
from tests.helpers.accounts import PASSWORD, open_page, sign_in, signed_in
from tests.helpers.browser import serving, settle, watched_page
from tests.helpers.report_reading import pdf_text

SECRET = "Qz"
RATES = {"interest_rate": 0.03, "funding_rate": 0.01, "operating_cost": 0.003}


def loan(n):
    guarantee = {"guarantor": "Qz0", "guaranteed": 0.5} if n == 11 else {"guarantor": ""}
    return {
        "row": n + 2,
        "transaction": f"Qz loan {n}",
        "client": f"Qz{n}",
        "name": f"Qz firm {n}",
        "group": f"Qz group {n // 4}",
        EXTRA + "Contact": f"Qz contact {n}",
        "sector": "XY"[n % 2],
        "rating": ("A", "BBB", "BB")[n % 3],
        "exposure": 1e5 * (n + 1),
        **RATES,
        **guarantee,
    }


@pytest.fixture
def store(tmp_path, quick_hashes):
    limits = [
        {"column": "client", "value": "Qz3", "amount": 1e5},
        {"column": "client", "value": "Qz prospect", "amount": 1e5},
        {"column": "group", "amount": 1e6},
    ]
    model = {"currency": "CHF", "scenarios": 4096, "confidence": 0.99}
    parameters = Parameters.from_dict({"model": model, "limits": limits, "regulatory": {"tier1": 3e6}})
    loans = pd.DataFrame(map(loan, range(13)))
    with Store.open(tmp_path / "store.db") as store:
        store.accounts.add("admin", Role.ADMINISTRATOR, PASSWORD, "setup")
        for rows, month in ((loans.drop(index=5), 6), (loans.drop(index=12), 9)):
            book = Book(rows.reset_index(drop=True), BookInfo(name="Book", as_of=date(2025, month, 30)))
            run = compute(book, parameters, threads=1)
            store.runs.publish(store.runs.save(run, "admin"), "admin")
        view = RunView(run)
        for deal in ({"client": "Qz3"}, {"name": "Qz prospect", "sector": "X", "rating": "BB"}):
            save_quote(store, price(view, deal | {"exposure": 1e5, "interest_rate": 0.03}), "admin")
        shocks = {"Qz fails": {"column": "client", "values": ["Qz3"]}, "The sector of Qz": {"largest": 1}}
        for name, shock in shocks.items():
            test = {"name": name, "description": "About Qz", "shocks": [shock | {"default": True}]}
            save_test(store, StressTest.from_dict(test), "admin")
        stress_results(view, store, compute=True, threads=1)
        yield store


def properties(tree):
    """Those of each component in a callback's answer."""
    if isinstance(tree, dict):
        yield from [tree["props"]] if "props" in tree else []
    for part in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from properties(part)


def shown_in(tree):
    """Without what a form keeps in the background, and without addresses: hiding is for those who look on."""
    if isinstance(tree, dict):
        if tree.get("type") == "Store":
            return ""
        tree = [part for key, part in tree.items() if key != "href"]
    return " ".join(map(shown_in, tree)) if isinstance(tree, list) else str(tree)


def ways_on(address, answer):
    """Where the page's links, tabs and lists lead."""
    path, _, query = address.partition("?")
    for each in properties(answer):
        if each.get("href", "").startswith("/"):
            yield each["href"]
        if (name := each.get("data-filter", "names")) != "names":
            options = each["children"] if "data-chosen" in each else []
            for value in [option["props"]["value"] for option in options] or [each["data-value"]]:
                yield f"{path}?{urlencode(dict(parse_qsl(query)) | {name: value})}"


def kind_of(address):
    """One address of a kind is enough, but for what chooses a page's content."""
    path, _, query = address.partition("?")
    given = dict(parse_qsl(query))
    telling = {key: given[key] for key in ("tab", "by", "view", "test", "quote") if key in given}
    has_more = bool(given.keys() - {"names", "run", "allocation", *telling})
    return path, tuple(telling.items()), has_more


def test_no_page_link_or_download_holds_a_name(store):
    app = create_app(store, Access(login=True))
    client = signed_in(app, "admin")
    paths = [page.path for page in app.server.extensions["cockpit"].pages]
    assert SECRET in open_page(client, "/concentrations?tab=names").text
    waiting, seen, leaks, downloads = [f"{path}?names=hidden" for path in paths], set(), {}, 0
    for address in waiting:
        if (kind := kind_of(address)) in seen:
            continue
        seen.add(kind)
        if kind[0] in paths:
            answer = open_page(client, address if "names=" in address else f"{address}&names=hidden").json
            text = shown_in(answer)
            assert "The program failed" not in text, address
            waiting += [each if "?" in each else f"{each}?names=hidden" for each in ways_on(address, answer)]
        elif kind[0].endswith(".xlsx"):
            sheets = openpyxl.load_workbook(io.BytesIO(client.get(address).data))
            text, downloads = str([list(sheet.values) for sheet in sheets]), downloads + 1
        else:
            response = client.get(address)
            text = pdf_text(response.data) if kind[0].endswith(".pdf") else response.text
        if leak := re.search(f".{{0,40}}{SECRET}.{{0,20}}", text):
            leaks[address] = leak.group()
    assert not leaks, json.dumps(leaks, indent=1)
    assert downloads > 10


def test_a_stand_in_means_one_client_or_one_group(store):
    shown = RunView(store.runs.load(store.runs.published().id))
    hidden = RunView(shown.run, hide_names=True)
    assert set(hidden.by("group")["name"]) == {"G1", "G2", "G3"}
    assert hidden.label("guarantor", "Qz0") == hidden.label("client", "Qz0")
    assert set(shown.by("guarantor")["name"]) == {"Qz firm 0", "–"}


def test_names_stay_hidden_until_they_are_shown_again(chromium, store):
    with serving(create_app(store, Access(login=True))) as address, watched_page(chromium, address) as page:
        main = page.locator("main")

        def choose(option):
            page.get_by_text("Display").click()
            page.locator(".settings").get_by_role("button", name=option).click()

        sign_in(page, "admin", "/concentrations?tab=names")
        expect(main).to_contain_text(SECRET)
        choose("Hidden")
        expect(main).not_to_contain_text(SECRET)
        page.go_back()
        page.wait_for_url("**names=hidden")
        settle(page)
        assert SECRET not in main.inner_text()
        page.goto("/concentrations?tab=names")
        settle(page)
        assert SECRET not in main.inner_text()
        choose("Shown")
        expect(main).to_contain_text(SECRET)
