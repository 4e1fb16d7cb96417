"""Layer costs against closed forms, and net ruin against closed forms and plain simulation."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailfit as tf
from tailfit.laws import Layer, QuotaShare
from tailfit.processes.reinsurance import ceded_process, net_process


def cost(law, treaty, intensity=7.0):
    return np.atleast_1d(tf.RiskProcess(law, intensity, 1).layer_cost(treaty).value)


@pytest.mark.parametrize(("low", "width"), [(0, 3), (2, 5), (1e4, 1e3), (50, np.inf)])
def test_layer_costs_match_closed_forms(low, width):
    treaty, high = Layer(retention=low, limit=width, share=0.6), low + width
    alpha = np.array([0.5, 1.3, 4.0])
    lomax = 2 / (alpha - 1) * ((1 + low / 2) ** (1 - alpha) - (1 + high / 2) ** (1 - alpha))
    assert_allclose(cost(tf.Lomax(alpha, 2), treaty), 4.2 * lomax, rtol=1e-9)
    assert_allclose(cost(tf.Lomax(1, 2), treaty), 4.2 * 2 * np.log((2 + high) / (2 + low)), 1e-9)
    exponential = 40 * (np.exp(-low / 40) - np.exp(-high / 40))
    assert_allclose(cost(tf.Exponential(40), treaty), 4.2 * exponential, rtol=1e-9)

    def call(strike):
        """Black's formula, for μ = 1 and σ = 1.5."""
        if strike in (0, np.inf):
            return np.exp(2.125) * (strike == 0)
        z = (np.log(strike) - 1) / 1.5
        return np.exp(2.125) * stats.norm.sf(z - 1.5) - strike * stats.norm.sf(z)

    assert_allclose(cost(tf.Lognormal(1, 1.5), treaty), 4.2 * (call(low) - call(high)), rtol=1e-9)


def test_a_claim_limit_comes_before_the_layer():
    law, treaty = tf.Capped(tf.Pareto(2), 10), Layer(retention=4)
    assert_allclose(cost(law, treaty), 7 * (1 / 4 - 1 / 10), rtol=1e-12)
    assert cost(law, Layer(retention=10)) == 0


def lundberg(capital, intensity, premium, mean):
    load = intensity * mean / premium
    return load * np.exp(-(1 - load) * capital / mean)


def test_exponential_claims_stay_exponential():
    process, capitals = tf.RiskProcess(tf.Exponential(2), 5, 13), np.array([0, 3, 30])
    shared = net_process(process, QuotaShare(0.4, commission=0.1))
    expected = lundberg(capitals, 5, 13 * (1 - 0.4 * 0.9), 1.2)
    assert_allclose(shared.ruin_probability(capitals).value, expected, rtol=1e-3)

    # Nine claims in ten now cost nothing.
    treaty, share = Layer(retention=0, limit=5, loading=0.25), np.exp(-2.5)
    expected = lundberg(capitals, 5 * share, 13 - 1.25 * 10 * (1 - share), 2)
    found = net_process(process, treaty).ruin_probability(capitals)
    assert_allclose(found.value, expected, rtol=1e-3)

    reinsurer = ceded_process(process, Layer(retention=5, premium=1))
    expected = lundberg(capitals, 5 * share, 1, 2)
    assert_allclose(reinsurer.ruin_probability(capitals).value, expected, rtol=1e-3)


def test_a_retention_below_every_claim_leaves_one_atom():
    net = net_process(tf.RiskProcess(tf.Pareto(1.5), 1, 4), Layer(retention=1, premium=2.75))
    capitals = [0, 0.5, 1, 2.5, 10]
    with mpmath.workdps(50):
        rho = mpmath.mpf("0.8")
        # Erlang's formula for the waiting time in M/D/1.
        terms = [
            [(rho * (k - u)) ** k * mpmath.exp(rho * (u - k)) / math.factorial(k) for k in ks]
            for u, ks in ((u, range(int(u) + 1)) for u in capitals)
        ]
        expected = np.array([float(1 - (1 - rho) * sum(row)) for row in terms])
    found = net.ruin_probability(capitals)
    assert_allclose(found.value, expected, rtol=1e-3)
    assert np.all(np.abs(found.value - expected) <= found.error)


@pytest.mark.filterwarnings("ignore::tailfit.AccuracyWarning")
@pytest.mark.parametrize("count", [3, 40, 200])
@pytest.mark.parametrize("law", [tf.Pareto(1.5), tf.Empirical(np.geomspace(1, 99, 500))], ids=str)
def test_a_total_on_the_retentions_lattice_has_an_honest_error(law, count):
    net = net_process(tf.RiskProcess(law, count, 1), Layer(retention=1, premium=0))
    found = net.total_claims().quantile(0.995)
    assert abs(found.value - stats.poisson.ppf(0.995, count)) <= found.error < 0.01 * found.value


def simulated(kept, amounts, intensity, premium, interest, dispersion, capitals, years, paths):
    """Ruin and the total by brute force, from gross claims and the treaty's own arithmetic."""
    generator, beta = np.random.default_rng(0), dispersion * intensity
    rate = np.log1p(beta) / dispersion if dispersion else intensity
    clock, spent, total, worst = np.zeros((4, paths))
    while (live := np.flatnonzero(clock < years)).size:
        clock[live] += generator.exponential(1 / rate, live.size)
        live = live[clock[live] < years]
        sizes = generator.logseries(beta / (1 + beta), live.size) if dispersion else 1
        owners = np.repeat(np.arange(live.size), sizes)
        claims = np.bincount(owners, kept(amounts(generator, owners.size)), live.size)
        discount = np.exp(-interest * clock[live])
        total[live] += claims
        spent[live] += claims * discount
        income = premium * ((1 - discount) / interest if interest else clock[live])
        worst[live] = np.maximum(worst[live], spent[live] - income)
    return np.mean(worst[:, None] > capitals, axis=0), total


