"""The uncertainty of estimated inflation."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.laws import Scaled

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
OPTIONS = {"premium": 60, "threshold": 3, "draws": 400, "chains": 2, "counts": "poisson"}


@pytest.fixture(scope="module")
def claims():
    generator = np.random.default_rng(0)
    years = np.repeat(np.arange(2008, 2020), 25)
    return tf.Claims(generator.lognormal(0.3, 0.8, years.size) * 1.05 ** (years - 2020), years)


def test_the_draws_span_the_claims_restated_at_the_ends_of_the_interval(claims):
    fit, known = (
        tf.fit(claims, inflation="estimate", leave_out=k, **OPTIONS) for k in ((), "inflation")
    )
    rates = tf.estimate_inflation(claims)
    row = fit.summary().loc["inflation", ["lower", "median", "upper"]]
    expected = [0, rates.rate - rates.lower, rates.upper - rates.lower]
    assert (row - row.iloc[0]).tolist() == pytest.approx(expected, rel=0.02)
    assert row["median"] == pytest.approx(rates.rate, rel=0.01)
    moves = fit.process.severity.quantile(0.5) / known.process.severity.quantile(0.5)
    low, middle, high = (np.median(claims.restate(rate).amounts) for rate in row)
    assert np.quantile(moves, [0.05, 0.95]) == pytest.approx(
        [low / middle, high / middle], rel=0.03
    )
    assert fit.capital("var")["predictive"][0] > 1.03 * known.capital("var")["predictive"][0]
    given = tf.fit(claims, inflation=rates.rate, **OPTIONS)
    pd.testing.assert_frame_equal(known.capital("var"), given.capital("var"))


def test_interest_net_of_an_estimated_rate_falls_as_that_rises(claims, tmp_path):
    nominal = pd.Series(0.07 + 0.001 * np.sin(np.arange(15)), 2005 + np.arange(15))
    fit = tf.fit(claims, inflation="estimate", interest=nominal, **OPTIONS)
    inflation = np.log1p(np.ravel(fit.idata.posterior["inflation"]))
    assert np.median(fit.process.interest + inflation) == pytest.approx(np.log1p(0.07), rel=0.01)
    assert np.corrcoef(fit.process.interest, inflation)[0, 1] < -0.7
    fit.save(tmp_path / "fit.nc")
    assert tf.load(tmp_path / "fit.nc").capital("var").equals(fit.capital("var"))


def test_a_scaled_law_is_the_law_of_scaled_amounts():
    factors, amounts = np.array([0.7, 1.0, 1.9]), np.array([0.5, 1, 1, 2, 3.5])

    def law(unit):
        return tf.Spliced(tf.Empirical(unit * amounts), tf.GPD(0.3, unit, 2 * unit), 2 * unit, 0.2)

    scaled = tf.RiskProcess(tf.Capped(Scaled(law(1), factors), 20), 4, 9, 0.02)
    for k, factor in enumerate(factors):
        plain = tf.RiskProcess(tf.Capped(law(factor), 20), 4, 9, 0.02)
        for question in (("var", 0.99, 1), ("tvar", 0.9, 1), ("ruin", 0.9, 3)):
            assert scaled.capital(*question).value[k] == pytest.approx(
                float(plain.capital(*question)), rel=2e-3
            )
