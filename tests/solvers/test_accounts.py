"""Several segments at known parameters: their total and its parts, against a plain simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import tailfit as tf
from tailfit.components import EventStream, Stream
from tailfit.forecast import Terms
from tailfit.forecast._book import Streams
from tailfit.laws import WHOLE, Part, Programme, Together
from tailfit.processes import Price
from tailfit.solvers.years import follow, year_losses

YEARS, SEED, UNKNOWN = 400_000, np.random.SeedSequence(0), np.full((1, 1), np.nan)
LINES = {"A": (4, 3.0, 2.0), "B": (6, 4.0, 3.0), "C": (1, 3.5, 8.0)}  # rate, index and scale
STORMS = {"A": (0.5, 1.5, 0.7), "B": (0.4, 1.2, 0.9)}  # rate, and μ and σ of a total
SHARES = {"A": 0.6, "B": 0.9}
CORRELATION = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])
CAT = tf.Layer(retention=6, limit=8, reinstatements=[1], aggregate_deductible=1, per="event")
NET = Terms(programme=Programme.of(CAT), prices=(Price(2.0, 0.0, ""),))


def book(kind):
    streams = {k: Stream(tf.Lomax(index, scale), rate) for k, (rate, index, scale) in LINES.items()}
    for k, (rate, mu, sigma) in STORMS.items():
        events = EventStream(tf.Lognormal(mu, sigma), rate, np.ones(1), np.ones(1))
        streams[k] = streams[k]._replace(events=events)
    terms = {"A": Terms(), "B": NET, "C": Terms()}
    joined = Streams.of(streams, terms, {"events": SHARES} if kind == "storms" else {})
    return joined.book(terms, [], 35.0, CORRELATION if kind == "given" else None)


def plain(kind):
    """[year, line] net claims with reinstatement premiums."""
    generator, amounts = np.random.default_rng(2), {}

    def years(rate):
        return np.repeat(np.arange(YEARS), generator.poisson(rate, YEARS))

    for k, (rate, index, scale) in LINES.items():
        own = years(rate)
        amounts[k] = [(own, scale * generator.pareto(index, own.size))]
    joint = years(1.0)
    rarity = generator.random(joint.size)
    for k, (rate, mu, sigma) in STORMS.items():
        shared = rate * SHARES[k] * (kind == "storms")
        own, hit = years(rate - shared), rarity < shared
        amounts[k].append((own, generator.lognormal(mu, sigma, own.size)))
        amounts[k].append((joint[hit], np.exp(mu + sigma * stats.norm.isf(rarity[hit] / shared))))
    totals = np.array([sum(np.bincount(*each, YEARS) for each in amounts[k]) for k in LINES]).T
    layer = sum(np.bincount(year, np.clip(x - 6, 0, 8), YEARS) for year, x in amounts["B"])
    totals[:, 1] += 2 * np.clip(layer - 1, 0, 8) / 8 - np.clip(layer - 1, 0, 16)
    if kind == "given":
        ranks = stats.rankdata(generator.multivariate_normal([0] * 3, CORRELATION, YEARS), axis=0)
        totals = np.take_along_axis(np.sort(totals, axis=0), ranks.astype(int) - 1, 0)
    return totals


@pytest.mark.parametrize("kind", ["independent", "storms", "given"])
def test_the_total_and_its_parts(kind):
    years = plain(kind)
    total, (low, var, high) = (
        years.sum(axis=1),
        np.quantile(years.sum(axis=1), [0.985, 0.99, 0.9935]),
    )
    paths = follow(book(kind), 1.0, 150_000, np.array([0.01]), SEED, pooled=True, wanted="parts")
    for measure, chosen in ("var", (total > low) & (total < high)), ("tvar", total > var):
        truth = var if measure == "var" else total[chosen].mean()
        capital = paths.capital(measure, np.array([0.01]), UNKNOWN).value[0, 0]
        assert capital + 35 == pytest.approx(truth, rel=0.02)
        parts = paths.allocated(measure, 0.01, np.array([truth]))
        expected = years[chosen].mean(axis=0) * truth / total[chosen].mean()
        errors = np.hypot(parts.error[0], stats.sem(years[chosen]))
        assert parts.value.sum() == pytest.approx(truth)
        assert np.all(np.abs(parts.value[0] - expected) < 4 * errors)
        assert np.all(parts.error < 0.03 * expected)

    table = year_losses(book(kind), 100_000, SEED)
    own = table.net + table.reinstated
    assert np.quantile(own, 0.95, axis=0) == pytest.approx(np.quantile(years, 0.95, axis=0), 0.03)
    ranks = [pd.DataFrame(each[:100_000]).corr("spearman").to_numpy() for each in (own, years)]
    assert ranks[0] == pytest.approx(ranks[1], abs=0.02)
    gross = 6 * 3 / 3 + 0.4 * np.exp(1.2 + 0.9**2 / 2)
    assert np.mean(table.net + table.ceded, axis=0)[1] == pytest.approx(gross, rel=0.01)


def test_amounts_that_are_equally_rare_add_their_quantiles():
    indices, kept = np.array([0.9, 1.6, 3.0]), Programme.of(tf.Layer(retention=2, limit=3)).kept
    parts = [
        Part(tf.Lomax(indices, 1), np.ones(3), kept),
        Part(tf.Pareto(2.5, 1), np.full(3, 0.3), WHOLE),
    ]
    law, chances = Together(parts, (3,)), np.array([0.8, 0.31, 0.29, 1e-3, 1e-9, 1e-25])

    def amount(chance, index):
        return kept(chance ** (-1 / index) - 1) + (chance < 0.3) * (chance / 0.3) ** -0.4

    truth = amount(chances, indices[:, None])
    assert law.inverse_survival(chances) == pytest.approx(truth, rel=2e-3)
    assert np.diag(law.survival(truth[:, 3])) == pytest.approx(1e-3, rel=2e-3)
    assert law.tail_index == pytest.approx([0.9, 1.6, 2.5])
    means = kept.mean(tf.Lomax(indices, 1)) + 0.3 * 2.5 / 1.5
    assert law.mean() == pytest.approx(means, rel=1e-3)
    assert law.limited_mean(20) + law.stop_loss(20) == pytest.approx(law.mean(), rel=1e-9)
    limited = integrate.quad(lambda p: min(amount(p, 0.9), 20), 0, 1, points=[0.3], limit=200)[0]
    assert law.limited_mean(20)[0] == pytest.approx(limited, rel=1e-3)


@pytest.mark.parametrize("cover", [(), tf.StopLoss(retention=60, premium=1)])
def test_ruin_under_given_correlations_starts_from_that_of_the_paths(cover):
    """With a correlation of nearly zero, matching steps must give what whole paths do."""
    streams = {
        k: Stream(tf.Lomax(index, scale), 10 * rate) for k, (rate, index, scale) in LINES.items()
    }
    terms = dict.fromkeys(streams, Terms(programme=Programme.of(cover)))
    capitals = []
    for correlation in None, np.eye(3):
        own = Streams.of(streams, terms, {}).book(terms, [], 160.0, correlation)
        paths = follow(own, 1.0, 40_000, np.array([0.01]), SEED, pooled=True)
        capitals.append(paths.capital("ruin", np.array([0.01]), UNKNOWN).value[0, 0])
    assert capitals[1] == pytest.approx(capitals[0], rel=0.04)