BODY = np.array([0.4, 0.7, 1.0, 1.3, 1.9, 2.6])


def spliced_amounts(generator, size):
    tail = 3 + 4 * generator.pareto(1.6, size)
    return np.where(generator.random(size) < 0.2, tail, generator.choice(BODY, size))


CASES = {
    "unlimited": ([Layer(retention=5, premium=8)], lambda x: np.minimum(x, 5), 16),
    "tower": (
        [
            Layer(retention=2, limit=2, share=0.5, premium=2),
            Layer(retention=4, limit=20, premium=7),
        ],
        lambda x: x - 0.5 * np.clip(x - 2, 0, 2) - np.clip(x - 4, 0, 20),
        15,
    ),
    "from zero": (
        [QuotaShare(0.25, commission=0), Layer(retention=0, limit=1.5, premium=7)],
        lambda x: np.maximum(0.75 * x - 1.5, 0),
        11,
    ),
}


@pytest.mark.parametrize("dispersion", [0, 0.2])
@pytest.mark.parametrize("name", CASES)
def test_net_ruin_and_total_match_a_plain_simulation(name, dispersion):
    treaties, kept, premium = CASES[name]
    law = tf.Spliced(tf.Empirical(BODY), tf.GPD(1 / 1.6, 4 / 1.6, 3), 3, 0.2)
    interests, capitals, paths = [0.08, 0.0, -0.05], np.array([0, 5, 14]), 150_000
    net = net_process(tf.RiskProcess(law, 7, 24, interests, dispersion), treaties)
    ruin = net.ruin_probability(capitals, 2).value
    for k, interest in enumerate(interests):
        expected, total = simulated(
            kept, spliced_amounts, 7, premium, interest, dispersion, capitals, 2, paths
        )
        assert np.all(np.abs(ruin[k] - expected) < 4 * np.sqrt(expected * (1 - expected) / paths))
    var = net.capital("var", 0.95, 2).value[0] + 2 * premium
    assert abs(np.mean(total > var) - 0.05) < 4 * np.sqrt(0.05 * 0.95 / paths)


@pytest.mark.parametrize(("interest", "dispersion"), [(0, 0), (0.3, 0), (0.3, 0.2)])
@pytest.mark.parametrize("name", CASES)
def test_ultimate_net_ruin_matches_the_conditional_simulation(name, interest, dispersion):
    law = tf.Spliced(tf.Empirical(BODY), tf.GPD(0.4, 2.5, 3), 3, 0.2)
    net = net_process(tf.RiskProcess(law, 7, 26, interest, dispersion), CASES[name][0])
    exact = net.ruin_probability([0, 12])
    check = net.ruin_probability([0, 12], method="simulation", paths=6000)
    assert np.all(check.error < 0.06 * check.value)
    assert np.all(np.abs(exact.value - check.value) <= 4 * check.error + exact.error)


def test_a_draw_whose_claims_never_pass_the_layer_is_never_ruined():
    law, treaty = tf.GPD([-0.5, 0.3], 1), Layer(retention=0, limit=3, premium=1)
    net = net_process(tf.RiskProcess(law, 2, 1.9, 0.02), treaty)
    alone = tf.RiskProcess(tf.GPD(0.3, 1.9), 2 * 1.9 ** (-1 / 0.3), 0.9, 0.02)
    for horizon in (1, np.inf):
        found = net.ruin_probability(1, horizon).value
        assert found[0] < 1e-30
        assert_allclose(found[1], alone.ruin_probability(1, horizon).value, rtol=2e-3)
        assert net.capital("ruin", horizon=horizon).value[0] == 0
    for measure in ("var", "tvar"):
        assert_allclose(net.capital(measure).value, [-0.9, alone.capital(measure).value], 3e-3)


def test_the_reinsurance_premium_is_one_amount_for_all_draws():
    process = tf.RiskProcess(tf.Pareto([0.9, 2, 3]), 8, 30)
    with pytest.warns(tf.AssumptionWarning, match="30% on its median expected cost is assumed"):
        net = net_process(process, Layer(retention=4))
    assert_allclose(net.premium, 30 - 1.3 * 8 / 4, rtol=1e-12)
    with pytest.warns(tf.AssumptionWarning, match="same share of the premium"):
        net = net_process(process, [Layer(retention=4, premium=5), QuotaShare(0.2)])
    assert_allclose(net.premium, 0.8 * 25, rtol=1e-12)
    with pytest.warns(tf.AssumptionWarning, match="if 10% was meant"):
        net_process(process, Layer(retention=4, loading=10))


@pytest.mark.parametrize(
    ("premium", "treaty", "message"),
    [
        (3, Layer(retention=1, limit=1, premium=4), "exceeds the premium"),
        (3, Layer(retention=1, loading=0.1), "is infinite"),
        (3, QuotaShare(1, commission=0), "pay every claim in full"),
        (lambda reserve: 3 + reserve, QuotaShare(0.5), "needs a constant premium"),
    ],
)
def test_impossible_terms_are_refused(premium, treaty, message):
    with pytest.raises(tf.InputError, match=message):
        net_process(tf.RiskProcess(tf.Pareto(0.9), 1, premium), treaty)
