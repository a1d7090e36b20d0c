"""A matrix holds transitions or correlations by its values, whatever the file is called."""

import pytest

from cockpit.intake.parameters import read_parameters
from tests.helpers.files import text_file

PLAIN = ";A;B;D\nA;0.9;0.09;0.01\nB;0.1;0.85;0.05\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Rates;of;the;year;2025\n\nRating;A;B;D;Total\nA;0.9;0.09;0.01;1\nB;0.1;0.85;0.05;1\n",
        "from;A;B;D;\nA;90%;9%;1%;100%\nB;10%;85%;5%;100%\n",
    ],
)
@pytest.mark.parametrize("name", ["table.csv", "correlations.csv"])
def test_transitions(tmp_path, text, name):
    expected = read_parameters(text_file(tmp_path, PLAIN, "migration.csv"))
    assert expected.migration.matrix["A"]["B"] == 0.09
    assert read_parameters(text_file(tmp_path, text, name)) == expected


def test_correlations(tmp_path):
    parameters = read_parameters(
        text_file(tmp_path, ";Inns;Mills\nInns;1;0.3\nMills;0.3;1\n", "transition.csv")
    )
    assert [pair[2] for pair in parameters.correlation.pairs] == [0.3]
