"""Each notebook is stored with clean output, and still runs from top to bottom."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def check(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    printed = "".join(output.get("text", "") for output in outputs)
    assert not re.search(r"\.py:\d|ipykernel|Compiling", printed)


@each_notebook
def test_the_stored_output_is_whole_and_small(path):
    check(nbformat.read(path, as_version=4))
    assert path.stat().st_size < 500_000


@pytest.mark.slow
@each_notebook
def test_notebook_runs(path):
    check(runpy.run_path(str(FOLDER / "run.py"))["run"](path))
