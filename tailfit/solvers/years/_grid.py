"""The grid of a path, its budget of jumps, and what it costs."""

from typing import NamedTuple

import numpy as np

from tailfit import _limits
from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.solvers._model import MOST_EVENTS_A_PATH, Model
from tailfit.solvers.switching import events
from tailfit.solvers.years._book import Book

JUMPS, _EARLY_JUMPS = 64, 96  # of a line: in a year, and more while the reserve is still young
MOST_PATHS, _MOST_YEARS = _limits.HELD_PATHS.most, _limits.HORIZON.most
_MOST_SPELLS, _MOST_REACHING = 1e6, 5000


class Grid(NamedTuple):
    """The steps' ends, the blocks' ends, and [draw, line, block] the most jumps a year."""

    times: Floats
    edges: Floats
    budget: Floats

    @classmethod
    def of(cls, book: Book, horizon: float, blocks: int = 24, reserve: bool = True) -> "Grid":
        """Blocks grow geometrically at first, since a large book is ruined by its first claims.

        The whole of a year's claims would hide those, so early blocks keep more of them single.
        Totals need none of that, unless the `reserve` is followed too.
        """
        rate = max(float(np.sum([line.costly() for line in book.lines], axis=0).max()), 1e-100)
        width = 2 ** np.ceil(np.log2(horizon / blocks))
        doublings = int(np.clip(np.log2(width * rate / 2) * reserve, 2, 40))
        doubled = width * 2.0 ** np.arange(-doublings, 2)
        # A tilt serves only the ruins near its end, once these take many claims.
        between = np.outer(doubled[doubled * rate > 16][:-1], [1.25, 1.6]).ravel()
        edges = np.unique(np.r_[doubled, between, np.arange(0, horizon, width)])
        edges = np.r_[edges[edges < horizon], horizon]
        times = np.union1d(edges, np.arange(0, horizon, min(width, 1 / 8)))
        early = 1.6 * _EARLY_JUMPS / max(np.log2(max(rate * min(horizon, 1), 1) / 16), 2)
        early *= reserve
        # One cluster brings the claims of about `dispersion` years at once.
        ages = edges[1:] + dispersions(book)[..., None] / 16
        yearly = max(JUMPS / np.sqrt(horizon), JUMPS / horizon, JUMPS / 4)
        return cls(times, edges, np.maximum(early / ages, np.maximum(yearly, single_budget(book))))


def single_budget(book: Book) -> Floats:
    """[draw, line, 1]: the budget that keeps single every claim to which annual terms apply."""
    reaching = np.column_stack([line.reaching() for line in book.lines])[..., None]
    if (usual := float(np.median(reaching.sum(axis=1)))) > _MOST_REACHING:
        raise InputError(
            f"About {usual:,.0f} claims a year reach a layer with annual terms, and at most "
            f"{_MOST_REACHING:,} can be followed; raise its retention, or use a stop loss."
        )
    return 2.3 * reaching


def affordable(book: Book, horizon: float, effort: float = 1.0, *, rules: int = 1) -> float:
    """The paths in all that take about 3 seconds of one core for each unit of effort.

    Each draw takes about 0.4 milliseconds more, whatever its number of paths.
    """
    seconds = 1e-9 * path_cost(book, horizon, rules)
    return min(3 * effort / seconds, MOST_PATHS / 2)


def path_cost(book: Book, horizon: float, rules: int) -> float:
    """About the nanoseconds that a path takes. Refuses a horizon that cannot be simulated."""
    if not 0 < horizon <= _MOST_YEARS:
        raise InputError(
            f"A horizon of {horizon:g} years cannot be simulated; give a positive one of at most "
            f"{_MOST_YEARS:,}."
        )
    if np.min(book.interest) * horizon < -150:
        raise InputError("The horizon is too long for this negative interest; shorten it.")
    grid, spells = Grid.of(book, horizon), mean_spells(book, horizon)
    rates = np.column_stack([np.maximum(k.costly(), k.reaching()) for k in book.lines])[..., None]
    jumps = np.mean(np.minimum(rates, grid.budget).sum(axis=1) @ np.diff(grid.edges))
    pieces, sides = len(grid.times) + spells, 1 + (spells > 0 or book.yearly)
    clustered = np.mean(np.sum(dispersions(book) > 0, axis=1))
    walk = (jumps + pieces) * (70 * sides + 6 * rules) + 50 * spells * (busiest_of(spells) / 4 + 2)
    clusters = clustered * sides * min(100 * jumps, 250 * pieces)
    return float(
        2000 + 4000 * (rules - 1) + 45 * jumps + 20 * pieces * len(book.lines) + walk + clusters
    )


def busiest_of(spells: float) -> int:
    """How many runs of spells to take the busiest of: fewer where each run is costly."""
    return int(np.clip(600 / (spells + 1), 1, 32))


def mean_spells(book: Book, horizon: float) -> float:
    """The spells of a path, on average over the draws. Refuses more than a path can hold."""
    spells, none = np.zeros((2, book.draws))
    for line in book.lines:
        if line.clock is None:
            continue
        if line.follows is None:
            spells += events(Model(line.law, none, none, none), line.clock, horizon)
        jumps = line.clock.speeds.max(axis=1) * horizon * np.minimum(line.intensity, JUMPS)
        if jumps.max() > 5 * MOST_EVENTS_A_PATH:
            raise InputError(
                f"A regime that runs at {line.clock.speeds.max():.0e} times the mean speed brings "
                "more claims than a path can hold; slow it, or shorten the horizon."
            )
    if not spells.max() <= _MOST_SPELLS:
        raise InputError(
            f"A path would have about {spells.max():.0e} spells; shorten the horizon, or leave out "
            "regimes whose spells are this short."
        )
    return float(spells.mean())


def dispersions(book: Book) -> Floats:
    return np.column_stack([line.dispersion for line in book.lines]).astype(float)
