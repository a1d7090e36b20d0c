"""`python -m tests.store.freeze` keeps a small store as this version writes it, for later versions to open.

Run it once for each release. A released version's files are never written again.
"""

import json
import lzma
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.parameters.steering import Limit
from cockpit.core.stress import StressTest
from cockpit.core.trade import Trade
from cockpit.features.changes.watch_list import set_flag
from cockpit.features.losses import groups, model_risk
from cockpit.features.pricing import price
from cockpit.features.pricing.decisions import Actor, change_status
from cockpit.features.pricing.saving import Submission, save_quote, submit
from cockpit.features.stress.saved import save_test
from cockpit.features.stress.study import stress_results
from cockpit.features.trades.saved import save_new_list
from cockpit.features.trades.study import STUDY as TRADES_STUDY
from cockpit.features.trades.study import full_run_request
from cockpit.jobs import run_pending
from cockpit.presentation.parties import Party
from cockpit.store import Role, Store, User
from cockpit.store.backup import back_up
from cockpit.version import VERSION
from cockpit.workspace.policy import policy_of_run, save_policy
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.uploads.order import Order, Upload
from cockpit.workspace.view import RunView
from cockpit.workspace.working_parameters import save_working_copy
from tests.helpers import connected_book
from tests.helpers.accounts import PASSWORD
from tests.helpers.small_runs import small_book, small_run

RELEASED = Path(__file__).with_name("released")
BOOK = b"client,sector,rating,exposure,lgd\nA,Hotels,M,1000,0.4\nB,Trade,A,2000,0.5\n"
LIMITS = (
    Limit(column="sector", amount=150_000),
    Limit(column="sector", value="Hotels", where={"rating": "A"}, share_of_book=0.3),
)
TRADES = (
    Trade.of("sell", 0.5, 0.98, segment="sector=Hotels"),
    Trade.of("add", name="New firm", sector="Trade", rating="M", exposure=500.0),
)
LONG_TEST = {"name": "Two bad years", "years": [{"all_sectors": -2}, {"all_sectors": -1}]}
DEAL = {
    "client": "0001",
    "exposure": 2000,
    "interest_rate": 0.03,
    "funding_rate": 0.01,
    "operating_cost": 0.002,
}


def unpacked(version, folder):
    """The path of a copy of that release's store."""
    path = folder / "old.db"
    path.write_bytes(lzma.decompress((RELEASED / f"{version}.db.xz").read_bytes()))
    return path


def fill(store):
    """Returns what a reader must find in it."""
    earlier = replace(small_run(1), book=small_book("Earlier book"))
    run = compute(small_book(), earlier.parameters.with_model(method="simulation", scenarios=2048))
    for each in (earlier, run):
        store.runs.publish(store.runs.save(each, "manager"), "manager")
    view = RunView(run)
    policy = policy_of_run(view).replace(limits=LIMITS)
    save_policy(store, view, policy, 0, "manager")
    save_working_copy(store, run.parameters, 0, "manager")
    save_test(store, StressTest.from_dict({"name": "Bad season", "factors": {"Hotels": -2}}), "manager")
    file = Upload(id=store.files.put("book.csv", BOOK, "manager"), name="book.csv")
    store.jobs.submit("import", {"order": Order(file=file).to_dict(), "compute": True}, "manager")
    store.jobs.submit("study", {"run": run.id, "kind": model_risk.KIND, "request": {}}, "manager")
    run_pending(store)
    assert {job.state for job in store.jobs.list()} == {"done"} and len(store.runs.list()) == 3
    store.accounts.add("manager", Role.MANAGER, PASSWORD, "setup")
    quote = price(view, DEAL, policy)
    quote_id = save_quote(store, quote, "manager")
    return {
        **fill_steering(store, view, policy),
        "published": run.id,
        "runs": {each.id: {"exposure": each.exposure, "var": each.var} for each in store.runs.list()},
        "quotes": {quote_id: quote.to_json()},
        "file": file.id,
        "token": store.tokens.create("manager", "opens only this synthetic store", "setup"),
        "audit": len(store.audit.list()),
    }


def fill_steering(store, view, policy):
    """What 0.1.0 could not store: groups, regions, approvals, decisions, flags, trades and plans."""
    approval = {"source": "Synthetic", "date": "2026-01-15", "approved_by": "manager"}
    parameters = Parameters.from_dict(
        connected_book.PARAMETERS.to_dict() | {"sources": {"sectors": approval}}
    )
    parameters = parameters.with_model(method="simulation", scenarios=2048)
    connected = store.runs.save(
        connected_book.run_of(connected_book.connected_loans(), parameters), "manager"
    )
    run_cache, author = RunCache(store), User("officer", Role.OFFICER)
    decided = submit(run_cache, Submission([DEAL, DEAL | {"exposure": 500}]), author).id
    change_status(run_cache, decided, "requested", Actor(author, True), "A thin margin")
    change_status(run_cache, decided, "approved", Actor(User("manager", Role.MANAGER), True))
    set_flag(store, view, Party("client", "0002"), "Late accounts", 0, "manager")
    trades = save_new_list(store, view, "A sale and a loan", TRADES, "manager")
    save_test(store, StressTest.from_dict(LONG_TEST), "manager")
    tested = {each.entry.test.name: each for each in stress_results(view, store, compute=True)}
    request = full_run_request(view, policy, TRADES)
    store.jobs.submit("study", {"run": view.run.id, "kind": TRADES_STUDY.kind, "request": request}, "manager")
    store.jobs.submit("study", {"run": connected, "kind": groups.KIND, "request": {}}, "manager")
    run_pending(store)
    assert {job.state for job in store.jobs.list()} == {"done"}
    rwa = [year.rwa for year in tested[LONG_TEST["name"]].plan.stressed]
    return {"steering": {"connected": connected, "decided": decided, "trades": trades, "rwa": rwa}}


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Store.open(Path(folder) / "store.db") as store:
        expected = fill(store)
        back_up(store, Path(folder) / "backup.db", "setup")
        with lzma.open(RELEASED / f"{VERSION}.db.xz", "xb") as frozen:
            frozen.write((Path(folder) / "backup.db").read_bytes())
    (RELEASED / f"{VERSION}.json").write_text(json.dumps(expected, indent=2) + "\n")
