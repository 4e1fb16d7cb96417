"""Treaties with annual terms at known parameters, against references and a plain simulation."""

import numpy as np
import pytest
from scipy import stats

import tailfit as tf

# Each layer's law, count, dispersion and terms. The recovery and the pure premium are from an
# independent Fourier transform, and the net VaR from 2e7 simulated years.
REFERENCE = [
    (tf.Pareto(1.2, 100), 0.5, 0, (100, 100, 0, [1], 30), (31.936044, 24.979771, 4713.18)),
    (tf.Pareto(1.8, 1), 12, 0, (5, 5, 2.5, [1, 1], 0.8), (0.8349, 0.716316, 99.8)),
    (tf.Pareto(1.8, 1), 12, 0.15, (2, 3, 3, [0, 0.5, 1], 2.5), (2.132086, 1.832336, 106.76)),
    (tf.Lognormal(0, 1.3), 20, 0, (10, 15, 0, [], 6), (4.324627, 4.324627, 133.37)),
]
TERMS = "retention", "limit", "aggregate_deductible", "reinstatements", "premium"


@pytest.mark.parametrize(("law", "count", "dispersion", "terms", "truth"), REFERENCE)
def test_reference_values(law, count, dispersion, terms, truth):
    layer = tf.Layer(**dict(zip(TERMS, terms, strict=True)))
    process = tf.RiskProcess(law, count, premium=layer.premium + 1, dispersion=dispersion)
    assert process.layer_cost(layer).value == pytest.approx(truth[0], rel=1e-3)
    assert process.pure_premium(layer).value == pytest.approx(truth[1], rel=1e-3)
    assert process.net(layer).capital("var").value + 1 == pytest.approx(truth[2], rel=0.01)


def test_total_losses_to_a_layer_count_as_poisson():
    rates, n = np.array([1e-5, 0.3, 2.0, 40.0]), np.arange(300)[:, None]
    process, chances = tf.RiskProcess(tf.Pareto(2, 50), rates, 1), stats.poisson.pmf(n, rates)
    layer = tf.Layer(
        retention=10, limit=4, share=0.5, aggregate_deductible=2, reinstatements=[0.5, 1]
    )
    used = np.clip(4 * n - 2, 0, 12)
    recovery = np.sum(0.5 * used * chances, axis=0)
    paid = np.sum((0.5 * np.clip(used, 0, 4) + np.clip(used - 4, 0, 4)) / 4 * chances, axis=0)
    assert process.layer_cost(layer).value == pytest.approx(recovery, rel=1e-4)
    assert process.pure_premium(layer).value == pytest.approx(recovery / (1 + paid), rel=1e-4)
    assert process.exhaustion(layer).value[1:] == pytest.approx(
        stats.poisson.sf(3, rates[1:]), 1e-4
    )
    # The cover ends with a claim that just fills it.
    once = tf.Layer(retention=10, limit=4, reinstatements=[])
    assert process.exhaustion(once).value == pytest.approx(-np.expm1(-rates), rel=1e-4)


def test_an_unlimited_layer_with_a_deductible_pays_the_stop_loss_premium():
    process = tf.RiskProcess(tf.Exponential(1), 300, 1)
    n = np.arange(1, 700)
    beyond = n * stats.gamma.sf(330, n + 1) - 330 * stats.gamma.sf(330, n)
    truth = stats.poisson.pmf(n, 300) @ beyond
    for treaty in tf.Layer(retention=0, aggregate_deductible=330), tf.StopLoss(retention=330):
        assert process.layer_cost(treaty).value == pytest.approx(truth, rel=1e-3)


PROCESS = tf.RiskProcess(tf.Lomax(2.2, 1.2), intensity=15, premium=22, interest=0.05)
PROGRAMME = [
    tf.Layer(retention=1, limit=2, premium=2, aggregate_deductible=1, reinstatements=[0.5, 1]),
    tf.Layer(retention=3, share=0.8, premium=1, aggregate_limit=9),
    tf.QuotaShare(0.25, premium=4),
    tf.StopLoss(retention=14, limit=6, share=0.9, premium=0.5),
]


@pytest.fixture(scope="module")
def ledger():
    """[path, year, claim] running totals under that programme, and the claims' times."""
    generator, shape = np.random.default_rng(1), (100_000, 2, 40)
    times = np.cumsum(generator.exponential(1 / 15, shape), axis=-1)
    claims = 1.2 * generator.pareto(2.2, shape) * (times < 1)
    low = np.clip(np.cumsum(np.clip(claims - 1, 0, 2), axis=-1) - 1, 0, 6)
    high = 0.8 * np.minimum(np.cumsum(np.maximum(claims - 3, 0), axis=-1), 9)
    left = np.cumsum(claims, axis=-1) - low - high
    stop = 0.9 * np.clip(0.75 * left - 14, 0, 6)
    reinstated = 2 * (0.5 * np.clip(low, 0, 2) + np.clip(low - 2, 0, 2)) / 2
    recoveries = np.array([low, high, 0.25 * left, stop])[..., -1].reshape(4, -1)
    return recoveries, 0.75 * left - stop + reinstated, times.clip(max=1) + np.arange(2)[:, None]


