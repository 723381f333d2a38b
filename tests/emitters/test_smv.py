"""What sabs writes as SMV, read back, has the verdicts that the oracle gives its source."""

import os

import pytest

import sabs
from tests.helpers.mixed_programs import mixed_program
from tests.helpers.oracle import TooLargeError, verdicts_as_written
from tests.helpers.smv_verdicts import read_back


@pytest.mark.parametrize("seed", range(int(os.environ.get("SABS_EXAMPLES", "25")) // 6))
def test_random_programs_read_back(seed):
    text = mixed_program(seed * 37, additions=True).finite
    try:
        expected = verdicts_as_written(text, limit=400)
    except TooLargeError:
        pytest.skip("too large for the oracle")
    try:
        found = read_back(sabs.parse(text))
    except sabs.InputError as error:
        assert "SMV needs finite data" in str(error)
        pytest.skip("a type is infinite")
    # The model's own divisions and assignments never fault.
    assert found.pop("no_fault_2" if "no_fault" in expected else "no_fault", "holds") == "holds"
    assert found == {name: "holds" if each.holds else "violated" for name, each in expected.items()}
