"""Open claims, against the ultimates that were simulated."""

import types

import insurer
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit._notice import Gravity
from tailfit.components import Development, Pattern, Settings

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


def developed(claims, **options):
    return Development.fit(claims, Settings(draws=200, **options), lambda: None)


def pareto_history(generator, rate, **options):
    frame = insurer.losses(generator, rate, sizes=lambda n: generator.random(n) ** (-1 / 1.8))
    return frame, insurer.valued_yearly(frame, 2017, generator, delay=0, **options)


@pytest.mark.parametrize("reserve", [0.6, 1.0, 1.4])
def test_the_ultimates_have_the_true_total_and_the_true_spread(reserve):
    generator = np.random.default_rng(0)
    frame = insurer.losses(generator, 2000, sizes=lambda n: generator.lognormal(0, 0.3, n))
    history = insurer.valued_yearly(frame, 2017, generator, delay=0, reserve=reserve)
    own, claims = developed(tf.read_claims(history))
    truth = frame.groupby(frame["date"].dt.year)["amount"].sum()
    assert_allclose(own.amounts.mean(axis=0), truth, rtol=0.03)
    # A mere factor would leave the error of the reserves in the amounts.
    last = np.log(claims.amounts[claims.dates >= np.datetime64("2017")])
    assert last.std() == pytest.approx(0.3, rel=0.15)


@pytest.mark.parametrize("reserve", [0.6, 1.4])
@pytest.mark.parametrize("listing", ["all claims", "ever above", "ever above, not declared"])
def test_claims_cross_the_floor_in_either_direction(reserve, listing):
    frame, history = pareto_history(np.random.default_rng(1), 6000, reserve=reserve)
    if listing != "all claims":
        history = history[history.groupby("claim id")["amount"].transform("max") >= 3]
    own, claims = developed(tf.read_claims(history, floor=None if "not" in listing else 3))
    above = 6000 * 3**-1.8
    assert own.counts.mean(axis=0)[-2:].mean() == pytest.approx(above, rel=0.1)
    assert own.rise * len(claims) == pytest.approx(np.sum(frame["amount"] >= 3), rel=0.03)
    assert 1 / np.log(claims.amounts / 3).mean() == pytest.approx(1.8, rel=0.04)


def test_the_seed_hardly_moves_the_largest_ultimates():
    claims = tf.load_dataset("simulated_insurer", segment="Line", select="Liability")
    tops = [np.sort(developed(claims, seed=seed)[1].amounts)[-40:] for seed in range(6)]
    assert_allclose(tops, np.tile(np.mean(tops, axis=0), (6, 1)), rtol=0.05)


def test_the_ultimates_of_equal_claims_are_the_expected_lognormal_order_statistics():
    dates = np.datetime64("2010-01-01") + np.arange(101) * 36
    frame = pd.DataFrame({"date": dates, "amount": 10.0, "status": "open"})
    frame.loc[0, ["amount", "status"]] = 1e-3, "closed"  # so that the source has no floor to cross
    ultimates = developed(tf.read_claims(frame), development=Pattern.of({1: 1.5}))[1].amounts
    logs = np.sort(np.log(ultimates))[1:]
    normal = np.sort(np.random.default_rng(0).normal(size=(20_000, 100))).mean(axis=0)
    sigma = 0.2 + np.log(1.5) / 2
    assert_allclose(np.exp(logs - logs.mean()), np.exp(sigma * normal), rtol=0.04)


@pytest.mark.slow
def test_the_interval_of_the_total_covers():
    generator, covered = np.random.default_rng(2), []
    for _ in range(15):
        frame = insurer.losses(generator, 40)
        history = insurer.valued_yearly(frame, 2017, generator, delay=0)
        totals = developed(tf.read_claims(history))[0].amounts.sum(axis=1)
        covered.append(0.05 < np.mean(totals < frame["amount"].sum()) < 0.95)
    assert np.mean(covered) >= 0.7


def test_claims_that_close_at_nil_drop_out():
    generator = np.random.default_rng(3)
    history = insurer.valued_yearly(insurer.losses(generator, 600), 2017, generator, delay=0)
    history.loc[(history["claim id"] % 3 == 0) & (history["status"] == "Closed"), "amount"] = 0
    own, _ = developed(tf.read_claims(history))
    assert own.counts.mean(axis=0)[-1] == pytest.approx(400, rel=0.1)


