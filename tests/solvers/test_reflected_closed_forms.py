"""The simulators of reflected processes against closed forms and, by duality, the exact solver."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import tailfit as tf
from tailfit.processes.reflected import ReflectedLevy, ReflectedStable, ReflectedWalk
from tailfit.processes.storage import StorageProcess
from tailfit.solvers.extremes import _events

LOMAX, EXPONENTIAL = tf.Lomax(2.5, 1.5), tf.Exponential(1)
SPLICED = tf.Spliced(tf.Empirical([0.2, 0.3, 0.3, 0.9, 1.7]), tf.GPD(0.3, 1, 2), 2, 0.1)


def agrees(simulated, truth, precision=0.03):
    """Within four standard errors, which are themselves small."""
    assert np.all(simulated.error <= precision * np.abs(truth))
    assert np.all(np.abs(simulated.value - truth) <= 4 * simulated.error)


@pytest.mark.parametrize("horizon", [3, np.inf])
@pytest.mark.parametrize(
    "risk",
    [
        tf.RiskProcess(tf.Lognormal(-0.5, 1), 1, 1.5),
        tf.RiskProcess(LOMAX, 1, 1.2, 0.05),
        tf.RiskProcess(tf.Lomax(0.8, 1), 1, 3, 0.5),
        tf.RiskProcess(SPLICED, 2, 2.5, 0.03),
        tf.RiskProcess(LOMAX, 1, 1.2, 0.1, dispersion=0.8),
        tf.RiskProcess(tf.Weibull(0.5, [0.4, 0.6]), 1, 0, 0.3),
    ],
    ids=["no interest", "interest", "no mean", "spliced", "dispersion", "no premium"],
)
def test_duality(risk, horizon):
    levels, store = [10, 0.5, 3], StorageProcess.dual_to(risk, base=0.4)
    simulated = store.tail_probability(levels, horizon, "simulation", paths=200_000)
    agrees(simulated, risk.ruin_probability(levels, horizon, tolerance=1e-4).value)


@pytest.mark.parametrize(
    "rate",
    [lambda x: 0.5 + np.sqrt(x), lambda x: np.where(x < 2, 0.7, 2.5), lambda x: 1 + x**2 / 10],
)
def test_duality_with_a_release_function(rate):
    levels = [0, 1, 8]
    simulated = StorageProcess(LOMAX, 1, rate).tail_probability(levels, method="simulation")
    agrees(simulated, tf.RiskProcess(LOMAX, 1, rate).ruin_probability(levels, tolerance=1e-4).value)


def test_duality_with_negative_interest():
    risk = tf.RiskProcess(LOMAX, 1, 1.2, -0.1)
    store = StorageProcess.dual_to(risk)
    exact = risk.ruin_probability([1, 20], 15).value
    agrees(store.tail_probability([1, 20], 15, "simulation", paths=50_000), exact)
    assert store.tail_probability(20, method="simulation").value == 1


def test_a_tabulated_release_follows_the_same_path_as_its_closed_form():
    tabulated = StorageProcess(LOMAX, 1, lambda x: 1.2 + 0.3 * x).sample_paths(50_000)
    closed = StorageProcess(LOMAX, 1, 1.2, 0.3).sample_paths(50_000)
    assert_allclose(tabulated["level"] + 1, closed["level"] + 1, rtol=2e-5)


def test_cycles_of_a_queue_with_exponential_inputs():
    store, load, levels = StorageProcess(EXPONENTIAL, 0.5, 1), 0.5, np.array([0, 2, 7])
    tail = load * np.exp(-(1 - load) * levels)
    chance, length = (1 - load) * tail / (load * (1 - tail)), 1 / (load * (1 - load))
    assert_allclose(store.cycle_length().value, length, rtol=1e-5)
    agrees(store.cycle_maximum(levels), chance)
    agrees(store.cluster_rate(levels), chance / length)
    agrees(store.return_level(length / chance[1:]), levels[1:])

    def busy(t):
        root = 2 * np.sqrt(load) * t
        return special.ive(1, root) * np.exp(root - (1 + load) * t) / (t * np.sqrt(load))

    longer = [integrate.quad(busy, t, np.inf)[0] for t in (1, 10)]
    agrees(store.cluster_length(0, [1, 10]), longer)


def test_cycles_from_a_base_come_as_often_as_the_level_is_crossed():
    """With interest alone the content is gamma, and falls through x at the rate δx · density."""
    store = StorageProcess(EXPONENTIAL, 2, 0, 0.5, base=3)
    agrees(store.cycle_length(), 1 / (0.5 * 3 * stats.gamma(4).pdf(3)))


def test_exact_and_simulated_cycles_agree_under_dispersion():
    store = StorageProcess(LOMAX, 1, 1.2, 0.1, dispersion=0.8)
    agrees(store.cluster_rate(0), 1 / store.cycle_length().value)


def test_a_walk_with_exponential_releases_is_a_queue():
    walk, risk = ReflectedWalk(SPLICED, tf.Exponential(2)), tf.RiskProcess(SPLICED, 1, 2)
    agrees(walk.tail_probability([0, 1, 8]), risk.ruin_probability([0, 1, 8]).value)
    agrees(walk.cycle_length(), 1 / (1 - SPLICED.mean() / 2))


def test_a_walk_takes_exactly_its_horizon_in_steps():
    """Steps of +1 and −1: the eight paths of three steps can be counted."""
    walk = ReflectedWalk(tf.Empirical([1, 3]), 2)
    agrees(walk.tail_probability([0, 1, 2], 3), np.array([5, 2, 1]) / 8)
    agrees(walk.maximum([0, 1, 2], 3), np.array([7, 3, 1]) / 8)
    agrees(walk.maximum_excess([0, 1], 3), np.array([3, 1]) / 8)


def test_brownian_part_with_exponential_jumps():
    """The tail is two exponentials, with value 1 at zero and a slope that the drift fixes."""
    release, spread, levels = 2, 1.2**2 / 2, np.array([1, 3, 8])
    rates = np.roots([spread, -(release + spread), release - 1])
    weights = np.linalg.solve([[1, 1], rates], [1, (release - 1) / spread])
    process = ReflectedLevy(EXPONENTIAL, 1, release, 1.2, height=1, step=0.005)
    truth = np.exp(-np.outer(levels, rates)) @ weights
    agrees(process.tail_probability(levels, events=8_000_000), truth, 0.1)


def test_cycles_of_brownian_motion():
    process, rate = ReflectedLevy(EXPONENTIAL, 1e-12, 1, 1.5, height=1), 2 / 1.5**2
    agrees(process.cycle_length(), np.expm1(rate) / rate)
    agrees(process.cycle_maximum(2), np.expm1(rate) / np.expm1(2 * rate))


def test_stable_process_with_upward_jumps():
    """At α = 3/2 the tail is erfcx(a√x), and cycles exceed x at the rate d f/(1 − tail)."""
    levels, a = np.array([0.5, 1, 4]), 2 * np.sqrt(0.5)
    tail = special.erfcx(a * np.sqrt(levels))
    rates = (a / np.sqrt(np.pi * levels) - a**2 * tail) / (1 - tail)
    found = ReflectedStable(1.5, 1, 2, height=0.5).cycle_maximum(levels[1:], events=10_000_000)
    agrees(found, rates[1:] / rates[0])


def test_stable_process_makes_up_for_its_steps():
    """Without drift, Spitzer's identity makes the mean level α E X⁺; a bare grid is 10% short."""
    process, levels = ReflectedStable(1.7, 1, 1e-9, skew=0.3, height=1), np.linspace(0, 30, 601)
    with pytest.warns(tf.AccuracyWarning, match="shorter `step`"):
        tail = process.tail_probability(levels, 1, paths=100_000).value
    sample = stats.levy_stable(1.7, 0.3).rvs(1_000_000, random_state=0)
    # Far out, the level and X have the same tail.
    beyond = 30 * stats.levy_stable(1.7, 0.3).sf(30) / 0.7
    rise = sample.clip(0, 30).mean() + beyond
    assert_allclose(np.trapezoid(tail, levels) + beyond, 1.7 * rise, rtol=0.025)


