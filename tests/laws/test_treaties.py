"""Treaties divide a claim as their wording says, and the payments have the right law."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import tailfit as tf
from tailfit.laws import Layer, Programme, QuotaShare
from tailfit.laws._payout import Paid

X = np.r_[0, np.geomspace(0.01, 1e4, 200)]


def layer(x, retention, limit=np.inf):
    return np.clip(x - retention, 0, limit)


TOWER = [Layer(retention=2, limit=3, share=0.6), Layer(retention=5, limit=10)]
PROGRAMMES = {
    "tower": (TOWER, lambda x: x - 0.6 * layer(x, 2, 3) - layer(x, 5, 10)),
    "unlimited": (Layer(retention=4), lambda x: np.minimum(x, 4)),
    "from zero": (Layer(retention=0, limit=1.5), lambda x: layer(x, 1.5)),
    "share after": (
        [*TOWER, QuotaShare(0.3)],
        lambda x: 0.7 * (x - 0.6 * layer(x, 2, 3) - layer(x, 5, 10)),
    ),
    "share before": (
        [QuotaShare(0.3), Layer(retention=2, limit=3)],
        lambda x: 0.7 * x - layer(0.7 * x, 2, 3),
    ),
    "co-reinsurers": (
        [Layer(retention=3, share=share) for share in (0.1, 0.2, 0.7)],
        lambda x: np.minimum(x, 3),
    ),
}


@pytest.mark.parametrize("name", PROGRAMMES)
def test_each_claim_is_divided_as_worded(name):
    treaties, kept = PROGRAMMES[name]
    programme = Programme.of(treaties)
    assert_allclose(programme.kept(X), kept(X), rtol=1e-12)
    assert_allclose(programme.kept(X) + sum(each(X) for each in programme.ceded), X, rtol=1e-12)
    assert_allclose(programme.kept(X) + programme.recovered(X), X, rtol=1e-12)
    assert programme.kept.unlimited == (kept(2e4) > kept(1e4))


def test_layers_that_meet_within_rounding_do_not_overlap():
    assert 0.1 + 0.2 > 0.3
    kept = Programme.of([Layer(retention=0.1, limit=0.2), Layer(retention=0.3)]).kept
    assert_allclose(kept(X), np.minimum(X, 0.1), rtol=1e-12)


@pytest.mark.parametrize("name", PROGRAMMES)
def test_a_discrete_law_keeps_every_atom_on_its_side(name):
    treaties, kept = PROGRAMMES[name]
    amounts = tf.Lognormal(1, 1).sample(300, 0)
    payout = Programme.of(treaties).kept
    law, paid = Paid(tf.Empirical(amounts), payout), payout(amounts)
    expected = tf.Empirical(paid[paid > 0])
    assert_allclose(law.probability, np.mean(kept(amounts) > 0), rtol=1e-12)
    at = np.r_[0, expected.values, np.nextafter(expected.values, 0)]
    for method in ("survival", "limited_mean", "stop_loss"):
        # A stop-loss mean one float below the largest amount is all rounding.
        x = at[: -1 if method == "stop_loss" else None]
        assert_allclose(getattr(law, method)(x), getattr(expected, method)(x), rtol=1e-9)
    levels = np.linspace(0, 1, 38)
    assert_allclose(law.quantile(levels), expected.quantile(levels), rtol=1e-12)
    assert_allclose(law.limited_moment(30, 2), np.mean(np.minimum(paid[paid > 0], 30) ** 2), 1e-7)


@pytest.mark.parametrize("name", PROGRAMMES)
def test_moments_of_draws_match_quadrature(name):
    treaties, kept = PROGRAMMES[name]
    alphas = np.array([0.8, 1.5, 3.0])
    law = Paid(tf.Lomax(alphas, 2), Programme.of(treaties).kept)
    for k, alpha in enumerate(alphas):
        gross = tf.Lomax(alpha, 2)

        def mean(function, gross=gross):
            corners = [1.5, 2, 2 / 0.7, 3, 4, 5, 5 / 0.7, 15]
            inner = integrate.quad(lambda x: function(x) * gross.density(x), 0, 80, points=corners)
            return inner[0] + function(80) * gross.survival(80)

        for order in (1, 2):
            expected = mean(lambda x, order=order: np.minimum(kept(x), 20) ** order)
            found = law.limited_mean(20) if order == 1 else law.limited_moment(20, 2)
            assert_allclose(found[k] * law._each(lambda: law.probability)[k], expected, rtol=1e-6)
    heavy = kept(2e4) > kept(1e4)
    assert list(law.tail_class) == ["frechet" if heavy else "bounded"] * 3
    assert_allclose(law.tail_index, alphas if heavy else np.inf)
    assert list(np.isinf(law.mean())) == [heavy, False, False]


def test_the_excess_of_an_exponential_is_that_exponential_however_rare():
    law = Paid(tf.Exponential(2), Programme.of(Layer(retention=100)).recovered)
    x = np.array([0, 1, 50, 3000])
    assert_allclose(law.probability, np.exp(-50), rtol=1e-12)
    assert_allclose(law.log_survival(x), -x / 2, rtol=1e-12)
    assert_allclose(law.mean_excess(x), 2, rtol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Layer(retention=-1), "zero or more"),
        (lambda: Layer(retention=1, limit=0), "positive"),
        (lambda: Layer(retention=1e20, limit=1), "lost in rounding"),
        (lambda: Layer(retention=1, share=60), "give 0.6 for 60%"),
        (lambda: Layer(retention=1, premium=1, loading=0.1), "not both"),
        (lambda: Layer(retention=1, loading=-1), "leaves no premium"),
        (lambda: QuotaShare(0.3, commission=20), "give 0.2 for 20%"),
        (lambda: Programme.of([Layer(retention=5, limit=10), Layer(retention=10)]), "overlaps"),
        (lambda: Programme.of("100 xs 50"), "must be a treaty"),
        (lambda: Programme.of({QuotaShare(0.5)}), "must be a treaty"),
        (
            lambda: Programme.of([Layer(retention=5), QuotaShare(0.5), Layer(retention=3)]),
            "can never pay",
        ),
    ],
)
def test_bad_treaties_are_refused(make, message):
    with pytest.raises(tf.InputError, match=message):
        make()
