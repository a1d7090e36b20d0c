"""Each client's region, where regions are factors, and the regions' correlations."""

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA, TEXT_FIELDS
from cockpit.core.guarantees import FACTOR_REGION, GUARANTOR_INDEX, GUARANTOR_REGION
from cockpit.core.parameters import Regions
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.core.tables import ResolvedRegions, matrix_of_pairs, some
from cockpit.errors import InputError, name_key, nearest
from cockpit.model.correlation import is_valid, largest_changes, least_eigenvalue, nearest_correlation
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

MOST_REGIONS, MOST_FACTORS = 300, 2500
NO_REGION = "Unassigned"
_NO_PLACES = ("client", "transaction", "name", "group", "guarantor", "sector", "rating")


def resolve_regions(sheet: Worksheet, given: Regions, column: str) -> ResolvedRegions:
    """Gives the loans FACTOR_REGION. They must be in their order, and have their guarantors."""
    loans = sheet.loans
    codes, texts = pd.factorize(loans[column], sort=True)
    paired = [name for pair in given.pairs for name in pair[:2]]
    spellings: dict[str, str] = {}
    for name in (*paired, *texts):
        spellings.setdefault(name_key(name), " ".join(name.split()))
    names = sorted(set(spellings.values()) - {""})
    _refuse_too_many(sheet, column, len(names))
    own = pd.Index(names, dtype="str").get_indexer(pd.Index([spellings[name_key(text)] for text in texts]))[
        codes
    ]

    client, exposure = loans["client_index"].to_numpy(), sheet.numbers("exposure")
    region, torn = _of_largest_exposure(client, own, exposure, client[-1] + 1)
    if torn:
        sheet.notices.append(
            Message(
                "{n:count} clients in several regions were put in that of their largest exposure.", n=torn
            )
        )
    if nowhere := int((region < 0).sum()):
        if (name := spellings.get(name_key(NO_REGION), NO_REGION)) not in names:
            names.append(name)
        region[region < 0] = names.index(name)
        sheet.notices.append(
            Message("{n:count} clients without a region form the region '{name}'.", n=nowhere, name=name)
        )
    labels = pd.array(names, dtype="str")
    loans[FACTOR_REGION] = labels.take(region[client])
    if GUARANTOR_INDEX in loans:
        loans[GUARANTOR_REGION] = labels.take(
            _of_guarantors(loans, np.where(own < 0, region[client], own), region)
        )
    if (factors := len(loans[["sector", FACTOR_REGION]].drop_duplicates())) > MOST_FACTORS:
        raise InputError(
            Message(
                "The book has clients in {n:count} pairs of sector and region; the limit is {limit:count}.",
                n=factors,
                limit=MOST_FACTORS,
            ),
            Message("Merge small regions or sectors."),
            field="regions.column",
        )
    _report_unused(sheet, [names[at] for at in np.unique(region)], {spellings[name_key(n)] for n in paired})
    correlation = _correlation(sheet, given, names)
    return ResolvedRegions(
        column=column, names=names, correlation=correlation.tolist(), default=given.default
    )


def region_column(sheet: Worksheet, wanted: str) -> str:
    """The text column that a field's name or a heading of the file means."""
    fields = [field for field in TEXT_FIELDS if field in sheet.given and field not in _NO_PLACES]
    columns = {field: field for field in fields}
    columns |= {sheet.info.headings[field]: field for field in fields if field in sheet.info.headings}
    columns |= {name.removeprefix(EXTRA): name for name in sheet.loans if name.startswith(EXTRA)}
    if column := {name_key(name): each for name, each in columns.items()}.get(
        name_key(wanted.removeprefix(EXTRA))
    ):
        return column
    if close := nearest(wanted, columns):
        remedy = Message("Did you mean '{name}'?", name=close)
    else:
        remedy = Message("Name the book's column of regions, or remove the regions from the parameters.")
    raise InputError(
        Message("The book has no text column '{name}'.", name=wanted), remedy, field="regions.column"
    )


def _refuse_too_many(sheet: Worksheet, column: str, count: int) -> None:
    if count > MOST_REGIONS:
        sheet.add_fault(
            Message("There are {n:count} regions; the limit is {limit:count}.", n=count, limit=MOST_REGIONS),
            Message("Check that this column holds the region, or merge small regions."),
            sheet.place(column.removeprefix(EXTRA)),
        )
        sheet.raise_faults()


def _of_largest_exposure(owner: Indices, region: Indices, exposure: Floats, size: int) -> tuple[Indices, int]:
    """By owner, the region in which it has most exposure, or −1; and how many owners have several."""
    named = region >= 0
    pairs, position = np.unique(owner[named] * MOST_REGIONS * 2 + region[named], return_inverse=True)
    owners, regions = np.divmod(pairs, MOST_REGIONS * 2)
    # Single precision, so that the order of adding cannot break a tie. The first name wins it.
    order = np.lexsort((-regions, np.bincount(position, exposure[named]).astype(np.float32)))
    chosen = np.full(size, -1)
    chosen[owners[order]] = regions[order]
    return chosen, int((np.bincount(owners) > 1).sum())


def _of_guarantors(loans: pd.DataFrame, of_loan: Indices, of_client: Indices) -> Indices:
    """By loan. A guarantor outside the book is in the region where it covers most."""
    guarantor = loans[GUARANTOR_INDEX].to_numpy()
    rows, covered = guarantor >= len(of_client), (loans["exposure"] * loans["guaranteed"]).to_numpy()
    size = max(guarantor.max() + 1, len(of_client))
    region = _of_largest_exposure(guarantor[rows], of_loan[rows], covered[rows], size)[0]
    region[: len(of_client)] = of_client
    return np.where(guarantor >= 0, region[guarantor], of_loan)


def _report_unused(sheet: Worksheet, used: list[str], paired: set[str]) -> None:
    """Regions without loans stay, for deals and stress tests. But they may be misspelt."""
    if not (unused := sorted(paired - set(used))):
        return
    if paired.isdisjoint(used) and len(used) > 1:
        raise InputError(
            Message("The book has none of the regions {names}.", names=some(unused)),
            Message("Its regions are {names}. Spell them alike, or name another column.", names=some(used)),
            field="regions.pairs",
        )
    sheet.notices.append(Message("The book has no loans in the regions {names}.", names=some(unused)))


def _correlation(sheet: Worksheet, given: Regions, names: list[str]) -> Floats:
    matrix, faults = matrix_of_pairs(given.pairs, names, "regions.pairs")
    if faults:
        raise InputError(faults)
    if np.isnan(matrix).any() and "default" not in given.model_fields_set:
        sheet.notices.append(
            Message("Assumed: a correlation of {value:number} between regions.", value=given.default)
        )
    matrix[np.isnan(matrix)] = given.default
    if is_valid(matrix):
        return matrix
    repaired = nearest_correlation(matrix)
    sheet.notices.append(
        Message(
            "The regions' correlations are no valid correlation matrix (least eigenvalue {least:number3}) "
            "and were repaired to the nearest valid one. Largest changes: {changes}.",
            least=least_eigenvalue(matrix),
            changes=largest_changes(matrix, repaired, names),
        )
    )
    return repaired