@pytest.mark.parametrize(("alpha", "skew"), [(1.2, 1), (1.8, -0.6)])
def test_stable_increments_follow_scipys_law(alpha, skew):
    source = _events.stable(alpha, 2, skew, release=3, height=1, step=1)
    steps, points = source.events(400_000, np.random.default_rng(0))[1], np.array([-8, -3, 0, 9])
    above = stats.levy_stable(alpha, skew, loc=-3, scale=2).sf(points)
    found = np.mean(steps[:, None] > points, axis=0)
    assert np.all(np.abs(found - above) < 4 * np.sqrt(above * (1 - above) / steps.size))


def test_standard_errors_match_the_scatter_between_seeds():
    store = StorageProcess(LOMAX, 1, 1.2, 0.05)
    runs = [
        store.tail_probability(5, method="simulation", events=20_000, seed=s) for s in range(200)
    ]
    scatter = np.std([run.value for run in runs])
    assert_allclose(np.mean([run.error for run in runs]), scatter, rtol=0.2)


def test_a_seed_fixes_the_result_whatever_the_threads(monkeypatch):
    walk, found = ReflectedWalk(LOMAX, 2), []
    for threads in "13":
        monkeypatch.setenv("TAILFIT_THREADS", threads)
        found.append([walk.cluster_rate(9, events=2**22), walk.maximum(9, 20, paths=2**18)])
    assert_array_equal(*found)


def test_memory_does_not_grow_with_the_paths(monkeypatch):
    monkeypatch.setenv("TAILFIT_THREADS", "1")
    store, peaks = StorageProcess(LOMAX, 1, 1.2), []
    for paths in (20_000, 20_000, 1_000_000):
        tracemalloc.start()
        store.maximum(5, 4, paths=paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]
