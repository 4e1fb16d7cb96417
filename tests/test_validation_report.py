"""The driver of the validation report: its verdicts, and rebuilding one part."""

import importlib.util
from pathlib import Path

import pandas as pd
import pytest

PART = """
import pandas as pd

def studies():
    columns = {{"level": [1, 10], "formula": [5, {last}], "reference": 1.0, "error": 0.001}}
    return [("Theorem {name}", "A setting.", pd.DataFrame(columns))]
"""


@pytest.fixture
def driver(monkeypatch):
    path = Path(__file__).parents[1] / "benchmarks" / "validation.py"
    monkeypatch.syspath_prepend(path.parent)
    spec = importlib.util.spec_from_file_location("validation", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("ratios", "error", "expected"),
    [
        ([0.5, 0.95, 1.02], 0.001, "10"),
        ([1.0, 1.3, 1.02], 0.001, "100"),  # a crossing on the way does not count
        ([1.0, 1.0, 0.8], 0.001, "not reached by 100"),
        ([0.5, 0.91, 1.0], 0.02, "10 †"),
        ([1.0, 1.0, 1.15], [0.001, 0.001, 0.08], "1"),
        ([1.0, 1.0, 1.5], [0.001, 0.001, 0.08], "not reached by 100"),
        ([1.0, 1.0, 1.0], 0.08, "too noisy to tell"),
        ([1.0, 1.0, float("nan")], 0.001, "not reached by 100"),
    ],
)
def test_verdict(driver, ratios, error, expected):
    columns = {"formula": ratios, "reference": 1.0, "error": error, "ratio": ratios}
    assert driver.verdict(pd.DataFrame({"level": [1, 10, 100], **columns})) == expected


@pytest.mark.parametrize("workers", ["1", "2"])
def test_only_recomputes_one_part_and_keeps_the_other(driver, tmp_path, workers):
    driver.PARTS = {name: tmp_path / f"validation_{name}.py" for name in "ab"}
    for last, extra in ((1.05, []), (2, ["--only", "b"])):
        for name, path in driver.PARTS.items():
            path.write_text(PART.format(name=name, last=last))
        driver.main(["--out", str(tmp_path / "out"), "--workers", workers, *extra])
    page = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    assert "| Theorem a | 10 | 1.05 |" in page
    assert "| Theorem b | not reached by 10 | 2 |" in page


def test_a_part_that_fails_leaves_no_page(driver, tmp_path):
    driver.PARTS = {"a": tmp_path / "validation_a.py"}
    driver.PARTS["a"].write_text(PART.format(name="a", last=1).replace("[1, 10]", "[10, 1]"))
    with pytest.raises(SystemExit, match="must rise"):
        driver.main(["--out", str(tmp_path)])
    assert not (tmp_path / "README.md").exists()
