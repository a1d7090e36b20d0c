"""A column of industry codes, read as sectors."""

import pyarrow.compute as pc

from cockpit.core.parameters import Parameters
from cockpit.core.remedies import with_option
from cockpit.intake.book import nace
from cockpit.intake.book.draft import Draft
from cockpit.intake.tabular.cells import NOTHING, distinct, flags, map_distinct
from cockpit.text import Message


def read_sector_codes(draft: Draft, parameters: Parameters) -> None:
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
    sectors = nace.roll_up(codes, parameters.sectors)
    draft.texts["sector"] = map_distinct(text, sectors.__getitem__)
    heading = draft.headings["sector"] = draft.headings[name]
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
        Message("The codes in '{heading}' were rolled up to sectors by NACE Rev. 2.", heading=heading)
    )
