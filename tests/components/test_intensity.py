"""Trend, overdispersion, exposure, inflation and interest, at steady levels."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailfit as tf

LAW = tf.Lomax(4, 3)
QUICK = {"loading": 0.2, "threshold": 2.0, "draws": 400, "projection": "mean"}
pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.SamplingWarning")


def dated(counts, seed=0, **options):
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.DataWarning)
        return tf.Claims(LAW.sample(years.size, seed), years, (2000, years[-1]), **options)


def messages(fit, kind=tf.IntensityWarning):
    return [str(each) for each in fit.warnings if isinstance(each, kind)]


@pytest.fixture(scope="module")
def swinging():
    generator = np.random.default_rng(0)
    return dated(generator.poisson(300 * generator.gamma(25, 1 / 25, 15)))


@pytest.fixture(scope="module")
def growing():
    return dated(np.random.default_rng(0).poisson(100 * 1.1 ** np.arange(12)))


@pytest.fixture(scope="module")
def rates():
    forces = 0.01 + 0.02 * np.sin(np.arange(15) / 2)
    return tf.read_rates(pd.Series(np.expm1(forces), 2000 + np.arange(15))).net_of(0.0)


def test_plain_counts_stay_plain(quiet_fit):
    fit = quiet_fit(dated(np.random.default_rng(0).poisson(200, 12)), **QUICK)
    assert (fit.count_fit, messages(fit)) == (None, [])


def test_overdispersion_widens_the_intensity_and_reaches_the_capital(quiet_fit, swinging):
    fit, plain = (quiet_fit(swinging, counts=name, **QUICK) for name in ("auto", "poisson"))
    wide, narrow = (np.ptp(f.summary().loc["intensity", ["lower", "upper"]]) for f in (fit, plain))
    assert wide > 2 * narrow
    total = tf.TotalClaims(fit.plug_in.severity, fit.plug_in.intensity, fit.plug_in.dispersion)
    var, before = (f.capital("var", tolerance=1e-2).iloc[0] for f in (fit, plain))
    assert var["plug_in"] + fit.premium == pytest.approx(float(total.quantile(0.995)), rel=1e-2)
    assert fit.capital(tolerance=1e-2)["predictive"].item() > var["predictive"] > before["upper"]
    assert messages(fit) == []
    (text,) = messages(plain)
    assert f"VaR from {before['plug_in']:.3g} to {var['plug_in']:.3g}" in text


def test_the_danish_overdispersion_is_slight_and_its_trend_an_artefact(quiet_fit):
    claims = tf.load_dataset("danish_fire")
    assert tf.count_tests(claims)["clear"].to_dict() == {"trend": 0, "dispersion": 1, "season": 0}
    fit = quiet_fit(claims, loading=0.2, threshold=10, draws=400, projection="mean")
    assert fit.count_fit is None
    assert "VaR from 500 to" in messages(fit)[0]


def test_a_pattern_that_hardly_matters_stays_off_the_first_page(quiet_fit):
    years = np.repeat(2000 + np.arange(8), [60, 140] * 4)
    claims = tf.Claims(tf.Pareto(0.9).sample(years.size, 0), years, (2000, 2007))
    fit = quiet_fit(claims, loading=0.2, counts="poisson", threshold=5, draws=16)
    assert "VaR by under 2%" in messages(fit)[0]
    first, rest = fit.report().to_html().split("</section>")
    assert ("IntensityWarning" in rest, "under 2%" in first) == (True, False)


def test_a_trend_is_projected_or_warned_of(quiet_fit, growing):
    mean, latest = (
        quiet_fit(growing, **QUICK | {"projection": name}) for name in ("mean", "latest")
    )
    row = latest.summary().loc["intensity"]
    assert row["plug_in"] == pytest.approx(100 * 1.1**11, rel=0.07)
    assert row["lower"] < row["plug_in"] < row["upper"]
    ratio = row["plug_in"] / float(mean.plug_in.intensity)
    assert latest.premium == pytest.approx(ratio * mean.premium)
    assert messages(latest) == []
    assert f"latest level is {ratio:.2f} times" in messages(mean)[0]


def test_exposure_explains_growth_and_scales_the_future(quiet_fit, growing):
    exposure = {2000 + k: 1000 * 1.1**k for k in range(12)}
    claims = dated(growing.yearly()["claims"], exposure=exposure)
    assert not tf.count_tests(claims)["clear"].any()
    assert "last exposure is 1.60 times" in messages(quiet_fit(claims, **QUICK))[0]
    fit = quiet_fit(claims, future_exposure=5000, **QUICK)
    expected = 5000 * len(claims) / sum(exposure.values())
    assert float(fit.plug_in.intensity) == pytest.approx(expected, rel=1e-6)
    assert np.median(fit.process.intensity) == pytest.approx(expected, rel=0.01)
    assert messages(fit) == []


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
@pytest.mark.parametrize("projection", ["mean", "forecast"])
def test_a_season_corrects_a_partial_year(quiet_fit, projection):
    days = np.arange("2000-01-01", "2003-04-01", dtype="datetime64[D]")
    shape = np.exp(np.cos(2 * np.pi * (np.arange(days.size) - 45) / 365.25)) / np.i0(1)
    dates = np.repeat(days, np.random.default_rng(0).poisson(3000 / 365.25 * shape))
    claims = tf.Claims(LAW.sample(dates.size, 0), dates, (days[0], days[-1]))
    assert len(claims) / claims.duration > 1.05 * 3000
    fit = quiet_fit(claims, **QUICK | {"projection": projection})
    assert float(fit.plug_in.intensity) == pytest.approx(3000, rel=0.03)
    assert fit.count_fit.summary().loc["season_2", "median"] == pytest.approx(shape[45], rel=0.06)


def test_inflation_restates_before_fitting(quiet_fit, swinging):
    options = QUICK | {"counts": "poisson"}
    fit, twin = (
        quiet_fit(swinging, inflation=0.04, **options),
        quiet_fit(swinging.restate(0.04), **options),
    )
    pd.testing.assert_frame_equal(fit.summary(), twin.summary())
    estimated = quiet_fit(swinging.restate(-0.04), inflation="estimate", **options)
    (text,) = messages(estimated, tf.AssumptionWarning)
    assert "which the figures allow for" in text
    np.testing.assert_allclose(estimated.claims.amounts, swinging.amounts, rtol=0.15)


def test_uncertain_interest_stays_in(quiet_fit, rates):
    fit = quiet_fit(dated([100] * 15), interest=rates, **QUICK)
    np.testing.assert_array_equal(fit.process.interest, fit.interest_fit.draws["interest"])
    assert fit.interest == fit.summary().loc["interest", "plug_in"]
    share = fit.probabilities()["interest_not_positive"]
    assert share == fit.interest_fit.not_positive > 0.05
    with pytest.warns(tf.InfiniteWarning, match="interest is zero or less"):
        assert fit.capital(horizon=np.inf, tolerance=1e-2)["predictive"].item() == np.inf
    assert fit.ruin_probability(1e9)["predictive"].item() == pytest.approx(share, rel=0.05)


def test_nominal_rates_are_netted_or_warned_of(quiet_fit):
    nominal, claims = pd.Series(5 + np.sin(np.arange(15)), 2000 + np.arange(15)), dated([60] * 15)
    gross, net = (quiet_fit(claims, interest=nominal, inflation=i, **QUICK) for i in (None, 0.02))
    assert gross.interest - net.interest == pytest.approx(np.log(1.02), rel=1e-3)
    assert "taken as net of inflation" in messages(gross, tf.AssumptionWarning)[0]
    assert messages(net, tf.AssumptionWarning) == []
    stale = quiet_fit(claims, interest=nominal[:9], **QUICK)
    assert "end in 2008, but the claims run" in messages(stale, tf.DataWarning)[0]
    assert not messages(stale.scenario(interest=0.02), tf.DataWarning)


def test_every_part_is_saved(quiet_fit, swinging, rates, tmp_path):
    fit = quiet_fit(swinging, interest=rates, **QUICK | {"draws": 40, "projection": "latest"})
    fit.save(tmp_path / "fit.nc")
    loaded = tf.load(tmp_path / "fit.nc")
    for table in (
        lambda f: f.summary(),
        lambda f: f.count_fit.summary(),
        lambda f: f.count_fit.tests,
        lambda f: f.interest_fit.yearly,
        lambda f: f.ruin_probability(100, 1),
    ):
        pd.testing.assert_frame_equal(table(loaded), table(fit), check_exact=True)
    assert {"dispersion", "interest"} <= set(loaded.idata.posterior.data_vars)
    assert len(loaded.sensitivity("var", resample=False, priors={"a": tf.Prior()})) == 4


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([200, 200], {"projection": "latest"}, "three or more years"),
        ([400], {"counts": "negative_binomial"}, "two calendar years"),
        ([100] * 4, {"future_exposure": 10}, "that of the past years"),
        ([100] * 4, {"counts": "nb"}, "counts must be one of"),
        ([100] * 4, {"interest": [3, 4, 2]}, "cover 3 whole years"),
        ([100] * 4, {"interest": [3] * 9}, "never vary"),
        ([100] * 4, {"interest": pd.Series(range(1, 9), range(1980, 1988))}, "end in 1987, but"),
    ],
)
def test_refusals(counts, options, message):
    with pytest.raises(tf.InputError, match=message):
        tf.fit(dated(counts), **QUICK | options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailfit.errors.AssumptionWarning")
def test_intervals_cover_intensity_and_interest():
    generator, covered = np.random.default_rng(0), []
    for seed in range(20):
        claims = dated(generator.poisson(100 * generator.gamma(20, 1 / 20, 12)), seed)
        forces = [generator.normal(0, 0.0125)]
        for _ in range(29):
            forces.append(0.6 * forces[-1] + generator.normal(0, 0.01))
        options = {"draws": 200, "chains": 2, "seed": seed}
        counts = tf.fit_counts(claims, "negative_binomial", **options).summary().loc["intensity"]
        rates = tf.read_rates(np.expm1(0.02 + np.array(forces)), percent=False)
        interest = tf.fit_interest(rates, **options).summary().loc["interest"]
        covered.append([r["lower"] < x < r["upper"] for r, x in ((counts, 100), (interest, 0.02))])
    assert np.all(np.sum(covered, axis=0) >= stats.binom(20, 0.9).ppf(0.005))
