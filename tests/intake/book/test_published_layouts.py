"""What lenders, agencies and pivot tables put into their files. All inputs are synthetic."""

import pytest

from cockpit.errors import InputError
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.source import BookSource
from tests.helpers.files import faults_of, notices, read, text_file, workbook


def with_column(folder, heading, cells):
    rows = "".join(f"C{at};{100 + 37 * at * at};1%;40%;{cell}\n" for at, cell in enumerate(cells))
    return text_file(folder, f"Client;EAD;PD;LGD;{heading}\n{rows}")


@pytest.mark.parametrize(
    ("heading", "cells", "meanings", "pds"),
    [
        ("Loan Delinquency Status", ["0", "2", "7"], {">3": "defaulted"}, [0.01, 0.01, 1]),
        ("Delinquency", ["0", "5", "RA"], {">3": "defaulted", "RA": "ended"}, [0.01, 1]),
        ("DPD", [*range(50), 200, "legal"], {"legal": "defaulted"}, [0.01] * 50 + [1, 1]),
        ("Max DPD", [0, 10, 200], {">90": "performing"}, [0.01] * 3),
        ("Last status", ["Current", "Current", "Referred"], {"Referred": "defaulted"}, [0.01, 0.01, 1]),
        ("Written Off On", ["", "2024-03-15", ""], {"date": "ended"}, [0.01, 0.01]),
        ("Repaid on", ["", "2024-03-15", ""], {"date": "ended"}, [0.01, 0.01]),
        ("K7", ["In bonis", "In bonis", "Incaglio"], {"Incaglio": "defaulted"}, [0.01, 0.01, 1]),
        ("TARGET", [0, 1, 0], {"1": "defaulted"}, [0.01, 1, 0.01]),
        ("Situation", ["V", "V", "M"], {"V": "performing", "M": "defaulted"}, [0.01, 0.01, 1]),
    ],
)
def test_a_status_in_disguise_is_asked_about(tmp_path, heading, cells, meanings, pds):
    path = with_column(tmp_path, heading, cells)
    assert {fault.value for fault in faults_of(path)} == set(meanings)
    assert list(read(path, rename={heading: meanings}).loans["pd"]) == pds


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("delinq_2yrs", [0, 1, 2, 0]),
        ("delinq_amnt", [0, 0, 4500]),
        ("days_since_last_delinq", [30, "", 41000]),
        ("Max DPD last 12 months", [0, 10, 200]),
        ("num_accts_ever_120_pd", [0, 1, 3]),
        ("Deal closed on", ["2021-01-15", "2022-03-15"]),
        ("Situation familiale", ["Marié", "Célibataire"]),
        ("Market share", [0.1, 0.2]),
        ("Participation", [0, 1]),
        ("PD_LT", ["4%", "5%"]),
    ],
)
def test_harmless_columns_raise_no_question(tmp_path, heading, cells):
    book = read(with_column(tmp_path, heading, cells))
    assert list(book.loans["pd"]) == [0.01] * len(cells)
    assert not book.info.cautions


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Our Share %", [0.5, 100]), ("Participation", [0.005, ""]), ("Konsortialanteil", ["0,5%", "100%"])],
)
def test_the_banks_share_of_a_syndicated_loan(tmp_path, heading, cells):
    path = with_column(tmp_path, heading, cells)
    assert [fault.kind for fault in faults_of(path)] == ["share"]
    assert list(read(path, answers={"share": "multiply"}).loans["exposure"]) == [0.5, 137]
    assert list(read(path, answers={"share": "included"}).loans["exposure"]) == [100, 137]


def test_headings_without_spaces_keep_their_units(tmp_path):
    text = "BalanceInThousands,ProbabilityOfDefault,TermInMonths\n5,2%,120\n"
    loans = read(text_file(tmp_path, text)).loans
    assert loans.loc[0, ["exposure", "pd", "maturity"]].tolist() == [5000, 0.02, 10]


def test_terms_with_their_units(tmp_path):
    path = with_column(tmp_path, "term", [" 36 months", "5Y", "1,5 Jahre"])
    assert list(read(path).loans["maturity"]) == [3, 5, 1.5]


