"""The simulators for premium rules, against exact solvers and a plain simulation written here."""

import numpy as np
import pytest
from scipy import integrate, stats

import tailfit as tf
from tailfit.processes.adaptive import AdaptiveProcess
from tailfit.processes.rules import FixedPremium, History, MovingWindow, RunningMean, WeightedYears
from tailfit.solvers.repricing._aim import aim
from tailfit.solvers.repricing._claim_cells import alias_tables, claim_cells
from tailfit.solvers.repricing._importance import Simulation
from tailfit.solvers.ruin_time.diffusion import ruined_paths

LOMAX, EXPONENTIAL = tf.Lomax(2.5, 1.5), tf.Exponential(1)
AMOUNTS = np.random.default_rng(1).lognormal(0, 0.8, 400)
SPLICED = tf.Spliced(tf.Empirical(AMOUNTS), tf.GPD(0.6, 0.7, 2), 2, 0.1)


def agree(found, truth, error=0.0):
    return np.all(np.abs(found.value - truth) < 4 * np.hypot(found.error, error))


def plain_ruin(process, capital, horizon, paths=100_000):
    """Ruin by the definitions alone, with the premium integrated numerically between claims."""
    generator, rule, force = np.random.default_rng(7), process.rule, process.interest
    history = [] if process.history is None else list(process.history)
    mean = np.mean(history) if history else process.intensity * process.severity.mean()
    totals = [np.full(paths, total) for total in [mean] * 5 + history]
    reserve, ruined = np.full(paths, float(capital)), np.zeros(paths, bool)
    seen, (nodes, weights) = (
        np.full(paths, float(sum(history))),
        np.polynomial.legendre.leggauss(12),
    )
    for year in range(int(np.ceil(horizon))):
        if isinstance(rule, WeightedYears):
            yearly = sum(w * total for w, total in zip(rule.weights, totals[::-1], strict=False))
        totals.append(np.zeros(paths))
        end, rows, now = min(year + 1, horizon), np.arange(paths), np.full(paths, float(year))
        while rows.size:
            then = np.minimum(now + generator.exponential(1 / process.intensity, rows.size), end)
            times = now + (then - now) * (nodes[:, None] + 1) / 2
            if isinstance(rule, RunningMean):
                cost = seen[rows] / (len(history) + times)
            else:
                cost = yearly[rows]
            income = weights @ (cost * np.exp(force * (then - times))) * (then - now) / 2
            claims = process.severity.sample(rows.size, generator) * (then < end)
            reserve[rows] *= np.exp(force * (then - now))
            reserve[rows] += (1 + process.loading) * income - claims
            seen[rows] += claims
            totals[-1][rows] += claims
            ruined |= reserve < 0
            rows, now = rows[then < end], then[then < end]
    return ruined.mean(), ruined.std() / np.sqrt(paths)


@pytest.mark.parametrize(
    "law",
    [LOMAX, EXPONENTIAL, tf.Gamma(0.3), tf.Capped(SPLICED, 50), tf.Empirical([1, 7])],
    ids=repr,
)
def test_cells_keep_the_moments(law):
    cells = claim_cells(law, 1e4)
    v, weights = np.polynomial.legendre.leggauss(4)
    amounts = cells.shapes @ np.vander((v + 1) / 2, 3, increasing=True).T
    for order, accuracy in ((0, 1e-12), (1, 1e-9), (2, 1e-4), (3, 2e-4)):
        truth = law.limited_moment(1e4, order) if order else 1
        assert cells.masses @ amounts**order @ weights / 2 == pytest.approx(truth, rel=accuracy)


def test_alias_tables_give_back_the_masses():
    masses = np.random.default_rng(3).gamma([[0.1], [1], [1e4]], size=(3, 50))
    for row, keep, alias in zip(masses, *alias_tables(masses), strict=True):
        keep = np.minimum(keep, 1)
        found = (keep + np.bincount(alias, 1 - keep, 50)) / 50
        np.testing.assert_allclose(found, row / row.sum(), rtol=1e-9)


