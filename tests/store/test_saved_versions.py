import pytest
import sqlalchemy as sql
from alembic.migration import MigrationContext
from alembic.operations import Operations

from cockpit.core.parameters.steering import Policy
from cockpit.reports.stored_template import remove_template, save_template, template_content, template_in_use
from cockpit.store import Conflict, NotFound
from cockpit.store.migrations.versions import v0004_earlier_versions
from cockpit.text import Locale, use_locale
from cockpit.workspace.audit_trail import audit_table
from cockpit.workspace.policy import (
    discard_policy,
    earlier_policies,
    policy_in_force,
    policy_of_run,
    restore_policy,
    save_policy,
)
from cockpit.workspace.working_parameters import restore_parameters, save_working_copy, working_copy
from tests.helpers.steering_books import publish, view_of

LIMITS = [
    {"column": "client", "amount": 100e6},
    {"column": "sector", "value": "Hôtels", "amount": 900e6},
    {"column": "sector", "value": "Watches", "measure": "capital", "amount": 12_345_678},
]


@pytest.fixture(scope="module")
def francs():
    return view_of([{}], limits=LIMITS, ratings={"Good": 0.01})


@pytest.fixture(scope="module")
def euros():
    return view_of([{}], model={"currency": "EUR"})


def capped(amount):
    return Policy.from_dict({"limits": [{"column": "client", "amount": amount}]})


def latest_changes(store):
    return [line for line in audit_table(store).rows["details"][0].splitlines() if "→" in line]


def test_each_currency_and_the_demo_have_limits_of_their_own(empty_store, francs, euros, demo_view):
    assert demo_view.currency == francs.currency
    for view, amount in ((francs, 1), (euros, 2), (demo_view, 3)):
        save_policy(empty_store, view, capped(amount), policy_in_force(empty_store, view).version, "one")
    assert policy_in_force(empty_store, euros).policy == capped(2)
    discard_policy(empty_store, euros, 1, "one")
    in_force = [policy_in_force(empty_store, view).policy for view in (francs, euros, demo_view)]
    assert in_force == [capped(1), policy_of_run(euros), capped(3)]


def test_limits_saved_under_one_name_go_on_holding_for_their_currency(empty_store, francs, euros):
    publish(empty_store, francs)
    empty_store.documents.put("policy", "bank", {"currency": "CHF", "policy": capped(5)}, 0, "one")
    with empty_store.database.write() as connection:
        connection.execute(sql.text("DROP TABLE earlier_versions"))
        with Operations.context(MigrationContext.configure(connection)):
            v0004_earlier_versions.upgrade()
    assert policy_in_force(empty_store, francs).policy == capped(5)
    assert policy_in_force(empty_store, euros).version == 0


def test_replaced_and_discarded_limits_can_be_restored(empty_store, francs):
    save_policy(empty_store, francs, capped(1), 0, "one")
    save_policy(empty_store, francs, capped(2), 1, "two")
    discard_policy(empty_store, francs, 2, "three")
    assert [each.updated_by for each in earlier_policies(empty_store, francs)] == ["two", "one"]
    restore_policy(empty_store, francs, 1, 0, "four")
    with pytest.raises(Conflict):
        restore_policy(empty_store, francs, 2, 0, "late")
    with pytest.raises(NotFound):
        restore_policy(empty_store, francs, 3, 4, "four")
    assert policy_in_force(empty_store, francs).policy == capped(1)


def test_limits_are_audited_by_name_from_the_first_save_to_the_reset(empty_store, francs):
    own = policy_of_run(francs)
    raised = [LIMITS[0], LIMITS[1] | {"amount": 2e9}, LIMITS[2]]
    save_policy(empty_store, francs, own.replace(limits=raised), 0, "one")
    assert latest_changes(empty_store) == ["Limits · Sector · Hôtels · Exposure: 900 m → 2.00 bn"]
    save_policy(empty_store, francs, own.replace(limits=raised[1:]), 1, "one")
    assert latest_changes(empty_store) == ["Limits · Client · each · Exposure: 100 m → –"]
    looser = own.replace(limits=raised[1:2], tier1=1e9, benchmarks={"raroc": {"green": 0, "red": -0.05}})
    save_policy(empty_store, francs, looser, 2, "one")
    assert [line.rpartition(": ")[2] for line in latest_changes(empty_store)] == [
        "-3% → -5%",
        "12,345,678 → –",
        "– → 1.00 bn",
    ]
    discard_policy(empty_store, francs, 3, "one")
    assert "Limits · Sector · Hôtels · Exposure: 2.00 bn → 900 m" in latest_changes(empty_store)


def test_parameters_are_audited_against_the_runs_and_can_be_restored(empty_store, francs):
    publish(empty_store, francs)
    first, second = (francs.parameters.replace(ratings={"Good": pd}) for pd in (0.02, 0.03))
    save_working_copy(empty_store, first, 0, "one")
    assert latest_changes(empty_store) == ["Ratings · Good: 1% → 2%"]
    save_working_copy(empty_store, second, 1, "one")
    restore_parameters(empty_store, 1, 2, "two", demo=False)
    assert working_copy(empty_store).parameters == first
    assert latest_changes(empty_store) == ["Ratings · Good: 3% → 2%"]


def test_any_document_is_audited_with_its_content(empty_store):
    shocks = [{"values": [name], "downgrade": 1} for name in "ABC"]
    empty_store.documents.put("stress-test", "Slump", {"all_sectors": -2, "shocks": shocks}, 0, "one")
    assert latest_changes(empty_store)[0] == "all_sectors: – → -2"
    empty_store.documents.put("stress-test", "Slump", {"all_sectors": -2, "shocks": shocks[1:]}, 1, "one")
    assert latest_changes(empty_store) == ["shocks.1: (values: A, downgrade: 1) → –"]
    empty_store.documents.delete("stress-test", "Slump", 2, "one")
    assert latest_changes(empty_store)[0] == "all_sectors: -2 → –"


def test_the_search_finds_what_is_shown_and_nothing_hidden(empty_store, francs):
    def subjects(search, **options):
        return audit_table(empty_store, search=search, **options).rows["subject"].tolist()

    save_policy(empty_store, francs, capped(100e6), 0, "one")
    # As 0.1.0 wrote it.
    with empty_store.transaction():
        empty_store.audit.record(
            "two", "policy.save", "bank", version=2, changes=[["policy.tier1", 5.0, 6.0]]
        )
    assert latest_changes(empty_store) == ["policy.tier1: 5.0 → 6.0"]
    assert subjects("CHANGED the limits") == ["bank", "bank (CHF)"]
    assert subjects("HÔTELS", most=1) == subjects("900 M") == ["bank (CHF)"]
    assert subjects("hôtels", hide_names=True) == []
    with use_locale(Locale("de", "ch")):
        assert len(subjects("GEÄNDERT")) == 2


def test_a_template_that_the_user_has_not_seen_is_neither_replaced_nor_removed(empty_store):
    save_template(empty_store, b"first", "a.potx", 0, "one")
    save_template(empty_store, b"second", "b.potx", 1, "two")
    with pytest.raises(Conflict):
        save_template(empty_store, b"third", "c.potx", 1, "one")
    with pytest.raises(Conflict):
        remove_template(empty_store, 1, "one")
    assert (template_in_use(empty_store), template_content(empty_store)) == (("b.potx", 2), b"second")
    remove_template(empty_store, 2, "one")
    assert (template_in_use(empty_store), template_content(empty_store)) == (("", 0), None)
    assert "b.potx → –" in audit_table(empty_store, search="removed").rows["details"].tolist()
