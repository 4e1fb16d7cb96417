"""Profile-likelihood intervals of the generalised Pareto tail.

The interval of any quantity is its range over the parameters whose log-likelihood is within
χ²/2 of the maximum. For a given t (see `_surface`) those σ form an interval known in closed form,
and every quantity here is monotone in σ, so only the edge of the region has to be searched.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import Floats
from tailfit.estimators._product_limit import Share
from tailfit.estimators._surface import Surface, largest_sigma, search_grid, theta_of

_POINTS = 33
_ZOOMS = 4

# A function of ξ, σ and the tail weight.
Quantity = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Region:
    """The parameters whose log-likelihood is at least `least`, which is `drop` below the maximum.

    `span` is their range of asinh t. If `open_ended`, they go on beyond any t that can be computed.
    """

    surface: Surface
    least: float
    drop: float
    span: tuple[float, float]
    open_ended: bool

    @classmethod
    def of(cls, surface: Surface, probability: float) -> "Region":
        """Return the region for intervals that leave `probability` on each side."""
        drop = special.ndtri(probability) ** 2 / 2
        grid = np.sort(np.append(search_grid(), np.arcsinh(surface.summit())))
        heights = surface.ridge(np.sinh(grid)).log_likelihood
        least = heights.max() - drop

        def slack(position: float) -> float:
            return surface.ridge(np.sinh([position])).log_likelihood[0] - least

        first, last = np.flatnonzero(heights >= least)[[0, -1]]
        open_ended = bool(last == grid.size - 1)
        low = scipy.optimize.brentq(slack, grid[first - 1], grid[first]) if first else grid[0]
        high = grid[-1] if open_ended else scipy.optimize.brentq(slack, grid[last], grid[last + 1])
        return cls(surface, least, drop, (low, high), open_ended)

    def weights(self, share: Share) -> tuple[float, float]:
        """Return the least and the greatest tail weight in the region."""

        def slack(weight: float) -> float:
            return float(self.drop - _binomial_drop(np.asarray(weight), share))

        top = 1 - 1e-15
        certain = share.weight >= top or slack(top) >= 0
        low = scipy.optimize.brentq(slack, 1e-300, share.weight, xtol=1e-300)
        return low, 1.0 if certain else scipy.optimize.brentq(slack, share.weight, top, xtol=1e-300)

    def extent(self, quantity: Quantity, share: Share | None = None) -> tuple[float, float]:
        """Return the range of a quantity. With a `share`, the tail weight is uncertain too."""
        return (
            -self._greatest(lambda *parameters: -quantity(*parameters), share),
            self._greatest(quantity, share),
        )

    def _greatest(self, quantity: Quantity, share: Share | None) -> float:
        """Search a grid of t and the weight, and then finer grids around its best point."""
        span, weight_span = self.span, (1.0, 1.0) if share is None else self.weights(share)
        greatest = -np.inf
        for _ in range(_ZOOMS):
            positions = np.linspace(*span, _POINTS)
            weights = np.linspace(*weight_span, 1 if share is None else _POINTS)
            spent = np.zeros(1) if share is None else _binomial_drop(weights, share)
            xi, sigma = self._edge(np.sinh(positions), spent)
            with np.errstate(over="ignore"):
                values = np.where(np.isnan(sigma), -np.inf, quantity(xi, sigma, weights))
            _, row, column = np.unravel_index(values.argmax(), values.shape)
            greatest = max(greatest, float(values.max()))
            span, weight_span = _around(positions, int(row)), _around(weights, int(column))
        return greatest

    def _edge(self, t: Floats, spent: Floats) -> tuple[Floats, Floats]:
        """Return ξ and σ by side of the region, t and likelihood already spent; NaN outside it."""
        bounded, height, free = self.surface.ridge(t)
        events, ratio = self.surface.events, free / bounded
        slack = (height - self.least)[:, None] - spent
        # r = free/σ solves r − 1 − log r = depth, which Lambert's W inverts on either side of 1.
        depth = np.maximum(slack / events + (ratio - 1 - np.log(ratio))[:, None], 1e-14)
        roots = np.array([-special.lambertw(-np.exp(-1 - depth), k).real for k in (-1, 0)])
        with np.errstate(divide="ignore"):
            sigma = np.minimum(free[:, None] / roots, largest_sigma(t)[:, None])
        sigma[:, slack < -1e-6] = np.nan
        return theta_of(t)[:, None] * sigma, sigma * self.surface.unit


def _binomial_drop(weights: Floats, share: Share) -> Floats:
    """Return how far the log-likelihood of each tail weight is below that of the estimate."""
    above = special.rel_entr(share.weight, weights)
    return share.claims * (above + special.rel_entr(1 - share.weight, 1 - weights))


def _around(grid: Floats, index: int) -> tuple[float, float]:
    # Two cells each way, since the best point of a slanting ridge need not be next to its top.
    return grid[max(index - 2, 0)], grid[min(index + 2, grid.size - 1)]
