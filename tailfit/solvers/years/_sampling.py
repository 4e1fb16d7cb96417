"""Paths and single years of a book, and their streams of chance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tailfit import _limits
from tailfit._arrays import Floats, Integers
from tailfit.errors import InputError
from tailfit.laws import WHOLE, Exponential
from tailfit.solvers._batch import in_parallel
from tailfit.solvers._model import MOST_EVENTS
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.switching import Clock
from tailfit.solvers.years._book import CUT, Arrivals, Book, Cells, Split
from tailfit.solvers.years._copula import Scores, matched, matched_years
from tailfit.solvers.years._estimates import Paths, Sample
from tailfit.solvers.years._grid import (
    JUMPS,
    Grid,
    busiest_of,
    dispersions,
    mean_spells,
    path_cost,
    single_budget,
)
from tailfit.solvers.years._importance import Mixture, Shapes, aimed
from tailfit.solvers.years._ledger import ASIDE, NET, REINSTATED, SPARED, Ledger
from tailfit.solvers.years._paths import CLOCK, KEPT, OWN, Draw, Plan, simulate

_JOB, _MOST_DRAWS = 10_000, 125  # the paths and draws that share a stream of random numbers
_MANY = 300  # paths a draw, from which a finer aim repays its cost
_ALONE = {"ruin": "steps", "totals": "totals", "parts": "totals"}  # what a matched segment needs
_MOST_MATCHED = 200_000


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
    wanted: str = "ruin",
) -> Paths:
    """Run `paths` weighted paths for each draw, each beside its steady twin.

    Args:
        aim: [draw] The smallest probability that matters.
        pooled: Whether figures are those of the draws together, or of each.
        pricing: Rules in place of the fixed premium, which must be the first of them.
        capitals: Those for which `Paths.premium` will be asked.
        wanted: "ruin" to follow the reserve, "totals" to spare that, or "parts" to split those.
    """
    horizon, rules, size = float(horizon), _rules(book, pricing), paths * book.draws
    count, amounts = len(rules.base), np.array([] if capitals is None else capitals, float).ravel()
    _limits.HELD_PATHS.check(size, asked="This simulation")
    if size * path_cost(book, horizon, count) > 100 * MOST_EVENTS or paths < 2:
        raise InputError(
            f"{paths:,} paths for each of {book.draws:,} draws cannot be simulated; ask for at "
            "least 2 each, and for less effort or a shorter horizon if they are many."
        )
    # Rules make ruin rarer, and a rarer ruin needs a tilt that ends nearer to it.
    grid = Grid.of(book, horizon, 80 if paths > _MANY and count > 1 else 24, wanted == "ruin")
    if book.correlation is None:
        sample = _sample(book, grid, paths, aim, seed, rules, amounts, wanted)
        return Paths(sample, count, book.premium * horizon, pooled)
    if pricing is not None or capitals is not None:
        raise InputError(
            "Given correlations join whole totals, which a premium cannot follow claim by claim; "
            "fit the segments without correlation=, or with correlation=0."
        )
    paths = max(min(paths, _MOST_MATCHED // book.draws), 2)
    shape = (1, paths * book.draws) if pooled else (book.draws, paths)

    def alone(k: int) -> Sample:
        own, key = book.alone(k), np.random.SeedSequence(seed.entropy, spawn_key=(k + 1, 0))
        rows = [j for j, line in enumerate(book.lines) if line.members[0].account == k]
        part, kind = grid._replace(budget=grid.budget[:, rows]), _ALONE[wanted]
        return _sample(own, part, paths, aim, key, _rules(own, None), amounts, kind)

    scores = Scores.of(book.correlation, shape, _generator(seed, 0))
    samples = map(alone, range(len(book.accounts)))
    return matched(book, samples, scores, grid.times, pooled)


def _sample(
    book: Book,
    grid: Grid,
    paths: int,
    aim: Floats,
    seed: np.random.SeedSequence,
    rules: Pricing,
    capitals: Floats,
    wanted: str,
) -> Sample:
    """As `follow`; `wanted` may also be "steps", for the claims of each step."""
    book = book if book.yearly or wanted == "parts" else book._replace(accounts=())
    horizon, outgo = grid.times[-1], np.broadcast_to(book.outgo, book.draws)
    blocks = np.searchsorted(grid.edges, grid.times[:-1], side="right") - 1
    followed = rules if wanted == "ruin" else rules._replace(base=np.zeros(0))
    ledger, tries = Ledger.of(book), busiest_of(mean_spells(book, horizon))
    plan = Plan(
        grid.times, blocks, _leaders(book), tries, followed, capitals, ledger, wanted == "steps"
    )
    shapes = Shapes.of(
        rules._replace(base=rules.base - outgo.mean()), grid.edges, capitals.size > 0, paths > _MANY
    )
    if wanted != "ruin":
        shapes = shapes.of_totals()
    aims = np.clip(np.nan_to_num(np.broadcast_to(aim, book.draws)), 1e-12, 0.02)
    # A large claim ruins more easily early on, so some are planted in ever earlier windows.
    windows = horizon / 4.0 ** np.arange(max(np.log2(horizon / grid.edges[1]) // 2 - 1, 1))
    shares = np.r_[1.5 * max(len(windows) - 1, 1), np.ones(len(windows) - 1)]
    weights, jumps = np.empty((2, book.draws, paths))
    totals = np.empty((3, 2, book.draws, paths))
    extremes = np.empty((len(followed.base) + capitals.size, 2, book.draws, paths))
    parts = np.empty((len(book.accounts) * (wanted == "parts"), 3, book.draws, paths))
    steps = np.empty((2, book.draws, paths, blocks.size * plan.stepped))

    def run(rows: Integers, span: slice, generator: np.random.Generator) -> None:
        part, aim = book.take(rows), aims[rows]
        cells, dispersion = Cells.of(part, ceded=False), dispersions(part)
        tiers, (speeds, clocks) = cells.tiers(grid.budget[rows]), _clocks(part, horizon)
        # The second column is the far tail, whose mean is known, for the tail value at risk.
        far = cells.rare(aim / 3 / horizon)
        cells.sizes[:, :, 1] = np.maximum(cells.sizes[:, :, 0] - far[..., None], 0)
        cells.widths[:, :, 1] = cells.widths[:, :, 0] * (cells.sizes[:, :, 1] > 0)
        split = Split.of(part, cells)
        means, by_account = _far_means(part, cells, split)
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
            tables, size = (_row(k, *split), _row(k, *clocks)), span.stop - span.start
            weights[row, span], jumps[row, span], sums, worst, accounts, claims = simulate(
                plan, draw, *tables, mixture, size, generator
            )
            paid = accounts[..., NET] + accounts[..., REINSTATED]
            if len(parts):
                beyond = sums[:, OWN, :, CLOCK] @ by_account[k]
                parts[:, :, row, span] = np.stack([paid.T, accounts[..., ASIDE].T, beyond.T], 1)
            sums[..., CLOCK] *= means[k]
            totals[:, :, row, span], extremes[:, :, row, span] = sums.sum(axis=2).T, worst.T
            totals[KEPT, :, row, span] += outgo[row] * horizon
            if book.yearly:
                totals[KEPT, OWN, row, span] = paid.sum(axis=1)
            if plan.stepped:
                steps[:, row, span] = claims.swapaxes(0, 1) + outgo[row] * np.diff(grid.times)

    _each_job(run, book.draws, paths, seed)
    return Sample(weights, totals, extremes, parts, steps, float(jumps.mean()))


def _far_means(book: Book, cells: Cells, split: Split) -> tuple[Floats, Floats]:
    """[draw, line] the mean a year of the second column, and [draw, line, account] its parts.

    That column is the far tail, so it is first cut to what any stop losses leave of that.
    """
    left, members = np.full(cells.rates.shape, float(not book.accounts)), book.members
    for k, (line, member) in enumerate(members):
        split.shares[:, k, 1] = split.shares[:, k, 0] * member.programme.stopped.slopes[-1]
        left[:, line] += split.shares[:, k, 1, :-1]
    # An infinite mean times no time at all is zero.
    far, beyond = cells.rates * cells.sizes[:, :, 1], np.fmin(cells.beyond, 1e200)
    parts = np.zeros((*beyond.shape, len(book.accounts)))
    for k, (line, member) in enumerate(members):
        shares = split.shares[:, k, 1, :-1]
        own = np.sum(far[:, line] * shares, axis=-1) + beyond[:, line] * shares[:, -1]
        parts[:, line, member.account] = own
        shares /= np.maximum(left[:, line], 1e-300)
    cells.sizes[:, :, 1] *= left
    cells.widths[:, :, 1] *= left
    return np.sum(far * left, axis=-1) + beyond * left[..., -1], parts


class Years(NamedTuple):
    """[year, account]: the draw, the net and the ceded claims, and the reinstatement premiums."""

    draws: Integers
    net: Floats
    ceded: Floats
    reinstated: Floats


def year_losses(book: Book, years: int, seed: np.random.SeedSequence) -> Years:
    """Independent single years of a book with accounts.

    The years go round the draws in a random order, so that any leading part is a fair sample.
    """
    order = _generator(seed, 0).permutation(book.draws)[:years]
    own = _plain(book.take(order), 1.0, -(-years // book.draws), seed)
    net, ceded, reinstated = own.reshape(-1, *own.shape[2:])[:years].transpose(2, 0, 1)
    draws = np.resize(order, years)[:, None] + np.zeros(net.shape, np.intp)
    for k, (programme, _, small) in enumerate(book.accounts):
        ceded[:, k] += programme.recovered.slopes[0] * small[draws[:, k]]
    table: list[Any] = [draws, net.clip(0), ceded.clip(0), reinstated]
    if book.correlation is not None:
        rows = matched_years(net + reinstated, book.correlation, _generator(seed, 2**31))
        table = [np.take_along_axis(each, rows, 0) for each in table]
    return Years(*table)


def clock_times(clock: Clock, horizon: float, paths: int, seed: np.random.SeedSequence) -> Floats:
    """[path, draw]: samples of ∫ speed dt up to the horizon."""
    none = np.zeros(len(clock.speeds))
    line = Arrivals(Exponential(1), none, none, clock, WHOLE)
    return _plain(Book((line,), 0.0, none), float(horizon), paths, seed)[:, :, 0, CLOCK].copy()


def _plain(book: Book, horizon: float, paths: int, seed: np.random.SeedSequence) -> Floats:
    """[path, draw, account, 3] totals of unweighted paths; without accounts, those of the lines."""
    if mean_spells(book, horizon) * paths * book.draws > MOST_EVENTS:
        raise InputError("These years have too many spells to simulate; ask for fewer years.")
    rules = _rules(book, None)._replace(base=np.zeros(0))
    times, blocks, none = (
        np.array([0, horizon]),
        np.zeros(1, np.intp),
        np.zeros((len(book.lines), 0)),
    )
    plan = Plan(times, blocks, _leaders(book), 1, rules, np.zeros(0), Ledger.of(book), False)
    totals = np.empty((paths, book.draws, len(book.accounts or book.lines), 3))

    def run(rows: Integers, span: slice, generator: np.random.Generator) -> None:
        part = book.take(rows)
        cells, dispersion = Cells.of(part, ceded=True), dispersions(part)
        tiers = cells.tiers(np.maximum(single_budget(part), JUMPS / horizon))
        (speeds, clocks), split = _clocks(part, horizon), Split.of(part, cells)
        for k, above in enumerate(cells.above()):
            own = _row(k, cells.sizes, cells.widths, tiers, dispersion, speeds)
            tables, size = (_row(k, *split), _row(k, *clocks)), span.stop - span.start
            draw, mixture = Draw._make((*own, none, none, 0.5, 0.0, 0.0)), Mixture.plain(above)
            _, _, sums, _, accounts, _ = simulate(plan, draw, *tables, mixture, size, generator)
            accounts[..., ASIDE] += accounts[..., SPARED]
            totals[span, rows[k]] = accounts[..., :SPARED] if book.accounts else sums[:, OWN]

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
