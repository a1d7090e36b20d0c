"""Each client's and group's exposure and rating in a run, in small buckets.

Following one client over many runs then reads one bucket of each, however large the books are.
"""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.book import ROW
from cockpit.core.groups import groups_of
from cockpit.core.value_hashes import value_hashes
from cockpit.model.portfolio import Indices, sum_by

PART = "clients.npy"  # a bucket's number is its position among this part's chunks
LOAN_COLUMNS = [
    "client",
    "client_index",
    "clients",
    "name",
    "group",
    "transaction",
    "rating",
    "pd",
    "exposure",
    ROW,
]
_LOANS_A_BUCKET = 4096


@dataclass(frozen=True)
class ClientEntry:
    exposure: float
    pd: float  # the mean by exposure
    rating: str  # empty for a group


def bucket_count(loans: int) -> int:
    return 1 + loans // _LOANS_A_BUCKET


def buckets_of(loans: pd.DataFrame) -> list[bytes]:
    """Of a run's loans. An entry lies in the bucket of its key, modulo their number."""
    entries = np.concatenate([_entries(loans, kind, *_owners(loans, kind)) for kind in ("client", "group")])
    count = bucket_count(len(loans))
    bucket = (entries["key"] % np.uint64(count)).astype(np.int64)
    ends = np.cumsum(np.bincount(bucket, minlength=count))[:-1]
    return [_as_bytes(each) for each in np.split(entries[np.argsort(bucket, kind="stable")], ends)]


def entry_in(bucket: bytes, key: int) -> ClientEntry | None:
    entries = np.load(io.BytesIO(bucket), allow_pickle=False)
    for entry in entries[entries["key"] == np.uint64(key)]:
        return ClientEntry(float(entry["exposure"]), float(entry["pd"]), entry["rating"].decode())
    return None


def is_known_by_row(loans: pd.DataFrame) -> np.ndarray:
    """The loans whose client has only its row in the file for a number. That does not last."""
    doubtful = (loans["client"].str.startswith("#") & (loans["transaction"] == "")).to_numpy(copy=True)
    doubtful[doubtful] = loans["client"][doubtful] == "#" + loans[ROW][doubtful].astype("str")
    return doubtful


def _owners(loans: pd.DataFrame, kind: str) -> tuple[Indices, np.ndarray]:
    """The loans that have a client or a group, and its key for each."""
    if kind == "client":
        owners = loans["client"].mask(is_known_by_row(loans))
    else:
        names = pd.Series(groups_of(loans).client_names.take(loans["client_index"].to_numpy()))
        owners = names.mask(names == "")
    codes, values = pd.factorize(owners)
    owned = np.flatnonzero(codes >= 0)
    return owned, value_hashes(kind, values)[codes[owned]]


def _entries(loans: pd.DataFrame, kind: str, owned: Indices, loan_keys: np.ndarray) -> np.ndarray:
    keys, first, codes = np.unique(loan_keys, return_index=True, return_inverse=True)
    exposure, pds = (loans[name].to_numpy()[owned] for name in ("exposure", "pd"))
    rating_codes, names = pd.factorize(loans["rating"])
    ratings = np.array([name.encode() for name in names], dtype="S")

    entries = np.zeros(
        len(keys), [("key", "u8"), ("exposure", "f8"), ("pd", "f8"), ("rating", ratings.dtype)]
    )
    entries["key"], entries["exposure"] = keys, sum_by(codes, exposure, len(keys))
    at_risk = sum_by(codes, exposure * pds, len(keys))
    entries["pd"] = np.divide(at_risk, entries["exposure"], out=pds[first], where=entries["exposure"] > 0)
    if kind == "client":
        entries["rating"] = ratings[rating_codes[owned[first]]]
    return entries


def _as_bytes(entries: np.ndarray) -> bytes:
    file = io.BytesIO()
    np.save(file, entries, allow_pickle=False)
    return file.getvalue()
