"""Invented files, each with a kind of trap, and what `tailfit check` must find in them."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tailfit.cli import app

FOLDER = Path(__file__).parent / "cases"
# Where the file leaves a real doubt: what the question must name, and its answer.
ASKED = {"wrong_candidates_a.csv": ("'DAMAGE_NUM'", ["--amount", "DAMAGE_NUM"])}


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "cases.json").read_text()), ids=lambda case: case["file"]
)
def test_a_case(case):
    command = ["check", str(FOLDER / case["file"]), "--json", *case["args"]]
    if case["file"] in ASKED:
        named, answer = ASKED[case["file"]]
        assert f"though {named} could be" in str(CliRunner().invoke(app, command).exception)
        command += answer
    facts = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    for key, value in case["expected"].items():
        if key in ("claims", "first", "last"):
            assert facts[key] == value
        elif key in ("total", "duration"):
            exact = value != "about 1"
            assert facts[key] == pytest.approx(value if exact else 1, rel=1e-9 if exact else 0.02)
