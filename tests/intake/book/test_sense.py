import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.intake.book.sense import BookFigures, figures_of, large_changes, oddities
from tests.helpers.files import read, text_file

USUAL = BookFigures(
    currency="CHF",
    loans=500,
    exposure=1e6,
    defaulted_share=0.01,
    mean_pd=0.01,
    mean_lgd=0.4,
    largest=3e4,
    largest_row=7,
)


def test_the_figures_are_weighted_by_exposure_and_a_pool_is_no_loan(tmp_path):
    text = "exposure;pd;lgd;clients\n100;1%;20%;\n300;3%;40%;50\n100;100%;60%;\n"
    figures = figures_of(resolve(read(text_file(tmp_path, text)), Parameters()).loans, "")
    assert (figures.defaulted_share, figures.mean_pd, figures.mean_lgd) == pytest.approx((0.2, 0.025, 0.4))
    assert figures.largest == 100


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"defaulted_share": 0.3}, "30% of the exposure is in default"),
        ({"defaulted_share": 0, "loans": 5000}, "None of 5,000 loans"),
        ({"mean_pd": 0.0001}, "mean PD of 0.010%"),
        ({"mean_lgd": 0.004}, "mean LGD of 0.4%"),
        ({"largest": 5e5}, "row 7 is 50%"),
    ],
)
def test_what_stands_out(change, says):
    assert oddities(USUAL) == []
    (oddity,) = oddities(USUAL.model_copy(update=change))
    assert says in str(oddity)


def test_the_change_against_the_last_book():
    assert large_changes(USUAL.model_copy(update={"exposure": 1.1e6}), USUAL) == []
    now = USUAL.model_copy(update={"exposure": 2e6, "defaulted_share": 0})
    assert [str(change) for change in large_changes(now, USUAL)] == [
        "The exposure has moved by +100% since the last such book.",
        "The share in default was 1.0% in the last such book, and is 0.0%.",
    ]
