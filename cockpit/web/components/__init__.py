"""The parts that every page is assembled from. Whatever text they are given stays text."""

from cockpit.web.components.amounts import amount_field, follow_amount
from cockpit.web.components.blocks import (
    button,
    card,
    columns,
    empty_state,
    fold,
    icon,
    kpi,
    kpis,
    link_button,
    measure_kpi,
    row,
    sentences,
    status,
)
from cockpit.web.components.charts import chart, chart_card
from cockpit.web.components.corrections import corrections_notice
from cockpit.web.components.drafts import discards_draft, draft_saved, keep_draft
from cockpit.web.components.feedback import alert, faults, go_to, notice, notices, refresh
from cockpit.web.components.filters import (
    allocation_switch,
    filter_segments,
    filter_select,
    labelled_group,
    names_switch,
    tabs,
)
from cockpit.web.components.forms import form_grid, select_field, text_field
from cockpit.web.components.jobs import job_progress, study
from cockpit.web.components.links import client_address, party_address
from cockpit.web.components.sense import sense_card
from cockpit.web.components.tables import TableSource, table, table_source
from cockpit.web.components.upload import upload
from cockpit.web.components.versions import version_to_restore, versions_card

__all__ = [
    "TableSource",
    "alert",
    "allocation_switch",
    "amount_field",
    "button",
    "card",
    "chart",
    "chart_card",
    "client_address",
    "columns",
    "corrections_notice",
    "discards_draft",
    "draft_saved",
    "empty_state",
    "faults",
    "filter_segments",
    "filter_select",
    "fold",
    "follow_amount",
    "form_grid",
    "go_to",
    "icon",
    "job_progress",
    "keep_draft",
    "kpi",
    "kpis",
    "labelled_group",
    "link_button",
    "measure_kpi",
    "names_switch",
    "notice",
    "notices",
    "party_address",
    "refresh",
    "row",
    "select_field",
    "sense_card",
    "sentences",
    "status",
    "study",
    "table",
    "table_source",
    "tabs",
    "text_field",
    "upload",
    "version_to_restore",
    "versions_card",
]
