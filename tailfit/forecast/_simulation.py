"""Exact plus simulated: what the simulator of years adds to a figure of the steady model.

The predictive figure takes a few paths from every draw, and the interval many paths from a few.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.components import Stream
from tailfit.errors import AccuracyWarning, InputError
from tailfit.forecast._figure import Figure, Simulated
from tailfit.solvers.years import MOST_PATHS, Book, Estimate, Paths, affordable, clock_times, follow

_WATCHED = 160  # the draws that are simulated one by one
# The shares of the work for the draws pooled, for those watched and for the plug-in values.
_SHARES = 0.45, 0.4, 0.15
# However low the effort, each has this share of a usual effort's paths, and so many for a draw.
_LEAST_SHARES, _FEWEST = (0.1, 0.0, 0.1), (2, 400, 2000)
_USUAL, _RAREST = 0.005, 1e-9  # the probabilities at which the simulation may be aimed
_NOISY, _FEWEST_CARRYING = 0.05, 20
_FIRST, _MOST, _GOAL = 0.6, 8, 0.009  # the first work, its most growth, and the error to reach
_FIRST_DRAWS = 600
# Noise of this share of the draws' spread widens the interval by 1%. More earns them this work.
_BLUR, _FINER = 0.15, 4
_CLOCK_PATHS = 400_000


def clock_speeds(stream: Stream, horizon: float, seed: int) -> Floats:
    """[path, draw]: samples of the mean speed up to the horizon."""
    if stream.clock is None:
        return np.ones((1, 1))
    paths = min(_CLOCK_PATHS // len(stream.clock.speeds), 20_000)
    return clock_times(stream.clock, horizon, paths, np.random.SeedSequence([seed, 8])) / horizon


class Simulation(NamedTuple):
    """A portfolio's draws and its plug-in values, ready to simulate.

    Attributes:
        chosen: The draws to simulate one by one, if not some at random.
        kept: The last paths, which the other measures of one horizon can use too.
        share: The part of the effort that so few draws need. A watched draw gets its full work, as
            noise in it would widen the interval.
        fewest: The least number of paths for the draws pooled, and a fifth of it for the plug-in.
    """

    book: Book
    best: Book
    seed: int
    effort: float
    chosen: Integers | None
    kept: dict[Any, Any]
    share: float = 1.0
    fewest: float = 0.0

    @property
    def watched(self) -> Integers:
        if self.chosen is not None:
            return self.chosen
        order = np.random.default_rng([self.seed, 9]).permutation(self.book.draws)
        return order[: int(_WATCHED * np.sqrt(max(self.effort, 0.1)))]

    def run(
        self, horizon: float, aims: Sequence[Any], first: bool = False, **options: Any
    ) -> list[Paths]:
        """The paths of the draws pooled, of those watched, and of the plug-in values.

        A `first` try does a part of the work, and pools only some of the draws.
        """
        order = np.random.default_rng([self.seed, 11]).permutation(self.book.draws)
        some = self.book.take(order[:_FIRST_DRAWS]) if first else self.book
        books, work = (some, self.book.take(self.watched), self.best), _FIRST if first else 1.0
        runs = [
            self.follow(k, book, horizon, aims[k], work, pooled=k == 0, **options)
            for k, book in enumerate(books)
        ]
        runs[0].missing = 1 - some.draws / self.book.draws
        return runs

    def follow(
        self, part: int, book: Book, horizon: float, aim: Any, work: float = 1.0, **options: Any
    ) -> Paths:
        """One of those three parts of the work."""
        rules = len(options["pricing"].base) if "pricing" in options else 1
        share = np.clip(self.watched.size / _WATCHED, self.share, 1) if part == 1 else self.share
        usual, own = (
            affordable(self.book, horizon, each, rules=rules) for each in (1.0, share * self.effort)
        )
        if self.watched.size * _FEWEST[1] > 30 * max(usual, own, self.fewest):
            raise InputError(
                f"Simulating {horizon:g} years of this portfolio would take too long; give a "
                "shorter horizon, or a higher effort= to regime_capital or repricing."
            )
        paths = work * max(_SHARES[part] * own, _LEAST_SHARES[part] * usual)
        paths = max(paths, self.fewest * (1, 0, 0.2)[part])
        paths = int(min(paths, MOST_PATHS) / book.draws)
        aims = np.full(book.draws, np.clip(aim, _RAREST, _USUAL))
        seed = np.random.SeedSequence([self.seed, 6, part])
        return follow(
            book, horizon, max(paths, int(min(work, 1) * _FEWEST[part]), 2), aims, seed, **options
        )

    def corrected(
        self,
        steady: Figure,
        horizon: float,
        read: Callable[[Paths, Floats], Estimate],
        aim: float | None = None,
        base: Floats | float = 0.0,
        least: float = 0.0,
        wanted: str = "ruin",
        **options: Any,
    ) -> Figure:
        """A figure of the whole model, from that of the steady one.

        Args:
            read: Gives the figure from paths and from its exact value for their steady twins.
            aim: The least probability at which it is read; None if it is itself a probability.
            base: Its error is judged against itself plus this.
            least: A figure near this or below is given no warning.
            wanted: What the paths must hold; see `follow`.
        """
        known = steady.predictive[None], steady.draws[self.watched], steady.plug_in[None]
        # Annual terms mostly change little, so they start with less work, and get more if need be.
        first = self.book.yearly and self.book.correlation is None and not options
        aims = [aim or each.min(axis=1) for each in known]
        if aim is None or options:
            runs = self.run(horizon, aims, first, wanted=wanted, **options)
        else:
            key = horizon, min(aim, _USUAL), self.effort, self.watched.tobytes(), wanted
            if key not in self.kept:
                self.kept.clear()
                self.kept[key] = self.run(horizon, aims, first, wanted=wanted)
            runs = self.kept[key]
        pooled, each, best = map(read, runs, known)
        if aim is not None and not options and _blurred(each):
            if (finer := ("finer", key)) not in self.kept:
                own = self.book.take(self.watched)
                self.kept[finer] = self.follow(
                    1, own, horizon, aim, _FINER, pooled=False, wanted=wanted
                )
            each = read(self.kept[finer], known[1])
        if first:
            scale = np.maximum(np.abs(pooled.value), np.abs(pooled.value + base) / 4)
            goal = scale * (_GOAL if aim else 3 * _GOAL) + least
            with np.errstate(invalid="ignore"):
                lack = np.nan_to_num(pooled.error / goal).max() ** 2 * self.share * self.effort
            if lack > 1:
                more = _FIRST * min(1.5 * lack, _MOST)
                paths = self.follow(
                    0, self.book, horizon, aims[0], more, pooled=True, wanted=wanted
                )
                pooled = read(paths, known[0])
        draws = np.full(steady.draws.shape, np.nan)
        draws[self.watched] = each.value
        noise, most = np.median(each.error, axis=0), 1.0 if aim is None else np.inf
        near, scatter = steady.draws, pooled.scatter[0]
        if self.book.stops:
            near = _ranked(near, known[1], each.value)
        elif steady.scatter is not None:
            scatter = np.fmax(steady.scatter, scatter)
        figure = Figure(
            pooled.value[0],
            draws,
            best.value[0],
            steady.numerical_error,
            scatter,
            Simulated(near, pooled.error[0], noise, most),
        )
        check_simulated(figure, pooled.carried[0], base, least)
        return figure


def _blurred(draws: Estimate) -> bool:
    """Whether the draws' errors are large beside their spread, and so would widen the interval."""
    low, high = np.quantile(draws.value, [0.16, 0.84], axis=0, method="inverted_cdf")
    with np.errstate(invalid="ignore"):
        return bool(np.any(np.median(draws.error, axis=0) > _BLUR * (high - low) / 2))


