from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.overview.attention import matters
from cockpit.features.pricing import saved as saved_module
from cockpit.features.pricing import saving
from cockpit.features.pricing.decisions import Actor, NotAllowed, change_status, published_pipeline
from cockpit.features.pricing.explain import verdict_sentence
from cockpit.features.pricing.package import Package
from cockpit.features.pricing.quote_list import waiting_for_decision
from cockpit.features.pricing.saved import saved_quote, today
from cockpit.features.pricing.saving import Submission, submit
from cockpit.store import Conflict, Role, User
from cockpit.text import Locale, use_locale
from cockpit.workspace.audit_trail import audit_table
from cockpit.workspace.policy import save_policy
from cockpit.workspace.run_cache import RunCache
from tests.helpers.steering_books import RATES, mixed_rows, publish, view_of

ROWS = [row | {"transaction": f"T{number}"} for number, row in enumerate(mixed_rows(12))]
ONLY_RAROC = {"advisory": ["expected_loss", "concentration_indicator", "segment_risk"]}
GREEN = RATES | {"client": "C0", "exposure": 50.0, "lgd": 0.5, "interest_rate": 0.2}
RED = GREEN | {"interest_rate": 0.001}
OFFICER, COLLEAGUE = User("officer", Role.OFFICER), User("colleague", Role.OFFICER)
MANAGER, DEPUTY = User("manager", Role.MANAGER), User("deputy", Role.MANAGER)


def book_of(rows):
    return view_of(rows, benchmarks=ONLY_RAROC)


@pytest.fixture(scope="module")
def view():
    return book_of(ROWS)


@pytest.fixture
def bank(new_store, view):
    publish(new_store, view)
    return RunCache(new_store)


def save(bank, deal, user=OFFICER, **options):
    return submit(bank, Submission([deal], **options), user).id


def move(bank, quote_id, status, user=OFFICER, reason="A good client"):
    return change_status(bank, quote_id, status, Actor(user, has_login=True), reason)


def counted(bank):
    return [row.saved.id for row in published_pipeline(bank).rows]


def test_a_red_deal_is_booked_only_after_a_reasoned_request_and_another_managers_approval(bank):
    quote = save(bank, RED)
    with pytest.raises(Conflict, match="without approval"):
        move(bank, quote, "booked", MANAGER)
    with pytest.raises(Conflict, match="request first"):
        move(bank, quote, "approved", MANAGER)
    with pytest.raises(InputError, match="needs a reason"):
        move(bank, quote, "requested", reason=" \n")
    with pytest.raises(NotAllowed):
        move(bank, quote, "requested", COLLEAGUE)
    move(bank, quote, "requested")
    with pytest.raises(Conflict, match="this status already"):
        move(bank, quote, "requested")
    assert [each.id for each in waiting_for_decision(bank.store, False)] == [quote]
    with pytest.raises(NotAllowed):
        move(bank, quote, "approved")
    with pytest.raises(Conflict):
        move(bank, quote, "booked")
    move(bank, quote, "approved", MANAGER)
    assert move(bank, quote, "booked").status == "booked"
    trail = [(each.user, each.action) for each in reversed(bank.store.audit.list(action="quote"))]
    assert trail == [
        ("officer", "quote.save"),
        ("officer", "quote.requested"),
        ("manager", "quote.approved"),
        ("officer", "quote.booked"),
    ]


@pytest.mark.parametrize("author", [MANAGER, OFFICER])
def test_nobody_decides_on_their_own_quote_or_request_unless_there_is_no_login(bank, author):
    quote = save(bank, RED, author)
    move(bank, quote, "requested", MANAGER)
    with pytest.raises(NotAllowed, match="your own"):
        move(bank, quote, "approved", MANAGER)
    decided = change_status(bank, quote, "approved", Actor(MANAGER, has_login=False))
    assert decided.history[-1].without_login
    assert "without login" in str(bank.store.audit.list(limit=1)[0].details)


def test_the_overview_leads_a_manager_to_the_request_and_its_author_to_the_answer(bank, view):
    def mentioned(user):
        listed = matters(bank.store, view, None, user)
        return [(each.subject, name.quote_id) for each in listed for name in each.names]

    quote = save(bank, RED)
    move(bank, quote, "requested")
    assert (mentioned(MANAGER), mentioned(OFFICER)) == ([("Decisions", quote)], [])
    move(bank, quote, "declined", MANAGER)
    assert mentioned(OFFICER) == [("Your requests", quote)]
    assert mentioned(MANAGER) == mentioned(COLLEAGUE) == []


