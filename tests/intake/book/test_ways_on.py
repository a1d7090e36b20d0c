"""Every refusal has a way on, and values are mapped where the user can see it."""

import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.ratings import agency_rating, are_agency_ratings
from cockpit.core.resolve import resolve
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.reading import examine
from cockpit.intake.book.source import BookSource
from tests.helpers.files import faults_of, read, reconciliation, text_file


def pds(book):
    return resolve(book, Parameters()).loans.sort_values("row")["pd"].tolist()


@pytest.mark.parametrize(
    ("ratings", "is_agencys"),
    [
        ("A BBB- D", True),
        ("A1 Baa3", True),
        ("AAA AA+ A", True),
        ("Fitch:A", True),
        ("A B C D", False),
        ("A+ B- C", False),
        ("A1 A2 B3", False),
        ("AA A B C D E HR", False),
    ],
)
def test_a_scale_is_an_agencys_only_on_evidence(ratings, is_agencys):
    assert are_agency_ratings(ratings.split()) == is_agencys


@pytest.mark.parametrize(
    ("text", "rating"),
    [("Moody's Baa1", "BBB+"), ("[CARE] BB-(CE)", "BB-"), ("A- (S&P)", "A-"), ("Grade A", "")],
)
def test_an_agencys_name_beside_the_rating(text, rating):
    assert agency_rating(text) == rating


def test_a_lenders_own_letters(tmp_path):
    path = text_file(tmp_path, "Grade;EAD\nA;100\nB;70\nD;45\n")
    assert [(fault.kind, fault.field) for fault in faults_of(path)] == [("scale", "Grade")]
    assert pds(read(path, defaults={"pd": "3%"})) == [0.03] * 3
    assert pds(read(path, answers={"scale": "agency"})) == [0.0008, 0.047, 1]
    assert pds(read(path, rename={"rating": {"A": "BBB", "b": "2%", "D": "9,5%"}})) == [0.0025, 0.02, 0.095]
    assert "B, D may be" in str(faults_of(path, rename={"rating": {"A": "BBB"}})[0])
    assert pds(read(text_file(tmp_path, "S&P rating;EAD\nA;100\nD;45\n"))) == [0.0008, 1]


def test_each_value_is_listed_with_its_rows_amount_and_meaning(tmp_path):
    text = "Rating;Deckung;Asset class;Status;EAD\nBaa2;blanko;KMU;Open;100\n"
    text += "Baa2;Boot;Bonds;NPL;70\nXY;;KMU;Odd;45\n"
    choices = Choices(rename={"collateral": {"boot": "30%"}})
    reading = examine(BookSource.open(text_file(tmp_path, text), choices), Parameters(), choices)
    listed = {
        values.heading: {
            each.text: (each.rows, each.amount, each.taken_as and str(each.taken_as))
            for each in values.values
        }
        for values in reading.value_lists
    }
    assert listed == {
        "Status": {"Open": (1, 100, "Performing"), "NPL": (1, 70, "In default"), "Odd": (1, 45, None)},
        "Rating": {"Baa2": (2, 170, "BBB: PD 0.250%"), "XY": (1, 45, None)},
        "Deckung": {
            "blanko": (1, 100, "unsecured: LGD 45%"),
            "Boot": (1, 70, "LGD 30%"),
            "": (1, 45, "Assumed: unsecured"),
        },
        "Asset class": {"KMU": (2, 145, "corporate"), "Bonds": (1, 70, "Assumed: corporate")},
    }


def test_a_word_is_taken_as_empty_everywhere_or_in_one_column(tmp_path):
    path = text_file(tmp_path, "EAD;Rating;PD;LGD\n999;BBB;999;tbd\n70;BB;2%;30%\n")
    assert '--empty "LGD:tbd"' in "".join(map(str, faults_of(path)))
    book = read(path, empty_words=["TBD", "PD:999"], defaults={"lgd": "50%"})
    assert book.loans[["exposure", "lgd"]].to_numpy().tolist() == [[999, 0.5], [70, 0.3]]
    assert pds(book) == [0.0025, 0.02]


def test_rows_with_any_other_fault_can_be_left_out(tmp_path):
    path = text_file(tmp_path, "EAD;PD;LGD\n100;1%;40%\n70;lots;40%\n45;1%;140%\n")
    assert all("faulty=leave-out" in str(fault) for fault in faults_of(path))
    book = read(path, answers={"faulty": "leave-out"})
    assert reconciliation(book)["Left out: rows with faults"] == (2, 115)
    assert reconciliation(book)["Loans used"] == (1, 100)


def test_a_client_named_once_brings_its_rating_and_sector(tmp_path):
    path = text_file(
        tmp_path, "Kunde;Rating;Branche;Konto;EAD\na;BB;Bau;1;100\n;;;2;70\nb;BBB;Hotel;3;45\n;;;4;11\n"
    )
    loans = read(path, answers={"unnamed": "above"}).loans
    assert (loans["client"] + loans["rating"] + loans["sector"]).tolist() == ["aBBBau"] * 2 + [
        "bBBBHotel"
    ] * 2


def test_the_heading_row_can_be_named(tmp_path):
    path = text_file(tmp_path, "Client;Exposure;PD\nx;y;z\nq;r;s\nk1;100;1%\n")
    assert read(path, header_row=3, columns={"exposure": "r", "pd": "s"}).loans["exposure"].tolist() == [100]


def test_a_join_that_matches_nothing_is_a_question(tmp_path):
    path = text_file(tmp_path, "client,tax_code,rating,exposure\n1,T-9,BBB,10\n2,T-7,BB,30\n")
    joined = [text_file(tmp_path, "client,pd\nT-7,4%\nT-9,3%\n", "pds.csv")]
    (fault,) = faults_of(path, joined=joined)
    assert (fault.kind, fault.source) == ("unmatched", "pds.csv")
    assert pds(read(path, joined=joined, join_on={"tax_code": "client"})) == [0.03, 0.04]
    assert pds(read(path, joined=joined, answers={"unmatched": "skip"})) == [0.0025, 0.0095]
    assert faults_of(path, joined=joined, join_on={"tax": "client"})[0].kind == "unmatched"


def test_a_key_twice_in_a_joined_file(tmp_path):
    path = text_file(tmp_path, "client,exposure\na,10\n")
    joined = [text_file(tmp_path, "client,pd\na,4%\na,3%\n", "pds.csv")]
    assert faults_of(path, joined=joined)[0].kind == "twice"
    assert pds(read(path, joined=joined, answers={"twice": "first"})) == [0.04]
