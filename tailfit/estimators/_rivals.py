"""What else could make counts look like regimes: a constant rate by chance, a trend or a season."""

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import Floats
from tailfit.data import Timeline

# Normal priors on the log scale: the rate about the observed one, its change over the whole period,
# and each sine and cosine of the season.
LEVEL_SD, _TREND_SD, _SEASON_SD = 1.0, 1.0, 0.3
_HARMONICS = 3


def log_evidence(timeline: Timeline) -> dict[str, float]:
    """The log marginal likelihood of each Poisson regression, on the scale of the regimes' own."""
    edges = timeline.edges
    span, widths, middles = np.ptp(edges), np.diff(edges), (edges[1:] + edges[:-1]) / 2
    level, trend = np.full((1, widths.size), LEVEL_SD), _TREND_SD * (middles - edges.mean()) / span
    designs = {"constant": level, "trend": np.vstack([level, trend])}
    if _shows_seasons(timeline):
        waves = np.arange(1, _HARMONICS + 1)[:, None]
        cycle = _SEASON_SD * np.sinc(waves * widths) * np.exp(2j * np.pi * waves * middles)
        designs["season"] = np.vstack([level, cycle.real, cycle.imag])
        designs["trend and season"] = np.vstack([designs["season"], trend])
    return {name: _laplace(timeline, design) for name, design in designs.items()}


def season_p_value(timeline: Timeline) -> float:
    """Test whether claims lean to the same time of every year, however they cluster within one.

    Each whole year gives one vector, the first harmonic of its counts; an F test asks whether their
    mean is zero.
    """
    edges, counts, exposure = timeline[:3]
    years = int(np.ptp(edges) + 0.01)
    if years < 3 or not _shows_seasons(timeline):
        return 1.0
    middles = (edges[1:] + edges[:-1]) / 2
    vectors = np.zeros(years, complex)
    for year in range(years):
        own = (middles - edges[0]) // 1 == year
        rest = counts[own] - exposure[own] * counts[own].sum() / exposure[own].sum()
        vectors[year] = rest @ np.exp(2j * np.pi * middles[own]) / max(counts[own].sum(), 1)
    ratio = years * abs(vectors.mean()) ** 2 / max(float(vectors.var(ddof=1)), 1e-300)
    return float(special.fdtrc(2, 2 * years - 2, ratio))


def _shows_seasons(timeline: Timeline) -> bool:
    return bool(np.ptp(timeline.edges) > 1.99 and np.diff(timeline.edges).max() < 0.3)


def _laplace(timeline: Timeline, design: Floats) -> float:
    """Laplace's approximation, for standard normal coefficients of the [term, bin] design."""
    counts, exposure = timeline.counts, timeline.exposure
    centre = np.log(counts.sum() / exposure.sum())

    def objective(point: Floats) -> tuple[float, Floats]:
        logs = centre + point @ design
        means = exposure * np.exp(logs)
        return point @ point / 2 + means.sum() - counts @ logs, point + design @ (means - counts)

    def curvature(point: Floats) -> Floats:
        means = exposure * np.exp(centre + point @ design)
        return np.eye(len(design)) + (design * means) @ design.T

    best = scipy.optimize.minimize(
        objective, np.zeros(len(design)), jac=True, hess=curvature, method="trust-exact"
    )
    return float(-best.fun - np.linalg.slogdet(curvature(best.x))[1] / 2)
