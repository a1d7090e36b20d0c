"""The Stress tests page: tests against today, their editor, and reverse stress."""

from typing import Any

from cockpit.store import Role
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.stress import editor, results, reverse, reverse_ratio
from cockpit.web.pages.stress.page import PAGE
from cockpit.web.visit import Visit

__all__ = ["PAGE"]


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    tabs = {
        "tests": t("Stress tests"),
        "reverse": t("Reverse stress to a loss"),
        "ratio": t("Reverse stress to a ratio"),
    }
    tab = visit.choice("tab", tabs)
    if tab == "reverse":
        content = reverse.content(visit)
    elif tab == "ratio":
        content = reverse_ratio.content(visit)
    elif "edit" in visit.query and visit.can(Role.MANAGER):
        content = editor.content(visit, visit.query["edit"])
    elif "test" in visit.query:
        content = results.one_test(visit, visit.query["test"])
    else:
        content = results.all_tests(visit)
    return [
        ui.tabs("tab", tabs, tab, clears=("test", "edit", "loss", "measure", "ratio", "years", "by")),
        *content,
    ]
