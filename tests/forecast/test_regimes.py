"""Figures under regimes, beside known parameters and a plain simulation."""

import numpy as np
import pytest
from known import forecast_of

import tailfit as tf
from tailfit.components import Settings, Switching
from tailfit.forecast import premium_needed, year_loss_table

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
LEVEL = np.array([0.99])


@pytest.fixture(scope="module")
def switching():
    """Regimes whose speeds are known, and whose spells are exponential to within their record."""
    lengths = np.random.default_rng(0).exponential([0.6, 0.3] * 150)
    edges = 1800 + np.r_[0, np.cumsum(lengths)]
    spells = tf.Spells(["a", "b"] * 150, edges[:-1], edges[1:])
    fit = tf.fit_regimes(spells=spells, speeds={"a": 1, "b": 4}, draws=40, chains=2)
    return Switching.of(fit, None, Settings(draws=40))


def forecast(switching, dispersion=0.0, premium=24, law=tf.Lomax):
    index = np.random.default_rng(0).uniform(2, 3, 40)
    processes = (tf.RiskProcess(law(a, 1.5), 20, premium, 0.03, dispersion) for a in (index, 2.5))
    return forecast_of(*processes, regimes=switching)


def test_the_capital_is_that_of_the_processes_that_it_summarises(switching):
    made = forecast(switching)
    table = made.capital("ruin", LEVEL, 1)
    best = tf.RegimeProcess(made.plug_in, switching.fit.plug_in).capital("ruin", 0.99, paths=50_000)
    assert table["plug_in"][0] == pytest.approx(float(best), rel=0.03)
    assert table.attrs["method"] == ["simulation"]
    assert table.attrs["monte_carlo_error"][0] > table.attrs["simulation_error"][0] > 0
    ruin = made.ruin_probability(table["predictive"].to_numpy(), 1)
    assert ruin["predictive"][0] == pytest.approx(0.01, rel=0.05)
    assert (
        ruin["predictive"][0] > 1.2 * made.steady_ruin(table["predictive"].to_numpy(), 1).predictive
    )


def test_regimes_and_overdispersion_are_those_of_a_plain_simulation(switching):
    made, generator, size = forecast(switching, 0.2), np.random.default_rng(1), 100_000
    best, steps = switching.fit.plug_in, 200
    # A long run of spells, cut into years on a fine grid.
    lengths = np.column_stack([law.sample(size // 10, generator) for law in best.holding]).ravel()
    starts = generator.uniform(0, lengths.sum() - 1, size)
    exposure = np.zeros(size)
    for step in range(steps):
        state = np.searchsorted(np.cumsum(lengths), starts + (step + 0.5) / steps) % 2
        exposure += best.speeds[state] * generator.gamma(1 / (0.2 * steps), 0.2, size)
    counts = generator.poisson(20 * exposure)
    amounts = tf.Lomax(2.5, 1.5).sample(counts.sum(), generator)
    totals = np.bincount(np.repeat(np.arange(size), counts), amounts, size)
    var = made.capital("var", LEVEL, 1)["plug_in"][0]
    assert np.mean(totals - 24 > var) == pytest.approx(0.01, rel=0.15)


def test_the_premium_needed_allows_for_regimes(switching):
    needed = premium_needed(forecast(switching), np.array([20.0]), 0.99, 1)["predictive"][0]
    ruin = forecast(switching, premium=needed).ruin_probability(np.array([20.0]), 1)
    assert ruin["predictive"][0] == pytest.approx(0.01, rel=0.08)
    assert needed > 1.1 * premium_needed(forecast(None), np.array([20.0]), 0.99, 1)["predictive"][0]


def test_without_a_time_limit_regimes_are_overdispersion_and_say_so(switching):
    made = forecast(switching)
    with pytest.warns(tf.AssumptionWarning, match="cannot follow regimes"):
        ever = made.capital("ruin", LEVEL, np.inf)
    assert ever["predictive"][0] > forecast(None).capital("ruin", LEVEL, np.inf)["predictive"][0]
    # Two exponential spells give a year's mean speed this variance.
    best = switching.fit.plug_in
    rate = sum(1 / law.mean() for law in best.holding)
    variance = (best.shares @ best.speeds**2 - 1) * 2 * (rate - 1 + np.exp(-rate)) / rate**2
    assert float(made.solvable().plug_in.dispersion) == pytest.approx(variance, rel=0.12)


def test_noise_is_not_passed_over(switching):
    made = forecast(switching, law=lambda index, _: tf.Exponential(index / 2.5)).asking(effort=1e-4)
    with pytest.warns(tf.AccuracyWarning, match="simulation error"):
        made.ruin_probability(np.array([55.0]), 1)


@pytest.mark.parametrize("projection", [pytest.param("mean", marks=pytest.mark.slow), "forecast"])
def test_asking_for_regimes_does_not_hide_a_factor_on_each_years_rate(projection):
    generator = np.random.default_rng(0)
    counts = generator.poisson(100 * generator.gamma(6, 1 / 6, 15))
    years = np.repeat(np.arange(30, 45), counts).astype("M8[Y]")
    dates = years + generator.integers(365, size=counts.sum()).astype("m8[D]")
    claims = tf.Claims(generator.lognormal(0, 1, counts.sum()), dates, (2000, 2014))
    options = {"loading": 0.2, "threshold": 4, "draws": 400, "chains": 2, "projection": projection}
    default, hidden = (tf.fit(claims, regimes=each, **options) for each in (None, "hidden"))
    beside = tf.fit(claims, regimes=hidden.regimes, leave_out="regimes", **options)
    plain, switching, poisson = (
        each.capital("var", tolerance=1e-2)["predictive"][0] for each in (default, hidden, beside)
    )
    assert switching == pytest.approx(plain, rel=0.2)
    assert "regimes.yearly_factor" in [each.notice.code for each in hidden.warnings]
    assert not np.any(beside.process.dispersion)
    if projection == "mean":
        assert poisson < 0.5 * plain
        assert beside.count_fit is None
    assert "regimes.left_out" in [each.notice.code for each in beside.warnings]
    assert (
        hidden.regime_capital("var").under["predictive"][0]
        == hidden.capital("var")["predictive"][0]
    )


def test_regimes_that_share_the_dispersion_keep_the_variance_of_a_year(switching):
    """Half of the draws have regimes, which take over a part of the variance of the counts."""
    dispersion = np.linspace(0.35, 0.45, 40)
    laws = tf.Lomax(np.full(40, 30.0), 29), tf.Lomax(30, 29)
    processes = (
        tf.RiskProcess(law, 50, 60, 0, d) for law, d in zip(laws, (dispersion, 0.4), strict=True)
    )
    made = forecast_of(*processes, regimes=switching.within(dispersion, 0.5))
    speeds = made.streams()["all"].clock.speeds
    assert np.mean(np.ptp(speeds, axis=1) > 0) == pytest.approx(0.5, abs=0.05)
    years = year_loss_table(made, 200_000, 0)
    variance = 50 * 2 * 29 / 28 + 0.4 * 50**2
    for own in (True, False):
        chosen = (np.ptp(speeds, axis=1) > 0)[years["draw"]] == own
        assert years["net"][chosen].var() == pytest.approx(variance, rel=0.04)
