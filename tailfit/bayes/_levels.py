"""The posterior of a yearly level that may drift, wander, take one step and have good or bad years.

    level(t) = constant + drift · t + random walk(t) + step(t)
    observed(t) = level(t) + shock(t) + shortfall(t) + noise(t)

Each part may be absent, which a gradient sampler cannot express. But given the sizes of the parts,
the model is linear and normal. So the sizes are averaged over a grid by their exact evidence, and
the draws are independent.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers

# A standard deviation that is not zero is lognormal about its median, on these standard scores.
_SCORES, _LOG_SPREAD = np.arange(-2, 3.6, 0.5), 0.9
# A drift is normal, with its usual standard deviation or, more rarely, a multiple of that.
_DRIFTS = {1.0: 0.95, 3.0: 0.05}
# It may also have ended in one of the last years; such a drift is so many times the usual size.
_ENDED, _ENDED_SD = 0.3, 1.5
_RECENT = 20  # the years in which a step is looked for
_STEP_CHANCE, _STEP_SD = 0.1, 0.4
_SHORTFALL_SD = 0.1  # relative to the shortfall of its shape
_FLAT = 30.0  # the standard deviation of the constant


class Movement(NamedTuple):
    """The prior of a level, in logarithms a year.

    Attributes:
        drift, walk, shock: The usual size of each, if it is there.
        absent: The probability, for each of the three, that it is not.
        still: A further probability that the level does not move at all.
    """

    drift: float
    walk: float
    shock: float
    absent: tuple[float, float, float]
    still: float = 0.0


class Shortfalls(NamedTuple):
    """[shape, year]: what may be missing from each year, in logs; and the shapes' probabilities."""

    shapes: Floats
    chances: Floats


class Paths(NamedTuple):
    """[draw, year] parts of the past years and, last, of the next; and each draw's sizes."""

    level: Floats
    shock: Floats
    shortfall: Floats
    drift: Floats
    walk_sd: Floats
    shock_sd: Floats

    @property
    def observed(self) -> Floats:
        return self.level + self.shock + self.shortfall


class _Products(NamedTuple):
    """The inner products of each form's columns: its scaled terms, and last what they must explain.

    Most columns recur from form to form, so the products of the distinct ones are all that is kept.
    """

    grams: Floats  # [distinct column, distinct column, size]
    places: Integers  # [form, column]
    scales: Floats  # [form, column]

    def precisions(self, size: Integers, form: Integers) -> Floats:
        """[draw, term, term], in units of the terms' prior standard deviations."""
        places, scales = self.places[form, :4, None], self.scales[form, :4, None]
        grams = self.grams[places, places.swapaxes(1, 2), size[:, None, None]]
        return grams * scales * scales.swapaxes(1, 2) + np.eye(4)

    def regressed(self) -> tuple[Floats, Floats]:
        """[size, form]: the terms' posterior scores, and the misfit plus a log determinant.

        Gauss's elimination for all at once is far quicker than so many small solves.
        """
        upper = {}
        for i, j in combinations_with_replacement(range(5), 2):
            upper[i, j] = self.grams[self.places[:, i], self.places[:, j]]
            upper[i, j] *= (self.scales[:, i] * self.scales[:, j])[:, None]
        determinant = np.ones(1)
        for k in range(4):
            upper[k, k] += 1
            determinant = determinant * upper[k, k]
            for i in range(k + 1, 5):
                factor = upper[k, i] / upper[k, k]
                for j in range(i, 5):
                    upper[i, j] -= factor * upper[k, j]
        for k in range(3, -1, -1):
            upper[k, 4] /= upper[k, k]
            for i in range(k):
                upper[i, 4] -= upper[i, k] * upper[k, 4]
        scores = np.stack([upper[k, 4].T for k in range(4)], axis=-1)
        return scores, (upper[4, 4] + np.log(determinant)).T


