"""Run the notebooks, or those named, and store their output: `make notebooks`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

# Warnings stay in the output, but without the path of the kernel's temporary file.
SETUP = (
    "import warnings; "
    "warnings.formatwarning = lambda text, kind, *_, **__: f'{kind.__name__}: {text}\\n'"
)
KERNEL = [f"--IPKernelApp.exec_lines={SETUP}"]


def run(path: Path) -> nbformat.NotebookNode:
    """The notebook with new output, from a run in an empty folder."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, timeout=900, record_timing=False, coalesce_streams=True, extra_arguments=KERNEL
    )
    with TemporaryDirectory() as folder:
        client.execute(cwd=folder)
    notebook.metadata["language_info"] = {"name": "python"}
    return notebook


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or sorted(Path(__file__).parent.glob("*.ipynb")):
        nbformat.write(run(path), path)
        print(path.name)
