"""The commands print and write what those of release 0.1.0 did."""

import pytest

from . import compare
from .questions import COMMANDS

RELEASED = compare.recorded("commands")


def test_every_question_has_a_recorded_answer():
    assert list(RELEASED) == list(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_output_is_the_released_one(name, tmp_path):
    compare.check(COMMANDS[name], RELEASED[name], tmp_path)
