"""A column of industry codes, read as sectors."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.parameters import Parameters
from cockpit.core.remedies import with_option
from cockpit.intake.book import nace
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.tabular.cells import NOTHING, TEXT, Flags, distinct, flags, map_distinct
from cockpit.text import Message


def read_sector_codes(draft: BookDraft, parameters: Parameters) -> None:
    name = "sector" if "sector" in draft.headings else "nace"
    if name not in draft.headings:
        return
    text = draft.texts.get("sector", draft.table.columns[draft.headings[name]].text)
    codes = distinct(text)[0]
    if name == "sector" and "nace" not in draft.headings and not nace.are_codes(codes):
        return
    if name == "sector" and draft.headings.get("nace", draft.headings[name]) != draft.headings[name]:
        del draft.headings["nace"]  # the bank's own sectors win; the codes stay as a further column
        return
    heading = draft.headings["sector"] = draft.headings[name]
    lost = _lost_zeros(draft, text, codes)
    revision = _revision(draft, text, codes, parameters)
    sectors = nace.roll_up(codes, parameters.sectors, revision, lost)
    draft.texts["sector"] = map_distinct(text, sectors.__getitem__)
    draft.refuse(
        "sector",
        draft.blank("sector") & flags(pc.not_equal(text, "")) & ~flags(pc.is_in(text, NOTHING)),
        lambda value: Message("'{value}' is not a NACE or NOGA code.", value=value),
        with_option(
            Message("Correct it, or match the column to the sector."), f'--column sector="{heading}"'
        ),
    )
    draft.texts[f"extra:{heading}"] = text
    draft.readings["sector"] = draft.readings["nace"] = Message("Codes, rolled up to sectors")
    draft.notices.append(
        Message("The codes in '{heading}' were rolled up to sectors by NACE Rev. 2.1.", heading=heading)
        if revision == "2025"
        else Message("The codes in '{heading}' were rolled up to sectors by NACE Rev. 2.", heading=heading)
    )


def _lost_zeros(draft: BookDraft, text: pa.Array, codes: list[str]) -> set[str]:
    lost, doubtful = nace.lost_zeros(codes)
    answer = draft.table.answers.get("zero")
    if answer == "lost":
        lost |= doubtful
    elif doubtful and not answer:
        draft.faults += draft.table.question(
            "zero",
            draft.headings["sector"],
            _first_row_of(text, doubtful),
            lambda value: Message("The code '{value}' may have lost a leading zero.", value=value),
            Message("Write the codes with their point, as 01.41."),
        )
    if lost:
        draft.notices.append(
            Message(
                "Codes such as '{value}' were read with a leading zero, which they had lost.", value=min(lost)
            )
        )
    return lost


def _revision(draft: BookDraft, text: pa.Array, codes: list[str], parameters: Parameters) -> str:
    """It is asked for only if nothing tells it, and some letter's sector depends on it."""
    heading = draft.headings["sector"]
    if revision := draft.table.answers.get("nace") or nace.revision_shown(heading, codes):
        return revision
    if draft.as_of and draft.as_of.year < 2025:
        return "2008"
    letters = [code for code in codes if not re.search(r"\d", code)]
    old, new = (nace.roll_up(letters, parameters.sectors, revision, set()) for revision in nace.REVISIONS)
    if differing := {code for code in letters if old[code] != new[code]}:
        draft.faults += draft.table.question(
            "nace",
            heading,
            _first_row_of(text, differing),
            lambda value: Message(
                "Section '{value}' is '{old}' in the NACE and NOGA of 2008, and '{new}' in those of 2025.",
                value=value,
                old=old.get(value, ""),
                new=new.get(value, ""),
            ),
            Message("Name the year in the heading."),
        )
    return "2008"


def _first_row_of(text: pa.Array, codes: set[str]) -> Flags:
    return np.arange(len(text)) == flags(pc.is_in(text, pa.array(codes, TEXT))).argmax()
