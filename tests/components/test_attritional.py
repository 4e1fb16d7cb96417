"""Attritional losses and expenses."""

import insurer
import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.components import Settings, SmallLosses

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
OPTIONS = {"threshold": 2, "draws": 200, "chains": 2, "projection": "mean", "interest": 0.04}


@pytest.fixture(scope="module")
def claims():
    return tf.read_claims(insurer.losses(np.random.default_rng(0), 30))


def test_expenses_and_a_known_total_come_off_the_premium(claims):
    known = tf.Attritional(mean=120, cv=0)
    fit = tf.fit(claims, premium=240, expenses=0.25, attritional=known, **OPTIONS)
    plain = tf.fit(claims, premium=60, **OPTIONS)
    for ask in (
        lambda f: f.capital(),
        lambda f: f.capital("var"),
        lambda f: f.ruin_probability(40, 5),
    ):
        assert_allclose(ask(fit)["predictive"], ask(plain)["predictive"], rtol=3e-3)
    needed = [each.premium_needed(40)["predictive"][0] for each in (fit, plain)]
    assert needed[0] == pytest.approx((needed[1] + 120) / 0.75, rel=3e-3)
    totals = [each.next_year(0.9, "total")["predictive"][0] for each in (fit, plain)]
    assert totals[0] == pytest.approx(totals[1] + 120, rel=3e-3)
    assert fit.scenario(expenses=0, premium=180).process.premium == pytest.approx(60)


@pytest.mark.parametrize("premium", [480, pytest.param(300, marks=pytest.mark.slow)])
def test_ruin_and_var_are_those_of_a_plain_simulation(claims, premium):
    """At 480 the attritional losses exceed the premium in some draws, and at 300 in nearly all."""
    fit = tf.fit(claims, premium=premium, attritional=tf.Attritional(mean=400, cv=0.1), **OPTIONS)
    stream, generator, paths = fit._line.stream(), np.random.default_rng(1), 300
    arrivals = np.cumsum(generator.standard_exponential((200, paths, 80)), axis=2)
    times = np.minimum(arrivals / stream.intensity[:, None, None], 1)
    amounts = stream.law.sample(paths * 80, generator).reshape(times.shape) * (times < 1)
    income = (premium - stream.attritional)[:, None, None]
    present = np.cumsum(amounts * np.exp(-0.04 * times), axis=2)
    worst = np.max(present + income * np.expm1(-0.04 * times) / 0.04, axis=2)
    losses = amounts.sum(axis=2) - income[..., 0]
    assert (stream.attritional.mean(), stream.attritional.std()) == pytest.approx((400, 40), 0.02)
    capital = fit.capital("ruin", 0.95)["predictive"][0]
    assert np.mean(worst > capital) == pytest.approx(0.05, rel=0.05)
    assert fit.ruin_probability(capital, 1)["predictive"][0] == pytest.approx(0.05, rel=0.01)
    assert fit.premium_needed(capital, 0.95)["predictive"][0] == pytest.approx(premium, rel=5e-3)
    assert np.mean(losses > fit.capital("var", 0.95)["predictive"][0]) == pytest.approx(
        0.05, rel=0.05
    )
    losses = amounts.clip(max=30).sum(axis=2) - income[..., 0]
    limited = fit.scenario(claim_limit=30).capital("tvar", 0.95)["predictive"][0]
    assert limited == pytest.approx(np.sort(losses.ravel())[-3000:].mean(), rel=0.03)
    # The simulator follows the same reserve.
    paths = fit._model.simulation.run(1.0, [0.005] * 3)[0]
    own = paths.ruin(np.array([capital]), np.full((1, 1), np.nan))
    assert own.value[0, 0] == pytest.approx(0.05, rel=0.06)


def test_a_quota_share_takes_its_part_and_a_layer_none(claims):
    fit = tf.fit(claims, premium=240, attritional=tf.Attritional(mean=120, cv=0.1), **OPTIONS)
    plain = tf.fit(claims, premium=240, **OPTIONS)
    for treaty, more in ((tf.QuotaShare(0.25), 30), (tf.Layer(retention=3, limit=3), 0)):
        with_them, without = (each.layer_cost(treaty).iloc[0] for each in (fit, plain))
        for name in ("plug_in", "observed"):
            assert with_them[name] == pytest.approx(without[name] + more)
    halved = fit.scenario(tf.QuotaShare(0.5, commission=0))
    assert_allclose(halved.capital()["predictive"], fit.capital()["predictive"] / 2, rtol=5e-3)
    years = halved.simulate(2000)
    assert years["ceded"].mean() == pytest.approx(years["net"].mean(), rel=0.01)


def test_totals_are_forecast_with_honest_intervals(claims):
    generator, ranks = np.random.default_rng(2), []
    for _ in range(30):
        totals = 100 * np.exp(0.05 * np.arange(9) + generator.normal(0, 0.06, 9))
        given = tf.Attritional(totals=dict(zip(range(2010, 2018), totals[:8], strict=True)))
        draws = SmallLosses.fit(given, claims, None, Settings(draws=200)).draws
        ranks.append(np.mean(draws < totals[8]))
    assert np.mean(np.abs(np.subtract(ranks, 0.5)) < 0.45) >= 0.8
    assert np.mean(ranks) == pytest.approx(0.5, rel=0.35)
    steady = tf.Attritional(totals={2015 + k: 100 * 1.1**k for k in range(3)})
    own = SmallLosses.fit(steady, claims, 0.1, Settings(draws=400))
    assert np.median(own.draws) == pytest.approx(100 * 1.1**2.5, rel=0.02)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda c: tf.Attritional(mean=100), "a mean and a cv"),
        (lambda c: tf.Attritional(mean=100, cv=8), "give 0.08 for 8%"),
        (lambda c: tf.Attritional(mean=-1, cv=0.1), "attritional mean"),
        (lambda c: tf.Attritional(totals={2020: 1, 2021: 2}), "fewer than 3"),
        (lambda c: tf.fit(c, attritional=120), "must be an Attritional"),
        (
            lambda c: tf.fit(c, attritional=tf.Attritional(totals={2018: 1, 2019: 1, 2020: 1})),
            "end in 2020",
        ),
        (lambda c: tf.fit(c, expenses=25), "give 0.25 for 25%"),
    ],
)
def test_senseless_terms_are_refused(claims, make, words):
    with pytest.raises(tf.InputError, match=words):
        make(claims)


def test_a_loading_that_the_expenses_use_up_is_pointed_out(claims):
    fit = tf.fit(claims, loading=0.2, expenses=0.25, **OPTIONS)
    (notice,) = (each.notice for each in fit.warnings if each.notice.code == "terms.expenses")
    assert notice.options == {"loading": 0.6}


def test_totals_follow_the_exposure_and_must_be_of_whole_years():
    frame, settings = insurer.losses(np.random.default_rng(0), 30), Settings(future_exposure=200)
    own = tf.read_claims(frame, exposure=dict.fromkeys(range(2010, 2018), 100))
    steady = tf.Attritional(totals=dict.fromkeys(range(2010, 2018), 50))
    assert SmallLosses.fit(steady, own, None, settings).mean == pytest.approx(100, rel=0.02)
    with pytest.raises(tf.InputError, match=r"no exposure .*2009"):
        SmallLosses.fit(tf.Attritional(totals={2009: 50} | steady.totals), own, None, settings)
    with pytest.raises(tf.InputError, match="only a part of 2017"):
        tf.fit(tf.read_claims(frame, period=(2010, "2017-06")), attritional=steady)
