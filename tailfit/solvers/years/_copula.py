"""Segments whose totals have given correlations, by a Gaussian copula.

Each segment is simulated alone, and its paths are then matched with the others' by the ranks of
their totals. The twin takes the same paths, matched independently.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit.solvers.years._book import Book
from tailfit.solvers.years._estimates import Paths, Sample, normalised
from tailfit.solvers.years._paths import CLOCK, KEPT, OWN, TWIN

_PLAIN, _SHIFT = 0.25, 2.7  # the share of plain scores, and how far the others are moved


class Scores(NamedTuple):
    """[side, segment, group, path] probabilities of a larger total, and [group, path] weights."""

    above: Floats
    weights: Floats

    @classmethod
    def of(
        cls, correlation: Floats, shape: tuple[int, int], generator: np.random.Generator
    ) -> "Scores":
        """Some are moved towards a bad year for one segment, and some towards one for all."""
        root = _root(correlation)
        together = root.sum(axis=0)
        # Near a correlation of 1, a segment's bad year is not the same one for its twin.
        alone = np.vstack([root, np.eye(len(root))])
        directions = np.vstack([alone, together / max(np.linalg.norm(together), 1e-6)])
        chances = (1 - _PLAIN) * np.r_[np.full(len(alone), 0.8 / len(alone)), 0.2]
        shifts = _SHIFT * np.vstack([directions, 0 * together])
        picks = generator.choice(len(shifts), shape, p=np.r_[chances, _PLAIN])
        normal = generator.standard_normal((*shape, len(root))) + shifts[picks]
        density = np.exp(normal @ shifts.T - np.sum(shifts**2, axis=1) / 2) @ np.r_[chances, _PLAIN]
        scores = np.moveaxis(np.array([normal @ root, normal]), -1, 1)
        return cls(special.ndtr(-scores), 1 / density)


def matched(
    book: Book, samples: Iterable[Sample], scores: Scores, times: Floats, pooled: bool
) -> Paths:
    """The paths of all segments together, from those of each, which have their `steps`.

    Ruin within a step is seen only roughly. The twin misses as much, so its gap from the exact
    figure is taken over in full, unless a stop loss makes it another kind of book.
    """
    (groups, size), interest, premium = scores.weights.shape, book.interest, book.premium
    rows, parts = np.arange(groups)[:, None], []
    totals, spent = np.zeros((3, 2, groups, size)), np.zeros((2, groups, size, 1))
    for k, sample in enumerate(samples):
        own = sample.totals.reshape(3, 2, groups, -1)
        weights = normalised(sample.weights.reshape(groups, -1))[0]
        picks = [_ranked(own[KEPT, side], weights, scores.above[side, k]) for side in (OWN, TWIN)]
        picked = np.stack([own[:, side, rows, picks[side]] for side in (OWN, TWIN)], axis=1)
        picked[CLOCK] = own[CLOCK].mean(axis=-1, keepdims=True)
        totals += picked
        parts.append(picked[:, OWN].copy())
        if sample.steps.shape[-1]:
            discounts = np.exp(-interest[:, None, None] * (times[1:] + times[:-1]) / 2)
            # The premium comes in once, with the first segment's interest.
            values = (sample.steps - premium * (k == 0) * np.diff(times)) * discounts
            values = values.reshape(2, groups, -1, len(times) - 1)
            spent = spent + np.array([values[side, rows, picks[side]] for side in (OWN, TWIN)])
    # A step's large claim came on average halfway, since when the reserve has recovered a little.
    beside = np.concatenate([spent[..., 1:], spent[..., -2:][..., :1]], axis=-1)
    peaks = np.cumsum(spent, axis=-1) - (spent > 0) * beside.clip(max=0) / 2
    worst, tied = peaks.max(axis=-1, initial=0)[None], spent.shape[-1] > 1 and not book.stops
    whole = Sample(scores.weights, totals, worst, np.array(parts), np.zeros(0), 0.0)
    return Paths(whole, 1, premium * times[-1], pooled, tied)


def matched_years(totals: Floats, correlation: Floats, generator: np.random.Generator) -> Integers:
    """[year, segment]: the order that gives these independent years the correlations."""
    scores = generator.standard_normal(totals.shape) @ _root(correlation)
    return np.take_along_axis(totals.argsort(axis=0), scores.argsort(axis=0).argsort(axis=0), 0)


def _root(correlation: Floats) -> Floats:
    """The symmetric root, which keeps each score nearest to its twin's."""
    values, vectors = np.linalg.eigh(correlation)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def _ranked(totals: Floats, weights: Floats, above: Floats) -> Integers:
    """By group, the path whose total is exceeded with each probability."""
    order = np.argsort(-totals, axis=1)
    tails = np.cumsum(np.take_along_axis(weights, order, 1), axis=1)[:, :-1]
    places = [np.searchsorted(*each) for each in zip(tails, above, strict=True)]
    return np.take_along_axis(order, np.array(places), 1)