def _ranked(steady: Floats, before: Floats, after: Floats) -> Floats:
    """Each draw's figure, if its rank among those simulated stayed as it was in the steady model.

    A stop loss squeezes the figures together, which no shift would follow.
    """
    pairs = zip(steady.T, np.sort(before.T), np.sort(after.T), strict=True)
    return np.transpose([new[np.searchsorted(old[:-1], own)] for own, old, new in pairs])


def check_simulated(figure: Figure, carried: Floats, base: Any, least: float = 0.0) -> None:
    """Warn of the first row whose simulation error is large beside `base` plus itself."""
    assert figure.simulated is not None
    error, scale = figure.simulated.error, np.abs(figure.predictive + base)
    loose = (error > _NOISY * scale) | (carried < _FEWEST_CARRYING)
    for k in np.flatnonzero(loose & (scale + 3 * error >= 1e3 * least) & (scale < np.inf))[:1]:
        warn(too_noisy(figure.predictive[k], error[k], carried[k]))


def too_noisy(value: float, error: float, carried: float = np.inf) -> Notice:
    """A simulated figure has a large error, or rests on too few paths to know its error."""
    finding = (
        f"The figure of {significant(value)} has a simulation error of {significant(error, 1)}"
    )
    if carried < _FEWEST_CARRYING:
        finding += f", and may be further off, as about {carried:.0f} paths carry it"
    remedy = "go by the errors given with the table, or fit with more draws"
    figures = {"value": float(value), "error": float(error)}
    return Notice(AccuracyWarning, "accuracy.simulation", finding, remedy, figures=figures)
