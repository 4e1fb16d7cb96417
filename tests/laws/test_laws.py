import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from tailfit.errors import InputError
from tailfit.laws import (
    GPD,
    Capped,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Pareto,
    Spliced,
    Weibull,
)

TWINS = [
    (GPD(0.5, 7, 10), stats.genpareto(0.5, 10, 7), "frechet"),
    (GPD(0, 2), stats.expon(scale=2), "light"),
    (GPD(1e-13, 2), stats.expon(scale=2), "frechet"),
    (GPD(-0.3, 2, 1), stats.genpareto(-0.3, 1, 2), "bounded"),
    (GPD(1, 2), stats.genpareto(1, 0, 2), "frechet"),
    (Pareto(1.7, 3), stats.pareto(1.7, scale=3), "frechet"),
    (Lomax(2.5, 1.5), stats.lomax(2.5, scale=1.5), "frechet"),
    (Lomax(0.8, 1), stats.lomax(0.8), "frechet"),
    (Exponential(3), stats.expon(scale=3), "light"),
    (Lognormal(0.3, 1.8), stats.lognorm(1.8, scale=np.exp(0.3)), "gumbel"),
    (Weibull(0.5, 2), stats.weibull_min(0.5, scale=2), "gumbel"),
    (Weibull(3, 2), stats.weibull_min(3, scale=2), "light"),
    (Gamma(0.4, 2), stats.gamma(0.4, scale=2), "light"),
    (Gamma(30, 2), stats.gamma(30, scale=2), "light"),
]
COMPOSITES = [
    Empirical([3, 1, 2, 2, 8]),
    Spliced(Empirical([1, 2, 2, 4, 9]), GPD(0.4, 2, 5), 5, 0.1),
    Spliced(Gamma(2, 1), Lognormal(0, 1), 3, 0.2),
    Capped(Lomax(0.8, 1), 30),
    Capped(Spliced(Empirical([1, 2, 4]), GPD(0.4, 2, 5), 5, 0.1), 12),
]
ALL = [law for law, _, _ in TWINS] + COMPOSITES


def area(function, left, right):
    edges = np.unique(np.clip([left, 1, 2, 3, 4, 5, 8, 10, 12, 30, 100, right], left, right))
    cells = itertools.pairwise(edges)
    return sum(integrate.quad(function, a, b, epsabs=0, epsrel=1e-10)[0] for a, b in cells)


@pytest.mark.parametrize(("law", "twin", "tail_class"), TWINS, ids=[repr(t[0]) for t in TWINS])
def test_agrees_with_scipy(law, twin, tail_class):
    p = np.array([0.9, 0.5, 1e-3, 1e-12])
    x = twin.isf(p)
    assert_allclose(law.survival(x), p, rtol=1e-9)
    assert_allclose(law.inverse_survival(p), x, rtol=1e-9)
    assert_allclose(law.quantile(p), twin.ppf(p), rtol=1e-9)
    assert_allclose(law.density(x), twin.pdf(x), rtol=1e-9)
    assert_allclose(law.cdf(x), 1 - p, rtol=1e-9)
    if twin.support()[0] == 0:
        assert_allclose(law.cdf(twin.ppf(p)), p, rtol=1e-9)
    assert_allclose(law.mean(), twin.mean(), rtol=1e-9)
    assert_allclose(law.upper, twin.support()[1], rtol=1e-9)
    assert law.tail_class == tail_class
    assert_array_equal(law.survival([-1, 0, np.inf]), [1, 1, 0])
    assert_array_equal(law.density([-1, np.inf]), [0, 0])


@pytest.mark.parametrize("law", ALL, ids=repr)
def test_integrals_agree_with_quadrature(law):
    for x in law.quantile([0.3, 0.7, 0.95]) * 0.99:
        assert_allclose(law.limited_mean(x), area(law.survival, 0, x), rtol=1e-8)
        second = area(lambda y: 2 * y * law.survival(y), 0, x)
        assert_allclose(law.limited_moment(x, 2), second, rtol=1e-7)
        above = np.inf if law.tail_index <= 1 else area(law.survival, x, law.upper)
        assert_allclose(law.stop_loss(x), above, rtol=1e-7)
        assert_allclose(law.mean_excess(x), above / law.survival(x), rtol=1e-7)


@pytest.mark.parametrize("law", ALL, ids=repr)
def test_samples_follow_the_law(law):
    sample = law.sample(40_000, seed=1)
    x = law.quantile([0.1, 0.5, 0.93])
    expected = law.survival(x)
    error = np.sqrt(expected * (1 - expected) / sample.size)
    assert np.all(np.abs((sample[:, None] > x).mean(axis=0) - expected) <= 4.5 * error)


