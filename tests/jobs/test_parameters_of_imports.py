"""What a file brings goes into the parameters, and the parameters are what the next run takes."""

import pytest

from cockpit.cli import main
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.tables import AGENCY_SCALE
from cockpit.features.changes.history import history, natural_earlier, run_label, visible_runs
from cockpit.intake.book.reading import read_book
from cockpit.store import Store
from cockpit.workspace.parameter_differences import differences
from cockpit.workspace.publishing import publish, state_of
from cockpit.workspace.recomputing import book_for
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.files import workbook
from tests.jobs.test_import_book import carried_out, checked, computed, entered

LOANS = [
    ["Client", "Rating", "Collateral", "Exposure", "Status"],
    ["a", "R1", "House", 1000, "Performing"],
    ["b", "R2", "Boat", 500, "Performing"],
    ["c", "R2", "cash", 100, "Performing"],
    ["d", "R1", "Boat", 10, "Defaulted"],
]


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        save_working_copy(store, Parameters().with_model(method="gamma"), 0, "me")
        yield store


def with_scales(folder, r1=0.01):
    ratings = [["Rating", "PD"], ["R1", r1], ["R2", 0.04], ["R3", 0.1]]
    collateral = [["Collateral", "LGD"], ["House", 0.2], ["Boat", 0.6]]
    return workbook(folder, {"Loans": LOANS, "Ratings": ratings, "Collateral": collateral})


def edit(store, **tables):
    saved = working_copy(store)
    parameters = saved.parameters.replace(**tables)
    save_working_copy(store, parameters, saved.version, "me")
    return parameters


def loss(r1):
    return r1 * 200 + 0.04 * 300 + 6


def test_a_files_scales_reach_the_loans_through_the_parameters(store, tmp_path):
    path = with_scales(tmp_path)
    run = computed(store, checked(store, path.read_bytes()).order)
    in_rows = compute(read_book(path, Parameters()), Parameters().with_model(method="gamma"))
    assert run.results.expected_loss == in_rows.results.expected_loss == pytest.approx(loss(0.01))
    assert working_copy(store).parameters == run.parameters
    doubled = edit(store, ratings=run.parameters.ratings | {"R1": 0.02})
    assert compute(run.book, doubled).results.expected_loss == pytest.approx(loss(0.02))

    # The same sheet undoes no edit, unless the manager says so. A changed one counts.
    again = checked(store, path.read_bytes())
    assert (again.parameters, again.overruled) == (doubled, ["R1"])
    assert "scale differs" in str(again.preview.cautions[0])
    assert checked(store, path.read_bytes(), file_wins=True).parameters.ratings["R1"] == 0.01
    changed = checked(store, with_scales(tmp_path, r1=0.03).read_bytes())
    assert differences(doubled, changed.parameters) == [("Ratings", "R1", "2%", "3%")]
    assert computed(store, changed.order).results.expected_loss == pytest.approx(loss(0.03))


def test_typed_rates_are_parameters_and_a_match_gives_way_to_a_new_rating(store):
    text = "Rating,Collateral,Exposure\nBB,Boat,1000\nWatch,cash,100\nWatch,,100\nOwn,real estate,10\n"
    rename = {"rating": {"Watch": "CCC", "Own": "8%", "BB": "B"}, "collateral": {"Boat": "30%"}}
    run = computed(store, checked(store, text, choices={"rename": rename}).order)
    assert run.results.expected_loss == pytest.approx(0.047 * 300 + 0.27 * 45 + 0.08 * 2)
    assert run.book.loans[["pd", "lgd"]].isna().all(axis=None)

    edited = edit(store, ratings=run.parameters.ratings | {"Own": 0.1, "Watch": 0.2})
    expected = pytest.approx(0.047 * 300 + 0.2 * 45 + 0.1 * 2)
    assert compute(book_for(run, edited), edited).results.expected_loss == expected
    later = checked(store, text)
    assert "watch → ccc" in str(later.remarks[-1]).lower()
    assert computed(store, later.order).results.expected_loss == expected


def test_a_lenders_own_letters_never_fall_onto_the_shipped_scale(store):
    rename = {"rating": {"A": "BBB", "D": "8%"}}
    computed(store, checked(store, "Class,Rating,Exposure\nx,A,1\nx,D,1\n", choices={"rename": rename}).order)
    later = checked(store, "Class,Rating,Exposure\nx,A,1\nx,B,1\nx,D,1\n")
    assert [(fault.kind, fault.value) for fault in later.preview.faults] == [("unknown-rating", "B")]


