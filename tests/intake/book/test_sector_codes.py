"""The two revisions of NACE, and codes that lost their leading zero."""

from datetime import date

import pytest

from tests.helpers.files import faults_of, read, text_file

FINANCE, ESTATE, FARMS, WORKS = "Finance and insurance", "Real estate", "Agriculture", "Manufacturing"


def book(folder, heading, codes):
    return text_file(folder, f"{heading};exposure;pd\n" + "".join(f"{code};1;1%\n" for code in codes))


@pytest.mark.parametrize(
    ("heading", "codes", "first"),
    [
        ("NACE Rev. 2.1", ["L"], FINANCE),
        ("NOGA 2008", ["L"], ESTATE),
        ("NACE", ["L", "V"], FINANCE),
        ("NACE", ["L", "M68.20"], FINANCE),
        ("NACE", ["L", "K64.19"], ESTATE),
        ("NACE", ["L", "M - Real estate activities"], FINANCE),
        ("NACE", ["C", "J"], WORKS),
        ("NACE", ["141", "113"], FARMS),
        ("NACE", ["141", "412"], WORKS),
        ("NACE", ["141", "4120"], FARMS),
        ("NACE", ["281", "4120"], WORKS),
        ("NACE", ["1413"], WORKS),
        ("NOGA", ["14700", "11300"], FARMS),
    ],
)
def test_evidence_decides(tmp_path, heading, codes, first):
    assert read(book(tmp_path, heading, codes)).loans["sector"].iloc[0] == first


@pytest.mark.parametrize(
    ("code", "question", "sectors"),
    [("L", "nace", {"2008": ESTATE, "2025": FINANCE}), ("162", "zero", {"lost": FARMS, "none": WORKS})],
)
def test_without_evidence_it_is_a_question(tmp_path, code, question, sectors):
    path = book(tmp_path, "NACE", [code])
    assert [fault.kind for fault in faults_of(path)] == [question]
    for answer, sector in sectors.items():
        assert read(path, answers={question: answer}).loans["sector"].tolist() == [sector]


def test_letters_need_no_question_where_it_cannot_matter(tmp_path):
    path = book(tmp_path, "NACE", ["L"])
    assert read(path, {"sectors": {"L": 0.3}}).loans["sector"].tolist() == ["L"]
    assert read(path, as_of=date(2023, 12, 31)).loans["sector"].tolist() == [ESTATE]
