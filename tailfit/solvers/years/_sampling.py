"""Paths and single years of a book: the grid, the budget of jumps, and the streams of chance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit.errors import InputError
from tailfit.laws import Exponential, Payout
from tailfit.solvers._batch import in_parallel
from tailfit.solvers._model import MOST_EVENTS, MOST_EVENTS_A_PATH, Model
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.switching import Clock, events
from tailfit.solvers.years._book import CUT, Arrivals, Book, Cells
from tailfit.solvers.years._estimates import Paths
from tailfit.solvers.years._importance import Mixture, Shapes, aimed
from tailfit.solvers.years._paths import CLOCK, KEPT, OWN, SECOND, Draw, Plan, simulate

_JUMPS, _EARLY_JUMPS = 64, 96  # of a line: in a year, and more while the reserve is still young
_JOB, _MOST_DRAWS = 10_000, 125  # the paths and draws that share a stream of random numbers
_MANY = 300  # paths a draw, from which a finer aim repays its cost
_MOST_PATHS, _MOST_YEARS, _MOST_SPELLS = 4_000_000, 10_000, 1e6


class _Grid(NamedTuple):
    """The steps' ends, the blocks' ends, and [draw, line, block] the most jumps a year."""

    times: Floats
    edges: Floats
    budget: Floats

    @classmethod
    def of(cls, book: Book, horizon: float, blocks: int = 24) -> "_Grid":
        """Blocks grow geometrically at first, since a large book is ruined by its first claims.

        The whole of a year's claims would hide those, so early blocks keep more of them single.
        """
        rate = max(float(np.sum([line.costly() for line in book.lines], axis=0).max()), 1e-100)
        width = 2 ** np.ceil(np.log2(horizon / blocks))
        doublings = int(np.clip(np.log2(width * rate / 2), 2, 40))
        doubled = width * 2.0 ** np.arange(-doublings, 2)
        # A tilt serves only the ruins near its end, once these take many claims.
        between = np.outer(doubled[doubled * rate > 16][:-1], [1.25, 1.6]).ravel()
        edges = np.unique(np.r_[doubled, between, np.arange(0, horizon, width)])
        edges = np.r_[edges[edges < horizon], horizon]
        times = np.union1d(edges, np.arange(0, horizon, min(width, 1 / 8)))
        early = 1.6 * _EARLY_JUMPS / max(np.log2(max(rate * min(horizon, 1), 1) / 16), 2)
        # One cluster brings the claims of about `dispersion` years at once.
        ages = edges[1:] + _dispersions(book)[..., None] / 16
        yearly = max(_JUMPS / np.sqrt(horizon), _JUMPS / horizon, _JUMPS / 4)
        return cls(times, edges, np.maximum(early / ages, yearly))


def affordable(book: Book, horizon: float, effort: float = 1.0, *, rules: int = 1) -> float:
    """The paths in all that take about 3 seconds of one core for each unit of effort.

    Each draw takes about 0.4 milliseconds more, whatever its number of paths.
    """
    seconds = 1e-9 * _cost(book, horizon, rules)
    return min(3 * effort / seconds, _MOST_PATHS / 2)


def _cost(book: Book, horizon: float, rules: int) -> float:
    """About the nanoseconds that a path takes. Refuses a horizon that cannot be simulated."""
    if not 0 < horizon <= _MOST_YEARS:
        raise InputError(
            f"A horizon of {horizon:g} years cannot be simulated; give a positive one of at most "
            f"{_MOST_YEARS:,}."
        )
    if np.min(book.interest) * horizon < -150:
        raise InputError("The horizon is too long for this negative interest; shorten it.")
    grid, spells = _Grid.of(book, horizon), _spells(book, horizon)
    rates = np.column_stack([line.costly() for line in book.lines])[..., None]
    jumps = np.mean(np.minimum(rates, grid.budget).sum(axis=1) @ np.diff(grid.edges))
    pieces, sides = len(grid.times) + spells, 1 + (spells > 0)
    clustered = np.mean(np.sum(_dispersions(book) > 0, axis=1))
    walk = (jumps + pieces) * (70 * sides + 6 * rules) + 50 * spells * (_tries(spells) / 4 + 2)
    clusters = clustered * sides * min(100 * jumps, 250 * pieces)
    return float(
        2000 + 4000 * (rules - 1) + 45 * jumps + 20 * pieces * len(book.lines) + walk + clusters
    )


def _tries(spells: float) -> int:
    """How many runs of spells to take the busiest of: fewer where each run is costly."""
    return int(np.clip(600 / (spells + 1), 1, 32))


def _spells(book: Book, horizon: float) -> float:
    """The spells of a path, on average over the draws. Refuses more than a path can hold."""
    spells, none = np.zeros((2, book.draws))
    for line in book.lines:
        if line.clock is None:
            continue
        if line.follows is None:
            spells += events(Model(line.law, none, none, none), line.clock, horizon)
        jumps = line.clock.speeds.max(axis=1) * horizon * np.minimum(line.intensity, _JUMPS)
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


def follow(
    book: Book,
    horizon: float,
    paths: int,
    aim: Floats,
    seed: np.random.SeedSequence,
    *,
    pooled: bool,
    pricing: Pricing | None = None,
    capitals: Floats | None = None,
) -> Paths:
    """Run `paths` weighted paths for each draw, each beside its steady twin.

    Args:
        aim: [draw] The smallest probability that matters.
        pooled: Whether figures are those of the draws together, or of each.
        pricing: Rules in place of the fixed premium, which must be the first of them.
        capitals: Those for which `Paths.premium` will be asked.
    """
    horizon, rules = float(horizon), _rules(book, pricing)
    count, wanted = len(rules.base), np.array([] if capitals is None else capitals, float).ravel()
    size = paths * book.draws
    if size * _cost(book, horizon, count) > 100 * MOST_EVENTS or size > _MOST_PATHS or paths < 2:
        raise InputError(
            f"{paths:,} paths for each of {book.draws:,} draws cannot be simulated; ask for at "
            "least 2 each, and for less effort or a shorter horizon if they are many."
        )
    # Rules make ruin rarer, and a rarer ruin needs a tilt that ends nearer to it.
    fine = paths > _MANY
    grid = _Grid.of(book, horizon, 80 if fine and count > 1 else 24)
    blocks = np.searchsorted(grid.edges, grid.times[:-1], side="right") - 1
    plan = Plan(grid.times, blocks, _leaders(book), _tries(_spells(book, horizon)), rules, wanted)
    outgo = np.broadcast_to(book.outgo, book.draws)
    shapes = Shapes.of(
        rules._replace(base=rules.base - outgo.mean()), grid.edges, wanted.size > 0, fine
    )
    aims = np.clip(np.nan_to_num(np.broadcast_to(aim, book.draws)), 1e-12, 0.02)
    # A large claim ruins more easily early on, so some are planted in ever earlier windows.
    windows = horizon / 4.0 ** np.arange(max(np.log2(horizon / grid.edges[1]) // 2 - 1, 1))
    shares = np.r_[1.5 * max(len(windows) - 1, 1), np.ones(len(windows) - 1)]
    weights, jumps = np.empty((2, book.draws, paths))
    totals = np.empty((3, 2, book.draws, paths))
    extremes = np.empty((count + wanted.size, 2, book.draws, paths))

    def run(rows: Integers, span: slice, generator: np.random.Generator) -> None:
        part, aim = book.take(rows), aims[rows]
        cells, dispersion = Cells.of(part, ceded=False), _dispersions(part)
        tiers, (speeds, clocks) = cells.tiers(grid.budget[rows]), _clocks(part, horizon)
        # The second column is the far tail, whose mean is known, for the tail value at risk.
        far = cells.rare(aim / 3 / horizon)
        cells.sizes[:, :, 1] = np.maximum(cells.sizes[:, :, 0] - far[..., None], 0)
        cells.widths[:, :, 1] = cells.widths[:, :, 0] * (cells.sizes[:, :, 1] > 0)
        means = np.sum(cells.rates * cells.sizes[:, :, 1], axis=-1) + cells.beyond
        means = np.fmin(means, 1e200)  # an infinite mean times no time at all is zero
        caps = np.maximum(cells.rare(aim**0.75 / horizon).max(axis=1), 1e-150)
        cuts = tiers[:, :, np.searchsorted(grid.edges, windows) - 1, CUT].astype(np.intp)
        commonest = np.minimum(np.take_along_axis(cells.above(), cuts, -1), 0.3 / windows)
        chances = (far + 0.1 * far.max(axis=1, keepdims=True))[..., None] * shares * (commonest > 0)
        chances /= np.maximum(chances.sum(axis=(1, 2), keepdims=True), 1e-300)
        for k, row in enumerate(rows):
            own = cells.sizes, cells.widths, tiers, dispersion, speeds, chances, commonest
            draw = Draw._make((*_row(k, *own), aim[k] / 10, part.interest[k], outgo[row]))
            rarity = -np.log(aim[k]) - 1
            mixture = aimed(
                cells.rates[k], draw.sizes, draw.tiers, draw.dispersion, caps[k], rarity, shapes
            )
            if not chances[k].any():
                mixture = mixture._replace(planted=0.0)
            weights[row, span], jumps[row, span], sums, worst = simulate(
                plan, draw, _row(k, *clocks), mixture, span.stop - span.start, generator
            )
            sums[..., CLOCK] *= means[k]
            totals[:, :, row, span], extremes[:, :, row, span] = sums.sum(axis=2).T, worst.T

    _each_job(run, book.draws, paths, seed)
    income = book.premium * horizon
    totals[KEPT] += outgo[:, None] * horizon
    return Paths(weights, totals, extremes[:count], extremes[count:], income, pooled, jumps.mean())


def year_losses(
    book: Book, years: int, seed: np.random.SeedSequence
) -> tuple[Integers, Floats, Floats]:
    """Independent single years: the draw of each, and [year, line] what is kept and ceded.

    The years go round the draws in a random order, so that any leading part is a fair sample.
    """
    order = _generator(seed, 0).permutation(book.draws)[:years]
    totals = _plain(book.take(order), 1.0, -(-years // book.draws), seed)
    kept, ceded = (totals[..., k].reshape(-1, len(book.lines))[:years] for k in (KEPT, SECOND))
    return np.resize(order, years), np.maximum(kept, 0), np.maximum(ceded, 0)


def clock_times(clock: Clock, horizon: float, paths: int, seed: np.random.SeedSequence) -> Floats:
    """[path, draw]: samples of ∫ speed dt up to the horizon."""
    none = np.zeros(len(clock.speeds))
    line = Arrivals(Exponential(1), none, none, clock, Payout(np.zeros(1), np.ones(1)))
    return _plain(Book((line,), 0.0, none), float(horizon), paths, seed)[:, :, 0, CLOCK].copy()


def _plain(book: Book, horizon: float, paths: int, seed: np.random.SeedSequence) -> Floats:
    """[path, draw, line, 3]: the totals of unweighted paths."""
    if _spells(book, horizon) * paths * book.draws > MOST_EVENTS:
        raise InputError("These years have too many spells to simulate; ask for fewer years.")
    rules = _rules(book, None)._replace(base=np.zeros(0))
    plan = Plan(np.array([0, horizon]), np.zeros(1, np.intp), _leaders(book), 1, rules, np.zeros(0))
    totals, none = np.empty((paths, book.draws, len(book.lines), 3)), np.zeros((len(book.lines), 0))

    def run(rows: Integers, span: slice, generator: np.random.Generator) -> None:
        part = book.take(rows)
        cells, dispersion = Cells.of(part, ceded=True), _dispersions(part)
        tiers = cells.tiers(np.full((*dispersion.shape, 1), _JUMPS / horizon))
        speeds, clocks = _clocks(part, horizon)
        for k, above in enumerate(cells.above()):
            own = _row(k, cells.sizes, cells.widths, tiers, dispersion, speeds)
            tables, size = _row(k, *clocks), span.stop - span.start
            draw, mixture = Draw._make((*own, none, none, 0.5, 0.0, 0.0)), Mixture.plain(above)
            totals[span, rows[k]] = simulate(plan, draw, tables, mixture, size, generator)[2][
                :, OWN
            ]

    _each_job(run, book.draws, paths, seed)
    return totals


def _each_job(
    run: Callable[[Integers, slice, np.random.Generator], None],
    draws: int,
    paths: int,
    seed: np.random.SeedSequence,
) -> None:
    """Run each set of draws and span of paths. Neither depends on the number of threads."""
    size = min(max(_JOB // max(paths, 1), 1), _MOST_DRAWS)
    jobs = [
        (np.arange(draw, min(draw + size, draws)), slice(path, min(path + _JOB, paths)))
        for draw in range(0, draws, size)
        for path in range(0, paths, _JOB)
    ]
    in_parallel(lambda job: run(*jobs[job], _generator(seed, job + 1)), range(len(jobs)))


def _row(draw: int, *tables: Floats) -> tuple[Floats, ...]:
    """One draw's part of each table. Any other layout in memory would be compiled anew."""
    return tuple(np.ascontiguousarray(table[draw]) for table in tables)


