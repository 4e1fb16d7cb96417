"""Run the code of gallery.md, and store the picture under each example: `make gallery`."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).parents[1]
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*!\[[^]]*\]\(([^)]+)\))?", re.S)


def pictures() -> Iterator[tuple[Path, Image.Image]]:
    """Each picture that the page links to, drawn by the code above that link."""
    names: dict[str, Any] = {}
    for code, link in EXAMPLE.findall((DOCS / "gallery.md").read_text(encoding="utf-8")):
        with pyplot.rc_context({"figure.figsize": (6.6, 3.8)}):
            exec(code, names)
        if link:
            pyplot.gcf().savefig(drawn := io.BytesIO(), dpi=110)
            pyplot.close("all")
            # A palette takes a third of the space.
            yield DOCS / link, Image.open(drawn).convert("RGB").quantize(255, Image.MAXCOVERAGE)


if __name__ == "__main__":
    pyplot.switch_backend("agg")
    for path, picture in pictures():
        picture.save(path, optimize=True)