FAR = [
    (Lognormal(0, 1), 1e30, lambda x: mp.erfc(mp.log(x) / mp.sqrt(2)) / 2),
    (Weibull(0.5, 1), 1e7, lambda x: mp.exp(-mp.sqrt(x))),
    (Weibull(0.5, 1), 4500, lambda x: mp.exp(-mp.sqrt(x))),
    (Gamma(3.5, 1), 5000, lambda x: mp.gammainc(3.5, x, regularized=True)),
    (Gamma(400, 1), 651, lambda x: mp.gammainc(400, x, regularized=True)),
    (GPD(1e-9, 1), 1e4, lambda x: (1 + x / 10**9) ** -(10**9)),
    (Lomax(4, 1), 1e100, lambda x: (1 + x) ** -4),
]


@pytest.mark.parametrize(("law", "x", "survival"), FAR)
def test_far_tail_agrees_with_high_precision(law, x, survival):
    with mp.workdps(30):
        start, step = mp.mpf(x), mp.mpf(float(law.mean_excess(x)))
        ratio = mp.quad(lambda y: survival(start + step * y) / survival(start), [0, 1, 9, mp.inf])
        assert_allclose(law.log_survival(x), float(mp.log(survival(start))), rtol=1e-12)
    assert_allclose(float(ratio), 1, rtol=1e-9)


def test_empirical_values_by_hand():
    law = Empirical([3, 1, 2, 2, 8])
    assert_allclose(law.survival([0.5, 1, 2, 7.9, 8]), [1, 0.8, 0.4, 0.2, 0], rtol=1e-14)
    assert_array_equal(law.quantile([0, 0.2, 0.21, 0.6, 0.8, 1]), [1, 1, 2, 2, 3, 8])
    assert_allclose(law.mean_excess([0, 2, 8]), [3.2, 3.5, 0], rtol=1e-14)
    assert_allclose(law.weights, [0.2, 0.4, 0.2, 0.2], rtol=1e-14)


def test_spliced_values_by_hand():
    law = COMPOSITES[1]
    assert_allclose(law.survival([1, 4, 5, 10]), [0.775, 0.1, 0.1, 0.1 * 2**-2.5], rtol=1e-13)
    assert_allclose(law.quantile([0.225, 0.9, 1 - 0.1 * 2**-2.5]), [1, 4, 10], rtol=1e-13)
    assert_allclose(law.mean(), 0.9 * 2.25 + 0.1 * (5 + 2 / 0.6), rtol=1e-13)


def with_draws(pick):
    xi, scale = pick(np.array([-0.2, 0.0, 0.5, 1.3])), pick(np.array([1.0, 2, 3, 4]))
    body = Empirical([1, 2, 4], pick(np.array([[1, 1, 1], [0, 1, 2], [5, 1, 0], [1, 2, 3]])))
    spliced = Spliced(body, GPD(xi, 2, 5), 5, scale / 10)
    simple = [Lomax(2, scale), Lognormal(xi, 1), Weibull(scale, 2), Gamma(scale, 2)]
    return [*simple, Exponential(scale), body, spliced, Capped(spliced, 4 * scale)]


@pytest.mark.parametrize("which", range(8))
def test_draws_come_first_and_equal_single_laws(which):
    batch = with_draws(lambda x: x)[which]
    x = np.array([[0.01, 0.5, 0.97], [0.2, 0.3, 1.0]])
    calls = [
        lambda law: law.survival(8 * x),
        lambda law: law.quantile(x),
        lambda law: law.mean_excess(8 * x),
        lambda law: law.limited_mean(8 * x),
        lambda law: law.limited_moment(8 * x, 2),
        lambda law: law.mean(),
        lambda law: law.tail_index,
    ]
    for call in calls:
        singles = [call(with_draws(lambda v, d=d: v[d])[which]) for d in range(4)]
        assert_allclose(call(batch), singles, rtol=1e-12, strict=True)
    assert batch.sample(3, seed=0).shape == (4, 3)


def test_a_law_is_immutable_and_pickles():
    alpha = np.array([2.0, 3.0])
    law = Lomax(alpha, 1)
    alpha[0] = 9
    with pytest.raises(AttributeError):
        law.alpha = 4
    assert_allclose(pickle.loads(pickle.dumps(law)).mean(), [1, 0.5], rtol=1e-14)
    assert repr(law) == "Lomax(alpha=<2 draws>, scale=1)"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Lomax(-1, 1), "alpha must be positive"),
        (lambda: GPD(np.nan, 1), "xi must be finite"),
        (lambda: Exponential("a"), "mean must be numeric"),
        (lambda: Weibull([1, 2], [1, 2, 3]), "shape has 2, scale has 3"),
        (lambda: Gamma(np.ones((2, 2))), "flatten"),
        (lambda: Empirical([]), "at least one"),
        (lambda: Empirical([1, 2], [1, 2, 3]), "shape"),
        (lambda: Empirical([1, 2], [0, 0]), "zero"),
        (lambda: Spliced(Empirical([9]), GPD(0, 1), 5, 0.1), "raise the threshold"),
        (lambda: Spliced(Empirical([1]), GPD(-1, 1), 5, 0.1), "lower the threshold"),
        (lambda: Capped([1, 2], 5), "must be a distribution"),
        (lambda: Lomax(2).quantile(99.5), "from 0 to 1"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()