def test_a_pivot_table_in_outline_form(tmp_path):
    rows = [["Sector", "Client", "Sum of EAD", "Average of PD"]]
    rows += [["Energy", "A", 110, 0.01], [None, "B", 230, 0.02], ["Energy Total", None, 340, 0.015]]
    rows += [["Retail", "C", 170, 0.01], [None, "D", 520, 0.02], ["Retail Total", None, 690, 0.015]]
    path = workbook(tmp_path, {"Pivot": rows})
    assert "empty=leave-out|above" in str(faults_of(path)[0])
    loans = read(path, answers={"empty": "above"}).loans
    assert loans.groupby("sector")["exposure"].sum().to_dict() == {"Energy": 340, "Retail": 690}


def test_a_wide_file_offers_its_amounts_and_warns_of_the_amount_lent(tmp_path):
    further = "".join(f"attr_{number}," for number in range(30))
    rows = "".join(f"{'x,' * 30}{lent},{owed},1%\n" for lent, owed in ((900, 400), (500, 450), (700, 100)))
    path = text_file(tmp_path, f"{further}loan_amnt,out_prncp,PD\n{rows}")
    assert "amounts: out_prncp, loan_amnt." in str(faults_of(path)[0])
    assert "may stand in out_prncp" in notices(read(path, columns={"exposure": "loan_amnt"}))


def test_a_carrying_value_beside_par(tmp_path):
    path = text_file(tmp_path, "Par Value,Adjusted Carrying Value,PD\n500,495,1%\n800,792,1%\n")
    assert [fault.suggestion for fault in faults_of(path)] == ["Adjusted Carrying Value"]


def test_grades_are_not_passed_over_for_a_default_pd(tmp_path):
    path = text_file(tmp_path, "EAD,loan_grade\n100,A\n250,C\n")
    assert [fault.kind for fault in faults_of(path, defaults={"pd": "1%"})] == ["column-rating"]


def test_ratings_are_not_unknown_while_the_pds_are_in_doubt(tmp_path):
    path = text_file(tmp_path, "EAD,Rating,pred_pd\n100,7,1%\n250,9,2%\n")
    assert [fault.kind for fault in faults_of(path)] == ["column-pd"]


def test_many_faults_of_one_kind_hide_no_other_question(tmp_path):
    rows = "".join(f"-{number + 1};1%;Current\n" for number in range(40))
    with pytest.raises(InputError, match="'Referred' may mean"):
        read(text_file(tmp_path, f"EAD;PD;Status\n{rows}7;1%;Referred\n"))


def test_sheets_with_the_same_headings_stand_out(tmp_path):
    path = workbook(tmp_path, {name: [["EAD", "PD"], [100, 0.01]] for name in ("North", "South")})
    assert "Left out: the sheets South" in str(read(path, sheet="North").info.cautions[0])


def test_a_loan_without_a_number_that_only_comes_near_the_sum_of_two(tmp_path):
    text = "Loan ID;Client;Sector;EAD;PD\nL1;A;Bau;41213;1%\nL2;B;Bau;7150;1%\n;C;Bau;{};1%\n"
    assert len(read(text_file(tmp_path, text.format(48364))).loans) == 3
    assert [fault.kind for fault in faults_of(text_file(tmp_path, text.format(48363)))] == ["sums"]


def test_choices_are_stored_under_the_form_of_release_0_1_0(tmp_path):
    path = text_file(tmp_path, "Société;Saldo 31.01.2026 (k€);Bonität;No. of clients\nA;1;BB;1\n")
    assert BookSource.open(path, Choices()).form == "e77210bff76598a5"


def test_a_mapping_holds_in_a_month_without_such_loans(tmp_path):
    path = with_column(tmp_path, "Written Off On", ["", ""])
    assert len(read(path, rename={"Written Off On": {"date": "ended"}}).loans) == 2


def test_mapping_its_values_makes_a_column_a_status(tmp_path):
    path, meanings = with_column(tmp_path, "K7", ["P", "Q"]), {"P": "performing", "Q": "defaulted"}
    assert list(read(path, rename={"K7": meanings}).loans["pd"]) == [0.01, 1]
