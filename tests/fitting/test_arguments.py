import numpy as np
import pytest

import tailfit as tf

AMOUNTS = tf.Lomax(2.5).sample(400, 0)
CLAIMS = tf.Claims(AMOUNTS, duration=4)


@pytest.mark.parametrize(
    ("claims", "options", "message"),
    [
        (AMOUNTS, {}, "needs Claims"),
        (tf.Claims(AMOUNTS), {}, "duration"),
        (tf.Claims(AMOUNTS[:12], duration=1), {}, "too few claims"),
        (tf.Claims(AMOUNTS, duration=1, censored=np.arange(400) > 5), {}, "not censored"),
        (
            tf.Claims(AMOUNTS + 5, duration=1, truncation=5),
            {"threshold": 2},
            "below the lowest floor",
        ),
        (CLAIMS, {"loading": 0.1, "premium": 5}, "not both"),
        (CLAIMS, {"loading": -1}, "no premium"),
        (CLAIMS, {"interest": 3}, "0.03 for 3%"),
        (CLAIMS, {"threshold": 1e6}, "above the largest claim"),
        (CLAIMS, {"threshold": np.sort(AMOUNTS)[-5]}, "too few exceedances"),
        (CLAIMS, {"threshold": "high"}, "'auto' or an amount"),
        (CLAIMS, {"tail": "burr"}, "'gpd'"),
        (CLAIMS, {"prior": "flat"}, "must be a Prior"),
        (CLAIMS, {"draws": 1001}, "ask for 1004"),
        (CLAIMS, {"chains": 1}, "chains"),
        (CLAIMS, {"seed": -1}, "seed"),
        (CLAIMS, {"interval": 90}, "between 0 and 1"),
    ],
)
def test_bad_input_is_refused_before_sampling(claims, options, message):
    stages = []
    with pytest.raises(tf.InputError, match=message):
        tf.fit(claims, progress=stages.append, **options)
    assert not stages


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "loading of 20%.* is assumed"),
        ({"loading": 20}, "give 0.2"),
        ({"premium": 1e6}, "times the observed"),
        ({"loading": 0.2, "interest": 0.5}, "give 0.005"),
    ],
)
def test_assumptions_and_likely_slips_are_warned_of(options, message):
    with pytest.warns(tf.AssumptionWarning, match=message) as caught:
        fit = tf.fit(CLAIMS, threshold=0.5, **options)
    assert fit.warnings == tuple(each.message for each in caught)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([30, 40, 50, 60, 70, 80, 90, 100], "rose by"),
        ([20, 90, 30, 100, 95, 25, 85, 25], "times as much"),
    ],
)
def test_counts_unlike_poisson_are_warned_of(quiet_fit, counts, message):
    days = np.concatenate(
        [np.linspace(0, 364, n).astype(int) + 365 * k for k, n in enumerate(counts)]
    )
    claims = tf.Claims(
        tf.Lomax(2.5).sample(days.size, 0), np.datetime64("2001-01-01") + days, (2001, 2008)
    )
    fit = quiet_fit(claims, threshold=0.5, counts="poisson", projection="mean", draws=200)
    assert any(isinstance(w, tf.DataWarning) and message in str(w) for w in fit.warnings)


def test_no_seed_picks_one_that_reproduces_the_fit(quiet_fit):
    first = quiet_fit(CLAIMS, threshold=0.5, draws=200, seed=None)
    assert (
        quiet_fit(CLAIMS, threshold=0.5, draws=200, seed=first.seed)
        .summary()
        .equals(first.summary())
    )
    with pytest.raises(AttributeError):
        first.threshold = 1
