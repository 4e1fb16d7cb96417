"""Shapes, paths and refusals of the reflected processes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.processes.reflected import ReflectedLevy, ReflectedStable, ReflectedWalk
from tailfit.processes.storage import StorageProcess

LOMAX = tf.Lomax(2.5, 1.5)
MAKERS = [
    lambda alpha, unit=1: ReflectedWalk(tf.Lomax(alpha, unit), 2 * unit),
    lambda alpha, unit=1: ReflectedLevy(tf.Lomax(alpha, unit), 1, 2 * unit, 0.3 * unit),
    lambda alpha, unit=1: ReflectedStable(np.divide(alpha, 2), unit, 2 * unit, height=unit),
    lambda alpha, unit=1: StorageProcess(tf.Lomax(alpha, unit), 1, unit, 0.1),
    lambda alpha, unit=1: StorageProcess(
        tf.Lomax(alpha, unit), 1, lambda x: unit + np.sqrt(unit * x)
    ),
]


@pytest.mark.parametrize("make", MAKERS)
def test_a_batch_of_formulas_equals_its_draws(make):
    def figures(process):
        levels = [[300, 100, 200]]
        return [
            process.tail_probability(levels, method="asymptotic").value,
            process.maximum(levels, 50, "asymptotic").value,
            process.return_level(levels, "asymptotic").value,
            process.cluster_length(levels, [1, 4], "asymptotic").value,
            process.extremal_index().value,
            *process.norming_constants(levels),
        ]

    batch = figures(make([2.5, 3.5]))
    assert batch[3].shape == (2, 1, 3, 2)
    for draw, alpha in enumerate([2.5, 3.5]):
        for together, alone in zip(batch, figures(make(alpha)), strict=True):
            assert_allclose(together[draw], alone, rtol=1e-9, strict=True)


@pytest.mark.parametrize("make", MAKERS)
def test_simulated_draws_follow_their_own_parameters_in_any_unit(make):
    levels, options = np.array([1.5, 1]), {"horizon": 3, "paths": 5000}
    batch = make([2.5, 3.5]).maximum(levels, **options)
    alone = make(3.5).maximum(levels, **options, seed=1)
    assert np.all(np.abs(batch.value[1] - alone.value) < 4 * np.sqrt(2) * alone.error)
    assert np.any(np.abs(batch.value[0] - alone.value) > 4 * alone.error)
    assert_allclose(make([2.5, 3.5], 1e6).maximum(1e6 * levels, **options), batch, rtol=1e-3)


def test_a_storage_path_jumps_up_and_drains_along_its_equation():
    path = StorageProcess(LOMAX, 2, 1.5, 0.2).sample_paths(40_000)
    time, level = path["time"].to_numpy(), path["level"].to_numpy()
    gaps = np.diff(time)
    assert_allclose([time[-1], np.sum(gaps == 0)], [40_000, 80_000], rtol=0.015)
    drained = np.maximum((level[:-1] + 7.5) * np.exp(-0.2 * gaps) - 7.5, 0)
    assert_allclose(level[1:][gaps > 0] + 1, drained[gaps > 0] + 1, rtol=1e-8)
    assert_allclose(np.median(np.diff(level)[gaps == 0]), LOMAX.quantile(0.5), rtol=0.03)


def test_a_walk_has_a_row_a_step():
    paths = ReflectedWalk(tf.Empirical([3]), [1, 5]).sample_paths(4, paths=20)
    for _, path in paths.groupby("path"):
        assert path["time"].tolist() == [0, 1, 2, 3, 4]
        assert path["level"].tolist() == ([0] * 5 if path["draw"].iloc[0] else [0, 2, 4, 6, 8])


def test_draws_outside_the_assumptions_get_no_value():
    store = StorageProcess(tf.GPD([0, 0.3, 0.3], 1), 1, [2, 1, 2])
    with pytest.warns(tf.AssumptionWarning, match="2 of 3 draws.*light-tailed.*no long run"):
        assert np.isnan(store.maximum(9, 5, "asymptotic").value).tolist() == [True, True, False]
    with pytest.warns(tf.AssumptionWarning, match="1 of 3 draws"):
        assert np.isnan(store.cluster_rate(2, events=9000).value).tolist() == [False, True, False]
    assert store.cycle_length().value[1] == np.inf
    assert store.tail_probability(2, method="simulation", events=9000).value[1] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ReflectedWalk(LOMAX, 2).cluster_rate(1e4, events=5000), "rests on 0 cycles"),
        (lambda: ReflectedWalk(LOMAX, 2).maximum(1e4, 5, paths=50), "rests on 0 paths"),
        (lambda: ReflectedWalk(LOMAX, 2).return_level(1e4, events=5000), "rests on"),
        (lambda: ReflectedWalk(tf.Lomax(2, 1), 2).tail_probability(1, events=9000), "variance"),
        (lambda: ReflectedLevy(LOMAX, 1, 2, 1, step=1).maximum(2, 5, paths=99), "shorter `step`"),
        (lambda: StorageProcess(LOMAX, 200, 1, 0.1).cycle_length(), "mean length of a cycle"),
    ],
)
def test_an_untrustworthy_figure_gives_a_warning(call, message):
    with pytest.warns(tf.AccuracyWarning, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ReflectedWalk(tf.Gamma(2), 3).return_level(9, "asymptotic"), "light-tailed"),
        (lambda: ReflectedWalk(tf.Capped(LOMAX, 9), 3).maximum_excess(1), "bounded"),
        (lambda: ReflectedWalk(LOMAX, 1).norming_constants(99), "does not outrun"),
        (lambda: ReflectedWalk(LOMAX, tf.Lomax(1, 1)), "finite mean"),
        (lambda: ReflectedLevy(tf.Lomax(0.9, 1), 1, 9).cluster_rate(5), "does not outrun"),
        (lambda: ReflectedStable(2, 1, 1), "between 1 and 2"),
        (lambda: ReflectedStable(1.5, 1, 1, skew=-1), "no jump is upward"),
        (lambda: StorageProcess(LOMAX, 1, 2, -0.1).extremal_index(), "does not outrun"),
        (
            lambda: StorageProcess(LOMAX, 1, lambda x: 3 + np.sin(x)).tail_probability(
                9, method="asymptotic"
            ),
            "neither tends to a limit",
        ),
        (
            lambda: StorageProcess(tf.Lomax(0.9), 1, lambda x: 1 + x**0.5).asymptotic_density(9),
            "no finite mean",
        ),
    ],
)
def test_a_law_outside_the_theorems_is_refused_with_the_reason(call, message):
    with pytest.raises(tf.AssumptionError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ReflectedWalk([1, 2], 2), "must be a distribution"),
        (lambda: ReflectedWalk(tf.Lomax([2, 3]), [1, 2, 3]), "same number of draws"),
        (lambda: ReflectedWalk(LOMAX, 2).maximum(5, 2.5), "whole number of steps"),
        (lambda: ReflectedWalk(LOMAX, 2).maximum([], 2), "at least one level"),
        (lambda: ReflectedWalk(LOMAX, 2).maximum(5, 1e9), "needs about 2e\\+13 events"),
        (lambda: ReflectedWalk(LOMAX, 2).tail_probability(5, method="exact"), "method must be"),
        (lambda: ReflectedWalk(LOMAX, 2).norming_constants(2), "less than one upward jump"),
        (lambda: ReflectedLevy(LOMAX, 1, None), "release must be"),
        (lambda: StorageProcess(LOMAX, 1, -1), "release must be"),
        (lambda: StorageProcess(LOMAX, 1, 0, 0.1).cluster_rate(5), "never empties"),
        (lambda: StorageProcess(LOMAX, 200, 1, 0.1).cluster_rate(5, events=1000), "seldom"),
        (lambda: StorageProcess(LOMAX, 1, np.cosh).tail_probability(5, 3), "method='simulation'"),
        (lambda: StorageProcess.dual_to(LOMAX), "must be a RiskProcess"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(tf.InputError, match=message):
        call()