def test_what_is_chosen_on_the_data_page_stays_and_can_be_computed_again(store):
    edit(store, sectors={"Hotels": 0.5})
    text = "exposure,pd,currency,sector\n100,0.01,CHF,Hotels\n100,0.01,EUR,Mines\n"
    order = checked(store, text, currency="CHF", exchange_rates={"EUR": 0.9}, keep_sectors=True).order
    run = computed(store, order)
    assert compute(run.book, working_copy(store).parameters).results.exposure == pytest.approx(190)
    assert computed(store, entered(checked(store, text), ("rate", 1, "0.8"))).results.exposure == 180

    computed(store, entered(checked(store, "exposure,pd\n1,0.01\n"), ("basis", "", "defaults")))
    assert checked(store, "exposure,pd\n2,0.01\n").parameters == Parameters()


def test_nothing_is_computed_with_parameters_that_the_check_did_not_name(store):
    order = entered(checked(store, "exposure,pd\n100,0.01\n"))
    edit(store, sectors={"Unassigned": 0.9})
    assert "run" not in carried_out(store, order, compute=True).result


def test_a_file_without_a_currency_does_not_follow_that_of_the_results(store):
    edit(store, model={"method": "gamma", "currency": "CHF"})
    computed(store, checked(store, "exposure,pd\n100,0.01\n").order)
    edit(store, model={"method": "gamma", "currency": "EUR"}, exchange_rates={"CHF": 1.1})
    check = checked(store, "exposure,pd\n100,0.01\n")
    assert [fault.kind for fault in check.preview.faults] == ["missing-currency"]
    assert computed(store, entered(check, ("default", "currency", "CHF"))).results.exposure == pytest.approx(
        110
    )


def test_a_withdrawn_run_and_the_demo_are_in_no_history_and_lend_nothing(store, demo_run):
    def published(day, exposure):
        check = checked(store, f"exposure,pd\n{exposure},0.01\n", choices={"as_of": day})
        run, seen = computed(store, check.order), store.runs.published()
        publish(store, run.id, "me", replacing=seen.id)
        return run

    store.runs.publish(store.runs.save(demo_run, "me"), "me")
    first = published("2026-10-31", 100)
    assert natural_earlier(visible_runs(store, drafts=True), store.runs.summary(first.id)) is None
    edit(store, model={"method": "gamma", "confidence": 0.99})
    second = published("2026-11-15", 900)
    edit(store, pricing={"tax_rate": 0.2})
    publish(store, first.id, "me", replacing=second.id)
    assert working_copy(store).parameters == first.parameters.replace(pricing={"tax_rate": 0.2})
    withdrawn = store.runs.summary(second.id)
    assert state_of(withdrawn) == "Withdrawn" and "Withdrawn" in run_label(withdrawn)
    assert store.runs.previous().id == demo_run.id
    assert checked(store, "exposure,pd\n1,0.01\n").last_book.run == first.id

    third = store.runs.summary(published("2026-11-30", 110).id)
    runs = visible_runs(store, drafts=True)
    assert natural_earlier(runs, third).id == store.runs.previous().id == first.id
    assert [run.id for run in history(runs, third)] == [first.id, third.id]
    publish(store, second.id, "me", replacing=third.id)
    assert [state_of(store.runs.summary(run.id)) for run in (second, third)] == [
        "Published",
        "Published before",
    ]


def test_a_lenders_own_letter_stays_matched_when_the_shipped_scale_is_edited(store):
    text = "Rating,Exposure\nA,1000\n"
    computed(store, checked(store, text, choices={"rename": {"rating": {"A": "BB"}}}).order)
    edit(store, ratings=AGENCY_SCALE | {"BB": 0.02})
    assert checked(store, text).preview.figures.mean_pd == pytest.approx(0.02)


def test_a_pd_for_the_unrated_gives_them_a_row_of_the_scale(store):
    check = checked(store, "Rating,Exposure\nNR,1000\n", choices={"rename": {"rating": {"NR": "5%"}}})
    assert (check.preview.faults, check.parameters.ratings) == ([], {"NR": 0.05})


def test_the_nightly_run_takes_a_scale_that_has_changed(store, tmp_path):
    store.runs.publish(computed(store, checked(store, with_scales(tmp_path).read_bytes()).order).id, "me")
    main(["nightly", str(with_scales(tmp_path, r1=0.03)), "--max-change", "off", "--database", store.url])
    assert store.runs.published().expected_loss == pytest.approx(loss(0.03))


def test_without_a_store_a_default_or_renamed_rating_takes_the_joined_scales_pd(tmp_path):
    book, scale = tmp_path / "book.csv", tmp_path / "scale.csv"
    book.write_text("client,rating,exposure\n1,BB,100\n2,,100\n3,Watch,100\n")
    scale.write_text("rating,pd\nBB,1%\nB,3%\nCCC,9%\n")
    loans = read_book(
        book, Parameters(), joined=[scale], defaults={"rating": "B"}, rename={"rating": {"Watch": "CCC"}}
    ).loans
    assert loans["pd"].tolist() == pytest.approx([0.01, 0.03, 0.09])
