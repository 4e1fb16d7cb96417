"""The compiled loop that follows reserves under premium rules, claim by claim.

Amounts are present values. All rules see the same claims, so their differences have little noise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.solvers.repricing._aim import PLAIN, Target
from tailfit.solvers.repricing._claim_cells import alias_tables
from tailfit.solvers.repricing._mixture import FADING, Mixture
from tailfit.solvers.repricing._pricing import Pricing


class Tables(NamedTuple):
    """What the loop reads beside the mixture, for just the tilts in use."""

    rows: Integers  # [tilted, bin]: the row of its tilt in the next four
    rates: Floats  # [row]: arrivals a year
    more: Floats  # [row]: the parameter of a cluster's logarithmic size; zero for lone claims
    keep: Floats  # [row, cell]
    alias: NDArray[np.int32]
    tilts: Floats  # [tilted, bin]
    gains: Floats  # [tilted, bin]: the expected arrivals that the tilts have added by its end
    large: Floats  # [bin, cell]: the distribution function of the added claim, unscaled
    shapes: Floats
    sizes: Floats

    @classmethod
    def of(cls, target: Target, mixture: Mixture) -> "Tables":
        used = np.union1d(mixture.levels, [PLAIN])
        masses = target.cells.masses * np.exp(np.outer(target.tilts[used], target.sizes))
        beta, growth = target.companions, masses.sum(axis=1)
        more = beta / (1 + beta) * growth
        keep, alias = alias_tables(masses)
        return cls(
            np.searchsorted(used, mixture.levels),
            target.intensity * (-np.log1p(-more) / beta if beta else growth),
            more,
            keep,
            alias,
            target.tilts[mixture.levels],
            np.cumsum(target.gains[mixture.levels] * np.diff(mixture.edges), axis=1),
            np.cumsum(mixture.large * target.cells.masses, axis=1),
            target.cells.shapes,
            target.sizes,
        )


@compiled
def follow(
    generator: np.random.Generator,
    counts: Integers,
    capital: float,
    pricing: Pricing,
    mixture: Mixture,
    tables: Tables,
) -> tuple[Floats, Floats, int]:
    """Follow so many paths of each component.

    Returns the sums of the paths' estimates for each rule, the sums of their products for each pair
    of rules, and the number of claims.
    """
    factor, force, running, base, weights, history, years, total = pricing
    edges, keep, alias, shapes = mixture.edges, tables.keep, tables.alias, tables.shapes
    (rules, lags), (tilted, bins), cells = weights.shape, tables.rows.shape, len(shapes)
    sums, products, claims = np.zeros(rules), np.zeros((rules, rules)), 0
    estimates, ruined_in = np.empty(rules), np.empty(rules, np.intp)
    past, premiums, funds = np.empty(lags), np.empty(rules), np.empty(rules)
    sizes, added = np.empty(bins), np.empty(bins)
    has_running = running.any()

    for component in range(len(counts)):
        for _ in range(counts[component]):
            stop_after = mixture.patience[component] * (1 - generator.random()) ** (-1 / FADING)
            large_at, large_cell = np.inf, 0
            if component >= tilted:
                i = component - tilted
                large_at = edges[i] + (edges[i + 1] - edges[i]) * generator.random()
                level = tables.large[i, -1] * (1 - generator.random())
                large_cell = np.searchsorted(tables.large[i], level)

            # A yearly rule's reserve is its funds + premium · annuity − paid, and a running one's
            # is its funds + factor · earned − paid. The annuity starts anew each year.
            time, discount, annuity, earned, paid = 0.0, 1.0, 0.0, 0.0, 0.0
            seen, this_year, reset_at, solvent = total, 0.0, 1.0 if lags else np.inf, rules
            for k in range(lags):
                past[k] = history[k]
            for rule in range(rules):
                funds[rule], ruined_in[rule] = capital, -1
                premiums[rule] = _premium(base, weights, past, rule)

            for i in range(bins):
                if not solvent or edges[i] > stop_after:
                    break
                row = tables.rows[component if component < tilted else 0, i]
                gap, more, end = 1 / tables.rates[row], tables.more[row], edges[i + 1]
                size, extra = 0.0, 0.0
                while True:
                    stop = min(end, reset_at, large_at)
                    arrival = time + gap * generator.standard_exponential()
                    later = min(arrival, stop)
                    discount, income, harmonic = _advance(
                        time, later, discount, force, years, has_running and seen > 0
                    )
                    time, annuity, earned = later, annuity + income, earned + seen * harmonic
                    if arrival < stop:
                        cell, members = -1, generator.logseries(more) if more else 1
                    elif stop == large_at:
                        cell, members = large_cell, generator.geometric(1 - more) if more else 1
                        large_at = np.inf
                    elif stop == reset_at:
                        for k in range(lags - 1, 0, -1):
                            past[k] = past[k - 1]
                        past[0] = this_year
                        for rule in range(rules):
                            funds[rule] += premiums[rule] * annuity
                            premiums[rule] = _premium(base, weights, past, rule)
                        annuity, this_year, reset_at = 0.0, 0.0, reset_at + 1
                        continue
                    else:
                        break

                    for member in range(members):
                        if member or cell < 0:
                            place = generator.random() * cells
                            cell = min(int(place), cells - 1)
                            other = alias[row, cell]
                            cell = cell if place - cell < keep[row, cell] else other
                        v = generator.random()
                        claim = shapes[cell, 0] + v * (shapes[cell, 1] + v * shapes[cell, 2])
                        paid += claim * discount
                        seen, this_year = seen + claim, this_year + claim
                        size, extra = size + tables.sizes[cell], extra + mixture.large[i, cell]
                    claims += members
                    for rule in range(rules):
                        income = factor * earned if running[rule] else premiums[rule] * annuity
                        if funds[rule] + income < paid and ruined_in[rule] < 0:
                            ruined_in[rule] = i
                            solvent -= 1
                sizes[i], added[i] = size, extra

            if solvent < rules:
                weight, weighed = 0.0, -1
                for rule in range(rules):
                    if ruined_in[rule] >= 0 and ruined_in[rule] != weighed:
                        weighed = ruined_in[rule]
                        weight = 1 / _density(mixture, tables, sizes, added, weighed)
                    estimates[rule] = weight if ruined_in[rule] >= 0 else 0.0
                    sums[rule] += estimates[rule]
                for rule in range(rules):
                    for second in range(rules):
                        products[rule, second] += estimates[rule] * estimates[second]
    return sums, products, claims


@inlined
def _premium(base: Floats, weights: Floats, past: Floats, rule: int) -> float:
    premium = base[rule]
    for k in range(len(past)):
        premium += weights[rule, k] * past[k]
    return premium


@inlined
def _advance(
    start: float, end: float, discount: float, force: float, years: float, running: bool
) -> tuple[float, float, float]:
    """e^(−δt) at the end, and from start to end its integral and that of e^(−δt)/(years + t).

    With interest, Simpson's rule on short steps gives both to a relative error below 1e-6.
    """
    if force == 0:
        return 1.0, end - start, math.log((years + end) / (years + start)) if running else 0.0
    annuity, harmonic, left = 0.0, 0.0, end - start
    while left > 0:
        age = years + start
        step = min(left, 0.09 * age) if running else left
        if step * abs(force) > 0.03:
            step = 0.03 / abs(force)
        x = -0.5 * force * step
        half = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))))
        middle, last = discount * half, discount * half * half
        annuity += step / 6 * (discount + 4 * middle + last)
        if running:
            b, c = age + step / 2, age + step
            harmonic += (
                step / (6 * age * b * c) * (discount * b * c + age * (4 * middle * c + last * b))
            )
        start, left, discount = start + step, left - step, last
    return discount, annuity, harmonic


@compiled
def _density(mixture: Mixture, tables: Tables, sizes: Floats, added: Floats, last: int) -> float:
    """How much likelier the mixture is than the plain law to give this path up to a bin's end.

    `sizes` and `added` are the sums over each bin's claims of their capped sizes and of `large`.
    """
    start, tilted, density = mixture.edges[last], len(tables.tilts), 0.0
    for component in range(len(mixture.weights)):
        term, own = mixture.weights[component], component - tilted
        if own < 0:
            exponent = -tables.gains[component, last]
            for i in range(last + 1):
                exponent += tables.tilts[component, i] * sizes[i]
            term *= math.exp(exponent)
        elif own <= last:
            term = added[own]
        patience = mixture.patience[component]
        density += term if start <= patience else term * (patience / start) ** FADING
    return density