def close(result, sample_figure, sample_error):
    assert np.all(abs(result.value - sample_figure) < 4 * np.hypot(result.error, sample_error))


def test_recoveries_and_exhaustion_of_a_programme(ledger):
    paid = ledger[0]
    close(PROCESS.layer_cost(PROGRAMME), paid.mean(axis=1), stats.sem(paid, axis=1))
    spent = paid > np.array([6, 7.2, np.inf, 5.4])[:, None] - 1e-9
    close(PROCESS.exhaustion(PROGRAMME), spent.mean(axis=1), stats.sem(spent, axis=1) + 1e-9)


def test_net_capital_and_ruin_of_a_programme(ledger):
    _, running, times = ledger
    net, totals = PROCESS.net(PROGRAMME), running[..., -1].ravel() - 14.5
    assert net.premium == 14.5
    levels = [0.5, 0.9, 0.99]
    batches = np.quantile(totals.reshape(20, -1), levels, axis=1)
    close(net.capital("var", levels), batches.mean(axis=1), stats.sem(batches, axis=1))
    worst = np.sort(totals.reshape(20, -1))[:, -500:].mean(axis=1)
    close(net.capital("tvar", 0.95), worst.mean(), stats.sem(worst))
    paid = (np.diff(running, prepend=0) * np.exp(-0.05 * times)).reshape(len(times), -1)
    lost = np.cumsum(paid, axis=1) + 14.5 / 0.05 * np.expm1(-0.05 * times).reshape(paid.shape)
    ruined = lost.max(axis=1)[:, None] > [1, 5, 12]
    close(net.ruin_probability([1, 5, 12], horizon=2), ruined.mean(axis=0), stats.sem(ruined))


def test_an_unlimited_stop_loss_bounds_a_tail_without_a_mean():
    net = tf.RiskProcess(tf.Pareto(0.8, 1), 200, 5000).net(tf.StopLoss(retention=9000, premium=500))
    assert net.capital("tvar", 0.99).value == pytest.approx(9000 - 4500, rel=1e-6)
    # Only the premium that has come in by the time of the retention lowers the capital.
    assert 4500 < net.capital("ruin").value < 9000


def test_terms_that_never_bind_change_nothing():
    plain = tf.Layer(retention=3, limit=2, premium=1)
    remote = tf.Layer(retention=3, limit=2, premium=1, aggregate_limit=500)
    assert PROCESS.layer_cost(remote).value == pytest.approx(PROCESS.layer_cost(plain).value, 1e-4)
    capitals = (PROCESS.net(each).capital().value for each in (remote, plain))
    assert next(capitals) == pytest.approx(next(capitals), rel=1e-9)


def test_a_loading_applies_to_the_pure_premium():
    layer = tf.Layer(retention=1, limit=2, loading=0.5, reinstatements=[1, 1])
    paid = PROCESS.premium - PROCESS.net(layer).premium
    assert paid == pytest.approx(1.5 * PROCESS.pure_premium(layer).value)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"reinstatements": 2}, r"give \[1, 1\] for two"),
        ({"reinstatements": [100]}, "give 1 for 100%"),
        ({"reinstatements": [-1]}, "reinstatements must be zero or more"),
        ({"reinstatements": [1], "limit": np.inf}, "no limit to reinstate"),
        ({"reinstatements": [1], "aggregate_limit": 20}, "contradicts the aggregate limit"),
        ({"aggregate_deductible": -1}, "aggregate_deductible must be"),
        ({"aggregate_limit": 0}, "aggregate_limit must be positive"),
        ({"per": "year"}, "per must be one of"),
    ],
)
def test_a_senseless_term_is_refused(terms, words):
    with pytest.raises(tf.InputError, match=words):
        tf.Layer(**{"retention": 5, "limit": 5} | terms)


def test_what_annual_terms_cannot_give_is_refused():
    layer, stop = PROGRAMME[0], PROGRAMME[-1]
    with pytest.raises(tf.InputError, match="finite horizon"):
        PROCESS.net(layer).ruin_probability(10)
    with pytest.raises(AttributeError, match="finite horizon"):
        PROCESS.net(layer).ruin_time(10)
    with pytest.raises(tf.InputError, match="use layer_cost"):
        PROCESS.ceded(layer)
    with pytest.raises(tf.InputError, match=r"put stop loss .* after"):
        PROCESS.net([stop, layer])
    with pytest.raises(tf.InputError, match="before 9 xs 9 per event"):
        PROCESS.net([tf.Layer(retention=9, limit=9, per="event"), layer])
    with pytest.raises(tf.InputError, match="claims a year reach a layer"):
        tf.RiskProcess(tf.Exponential(1), 1e5, 2e5).net(layer).capital("var")
