"""The stress tests on offer: those that managers saved by name, and the shipped examples."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from cockpit.core.parameters.planning import MacroVariable
from cockpit.core.stress import StressTest
from cockpit.errors import InputError, name_key
from cockpit.intake.parameters.stress_file import read_stress_test
from cockpit.shipped_files import DATA
from cockpit.store import Document, Store
from cockpit.text import Message, mark, t

KIND = "stress-test"
# By file in data/stress. The wording is here so that it can be translated.
EXAMPLES = {
    "recession": (
        mark("Recession"),
        mark("Every sector has a bad year at once, and collateral fetches less."),
    ),
    "sector-crisis": (
        mark("Crisis in the riskiest sector"),
        mark("The sector with the most risk has a very bad year and pulls the related ones down."),
    ),
    "downgrades": (mark("Wave of downgrades"), mark("Every client slips on the rating scale.")),
    "largest-clients": (mark("Top three clients default"), mark("The economy stays as it is.")),
    "largest-groups": (mark("Top three groups default"), mark("A client in no group counts as one.")),
    "correlations": (
        mark("Diversification fails"),
        mark("Clients follow their sectors more closely, and the sectors each other."),
    ),
    "rate-shock": (mark("Interest rate shock"), mark("Funding costs more, and more clients fail.")),
    "long-recession": (
        mark("Three-year recession"),
        mark("Three bad years in every sector, of which the second is the worst."),
    ),
}
# Offered where the parameters have their macro variables.
MACRO_EXAMPLES = {
    "property-crash": (
        mark("Property crash"),
        mark("For three years property prices fall, output shrinks and unemployment rises."),
    ),
}


@dataclass(frozen=True)
class Entry:
    key: str  # for the page's address
    test: StressTest
    document: Document | None = None  # None for a shipped example

    def has_key(self, key: str) -> bool:
        """With names shown or hidden, so that an address outlives the switch."""
        name = self.document.name if self.document else ""
        return key in (saved_key(name), _nameless_key(name)) if name else key == self.key

    @property
    def label(self) -> str:
        return self.test.name if self.document else t("{name} (illustrative)", name=self.test.name)


def saved_key(name: str) -> str:
    return f"saved:{' '.join(name.split())}"


def _nameless_key(name: str) -> str:
    return f"saved-{hashlib.sha256(name.encode()).hexdigest()[:12]}"


def save_test(store: Store, test: StressTest, user: str, expected_version: int = 0) -> str:
    """Returns the key for `/stress?test=`. To replace a test, give the version of it that the user saw."""
    name = " ".join(test.name.split())
    taken = {name_key(document.name) for document in store.documents.list(KIND)}
    if not expected_version and name_key(name) in taken:
        raise InputError(
            Message("There is a stress test named '{name}' already.", name=name),
            Message("Choose another name, or edit that test."),
        )
    store.documents.put(KIND, name, test.replace(name=name).to_dict(), expected_version, user)
    return saved_key(name)


def delete_test(store: Store, name: str, user: str, expected_version: int) -> None:
    store.documents.delete(KIND, name, expected_version, user)


def all_tests(
    store: Store | None, hide_names: bool = False, macro: Mapping[str, MacroVariable] | None = None
) -> list[Entry]:
    """The saved tests by name, then the examples in the reader's language.

    Any typed text may name a client, so with `hide_names` a saved test has a number and no description.
    """
    saved = []
    for number, document in enumerate(store.documents.list(KIND) if store else [], 1):
        key, test = saved_key(document.name), StressTest.from_dict(document.body)
        if hide_names:
            key = _nameless_key(document.name)
            test = test.replace(name=t("Stress test {n}", n=number), description="")
        saved.append(Entry(key, test, document))
    rates = {name_key(name) for name, variable in (macro or {}).items() if variable.is_rate}
    return saved + [
        Entry(key, _example(key).replace(name=t(name), description=t(description)))
        for key, (name, description) in (EXAMPLES | MACRO_EXAMPLES).items()
        if all(rates.issuperset(map(name_key, year.macro)) for year in _example(key).each_year)
    ]


@cache
def _example(key: str) -> StressTest:
    return read_stress_test(DATA / "stress" / f"{key}.toml")