def test_two_managers_at_once_decide_once(bank):
    quote = save(bank, RED)
    move(bank, quote, "requested")

    def decide(choice):
        try:
            return move(bank, quote, *choice).status
        except Conflict as refusal:
            assert "has decided already" in str(refusal)

    with ThreadPoolExecutor(4) as pool:
        (decided,) = filter(None, pool.map(decide, [("approved", MANAGER), ("declined", DEPUTY)] * 2))
    assert [step.status for step in saved_quote(bank.store, quote).history] == ["requested", decided]
    assert len(bank.store.audit.list(action="quote")) == 3


def test_an_approval_is_for_those_terms_and_a_declined_deal_stays_so(bank):
    quote = save(bank, RED)
    move(bank, quote, "requested")
    move(bank, quote, "approved", MANAGER)
    assert save(bank, RED, replaces=quote) == quote
    with pytest.raises(NotAllowed):
        save(bank, GREEN, COLLEAGUE, replaces=quote)
    changed = save(bank, RED | {"exposure": 51.0}, replaces=quote)
    assert counted(bank) == [changed]
    for refused in (quote, changed):
        with pytest.raises(Conflict):
            move(bank, refused, "booked")
    move(bank, changed, "requested")
    move(bank, changed, "declined", MANAGER)
    for status in ("booked", "open", "requested", "approved"):
        with pytest.raises(Conflict):
            move(bank, changed, status, DEPUTY)
    assert counted(bank) == []


def test_a_deal_that_has_turned_red_needs_approval_unless_the_light_is_advisory(bank, view):
    first, second = save(bank, GREEN), save(bank, GREEN, COLLEAGUE)
    room = {"column": "client", "amount": ROWS[0]["exposure"] + ROWS[1]["exposure"] + 70}
    save_policy(
        bank.store, view, Policy.from_dict({"benchmarks": ONLY_RAROC, "limits": [room]}), 0, "manager"
    )
    move(bank, first, "booked")
    with pytest.raises(Conflict, match="turned red"):
        move(bank, second, "booked", COLLEAGUE)  # the booked one keeps its share until a book has it
    lenient = {"advisory": [*ONLY_RAROC["advisory"], "limits"]}
    save_policy(bank.store, view, Policy.from_dict({"benchmarks": lenient, "limits": [room]}), 1, "manager")
    assert move(bank, second, "booked", COLLEAGUE).status == "booked"


UNRATED = {key: value for key, value in GREEN.items() if key != "interest_rate"}


@pytest.mark.parametrize("facilities", [[UNRATED], [GREEN, UNRATED]])
def test_leaving_out_a_rate_is_no_way_around_approval(bank, facilities):
    quote = submit(bank, Submission(facilities), OFFICER)
    assert quote.verdict == "green"
    with pytest.raises(Conflict, match="return is not judged"):
        move(bank, quote.id, "booked")
    move(bank, quote.id, "requested")
    move(bank, quote.id, "approved", MANAGER)
    assert move(bank, quote.id, "booked").status == "booked"


def test_a_quote_says_which_return_is_not_judged(bank):
    def quoted(*facilities):
        return published_pipeline(bank).price(facilities)

    assert verdict_sentence(quoted(UNRATED)) == "Green so far. The return is not judged yet."
    assert "A facility's return" in verdict_sentence(Package(quoted(GREEN, UNRATED)))
    assert "judged" not in verdict_sentence(Package(quoted(GREEN, GREEN)))


def test_the_audit_trail_gives_a_quote_in_the_readers_words(bank):
    save(bank, RED | {"exposure": 12_500.0})
    with use_locale(Locale("de", "ch")):
        (details,) = audit_table(bank.store, kind="quote.").rows["details"]
    assert "Engagement: 12’500;" in details and "Zinssatz: 0.1%" in details


def test_a_bank_whose_raroc_is_advisory_books_without_a_rate(bank, view):
    lenient = {"advisory": [*ONLY_RAROC["advisory"], "raroc"]}
    save_policy(bank.store, view, Policy.from_dict({"benchmarks": lenient}), 0, "manager")
    assert move(bank, save(bank, UNRATED), "booked").status == "booked"


def unapproved(bank, view):
    listed = matters(bank.store, view, None, MANAGER)
    return [name.quote_id for each in listed if each.subject == "Not approved" for name in each.names]


def publish_with_loans_of_50(bank, *rows):
    made = [ROWS[row] | {"exposure": 50.0, "transaction": f"N{row}"} for row in rows]
    publish(bank.store, later := book_of([*ROWS, *made]))
    return later


def test_the_overview_names_a_red_deal_that_reached_the_book_without_approval(bank):
    red, _, _ = (save(bank, deal) for deal in (RED, GREEN | {"client": "C1"}, RED | {"client": "C2"}))
    later = publish_with_loans_of_50(bank, 0, 2)
    assert len(published_pipeline(bank).arrivals) == 2
    assert unapproved(bank, later) == [red]
    move(bank, red, "requested")
    assert unapproved(bank, later) == [red]
    move(bank, red, "approved", MANAGER)
    assert unapproved(bank, later) == []