@pytest.fixture(scope="module")
def listing():
    generator = np.random.default_rng(4)
    history = insurer.valued_yearly(insurer.losses(generator, 300), 2017, generator)
    return tf.read_claims(history[history["valuation date"] == "2017-12-31"])


def test_the_users_factors_are_the_mean_of_an_open_claim(listing):
    frame = listing.to_frame()
    ages = (np.datetime64("2017-12-31") - listing.dates).astype(int) / 365.25
    factors = np.where(frame["open"], 2 ** (1 - ages.clip(1, 3) / 2 + 0.5), 1)
    own, _ = developed(listing, development={1: 2, 3: 1})
    assert own.amounts.sum(axis=1).mean() == pytest.approx(factors @ listing.amounts, rel=0.01)
    assert np.all(own.largest[:, 4] > 1.5 * own.largest[:, 2])


def chainladder_pattern(factors):
    """As `cdf_` of chainladder 0.10: factors by months from the start of the year."""
    kind = type("Triangle", (types.SimpleNamespace,), {"__module__": "chainladder.core.triangle"})
    pattern = kind(is_pattern=True, is_cumulative=True, origin_grain="Y", development_grain="Y")
    pattern.values, pattern.ddims = np.reshape(factors, (1, 1, 1, -1)), [12, 24, 36]
    pattern.shape, pattern.set_backend = pattern.values.shape, lambda _: pattern
    return pattern


def test_a_triangles_factors_are_for_whole_years_and_count_late_reports_once(listing):
    pattern, yearly = chainladder_pattern([3.0, 1.3, 1.1]), listing.yearly()["total"].to_numpy()
    assert Pattern.of(pattern).ages == (0.5, 1.5, 2.5, 3.5)
    for left in ((), "delay"):
        fit = tf.fit(listing, development=pattern, leave_out=left, threshold=3, draws=80)
        assert_allclose(fit.ultimates()["ultimate"][5:8], yearly[5:] * [1.1, 1.3, 3.0], rtol=0.05)


def test_chainladder_itself_gives_its_factors():
    chainladder = pytest.importorskip("chainladder")
    triangle = chainladder.load_sample("raa")
    fitted = chainladder.Development().fit(triangle)
    for given in (triangle, triangle.cum_to_incr(), fitted, fitted.cdf_, fitted.ldf_):
        assert_allclose(Pattern.of(given).factors[:3], [8.92023, 2.97405, 1.83185], rtol=1e-5)
    with pytest.raises(tf.InputError, match="several patterns"):
        Pattern.of(chainladder.load_sample("quarterly"))


def test_without_history_or_factors_the_headline_gives_a_range(listing):
    fit = tf.fit(listing, loading=0.2, threshold=3, draws=200)
    (notice,) = (w.notice for w in fit.warnings if w.notice.code == "development.unknown")
    frame, figures = listing.to_frame(), notice.figures
    assert notice.severity == Gravity.HEADLINE
    assert figures["share"] == pytest.approx(
        frame["amount"] @ frame["open"] / frame["amount"].sum()
    )
    assert figures["var"] == pytest.approx(fit.capital("var")["predictive"][0], rel=0.05)
    assert figures["low_var"] < figures["var"] < figures["high_var"]
    higher = tf.fit(listing, premium=fit.premium, development={0: 1.5}, threshold=3, draws=200)
    totals = (
        higher.next_year(0.5, "total")["predictive"][0],
        fit.next_year(0.5, "total")["predictive"][0],
    )
    assert figures["high_var"] - figures["var"] == pytest.approx(totals[0] - totals[1], rel=0.7)


@pytest.mark.parametrize(
    ("given", "words"),
    [({12: 1.5, 24: 1.1}, "not months"), ({1: 0}, "A factor"), (1.2, "factors to ultimate")],
)
def test_senseless_factors_are_refused(listing, given, words):
    with pytest.raises(tf.InputError, match=words):
        tf.fit(listing, development=given)


def test_factors_need_a_status(danish):
    with pytest.raises(tf.InputError, match="no status"):
        tf.fit(danish, development={1: 1.2})


def test_reserves_that_are_still_low_do_not_pass_for_falling_prices():
    generator = np.random.default_rng(5)
    history = insurer.valued_yearly(insurer.losses(generator, 1500), 2017, generator, reserve=0.4)
    fit = tf.fit(tf.read_claims(history), inflation="estimate", threshold=5, draws=40, chains=2)
    assert 1 + fit.summary().loc["inflation", "plug_in"] == pytest.approx(1, rel=0.015)