@pytest.mark.parametrize(
    ("law", "intensity", "interest", "horizon", "capital"),
    [
        (EXPONENTIAL, 1, 0, np.inf, [0, 5, 110]),
        (EXPONENTIAL, 1, 0.05, np.inf, [2, 35]),
        (tf.Empirical([1, 7]), 20, -0.03, 4, [20, 250]),
        (LOMAX, 1, 0, np.inf, [1, 100]),
        (tf.Weibull(0.5, 0.5), 1, 0, np.inf, [300]),
        (tf.Lognormal(0, 1.5), 5, 0.05, np.inf, [1e4]),
        (SPLICED, 30, 0.03, 10, [50, 1e7]),
        (tf.Capped(SPLICED, 30), 30, 0, 10, [400]),
    ],
)
def test_a_fixed_premium_meets_the_exact_solver(law, intensity, interest, horizon, capital):
    process = AdaptiveProcess(law, intensity, 0.2, FixedPremium(), interest)
    found = process.ruin_probability(capital, horizon, paths=10_000)
    exact = tf.RiskProcess(law, intensity, 1.2 * intensity * law.mean(), interest)
    assert agree(found, exact.ruin_probability(capital, horizon).value)
    assert np.all(found.error < 0.05 * found.value)


@pytest.mark.parametrize("law", [EXPONENTIAL, LOMAX], ids=repr)
def test_clustered_claims_meet_the_exact_solver(law):
    exact = tf.RiskProcess(law, 10, 12, 0.03, dispersion=0.3)
    pricing = History(10.0, 0.0, np.empty(0)).pricing([FixedPremium()], 0.2, 0.03)
    found = Simulation.within(exact._model, pricing, 120.0, 5.0, 32).run(
        50_000, np.random.SeedSequence(0)
    )
    assert agree(found, exact.ruin_probability(120, 5).value)
    assert found.error < 0.02 * found.value


@pytest.mark.parametrize(
    ("law", "rule", "interest", "history"),
    [
        (EXPONENTIAL, RunningMean(), 0, None),
        (LOMAX, RunningMean(), 0.2, None),
        (EXPONENTIAL, RunningMean(), -0.1, [1, 2.5]),
        (LOMAX, MovingWindow(2), 0, None),
        (EXPONENTIAL, WeightedYears([1, 0, 4, 2]), 0.1, [0.5, 1, 6]),
    ],
)
def test_both_methods_meet_a_plain_simulation(law, rule, interest, history):
    process = AdaptiveProcess(law, 2, 0.2, rule, interest, history)
    truth, error = plain_ruin(process, 4, 5.5)
    for method in ("importance", "crude"):
        assert agree(process.ruin_probability(4, 5.5, method, paths=100_000), truth, error)


@pytest.mark.parametrize(("rule", "capital"), [(RunningMean(), 14), (MovingWindow(3), 10)])
def test_ultimate_ruin_meets_crude_simulation(rule, capital):
    process = AdaptiveProcess(EXPONENTIAL, 1, 0.5, rule)
    crude = process.ruin_probability(capital, 300, "crude", paths=100_000)
    assert agree(process.ruin_probability(capital), crude.value, crude.error)


@pytest.mark.parametrize(
    ("law", "rule", "capital", "horizon"),
    [
        (EXPONENTIAL, RunningMean(), 100, np.inf),
        (EXPONENTIAL, MovingWindow(3), 27, np.inf),
        (LOMAX, RunningMean(), 2e4, 100),
        (LOMAX, MovingWindow(3), 2e4, 100),
    ],
)
def test_five_percent_at_one_in_a_hundred_million(law, rule, capital, horizon):
    found = AdaptiveProcess(law, 1, 0.2, rule).ruin_probability(capital, horizon)
    assert 1e-9 < found.value < 1e-8
    assert found.error < 0.05 * found.value


@pytest.mark.filterwarnings("ignore::tailfit.errors.AccuracyWarning")
def test_standard_errors_match_the_scatter_between_runs():
    """With so few paths, a run now and then owns up to a large error."""
    process = AdaptiveProcess(EXPONENTIAL, np.ones(60), 0.5, RunningMean())
    found = process.ruin_probability(45, paths=1000)
    assert found.value.std(ddof=1) == pytest.approx(np.sqrt(np.mean(found.error**2)), rel=0.3)


@pytest.mark.parametrize(
    ("rule", "capitals", "paths"),
    [(RunningMean(), [100, 200], 2000), (MovingWindow(1), [150, 300], 50_000)],
)
def test_ruin_falls_at_the_adjustment_coefficient(rule, capitals, paths):
    process = AdaptiveProcess(EXPONENTIAL, 1, 0.5, rule)
    near, far = process.ruin_probability(capitals, paths=paths).value
    slope = np.log(near / far) / np.diff(capitals)[0]
    # A yearly total's tail has a further factor e^(2√u), which fades slowly.
    slack = 2 * np.diff(np.sqrt(capitals))[0] / capitals[0] if isinstance(rule, MovingWindow) else 0
    assert slope + slack == pytest.approx(process.adjustment_coefficient().value, rel=0.02)


