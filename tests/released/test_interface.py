"""What a release offered is a floor. If this fails, bring back what is missing: never change the files."""

import json

import pytest

from tests.released.interface import FOLDER, PARTS


@pytest.mark.parametrize("part", PARTS)
def test_all_that_was_released_is_still_offered(part, tmp_path):
    released = {fact for path in FOLDER.glob("*.json") for fact in json.loads(path.read_text())[part]}
    assert released
    assert sorted(released - set(PARTS[part](tmp_path))) == []
