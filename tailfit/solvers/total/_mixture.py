"""The Fourier series of a mixture of totals: that of each draw over one window, added up."""

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled
from tailfit._lanes import WIDTH, load, store
from tailfit.solvers.total._fourier import compounded, lowest, root
from tailfit.solvers.total._series import expm1, frequencies, summed
from tailfit.solvers.total._transform import DAMPING, WORK, transform


@compiled
def lowest_totals(starts: Integers, laws: Floats, counts: Floats, dispersions: Floats) -> Floats:
    """[2, draw]: the two amounts of `lowest`."""
    amounts, work = np.empty((2, len(counts))), np.empty(2 * (len(laws) + WIDTH))
    for d in range(len(counts)):
        law = laws[starts[d] : starts[d + 1]]
        amounts[0, d], amounts[1, d] = lowest(law, counts[d], dispersions[d], work)
    return amounts


@compiled
def added_up(
    starts: Integers, laws: Floats, draws: Floats, window: float, terms: int
) -> tuple[Floats, Floats, float, float]:
    """The sums of the totals' series, of those of lone claims, of the means, and of the rounding.

    A draw's row has its count and dispersion, the probability of a lone claim, and the amount of
    its claims at which the window starts.
    """
    totals, lone, mean, noise = np.zeros(2 * terms), np.zeros(2 * terms), 0.0, 0.0
    work, claim, series = np.empty(WORK), np.empty(2 * terms), np.empty(2 * terms)
    for d in range(len(draws)):
        count, dispersion, alone, start = draws[d, 0], draws[d, 1], draws[d, 2], draws[d, 3]
        law, start = laws[starts[d] : starts[d + 1]], start / window
        mean += count * transform(law, window, terms, work, claim) - start
        noise += compounded(claim, count, dispersion, start, terms, series)
        for k in range(0, 2 * terms, WIDTH):
            store(totals, k, load(totals, k) + load(series, k))
        for k in range(0, terms if alone > 0 else 0, WIDTH):
            x, y = load(claim, 2 * k), load(claim, 2 * k + WIDTH)
            if start != 0:
                turn = frequencies(k) * start
                a, b = expm1(0.0 * turn + DAMPING * start, turn)
                x, y = x + x * a - y * b, y + x * b + y * a
            store(lone, 2 * k, load(lone, 2 * k) + alone * x)
            store(lone, 2 * k + WIDTH, load(lone, 2 * k + WIDTH) + alone * y)
    return totals, lone, mean, noise


@compiled
def read(series: Floats, weights: Floats, mean: float, places: Floats) -> Floats:
    """[3, place]: survival, density and expected excess, in units of the window."""
    found = np.empty((3, len(places)))
    for k in range(len(places)):
        found[0, k], found[1, k], found[2, k] = summed(series, weights, mean, places[k])
    return found


@compiled
def crossing(series: Floats, weights: Floats, probability: float) -> float:
    """Where survival falls to the probability, in the second half of the window."""
    return root(series, weights, probability, 0.75)