@dataclass(frozen=True, eq=False)
class LevelPosterior:
    """A mixture of normal models. A `size` is one walk and shock, and a `form` one set of terms.

    The four terms of a form are the constant, the drift, a step and a shortfall.
    """

    times: Floats
    values: Floats
    variances: Floats
    sizes: Floats  # [size, (walk, shock)]
    inverses: Floats  # [size, year, year], of the covariance about the terms
    terms: Floats  # [form, term, year]
    spreads: Floats  # [form, term], the prior standard deviations
    products: _Products
    means: Floats  # [size, form, term]
    weights: Floats  # [size, form]

    @classmethod
    def of(
        cls,
        times: Floats,
        values: Floats,
        variances: Floats,
        prior: Movement,
        shortfalls: Shortfalls | None = None,
    ) -> Self:
        """`times` has one entry more than the observations: that of the year to come."""
        walks, shocks = _sizes(prior.walk, prior.absent[1]), _sizes(prior.shock, prior.absent[2])
        sizes = np.array(list(product(walks[0], shocks[0])))
        terms, centres, spreads, chances = _forms(times, prior, shortfalls)
        centres[:, 0] = np.average(values, weights=1 / variances)
        odds = (1 - prior.still) * np.outer(np.outer(walks[1], shocks[1]), chances)
        moves = spreads[:, 1:3].any(axis=1)
        odds[0] += prior.still * np.where(moves, 0, chances) / chances[~moves].sum()

        covariances = sizes[:, :1, None] ** 2 * _walk(times)[:-1, :-1]
        covariances += (sizes[:, 1:] ** 2 + variances)[:, None] * np.eye(values.size)
        inverses = np.linalg.inv(covariances)
        left = values - np.einsum("fk,fky->fy", centres, terms[..., :-1])
        columns = np.concatenate([terms[..., :-1], left[:, None]], axis=1)
        rows, places = np.unique(columns.reshape(-1, values.size), axis=0, return_inverse=True)
        products = _Products(
            (rows @ inverses @ rows.T).transpose(1, 2, 0).copy(),
            places.reshape(-1, 5),
            np.c_[spreads, np.ones(len(terms))],
        )
        scores, misfit = products.regressed()
        misfit += np.linalg.slogdet(covariances)[1][:, None]
        with np.errstate(divide="ignore"):
            weights = special.softmax(np.log(odds) - misfit / 2)
        means = centres + spreads * scores
        return cls(
            times, values, variances, sizes, inverses, terms, spreads, products, means, weights
        )

    @property
    def chance_of_shortfall(self) -> float:
        return float(self.weights[:, self.spreads[:, 3] > 0].sum())

    def mean(self, complete: bool = False) -> Paths:
        """The posterior mean, as one draw; if `complete`, given that there is no shortfall."""
        weights = self.weights * (self.spreads[:, 3] == 0) if complete else self.weights
        weights = (weights + 1e-300) / (weights + 1e-300).sum()
        shares = weights.sum(axis=1)
        given = self.means * (weights / shares[:, None])[..., None]
        parts = np.stack([given[..., k].copy() @ self.terms[:, k] for k in range(4)], axis=1)
        none = np.zeros((shares.size, self.times.size))
        paths = self._paths(np.arange(shares.size), parts, none, none, none[:, :-1])
        return Paths(*(np.asarray(shares @ each)[None] for each in paths))

    def sample(self, draws: int, generator: np.random.Generator) -> Paths:
        """Independent draws, but that each model has its due number of them."""
        places = (generator.permutation(draws) + generator.random()) / draws
        running = np.cumsum(self.weights)
        size, form = np.divmod(np.searchsorted(running, places * running[-1]), len(self.terms))
        roots = np.linalg.cholesky(self.products.precisions(size, form)).swapaxes(1, 2)
        scores = np.linalg.solve(roots, generator.standard_normal((draws, 4, 1)))[..., 0]
        parts = (self.means[size, form] + self.spreads[form] * scores)[..., None] * self.terms[form]
        walk, shock, noise = generator.standard_normal((3, draws, self.times.size))
        walk = np.cumsum(walk * np.sqrt(np.diff(self.times, prepend=self.times[0])), axis=1)
        walk_sd, shock_sd = self.sizes[size].T[..., None]
        noise = noise[:, :-1] * np.sqrt(self.variances)
        return self._paths(size, parts, walk_sd * walk, shock_sd * shock, noise)

    def _paths(
        self, size: Integers, parts: Floats, walk: Floats, shock: Floats, noise: Floats
    ) -> Paths:
        """Move draws of the prior to the posterior, by regression on what they miss the data by."""
        missed = self.values - (parts.sum(axis=1) + walk + shock)[:, :-1] - noise
        pulls = np.zeros(walk.shape)
        for each in np.unique(size):
            pulls[size == each, :-1] = missed[size == each] @ self.inverses[each]
        walk_sd, shock_sd = self.sizes[size].T
        walk = walk + walk_sd[:, None] ** 2 * (pulls @ _walk(self.times))
        return Paths(
            level=parts[:, :3].sum(axis=1) + walk,
            shock=shock + shock_sd[:, None] ** 2 * pulls,
            shortfall=parts[:, 3],
            drift=(parts[:, 1, -1] - parts[:, 1, -2]) / (self.times[-1] - self.times[-2]),
            walk_sd=walk_sd,
            shock_sd=shock_sd,
        )


def _sizes(median: float, absent: float) -> tuple[Floats, Floats]:
    """Standard deviations, of which the first is zero, and their probabilities."""
    sizes = np.r_[0, median * np.exp(_LOG_SPREAD * _SCORES)]
    return sizes, np.r_[absent, (1 - absent) * special.softmax(-(_SCORES**2) / 2)]


def _walk(times: Floats) -> Floats:
    """The covariance of a walk of one a year."""
    return np.minimum.outer(times, times) - times[0]


def _forms(
    times: Floats, prior: Movement, shortfalls: Shortfalls | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each form's terms, the prior means and standard deviations of those, and its probability."""
    none, line = np.zeros(times.size), times - times.mean()
    drifts = [(line, 0.0, 0.0, prior.absent[0])]
    drifts += [
        (line, 0.0, prior.drift * multiple, (1 - prior.absent[0]) * (1 - _ENDED) * chance)
        for multiple, chance in _DRIFTS.items()
    ]
    # A step needs two years after it, or it could not be told from a shock or a shortfall.
    starts, ends = times[1:-2][-_RECENT:], line[:-1][-_RECENT // 3 :]
    steps = [(none, 0.0, 0.0, 1 - _STEP_CHANCE * bool(starts.size))]
    steps += [(1.0 * (times >= each), 0.0, _STEP_SD, _STEP_CHANCE / starts.size) for each in starts]
    courses = list(product(drifts, steps))
    ended = (1 - prior.absent[0]) * _ENDED / ends.size
    courses += [
        ((line.clip(max=end), 0.0, prior.drift * _ENDED_SD, ended), (none, 0.0, 0.0, 1.0))
        for end in ends
    ]
    shapes, chances = shortfalls or (np.empty((0, 0)), np.empty(0))
    gaps = [(none, 0.0, 0.0, 1 - chances.sum())]
    gaps += [(np.r_[s, 0], 1.0, _SHORTFALL_SD, p) for s, p in zip(shapes, chances, strict=True)]
    forms = [((none + 1, 0.0, _FLAT, 1.0), *course, gap) for course in courses for gap in gaps]
    terms, centres, spreads, odds = (
        np.array([[term[k] for term in form] for form in forms]) for k in range(4)
    )
    return terms, centres, spreads, odds.prod(axis=1)
