"""A value that a message advises can be typed, and is not refused in its turn."""

import re
import warnings

import numpy as np
import pytest

import tailfit as tf
from tailfit.forecast import Terms
from tailfit.report import checked_sigma

DECADES = np.tile([1.0, 10, 100, 1000], 50)
SMOOTH = 1 + tf.Lomax(2, 3000).sample(200, 0)
ROUNDED = np.maximum(np.round(tf.Lomax(3, 60).sample(2000, 0), -1), 10)
SAMPLES = {
    "decades": (DECADES, {}),
    "decades from ten": (DECADES[DECADES > 1], {}),
    "thousands": (SMOOTH, {}),
    "a floor of many digits": (SMOOTH + 1234, {"truncation": 1234.00000000004}),
    "a floor inside a cell": (ROUNDED, {"truncation": 8}),
    "rounded": (ROUNDED, {}),
    "capped": (np.minimum(SMOOTH, 2000), {}),
    "censored": (np.minimum(SMOOTH, 2000), {"censored": SMOOTH > 2000}),
    "mostly at the floor": (np.r_[np.full(50, 5.0), 6, 7, 8], {"truncation": 5}),
    "mostly zero": (np.r_[np.zeros(50), 6, 7, 8], {}),
}
ADVISED = re.compile(r"(?:such as|a threshold of|really those above) (-?[\d.,e+-]*\d)")


def said(ask):
    """The messages, and whether the last is a refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            ask()
        except tf.InputError as error:
            return [str(error)], True
    return [str(each.message) for each in caught], False


@pytest.mark.parametrize("name", SAMPLES)
def test_every_advised_threshold_works(name):
    amounts, options = SAMPLES[name]
    high = np.sort(amounts)[[-1, -2, -5, -10, -11]]
    messages = [
        message
        for threshold in (0.5, 1, 5, 5.5, 8, 10, 21, 55, 500, 1e9, *high)
        for message in said(lambda u=threshold: tf.fit_gpd(amounts, u, **options))[0]
    ]
    advised = {float(text) for message in messages for text in ADVISED.findall(message)}
    if name.startswith("mostly"):
        assert not advised
        assert any("no threshold leaves" in each for each in messages)
    else:
        assert min(advised) > 0
    for threshold in advised:
        assert not said(lambda u=threshold: tf.fit_gpd(amounts, u, **options))[1]


def test_four_amounts_are_not_taken_for_rounded_ones():
    messages = said(lambda: tf.fit_gpd(DECADES, 5.5))[0]
    assert any("only 3 distinct amounts" in each for each in messages)
    assert not any("-35" in each for each in messages)


def test_a_fit_takes_the_threshold_that_it_advises(quiet_fit):
    claims = tf.Claims(DECADES, duration=10)
    with pytest.raises(tf.InputError, match="identical") as refused:
        tf.fit(claims, threshold=500)
    threshold = float(ADVISED.search(str(refused.value))[1])
    assert len(quiet_fit(claims, threshold=threshold, draws=40).summary())


@pytest.mark.parametrize("given", [25, 100, 250, 1e6])
@pytest.mark.parametrize(
    "make",
    [
        tf.QuotaShare,
        lambda x: tf.QuotaShare(0.5, commission=x),
        lambda x: tf.Layer(retention=5, limit=5, premium=1, reinstatements=[x]),
        lambda x: tf.Attritional(mean=1, cv=x),
        lambda x: Terms(expenses=x),
        lambda x: Terms(interest=x),
        checked_sigma,
    ],
)
def test_the_fraction_advised_for_a_percentage_works(make, given):
    with pytest.raises(tf.InputError) as refused:
        make(given)
    fraction, percent = re.search(r"(\S+) for (\S+)%\.$", str(refused.value)).groups()
    assert float(fraction) == float(percent) / 100
    assert given > 25 or float(percent) == 25
    make(float(fraction))


@pytest.mark.parametrize("threshold", np.quantile(SMOOTH, [0.3, 0.5, 0.8]))
def test_the_advised_level_works(threshold):
    fit = tf.fit_gpd(SMOOTH[:-1], threshold)
    with pytest.raises(tf.InputError) as refused:
        fit.quantile(0.01)
    level = float(re.search(r"a level above (\S+)", str(refused.value))[1])
    assert fit.quantile(level) == pytest.approx(threshold, 1e-4)
