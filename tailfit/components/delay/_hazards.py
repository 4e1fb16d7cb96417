"""The distribution of the reporting delay, when only delays that ended by the valuation are seen.

Under that right truncation it is the hazard in reverse time that can be estimated: of the claims
reported within d days, the share that took just d. It is taken as piecewise constant in the log of
the delay, times a factor for the size of the claim. Delays beyond the longest seen are geometric.
Time is counted in the unit of the coarser dates, so that months and years need no guess of the day.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit._draws import stratified

# The ranks at which claims are cut into classes of size.
CUTS = np.array([0, 0.2, 0.4, 0.6, 0.8, 0.92, 0.98, 1])
_SCORES = special.ndtri((CUTS[1:] + CUTS[:-1]) / 2)
# The log of the factor follows the size's normal score, its upper part, or a step at the top fifth.
_SHAPES = np.array([_SCORES, 1.5 * np.maximum(_SCORES, 0), 2.0 * (_SCORES > 0.85)])
_SLOPE_SD, _SLOPE_CHANCE, _LEAST_CLAIMS = 0.3, 0.5, 30
_LATEST = 3.0  # the most that a long delay multiplies the effect of size by
_GROWTH, _LEAST_REPORTS = 1.4, 3
_GRID = np.linspace(-6, 4.5, 43)


class Hazards(NamedTuple):
    """Draws of the delay's distribution.

    Attributes:
        edges: Those of the bins, which hold the delays over one and up to the next.
        rates: [draw, bin] The reverse hazard for each unit of log delay.
        factors: [draw, class, bin] On the hazard. A further bin is for the delays beyond.
        beyond: [draw] The probability of a delay over the last edge.
        reach: [draw] The mean of what such a delay exceeds it by.
        chance: The probability that the delay depends on the size.
    """

    edges: Integers
    rates: Floats
    factors: Floats
    beyond: Floats
    reach: Floats
    chance: float

    @classmethod
    def fit(
        cls,
        delays: Integers,
        longest: Integers,
        classes: Integers,
        draws: int,
        generator: np.random.Generator,
    ) -> Self:
        """`longest` is the delay up to which each claim would have been seen."""
        edges = _edges(delays)
        reports, widths, exposure = _experience(delays, longest, classes, edges)
        factors, odds = _forms(delays, edges)
        within = factors[..., :-1]
        # [form, bin, point]: a flat prior on the log of each rate, about its own rough estimate.
        total = reports.sum(axis=0)
        rough = total / np.sum(within * (exposure + reports * widths / 2), axis=1)
        rates = rough[..., None] * np.exp(_GRID / np.sqrt(total)[:, None])
        misses = np.log(-np.expm1(-(within * widths)[..., None] * rates[:, None]))
        scores = (
            np.einsum("cb,fcbp->fbp", reports, misses)
            - rates * np.sum(within * exposure, axis=1)[..., None]
        )
        weights = special.softmax(np.log(odds) + special.logsumexp(scores, axis=2).sum(axis=1))
        forms = stratified(weights, draws, generator)
        running = np.cumsum(special.softmax(scores[forms], axis=2), axis=2)
        points = np.sum(running < generator.random((*running.shape[:2], 1)), axis=2)
        drawn = np.take_along_axis(rates[forms], points.clip(max=_GRID.size - 1)[..., None], 2)
        none = np.zeros(draws)
        hazards = cls(edges, drawn[..., 0], factors[forms], none, none, 1 - weights[0])
        return hazards._with_tail(delays, longest, generator)

    def reported(self, delays: Floats) -> Floats:
        """[draw, class, delay]: the probability of a delay of at most so many units."""
        low, high = _log(self.edges[:-1]), _log(self.edges[1:])
        ahead = (high[:, None] - np.maximum(_log(delays), low[:, None])).clip(0)
        over = np.maximum(delays - self.edges[-1], 0) / np.maximum(self.reach, 1e-9)[:, None]
        rest = self.factors[..., -1:] * np.log1p(-self.beyond[:, None] * np.exp(-over))[:, None]
        return np.exp(rest - (self.factors[..., :-1] * self.rates[:, None]) @ ahead)

    def _with_tail(
        self, delays: Integers, longest: Integers, generator: np.random.Generator
    ) -> Self:
        """The longest third of the delays shows how fast the rest die out."""
        last = int(self.edges[-1])
        if not last:
            return self
        start = min(int(np.quantile(delays, 2 / 3)), last - 1)
        own = delays > start
        room, counts = np.unique(longest[own] - start, return_counts=True)
        reach = np.geomspace(0.2, max(longest.max() / 2, 1), 200)
        scores = own.sum() * np.log(-np.expm1(-1 / reach)) - (delays[own] - start - 1).sum() / reach
        scores -= np.log(-np.expm1(-room / reach[:, None])) @ counts
        reach = reach[stratified(special.softmax(scores), len(self.rates), generator)]
        onward = np.exp(-(last - start) / reach)
        early = self.reported(np.array([float(start)]))[..., 0] @ np.diff(CUTS)
        return self._replace(beyond=1 - (1 - onward) / (1 - early * onward), reach=reach)


def _log(delays: Floats | Integers) -> Floats:
    return np.log(delays + 0.5)


def _edges(delays: Integers) -> Integers:
    """Growing bins, of which each has a few reports."""
    ordered, edges = np.sort(delays[delays > 0]), [0]
    while (done := np.searchsorted(ordered, edges[-1], "right")) < ordered.size:
        enough = ordered[done : done + _LEAST_REPORTS][-1]
        edge = max(int(edges[-1] * _GROWTH), int(enough))
        left = ordered.size - np.searchsorted(ordered, edge, "right")
        edges.append(edge if left >= _LEAST_REPORTS else int(ordered[-1]))
    return np.array(edges)


def _experience(
    delays: Integers, longest: Integers, classes: Integers, edges: Integers
) -> tuple[Floats, Floats, Floats]:
    """[class, bin]: the reports, the mean log width of their unit, and the exposure without one."""
    reports, widths, exposure = np.zeros((3, CUTS.size - 1, edges.size - 1))
    for k in range(edges.size - 1):
        low, high = edges[k : k + 2]
        own = (delays > low) & (delays <= high)
        reports[:, k] = np.bincount(classes[own], minlength=len(reports))
        widths[:, k] = np.mean(_log(delays[own]) - _log(delays[own] - 1))
        passed = _log(longest.clip(low, high)) - _log(delays.clip(low, high))
        exposure[:, k] = np.bincount(classes, passed, len(reports))
    # If every claim at risk came in the bin, the rate is large but not endless.
    return reports, widths, exposure + 0.3 * widths * np.diff(CUTS)[:, None]


def _forms(delays: Integers, edges: Integers) -> tuple[Floats, Floats]:
    """[form, class, bin] the factors, of which the first are all one; and the forms' probabilities.

    Size may count alike at all delays. Or it may stretch the delay, and so count most at long ones.
    """
    ones = np.ones((1, _SCORES.size, edges.size))
    if delays.size < _LEAST_CLAIMS:
        return ones, np.ones(1)
    middles = np.r_[(edges[1:] + edges[:-1] + 1) / 2, edges[-1]]
    longer = 1 - np.searchsorted(np.sort(delays), middles) / (delays.size + 1)
    profiles = np.array([np.ones(edges.size), np.minimum(-np.log(longer), _LATEST)])
    # Many claims fix the slope closely, and need a finer grid.
    slopes = np.linspace(-3.5, 3.5, 2 * int(np.clip(np.sqrt(delays.size) / 2, 8, 24)))
    logs = np.einsum("s,hc,pb->hpscb", _SLOPE_SD * slopes, _SHAPES, profiles)
    factors = np.exp(logs).reshape(-1, *ones.shape[1:])
    odds = np.resize(special.softmax(-(slopes**2) / 2), len(factors))
    factors /= np.einsum("fcb,c->fb", factors, np.diff(CUTS))[:, None]
    return np.vstack([ones, factors]), np.r_[1 - _SLOPE_CHANCE, _SLOPE_CHANCE * odds / odds.sum()]