def test_the_sampler_follows_the_likeliest_path():
    process = AdaptiveProcess(EXPONENTIAL, 1, 0.5, RunningMean())
    pricing = History(1.0, 0.0, np.empty(0)).pricing([RunningMean()], 0.5, 0)
    target = Simulation.within(process._model, pricing, 300.0, 1000.0, 32).target
    path, shares = process.likeliest_path(300, 1000), np.linspace(0, 1, 1001)
    times = path["time"].max() * np.array([0.8, 1, 1.25])
    found = aim(target, 0, times, np.outer(times, shares))
    assert found.bounds.argmax() == 1
    assert found.bounds[1] == pytest.approx(-300 * path["tilt"].iloc[-1], rel=0.01)
    assert found.tilts[1, 100::100] == pytest.approx(path["tilt"][100::100].to_numpy(), abs=0.015)


@pytest.mark.parametrize("rule", [RunningMean(), MovingWindow(2)], ids=repr)
def test_no_rule_beats_one_large_claim(rule):
    process = AdaptiveProcess(tf.Lomax(3, 2), 1, 1.0, rule)
    found = process.ruin_probability(1000, paths=4000)
    assert agree(found, process.asymptotic_lower_bound(1000).value)
    assert found.error < 0.04 * found.value


def test_the_running_mean_tends_to_the_diffusion():
    """The gap closes about as fast as the loading falls."""
    gaps = []
    for loading in (0.8, 0.2, 0.05):
        process, capital = (
            AdaptiveProcess(tf.Empirical([1]), 1, loading, RunningMean()),
            2 / loading,
        )
        found = process.ruin_probability(capital, paths=5000).value
        gaps.append(abs(np.log(found / process.diffusion_limit(capital).value)))
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]


def test_a_thin_loading_does_not_send_paths_far_beyond_the_time_of_ruin():
    process = AdaptiveProcess(EXPONENTIAL, 1, 0.005, RunningMean())
    pricing = History(1.0, 0.0, np.empty(0)).pricing([RunningMean()], 0.005, 0)
    end = Simulation.ever(process._model, pricing, 1000.0, 96, 1000).mixture.edges[-1]
    assert process.diffusion_limit(1000, end).value / np.exp(-5) > 1 - 1e-5
    assert end < 100 * 1000 / 0.005


def test_threads_do_not_change_the_result(monkeypatch):
    process, found = AdaptiveProcess(LOMAX, 50, 0.2, RunningMean()), []
    for threads in ("1", "3"):
        monkeypatch.setenv("TAILFIT_THREADS", threads)
        found.append(process.ruin_probability(50, 10, paths=40_000).value)
    assert found[0] == found[1]


def test_diffusion_paths_have_the_law_of_ruined_brownian_paths():
    """Against Brownian noise that is put through the running mean, and kept if it ruins."""
    generator, start = np.random.default_rng(5), 0.6
    times = 1e-4 * np.exp(np.linspace(0, np.log(2e5), 1500))
    steps = np.diff(times, prepend=0)
    noise = np.cumsum(generator.normal(0, np.sqrt(steps), (5000, times.size)), axis=1)
    reserves = (
        start + times + integrate.cumulative_trapezoid(noise, np.log(times), initial=0) - noise
    )
    # A grid misses some crossings; Siegmund's shift of the barrier makes up for them.
    below = reserves < 0.5826 * np.sqrt(steps)
    rows, ends = np.flatnonzero(below.any(axis=1)), below.argmax(axis=1)[below.any(axis=1)]
    assert len(rows) / 5000 == pytest.approx(np.exp(-2 * start), rel=0.08)
    time, reserve, drawn = ruined_paths(np.full(5000, start), 200, True, generator)
    half = np.searchsorted(times, times[ends] / 2)
    pairs = [
        (times[ends], time[:, -1]),
        (reserves[rows, half], reserve[:, 100]),
        (noise[rows, half], drawn[:, 100]),
        (noise[rows, ends], drawn[:, -1]),
    ]
    assert min(stats.ks_2samp(*pair).pvalue for pair in pairs) > 1e-3


@pytest.mark.parametrize("rule", [FixedPremium(), RunningMean()], ids=repr)
def test_from_a_large_capital_the_noise_follows_its_curve(rule):
    paths = AdaptiveProcess(tf.Gamma(2, 3), 4, 0.1, rule).diffusion_paths(1e8, paths=3)
    assert (paths["excess"] - paths["likeliest"]).abs().max() < 0.01 * 1e8
    assert paths["likeliest"].abs().max() > 0.7 * 1e8
    assert paths.groupby("path")["time"].last().to_numpy() == pytest.approx(1e8 / 2.4, rel=0.01)
