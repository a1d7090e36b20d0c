from dataclasses import replace

import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import SETTINGS, form_of, parameters_of
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.intake.parameters.settings_sheet import settings_of

EVERY_FIGURE = Parameters.from_dict({"regulatory": Regulatory(tier1=5, turnover_unit=1).model_dump()})


def typed_in(base, **texts):
    form = form_of(base)
    settings = {"regulatory." + key.replace("__", "."): text for key, text in texts.items()}
    return parameters_of(replace(form, settings=form.settings | settings), base)


def test_every_regulatory_figure_is_on_the_form_and_comes_back():
    assert {name for name, _ in settings_of(EVERY_FIGURE.to_dict())} <= set(SETTINGS)
    assert typed_in(EVERY_FIGURE) == EVERY_FIGURE
    assert typed_in(Parameters()).to_dict() == {}


@pytest.mark.parametrize("kind", ["toml", "xlsx"])
def test_every_regulatory_figure_comes_back_from_a_file(kind, tmp_path):
    path = tmp_path / f"parameters.{kind}"
    path.write_bytes(write_parameters(EVERY_FIGURE, kind))
    assert read_parameters(path).regulatory == EVERY_FIGURE.regulatory


def test_lists_and_switches_are_typed_and_an_emptied_field_takes_its_default():
    base = Parameters.from_dict(
        {"regulatory": {"haircuts": {"cash": 0.1}, "asset_classes": {"Bund": "bank"}}}
    )
    changed = typed_in(
        base, haircuts__cash="", foundation__own_maturity="yes", standardised__unrated_bank="30; 75;150%"
    )
    assert changed.regulatory.to_dict() == {
        "asset_classes": {"Bund": "bank"},
        "foundation": {"own_maturity": True},
        "standardised": {"unrated_bank": [0.3, 0.75, 1.5]},
    }


@pytest.mark.parametrize("text", ["30; 75", "30; 75; 150; 200", "30; x; 150", "30; -1; 150"])
def test_a_faulty_list_is_named_by_its_group_and_label(text):
    with pytest.raises(InputError, match="Standardised weights · Unrated banks"):
        typed_in(Parameters(), standardised__unrated_bank=text)
