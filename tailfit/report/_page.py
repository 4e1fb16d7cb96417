"""Blocks and drawings as one page that needs no network."""

import base64
import hashlib
import html
import io
import warnings
from collections.abc import Callable, Iterable
from importlib import resources
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from tailfit.report._section import Block

# Fixed identifiers, so that the same fit gives the same bytes.
_STYLE = {"svg.hashsalt": "tailfit", "font.size": 10}
_USUAL = 0.15, 0.13, 0.82, 0.85  # about where the axes end up, so that their ticks stay
_MARGIN, _LEAST = 5, 0.2  # in points; and as a share of the figure


def fill(template: str, blocks: Iterable[Block], **context: Any) -> str:
    """A template with these blocks, all of whose text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tailfit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(f"{template}.html.j2")
    # The page's policy lets this one script run, and no other.
    script = resources.files("tailfit.report").joinpath("templates/explorer.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    own = {"blocks": list(blocks), "image": image, "script": Markup(script), "digest": digest}
    return page.render(own | context)


def image(draw: Callable[[Axes], object]) -> str:
    """A drawing as the address of an embedded SVG image, whatever the user's own style."""
    buffer = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The tables show any name that the plot's font cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure = Figure(figsize=(5.2, 3.7), dpi=72)
        FigureCanvasSVG(figure)
        draw(ax := figure.add_axes(_USUAL))
        _fit_in(figure, ax)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def _fit_in(figure: Figure, ax: Axes) -> None:
    """Give the axes what their labels leave of the figure.

    They are measured once, where a layout engine would measure them twice and draw them twice.
    """
    inner, outer = ax.bbox, ax.get_tightbbox(for_layout_only=True)
    assert outer is not None
    low = (np.subtract(inner.min, outer.min) + _MARGIN) / figure.bbox.size
    high = 1 - (np.subtract(outer.max, inner.max) + _MARGIN) / figure.bbox.size
    # Names too long for the figure are cut off, rather than leave the axes no room.
    ax.set_position(Bbox([np.minimum(low, high - _LEAST), high]))


def framed(page: str) -> str:
    """A page for a notebook, in a frame that keeps its styles to itself."""
    style = "width: 100%; height: 44rem; border: 1px solid #d8dde4"
    frame = f'<iframe title="Report" sandbox="allow-scripts" style="{style}"'
    return f'{frame} srcdoc="{html.escape(page)}"></iframe>'
