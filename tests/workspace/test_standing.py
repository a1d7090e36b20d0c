"""A table's source and approval: in files, after edits and in the audit trail. What is illustrative."""

from dataclasses import replace

import pandas as pd
import pytest

import cockpit
from cockpit.cli import main
from cockpit.core.parameters import Parameters
from cockpit.core.parameters.provenance import SOURCED_TABLES
from cockpit.core.tables import AGENCY_SCALE
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.reports.sections import board_pack
from cockpit.reports.sources import gather
from cockpit.web.pages.parameters.sources import with_entries
from cockpit.workspace.audit_trail import audit_table
from cockpit.workspace.standing import illustrative_note
from cockpit.workspace.view import RunView
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.files import text_file

APPROVAL = {"source": "Study of 2019", "date": "2020-03-31", "approved_by": "Risk committee"}
APPROVED = demo_parameters().with_sources(**dict.fromkeys(SOURCED_TABLES, APPROVAL))
LOANS = pd.DataFrame({"sector": ["a", "b", "b"], "rating": ["A", "BB", "B"], "exposure": 10.0})


def lapsed(parameters):
    return [table for table, record in parameters.sources.items() if not record.approved_by]


@pytest.mark.parametrize("kind", ["toml", "xlsx"])
def test_approvals_outlive_a_file(kind, tmp_path):
    path = tmp_path / f"parameters.{kind}"
    edited = APPROVED.replace(ratings=APPROVED.ratings | {"R1": 0.0004})
    for parameters in (edited, demo_parameters()):
        path.write_bytes(write_parameters(parameters, kind))
        assert read_parameters(path).sources == parameters.sources


def test_an_edit_ends_the_approval_of_its_own_table_however_it_is_made(tmp_path):
    assert lapsed(APPROVED.with_model(seed=5)) == []
    assert lapsed(APPROVED.with_model(default_sensitivity=0.3)) == ["sectors"]
    assert lapsed(APPROVED.with_model(confidence=0.99)) == ["model"]
    assert lapsed(
        read_parameters(text_file(tmp_path, "Sector,Sensitivity\nHotels,0.2\n"), base=APPROVED)
    ) == ["sectors"]

    text, notices = write_parameters(APPROVED, "toml").decode().replace("R9 = 0.12\n", "R9 = 0.1\n", 1), []
    edited = read_parameters(text_file(tmp_path, text, "edited.toml"), notices=notices)
    assert lapsed(edited) == ["ratings"] and "its approval has ended" in str(notices[0])
    assert lapsed(edited.replace(ratings=APPROVED.ratings)) == ["ratings"]

    part = '[ccf]\nR1 = 0.5\n[sources.ccf]\nsource = "Own"\ndate = 2021-01-31\napproved_by = "Board"\n'
    joined = read_parameters(text_file(tmp_path, part, "part.toml"), base=APPROVED)
    assert lapsed(joined) == [] and joined.sources["ccf"].approved_by == "Board"


def test_an_approval_and_its_end_are_audited(new_store):
    approved = with_entries(Parameters.from_dict({"sectors": {"a": 0.3}}), {"sectors": APPROVAL})
    version = save_working_copy(new_store, approved, 0, "me")
    save_working_copy(new_store, approved.replace(sectors={"a": 0.2}), version, "me")
    ended, given = audit_table(new_store).rows["details"]
    assert "Sectors · Approved by: – → Risk committee" in given
    assert "Sectors · Approved by: Risk committee → –" in ended


@pytest.mark.parametrize(
    ("entries", "fault"),
    [
        ({"date": ""}, "Sectors · Date: An approval needs its date"),
        ({"date": "2999-01-31"}, "in the future"),
        ({"source": ""}, "Sectors · Source: This value is missing"),
    ],
)
def test_an_incomplete_approval_is_refused(entries, fault):
    with pytest.raises(InputError, match=fault):
        with_entries(Parameters(), {"sectors": APPROVAL | entries})


@pytest.mark.parametrize(
    ("loans", "tables", "illustrative"),
    [
        (LOANS, {}, ["ratings", "sectors", "correlation"]),
        (LOANS.assign(pd=0.02, sector="a"), {}, ["sectors"]),
        (
            LOANS,
            {"ratings": AGENCY_SCALE | {"B": 0.05}, "sectors": {"a": 0.4, "b": 0.3}},
            ["ratings", "correlation"],
        ),
        (LOANS, {"sources": dict.fromkeys(("ratings", "sectors"), APPROVAL)}, ["correlation"]),
    ],
)
def test_shipped_values_in_use_are_illustrative_until_approved(loans, tables, illustrative):
    analysis = cockpit.analyse(loans, {"model": {"method": "gamma"}} | tables)
    assert analysis.summary()["illustrative"] == illustrative
    assert "still illustrative" in repr(analysis)


def test_the_command_line_and_the_board_pack_say_so(tmp_path, capsys, demo_run):
    main(["analyse", str(text_file(tmp_path, LOANS.to_csv(index=False))), "--method", "gamma"])
    assert "ILLUSTRATIVE: These parameters" in capsys.readouterr().err
    # The demo's runs of version 0.1.0 have no sources.
    older = RunView(replace(demo_run, parameters=demo_run.parameters.replace(sources={})))
    assert (
        board_pack(gather(older, stress="none")).sections[0].note
        == "The demo bank's parameters are illustrative."
    )
    assert illustrative_note(RunView(replace(demo_run, parameters=APPROVED))) == ""


def test_the_parameters_are_the_current_runs_also_after_earlier_quarters_were_entered(demo_store, demo_run):
    earlier = replace(demo_run, id="0" * 12, parameters=demo_parameters(4))
    demo_store.runs.publish_as_past(demo_store.runs.save(earlier, "me"), "me")
    assert working_copy(demo_store, demo=True).run == demo_run.id
