"""The stress tests on offer: those that managers saved by name, and the shipped examples."""

from dataclasses import dataclass
from functools import cache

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
    "correlations": (
        mark("Diversification fails"),
        mark("Clients follow their sectors more closely, and the sectors each other."),
    ),
    "rate-shock": (mark("Interest rate shock"), mark("Funding costs more, and more clients fail.")),
}


@dataclass(frozen=True)
class Entry:
    key: str  # for the page's address
    test: StressTest
    document: Document | None = None  # None for a shipped example

    @property
    def label(self) -> str:
        return self.test.name if self.document else t("{name} (illustrative)", name=self.test.name)


def saved_key(name: str) -> str:
    return f"saved:{' '.join(name.split())}"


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


def all_tests(store: Store | None) -> list[Entry]:
    """The saved tests by name, then the examples in the reader's language."""
    documents = store.documents.list(KIND) if store else []
    saved = [Entry(saved_key(each.name), StressTest.from_dict(each.body), each) for each in documents]
    return saved + [
        Entry(key, _example(key).replace(name=t(name), description=t(description)))
        for key, (name, description) in EXAMPLES.items()
    ]


@cache
def _example(key: str) -> StressTest:
    return read_stress_test(DATA / "stress" / f"{key}.toml")