def _generator(seed: np.random.SeedSequence, key: int) -> np.random.Generator:
    """Spawning would change the seed, so that a second call gave other figures."""
    child = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, key))
    return np.random.default_rng(child)


def _rules(book: Book, pricing: Pricing | None) -> Pricing:
    """The rules, in the one set of types that the kernel is compiled for."""
    if pricing is None:
        pricing = Pricing(1, 0, np.zeros(1, bool), np.zeros(1), np.zeros((1, 0)), np.zeros(0), 0, 0)
    return Pricing(
        float(pricing.factor),
        float(np.median(book.interest)),  # only the aim uses it
        np.array(pricing.running, bool),
        np.r_[float(book.premium), pricing.base[1:]],
        np.array(pricing.weights, float, order="C"),
        np.array(pricing.past, float),
        float(pricing.years),
        float(pricing.total),
    )


def _dispersions(book: Book) -> Floats:
    return np.column_stack([line.dispersion for line in book.lines]).astype(float)


def _leaders(book: Book) -> Integers:
    leaders = np.full(len(book.lines), -1, np.intp)
    for k, line in enumerate(book.lines):
        if line.clock is None:
            continue
        leaders[k] = k if line.follows is None else leaders[line.follows]
        led = book.lines[leaders[k]].clock if leaders[k] >= 0 else None
        if led is None or led.speeds.shape != line.clock.speeds.shape:
            raise InputError("A line can only share the spells of an earlier one with its states.")
    return leaders


def _clocks(book: Book, horizon: float) -> tuple[Floats, list[Floats]]:
    """[draw, line, state] the speeds, and the clocks' tables with every line's states padded."""
    clocks = {k: line.clock for k, line in enumerate(book.lines) if line.clock is not None}
    most = max((clock.speeds.shape[1] for clock in clocks.values()), default=1)
    shape = (book.draws, len(book.lines), most)
    speeds, moves = np.ones(shape), np.ones((*shape[:2], most + 1, most))
    rest = [np.zeros((*shape, 0))] * 3
    for k, clock in clocks.items():
        states = clock.speeds.shape[1]
        speeds[:, k, :states] = clock.speeds
        if book.lines[k].follows is None:
            _, own, *tables = clock.tables(horizon)
            moves[:, k, :states, :states], moves[:, k, -1, :states] = own[:, :-1], own[:, -1]
            rest = rest if rest[0].size else [np.zeros((*shape, x.shape[-1])) for x in tables]
            for whole, table in zip(rest, tables, strict=True):
                whole[:, k, :states] = table
    return speeds, [np.zeros(shape) + np.arange(most), moves, *rest]
