import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.tables import correlation_matrix
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.intake.parameters import read_parameters, write_parameters


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "bank.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_parameters(path)

    return read


def faults(read, content):
    with pytest.raises(InputError) as raised:
        read(content)
    return [str(fault) for fault in raised.value.faults]


def test_the_demo_survives_the_round_trip(read):
    assert read(write_parameters(demo_parameters(), "toml")) == demo_parameters()


def test_odd_names_and_single_pairs_survive_and_no_default_is_written(read):
    odd = 'Bäu "x".\\ #\n[y]'
    given = {
        "ratings": {"1": 0.02, "0.5": 0.01},
        "sectors": {odd: 0.3, "B": 0.2, "C": 0.1},
        "correlation": {"pairs": [["B", odd, -0.25]]},
    }
    back = read(write_parameters(Parameters.from_dict(given), "toml"))
    assert back.to_dict() == given
    assert list(back.ratings) == ["1", "0.5"]


@pytest.mark.parametrize(
    "matrix",
    [
        "[[1, 0.3, 0.2], [0.3, 1, 0.1], [0.2, 0.1, 1]]",
        "[[1], [0.3, 1], [0.2, 0.1, 1]]",
        "[[1, 0.3, 0.2], [1, 0.1], [1]]",
        "[[], [0.3], [0.2, 0.1]]",
        "[[0.3, 0.2], [0.1]]",
    ],
)
def test_a_matrix_is_full_or_a_triangle_in_any_order(read, matrix):
    parameters = read(f'[correlation]\nsectors = ["C", "a", "B"]\nmatrix = {matrix}')
    found, notices = correlation_matrix(parameters, ["A", "B", "C"])
    assert found.tolist() == [[1, 0.1, 0.3], [0.1, 1, 0.2], [0.3, 0.2, 1]]
    assert notices == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_is_read(read, encoding):
    assert read('[sectors]\r\n"Gaststätten" = 0.4\r\n'.encode(encoding)).sectors == {"Gaststätten": 0.4}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("[ratings]\nA = 0,5", "bank.toml, row 2: This is not valid TOML"),
        ("[ratings]\nA = 1.5", "ratings.A: 1.5 is out of range"),
        ("[ratings]\nA = true", "ratings.A: Here true or false"),
        ("[ratings]\nA = nan", "ratings.A: 'nan' is not valid"),
        ("[model]\nconfidense = 0.99", "Did you mean 'confidence'?"),
        ('[correlation]\npairs = [["A", 0.5]]', "correlation.pairs.1"),
        (
            '[correlation]\nsectors = ["A", "B"]\nmatrix = [[1, 0.5], [0.4, 1]]',
            "(B / A): 'A' and 'B' have two",
        ),
        ('[correlation]\nsectors = ["A", "B"]\nmatrix = [[1], [50, 1]]', "(B / A): 'A' and 'B' have a corr"),
        ('[correlation]\nsectors = ["A", "B"]\nmatrix = [[1], [0.5, 0.9]]', "0.9 with itself"),
        ('[correlation]\nsectors = ["A", "B"]\nmatrix = [[1], ["x", 1]]', "(B / A): 'x' is not valid"),
        ('[correlation]\nsectors = ["A", "B", "C"]\nmatrix = [[1], [0.5, 1], [1]]', "neither a square"),
        ('[sectors]\nHotels = 0.4\nB = 0.4\n[correlation]\npairs = [["Hotles", "B", 0.5]]', "mean 'Hotels'"),
    ],
)
def test_a_fault_names_its_place_and_cause(read, content, expected):
    [fault] = faults(read, content)
    assert expected in fault


def test_all_faults_come_at_once(read):
    assert len(faults(read, '[ratings]\nA = 2\nB = -1\n[correlation]\npairs = [["A", "B", 3]]')) == 3
