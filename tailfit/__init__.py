"""Heavy-tailed claim models, ruin probabilities and capital, with credible intervals."""

import lazy_loader

from tailfit import _views

__version__ = "0.2.0"

_views.PLACES.update(
    fit="tailfit.report:Report",
    notebook="tailfit.report:render_fit",
    segments="tailfit.report:SegmentReport",
    backtest="tailfit.report:BacktestReport",
)

# The public names are listed in __init__.pyi. Each part is imported on first use, so that the
# command line starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
