"""Nothing that was saved is lost without a question, and the audit trail says what changed."""

from playwright.sync_api import expect

from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.browser import follow, settle, visit
from tests.helpers.steering_books import press, publish, view_of


def agree_to(page, name):
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, name)


def test_a_limit_on_a_shared_name_is_picked_set_aside_restored_and_audited(page, demo_store):
    twins = [{"client": "1", "name": "Mill"}, {"client": "2", "name": "Mill"}, {"client": "3", "name": "Inn"}]
    view = publish(demo_store, view_of(twins, limits=[{"column": "client", "amount": 900e6}]))
    visit(page, "/limits?list=edit")
    value = page.get_by_label("Value")
    value.fill("mill")
    settle(page)
    offered = value.evaluate("field => [...field.list.options].map(option => option.value)")
    assert offered == ["Mill (1)", "Mill (2)"]
    press(page, "Save and apply")
    expect(page.locator("#policy-faults")).to_contain_text("Limit 1: 2 clients are called 'mill'")
    value.fill(offered[1])
    page.get_by_label("At most").fill("50")
    press(page, "Save and apply")
    expect(page.get_by_role("row", name="Mill")).to_contain_text("200.0%")
    saved = policy_in_force(demo_store, view).policy

    press(page, "Edit")
    press(page, "Use each run's parameters again")  # the question is dismissed
    assert policy_in_force(demo_store, view).policy == saved
    agree_to(page, "Use each run's parameters again")
    expect(page.locator("main")).to_contain_text("limits of the run's parameters")
    press(page, "Earlier versions")
    agree_to(page, "Restore")
    expect(page.get_by_role("row", name="Mill")).to_contain_text("200.0%")

    follow(page, "/audit")
    page.get_by_label("Search").fill("RESET the limits")
    press(page, "Find")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("Client · Mill (2) · Exposure: 50 → –")


def test_calibration_leaves_a_colleagues_save_alone_and_parameters_are_restored(page, demo_store, demo_view):
    visit(page, "/calibration")
    theirs = demo_view.parameters.replace(sectors=demo_view.parameters.sectors | {"Hotels": 0.77})
    save_working_copy(demo_store, theirs, 0, "colleague", demo=True)
    press(page, "Save as draft parameters")
    expect(page.locator("#calibration-saved")).to_contain_text("colleague saved")
    assert working_copy(demo_store, demo=True).parameters == theirs

    save_working_copy(demo_store, demo_view.parameters, 1, "other", demo=True)
    follow(page, "/parameters?list=versions")
    expect(page.locator(".version")).to_contain_text("→ 0.77")
    agree_to(page, "Restore")
    expect(page.locator("#parameters-state")).to_contain_text("Saved by local")
    assert working_copy(demo_store, demo=True).parameters == theirs
