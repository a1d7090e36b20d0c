"""A second table on the loans' sheet, past an empty column."""

from itertools import zip_longest

import pytest

from tests.helpers.files import faults_of, notices, read, text_file, workbook

LOANS = [["Kunde", "EAD", "Rating"], ["K1", 100, "B"], ["K2", 250, "A"], ["K3", 70, "B"]]
SCALE = [["Rating", "PD"], ["A", "1%"], ["B", "2%"], ["C", "5%"], ["E", "9%"]]


def side_by_side(left, right):
    return [
        [*(one or [""] * len(left[0])), "", *(other or [""] * len(right[0]))]
        for one, other in zip_longest(left, right)
    ]


def csv(folder, left, right):
    return text_file(folder, "".join(";".join(map(str, row)) + "\n" for row in side_by_side(left, right)))


@pytest.mark.parametrize("grades", [2, 3, 4])
@pytest.mark.parametrize("order", [1, -1])
def test_a_scale_is_joined_by_rating(tmp_path, grades, order):
    book = read(workbook(tmp_path, {"K": side_by_side(*[LOANS, SCALE[: grades + 1]][::order])}))
    assert book.loans[["exposure", "rating", "pd"]].to_numpy().tolist() == [
        [100, "B", 0.02],
        [250, "A", 0.01],
        [70, "B", 0.02],
    ]
    assert "Joined by 'Rating'" in notices(book)


def test_lgds_by_collateral(tmp_path):
    loans = [["EAD", "PD", "Deckung"], [100, "1%", "Blanko"], [70, "1%", "Haus"]]
    scale = [["Deckung", "LGD"], ["Haus", "20%"], ["Blanko", "60%"]]
    assert read(csv(tmp_path, loans, scale)).loans["lgd"].tolist() == [0.6, 0.2]


@pytest.mark.parametrize(
    ("own", "other", "asked"),
    [
        ("Bonität", "Rating", {"rating", "pd"}),
        ("Klasse", "Rating", {"rating", "pd"}),
        ("Rating", "Stufe", {"pd"}),
    ],
)
def test_what_may_be_a_scale_is_a_question(tmp_path, own, other, asked):
    path = csv(tmp_path, [["Kunde", "EAD", own], *LOANS[1:]], [[other, "PD"], *SCALE[1:4]])
    assert {fault.kind for fault in faults_of(path)} == {f"column-{name}" for name in asked}
    assert "pd" not in read(path, columns={"rating": own, "pd": ""}, answers={"scale": "agency"}).loans
    assert read(path, columns={"rating": own, "pd": "PD"}).loans["pd"].tolist() == [0.01, 0.02, 0.05]


def test_a_list_of_clients_is_a_question(tmp_path):
    path = csv(tmp_path, LOANS, [["Kunde", "PD"], ["K3", "1%"], ["K1", "2%"], ["K2", "5%"]])
    faults = faults_of(path, columns={"client": "Kunde"})
    assert [fault.kind for fault in faults] == ["column-name", "column-pd"]


@pytest.mark.parametrize("foot", [[], [["Total", 420]]])
def test_an_empty_column_may_be_mere_spacing(tmp_path, foot):
    path = csv(tmp_path, [row[:2] for row in LOANS] + foot, SCALE[:4])
    assert read(path).loans["pd"].tolist() == [0.01, 0.02, 0.05]


def test_a_scale_may_adjoin_the_loans(tmp_path):
    rows = [[*(loan or [""] * 3), *grade] for loan, grade in zip_longest(LOANS, SCALE)]
    assert read(workbook(tmp_path, {"K": rows})).loans["pd"].tolist() == [0.02, 0.01, 0.02]


def test_a_list_with_repeated_keys_is_a_question(tmp_path):
    path = csv(tmp_path, LOANS, [*SCALE[:3], ["A", "3%"], ["B", "4%"]])
    assert "column-pd" in {fault.kind for fault in faults_of(path)}


def test_last_columns_that_only_the_first_loans_fill_are_theirs(tmp_path):
    text = "EAD;PD;Deckung;LGD\n1;1%;Haus;20%\n2;1%;Auto;30%\n4;1%;;\n8;1%;;\n"
    assert read(text_file(tmp_path, text), defaults={"lgd": "50%"}).loans["lgd"].tolist() == [
        0.2,
        0.3,
        0.5,
        0.5,
    ]
