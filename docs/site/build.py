"""Build the manual as a site in build/site: `make docs`.

The pages link to the README, the notebooks and the studies, which lie outside docs/. So all are
first gathered in one folder, at the places that they have in the repository.
"""

import base64
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "build/pages"
GATHERED = [
    "README.md",
    "datasets/README.md",
    "docs/**/*.md",
    "docs/**/*.png",
    "docs/site/*.css",
    "docs/site/*.js",
    "notebooks/README.md",
    "notebooks/*.ipynb",
    "reports/*/README.md",
    "reports/*/report.html",
]


def gather() -> None:
    shutil.rmtree(PAGES, ignore_errors=True)
    for path in sorted(path for pattern in GATHERED for path in ROOT.glob(pattern)):
        target = PAGES / path.relative_to(ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".ipynb":
            text, target = "\n\n".join(_cells(path, target)), target.with_suffix(".md")
        elif path.suffix == ".md":
            text = path.read_text(encoding="utf-8")
        else:
            shutil.copy(path, target)
            continue
        text = re.sub(r"(\]\([^):]+)\.ipynb\)", r"\1.md)", text).replace(
            "(LICENSE)", "(licence.md)"
        )
        target.write_text(text, encoding="utf-8")
    licence = (ROOT / "LICENSE").read_text(encoding="utf-8")
    (PAGES / "licence.md").write_text(f"# {licence}", encoding="utf-8")


def _cells(notebook: Path, target: Path) -> Iterator[str]:
    """A notebook as Markdown, with the output that is stored in it."""
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
        for k, output in enumerate(cell.get("outputs", [])):
            yield _output(output, target.with_name(f"{target.stem}-{cell['id']}-{k}.png"))


def _output(output: dict[str, Any], picture: Path) -> str:
    data = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
    if "image/png" in data:
        picture.write_bytes(base64.b64decode(data["image/png"]))
        return f"![The plot that this code draws]({picture.name})"
    if table := re.search(r"<table[^>]*>(.*)</table>", data.get("text/html", ""), re.S):
        return f"<table>{table[1]}</table>"
    text = data.get("text/plain") or "".join(output["text"])
    return f"```{{.text .output}}\n{text.strip()}\n```"


if __name__ == "__main__":
    gather()
    command = [sys.executable, "-m", "zensical", "build", "--strict", "--clean"]
    sys.exit(subprocess.run(command, cwd=ROOT, check=False).returncode)