@pytest.mark.parametrize("end", ["declined", "lost"])
def test_closing_a_red_quote_does_not_hide_its_loan_unless_another_quote_explains_it(bank, end):
    hidden, renegotiated = save(bank, RED), save(bank, RED | {"client": "C1"})
    for quote in (hidden, renegotiated):
        move(bank, quote, "requested")
        move(bank, quote, end, MANAGER)
    move(bank, save(bank, GREEN | {"client": "C1"}), "booked")
    assert unapproved(bank, publish_with_loans_of_50(bank, 0, 2)) == [hidden]


def test_a_quote_expires_after_its_last_day(bank, monkeypatch):
    quote, last = save(bank, GREEN), today() + timedelta(90)
    monkeypatch.setattr(saved_module, "today", lambda: last)
    assert saved_quote(bank.store, quote).status == "open"
    monkeypatch.setattr(saved_module, "today", lambda: last + timedelta(1))
    assert counted(bank) == []
    with pytest.raises(Conflict, match="Expired"):
        move(bank, quote, "booked")


def as_version_0_1(store, quote_id, is_open=True):
    stored = saved_quote(store, quote_id)
    keys = ("user", "quoted", "fields", "name", "currency", "allocation", "basis", "policy", "figures")
    body = {key: stored.body[key] for key in keys} | {"open": is_open}
    store.documents.put("quote", quote_id, body, stored.version, "test", run_id=stored.run_id)


def test_a_quote_that_version_0_1_took_out_can_be_put_back(bank):
    quote = save(bank, GREEN)
    as_version_0_1(bank.store, quote, is_open=False)
    assert (saved_quote(bank.store, quote).status, counted(bank)) == ("expired", [])
    assert (move(bank, quote, "open").valid_until, counted(bank)) == (None, [quote])


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("numbered", [True, False])
def test_a_new_book_with_the_deal_offers_to_book_it_and_stops_counting_it(new_store, numbered, is_old):
    rows, bank = ROWS if numbered else mixed_rows(12), RunCache(new_store)
    publish(new_store, book_of(rows))
    new = GREEN | {"client": "", "name": "Quince AG", "sector": "B", "pd": 0.01}
    like_an_old_loan = GREEN | {"client": "C1", "exposure": rows[2]["exposure"]}
    further, twin, named, waiting = (
        save(bank, deal, distinction=str(number))
        for number, deal in enumerate([GREEN, GREEN, new, like_an_old_loan])
    )
    for quote in (further, twin, named, waiting) if is_old else ():
        as_version_0_1(new_store, quote)
    made = [rows[0] | {"exposure": 48.0, "interest_rate": 0.15}, new | {"client": "77", "name": "quince ag"}]
    publish(
        new_store,
        book_of([*rows, *(row | {"transaction": f"N{n}" if numbered else ""} for n, row in enumerate(made))]),
    )

    assert [each.saved.id for each in published_pipeline(bank).arrivals] == [further, named]
    assert counted(bank) == [twin, waiting]
    booked = move(bank, further, "booked")
    assert booked.body["rates in the book"] == [{"facility": 1, "quoted": 0.2, "booked": 0.15}]
    assert [each.saved.id for each in published_pipeline(bank).arrivals] == [named]
    assert counted(bank) == [twin, waiting]


def test_a_review_is_in_the_book_once_its_terms_are(bank):
    quote = save(bank, {"transaction": "T0", "interest_rate": 0.2})
    publish(bank.store, book_of(ROWS[:-1]))
    assert counted(bank) == [quote]
    publish(bank.store, book_of([ROWS[0] | {"interest_rate": 0.19}, *ROWS[1:]]))
    assert [each.loan.transaction for each in published_pipeline(bank).arrivals] == ["T0"]


def test_a_save_during_a_publication_is_priced_on_the_new_run(bank, monkeypatch):
    later, body_of = book_of(ROWS[:-2]), saving._body

    def published_meanwhile(*arguments):
        publish(bank.store, later)
        return body_of(*arguments)

    monkeypatch.setattr(saving, "_body", published_meanwhile)
    saved = submit(bank, Submission([GREEN]), OFFICER)
    assert (saved.run_id, saved.figures) == (later.run.id, saved.as_quoted(bank).to_json())
    assert len(bank.store.documents.list("quote")) == 1


def test_the_demo_banks_quotes_do_not_reach_a_real_book(demo_store, view):
    bank = RunCache(demo_store)
    quote = submit(bank, Submission([{"sector": "Hotels", "rating": "R9", "exposure": 1e5}]), OFFICER)
    assert (quote.figures["lights"]["segment_risk"], quote.figures["advisory"]) == ("red", ["segment_risk"])
    publish(demo_store, view)
    assert (counted(bank), published_pipeline(bank).left_out) == ([], [])
