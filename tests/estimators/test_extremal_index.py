import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import tailfit as tf
from tailfit.estimators._extremal_index import METHODS, estimate_extremal_index


def max_autoregressive(uniforms, theta):
    """x[i] = max((1 − θ) x[i − 1], θ z[i]) for unit Fréchet z, which has extremal index θ."""
    z = -1 / np.log(uniforms)
    x = z.copy()
    for i in range(1, len(x)):
        x[i] = np.maximum((1 - theta) * x[i - 1], theta * z[i])
    return x


@pytest.fixture(scope="module")
def series():
    states = [pow(16807, i, 2**31 - 1) for i in range(1, 5001)]
    return max_autoregressive(np.array(states) / (2**31 - 1), 0.4)


# evd 2.3.6.1, where r = 0 selects the intervals estimator:
#   library(evd); s <- 1; z <- numeric(5000)
#   for (i in 1:5000) { s <- (16807*s) %% 2147483647; z[i] <- -1/log(s/2147483647) }
#   x <- z; for (i in 2:5000) x[i] <- max(0.6*x[i-1], 0.4*z[i])
#   d <- read.csv("datasets/danish_fire.csv")$Loss
#   for (r in c(0, 1, 3)) cat(sprintf("%.12f",
#     c(exi(x, 5, r), exi(x, 20, r), exi(x, 60, r), exi(d, 5, r), exi(d, 20, r))), "\n")
EVD = {
    0: [0.379316627700, 0.375907885564, 0.379008749541, 0.872571737007, 0.840178117996],
    1: [0.337184873950, 0.366037735849, 0.323529411765, 0.870078740157, 0.944444444444],
    3: [0.287815126050, 0.350943396226, 0.313725490196, 0.657480314961, 0.944444444444],
}


@pytest.mark.parametrize("run", EVD)
def test_agrees_with_evd(series, run):
    options = {"method": "runs", "run": run} if run else {}
    simulated = estimate_extremal_index(series, [5, 20, 60], **options)
    danish = estimate_extremal_index(tf.load_dataset("danish_fire"), [5, 20], **options)
    assert_allclose([*simulated["theta"], *danish["theta"]], EVD[run], rtol=1e-10)


def test_kgaps_maximises_its_likelihood(series):
    places = np.flatnonzero(series > 20)
    gaps = np.maximum(np.diff(places) - 2, 0) * places.size / series.size

    def loss(theta):
        return -np.sum(np.where(gaps > 0, 2 * np.log(theta) - theta * gaps, np.log(1 - theta)))

    best = optimize.minimize_scalar(loss, bounds=(0.01, 0.99), options={"xatol": 1e-9}).x
    assert_allclose(estimate_extremal_index(series, 20, "kgaps", run=2)["theta"], best, rtol=1e-6)


@pytest.mark.parametrize("theta", [0.25, 0.5, 0.8])
def test_recovers_the_index_of_a_max_autoregressive_series(theta):
    many = max_autoregressive(np.random.default_rng(0).random((20_000, 200)), theta).T
    for method in METHODS:
        found = pd.concat(estimate_extremal_index(x, np.quantile(x, 0.99), method) for x in many)
        assert_allclose(found["theta"].median(), theta, rtol=0.06)
        # Three standard errors below 90% of 200, and not so wide as to say nothing.
        assert np.mean((found["lower"] <= theta) & (theta <= found["upper"])) > 0.836
        assert np.median(found["upper"] - found["lower"]) < 1.5 * 3.29 * found["theta"].std()


@pytest.mark.parametrize("method", METHODS)
def test_no_clustering_leaves_an_interval_below_one(method):
    row = estimate_extremal_index(np.tile(np.arange(50), 30), 48, method).iloc[0]
    assert row["clusters"] == row["exceedances"] == 30
    assert 0.7 < row["lower"] < row["theta"] == row["upper"] == 1


@pytest.mark.parametrize("method", ["runs", "kgaps"])
def test_one_cluster_says_nothing(method):
    row = estimate_extremal_index(np.arange(200), 170, method).iloc[0]
    assert (row["clusters"], row["lower"], row["upper"]) == (1, 0, 1)


def test_default_thresholds(series):
    found = estimate_extremal_index(series)
    assert found["exceedances"].iloc[[0, -1]].tolist() == [1000, 20]


@pytest.mark.parametrize(
    ("values", "threshold", "message"),
    [
        ([1, np.nan, 2], 1, "fill it"),
        (np.ones((20, 2)), 0, "one column"),
        (np.arange(100), 95, "leaves 4 of 100"),
        (np.arange(100), -1, "not all"),
        (np.arange(50), None, "too few"),
        (np.ones(500), None, "too few"),
        (pd.Series([1, 2, 3], pd.to_datetime(["2020", "2022", "2021"])), 1, "sort_index"),
    ],
)
def test_bad_input_names_its_cause(values, threshold, message):
    with pytest.raises(tf.InputError, match=message):
        estimate_extremal_index(values, threshold)


def test_years_do_not_give_the_order_of_claims(series):
    claims = tf.Claims(series, np.arange(series.size) // 500 + 2000)
    with pytest.warns(tf.DataWarning, match="dated only by month, quarter or year"):
        table = estimate_extremal_index(claims, 20)
    pd.testing.assert_frame_equal(table, estimate_extremal_index(series, 20))
