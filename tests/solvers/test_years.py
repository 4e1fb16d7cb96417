"""The simulator of years against the exact solvers, the older simulators and plain NumPy.

An exact figure of NaN turns the control off, so that it can hide no error.
"""

import numpy as np
import pytest

import tailfit as tf
from tailfit.laws import Paid, Payout, Programme
from tailfit.processes.rules import History
from tailfit.solvers.years import Account, Arrivals, Book, Member, affordable, clock_times, follow
from tailfit.solvers.years import year_losses as account_years
from tailfit.solvers.years._paths import simulate

LIGHT, HEAVY, CAPPED = tf.Exponential(1), tf.Lomax(2.5, 1.5), tf.Capped(tf.Lomax(1.5, 0.5), 5)
WHOLE = Payout(np.zeros(1), np.ones(1))
LAYER = Programme.of(tf.Layer(retention=4, limit=20)).kept
REGIMES = tf.Regimes([1, 3], [tf.GPD(0.2, 0.6), tf.GPD(0.5, 0.25)])
STOPPING = tf.Regimes([2, 0], [tf.Lomax(2.5, 1.5), tf.Exponential(1)], state=1)
RULES = [tf.FixedPremium(), tf.RunningMean(), tf.MovingWindow(3), tf.WeightedYears([0.7, 0.3])]
CHANCES = np.array([0.1, 5e-3, 1e-5])
SEED = np.random.SeedSequence(0)


def line(law, intensity, dispersion=0.0, regimes=None, kept=WHOLE, follows=None, draws=1):
    clock = regimes and regimes._clock.take(np.zeros(draws, int))
    rates = (np.full(draws, x, float) for x in (intensity, dispersion))
    return Arrivals(law, *rates, clock, kept, follows)


def book(premium, *lines, interest=0.0):
    return Book(lines, premium, np.full(len(lines[0].intensity), interest, float))


def run(book, horizon=1.0, paths=20_000, aim=1e-5, seed=SEED, pooled=True, **options):
    return follow(book, horizon, paths, np.full(book.draws, aim), seed, pooled=pooled, **options)


def year_losses(book, years, seed):
    """Each year's draw, and what is kept and ceded of each line, which is an account of its own."""
    plain = Programme.of(())
    lines = tuple(each._replace(members=(Member(k, plain),)) for k, each in enumerate(book.lines))
    accounts = (Account(plain, np.zeros(0), np.zeros(book.draws)),) * len(lines)
    draws, kept, ceded, _ = account_years(
        book._replace(lines=lines, accounts=accounts), years, seed
    )
    return draws[:, 0], kept, ceded


def unknown(rows, groups=1):
    return np.full((groups, rows), np.nan)


def agree(estimate, truth, error=0.0):
    gap = np.abs(estimate.value - truth)
    assert np.all(gap <= 4 * np.hypot(estimate.error, error) + 1e-3 * np.abs(truth))


def agree_uncontrolled(paths, process, horizon):
    capitals = np.r_[0, paths.capital("ruin", CHANCES, unknown(3)).value[0]]
    ruin = paths.ruin(capitals, unknown(4))
    agree(ruin, process.ruin_probability(capitals, horizon, tolerance=1e-3).value)
    assert np.all(ruin.error < 0.15 * ruin.value)
    for measure in ("var", "tvar"):
        exact = process.capital(measure, 1 - CHANCES, horizon).value
        estimate = paths.capital(measure, CHANCES, unknown(3))
        if np.isfinite(exact).all():
            agree(estimate, exact)
        else:
            assert np.isinf(estimate.value).all()


@pytest.mark.parametrize(
    ("law", "intensity", "dispersion", "premium", "interest", "horizon"),
    [
        (LIGHT, 0.5, 0, 0.6, 0, 1),
        (HEAVY, 0.5, 0, 0.6, 0.05, 10),
        (LIGHT, 200, 0, 220, -0.05, 1),
        (HEAVY, 200, 0, 220, 0.05, 1),
        (CAPPED, 200, 0, 150, 0, 2.5),
        (LIGHT, 1e5, 0, 100_300, 0, 1),
        (LIGHT, 1e5, 0, 120_000, 0, 1),
        (HEAVY, 1e5, 0, 110_000, 0, 1),
        (LIGHT, 5, 0.5, 6, 0, 1),
        (HEAVY, 200, 0.05, 240, 0.05, 1),
        (LIGHT, 1e5, 0.02, 120_000, 0, 1),
        (tf.Lomax(0.8, 1), 200, 0, 4000, 0, 1),
    ],
)
def test_without_control_it_meets_the_exact_solvers(
    law, intensity, dispersion, premium, interest, horizon
):
    paths = run(book(premium, line(law, intensity, dispersion), interest=interest), horizon)
    agree_uncontrolled(
        paths, tf.RiskProcess(law, intensity, premium, interest, dispersion), horizon
    )


def test_two_lines_add_up():
    # Equal claims and equal products of intensity and dispersion make one negative binomial.
    paths = run(book(330, line(HEAVY, 200, 0.01), line(HEAVY, 100, 0.02)))
    agree_uncontrolled(paths, tf.RiskProcess(HEAVY, 300, 330, 0, 2 / 300), 1)


@pytest.mark.parametrize("intensity", [2, 20_000])
def test_a_layer_leaves_the_net_process(intensity):
    net = Paid(HEAVY, LAYER)
    premium = 1.02 * intensity * float(net.mean())
    paths = run(book(premium, line(HEAVY, intensity, kept=LAYER)))
    agree_uncontrolled(paths, tf.RiskProcess(net, intensity, premium), 1)


def test_claims_that_cost_nothing_take_no_jumps():
    excess = Payout(np.array([0.0, 10.0]), np.array([0.0, 1.0]))
    paths = run(book(8, line(LIGHT, 1e5, kept=excess)))
    agree_uncontrolled(paths, tf.RiskProcess(LIGHT, 1e5 * np.exp(-10), 8), 1)
    assert paths.jumps < 15
    nothing = run(book(1, line(HEAVY, 100, kept=Payout(np.zeros(1), np.zeros(1)))), paths=100)
    assert nothing.ruin(np.zeros(1), unknown(1)).value == 0
    assert nothing.capital("tvar", CHANCES, unknown(3)).value == pytest.approx(-1)


@pytest.mark.parametrize(("intensity", "dispersion"), [(3, 0), (500, 0), (50, 0.05)])
def test_the_least_premium_is_the_exact_solvers(intensity, dispersion):
    capitals = np.array([0, 0.3, 50]) * intensity
    paths = run(
        book(intensity, line(HEAVY, intensity, dispersion), interest=0.04),
        2,
        aim=0.02,
        capitals=capitals,
    )
    process = tf.RiskProcess(HEAVY, intensity, intensity, 0.04, dispersion)
    agree(paths.premium(0.02, unknown(3)), process.premium_needed(capitals, 0.98, 2).value)


def test_pooled_draws_give_the_mean_of_theirs_and_its_scatter():
    generator, draws = np.random.default_rng(0), 200
    law, intensity = tf.Lomax(generator.uniform(0.9, 4, draws), 1), generator.uniform(5, 15, draws)
    dispersion, interest = np.resize([0, 0.1], draws), generator.uniform(-0.05, 0.1, draws)
    many = book(20, line(law, intensity, dispersion, draws=draws), interest=interest)
    process = tf.RiskProcess(law, intensity, 20, interest, dispersion)
    capitals = np.array([5.0, 100.0])
    exact = process.ruin_probability(capitals, 1, tolerance=1e-2).value
    pooled = run(many, paths=200, aim=1e-3).ruin(capitals, unknown(2))
    agree(pooled, exact.mean(axis=0))
    assert pooled.scatter[0] == pytest.approx(exact.std(axis=0), rel=0.15)
    each = run(many, paths=200, aim=1e-3, pooled=False).ruin(capitals, unknown(2, draws))
    assert each.value.mean(axis=0) == pytest.approx(pooled.value[0], rel=0.03)
    assert not each.scatter.any()


def test_without_regimes_the_exact_figure_stands_even_if_infinite():
    paths, exact = (
        run(book(20, line(tf.Lomax(0.9, 1), 10)), paths=500),
        np.array([[-1, 70, np.inf]]),
    )
    for measure in ("var", "tvar"):
        estimate = paths.capital(measure, CHANCES, exact)
        assert np.array_equal(estimate.value, exact)
        assert not estimate.error.any()
    switching = run(book(20, line(tf.Lomax(0.9, 1), 10, regimes=REGIMES)), paths=500)
    estimate = switching.capital("tvar", CHANCES, np.full((1, 3), np.inf))
    assert np.isinf(estimate.value).all()
    assert not estimate.error.any()


@pytest.mark.parametrize(
    ("law", "intensity", "regimes"),
    [(HEAVY, 20, REGIMES), (LIGHT, 150, STOPPING), (tf.Lomax(1.2, 0.2), 5, STOPPING)],
)
def test_regimes_meet_the_claim_by_claim_simulator(law, intensity, regimes):
    process, chances = tf.RiskProcess(law, intensity, 1.2 * intensity, 0.03), CHANCES[:2]
    older = tf.RegimeProcess(process, regimes)
    paths = run(book(1.2 * intensity, line(law, intensity, 0, regimes), interest=0.03), 2, aim=5e-3)
    for measure in ("ruin", "var", "tvar"):
        exact = process.capital(measure, 1 - chances, 2).value[None]
        truth = older.capital(measure, 1 - chances, 2, paths=20_000)
        agree(paths.capital(measure, chances, exact), truth.value, truth.error)
    capitals = intensity * np.array([0.5, 0, 1])
    ruin = paths.ruin(capitals, process.ruin_probability(capitals, 2).value[None])
    truth = older.ruin_probability(capitals, 2, paths=20_000)
    agree(ruin, truth.value, truth.error)
    assert 1 >= ruin.value[0, 1] >= ruin.value[0, 0] >= ruin.value[0, 2] >= 0


def test_lines_that_share_spells_and_have_clusters_meet_plain_numpy():
    generator, size, steps = np.random.default_rng(0), 12_000, 400
    speeds, rates, dispersions = np.array([[0.4, 1.6], [0, 2]]), (100, 30), (0.02, 0.1)
    busy, loss, worst = generator.integers(2, size=size), np.zeros(size), np.zeros(size)
    for _ in range(steps):
        claims = np.zeros(size)
        for speed, rate, dispersion, mean in zip(speeds, rates, dispersions, (1, 2), strict=True):
            time = speed[busy] * generator.gamma(1 / steps / dispersion, dispersion, size)
            claims += generator.gamma(generator.poisson(rate * time), mean)
        worst = np.maximum(worst, loss + claims - 180 / steps * generator.random(size))
        loss += claims - 180 / steps
        busy ^= generator.random(size) < -np.expm1(-2 * 2 / steps) / 2
    first, second = (tf.Regimes(each, [tf.Exponential(0.5)] * 2) for each in speeds)
    lines = line(LIGHT, 100, 0.02, first), line(tf.Exponential(2), 30, 0.1, second, follows=0)
    paths, capitals = run(book(180, *lines), aim=1e-3), np.array([20.0, 100.0, 200.0])
    truth = np.mean(worst[:, None] > capitals, axis=0)
    agree(paths.ruin(capitals, unknown(3)), truth, np.sqrt(truth * (1 - truth) / size))
    var = paths.capital("var", np.array([0.5, 0.05]), unknown(2))
    agree(var, np.quantile(loss, [0.5, 0.95]), var.error)
    kept = year_losses(book(180, *lines), size, SEED)[1]
    assert kept.sum(axis=1).std() == pytest.approx(loss.std(), rel=0.03)


def test_lines_with_their_own_clocks_are_independent():
    three = tf.Regimes([1, 2, 6], [tf.Exponential(0.3)] * 3, (1 - np.eye(3)) / 2)
    apart = book(0, line(LIGHT, 500, 0, REGIMES), line(LIGHT, 500, 0, three), line(LIGHT, 5))
    kept = year_losses(apart, 20_000, SEED)[1]
    assert np.abs(np.corrcoef(kept.T) - np.eye(3)).max() < 4 / np.sqrt(20_000)
    assert kept.mean(axis=0) == pytest.approx([500, 500, 5], rel=0.02)
    plain = np.quantile(kept.sum(axis=1), [0.5, 0.95])
    var = run(apart, paths=10_000, aim=0.01).capital("var", np.array([0.5, 0.05]), unknown(2))
    agree(var, plain, var.error)


@pytest.mark.parametrize(
    ("law", "intensity", "chance", "history"),
    [
        (HEAVY, 20, 1e-2, [1, 1.2, 0.8]),
        (LIGHT, 10, 1e-4, [1, 1.05, 0.95]),
        (CAPPED, 100, 1e-6, [1]),
    ],
)
def test_rules_meet_the_adaptive_process(law, intensity, chance, history):
    totals = intensity * float(law.mean()) * np.array(history)
    pricing = History.of(totals).pricing(RULES, 0.1, 0.5)
    fixed = tf.RiskProcess(law, intensity, pricing.base[0], 0.03)
    capital = float(fixed.capital("ruin", 1 - chance, 4))
    own = book(pricing.base[0], line(law, intensity), interest=0.03)
    size = 10_000 if law is HEAVY else 50_000
    value, covariance = run(own, 4, size, chance, pricing=pricing).repriced(
        capital, np.array([chance])
    )
    assert value[0, 0] == chance
    assert covariance[0, 0, 0] == 0
    for k, rule in enumerate(RULES[1:], 1):
        process = tf.AdaptiveProcess(law, intensity, 0.1, rule, 0.03, totals)
        truth, error = (
            process.ruin_probability(capital, 4, paths=4000),
            np.sqrt(covariance[0, k, k]),
        )
        assert abs(value[0, k] - truth.value) < 4 * np.hypot(error, truth.error)
        assert error < 0.1 * value[0, k]


def test_a_running_mean_may_start_without_history():
    pricing = History(10, 0, np.zeros(0)).pricing(RULES[:2], 0.2, 0)
    paths = run(book(12, line(LIGHT, 10)), 3, aim=0.01, pricing=pricing)
    value, covariance = paths.repriced(8, np.full(1, np.nan))
    truth = tf.AdaptiveProcess(LIGHT, 10, 0.2, RULES[1]).ruin_probability(8, 3, paths=5000)
    assert abs(value[0, 1] - truth.value) < 4 * np.hypot(covariance[0, 1, 1] ** 0.5, truth.error)


def test_a_rule_that_charges_the_fixed_premium_has_its_ruin():
    pricing = History.of([100.0] * 3).pricing([RULES[0], RULES[2]], 0.1, 0)
    value, covariance = run(book(110, line(HEAVY, 100)), paths=2000, pricing=pricing).repriced(
        50, np.array([0.03])
    )
    assert value.tolist() == [[0.03, 0.03]]
    assert not covariance.any()


def test_stated_errors_are_the_scatter_between_repeats():
    repeats, chances = 100, np.array([0.005])
    process = tf.RiskProcess(HEAVY, 15, 18, 0, 0.05)
    copies = book(18, line(HEAVY, 15, 0.05, REGIMES, draws=repeats))
    pricing = History.of([15.0]).pricing(RULES[:2], 0.2, 0)
    capitals = np.array([30.0])
    paths = run(copies, 1, 1000, 0.005, pooled=False, pricing=pricing, capitals=capitals)
    exact = np.full((repeats, 1), process.ruin_probability(30, 1).value)
    estimates = [paths.ruin(capitals, exact)[:2]]
    estimates.append(paths.premium(0.005, process.premium_needed(capitals).value[None])[:2])
    for measure in ("ruin", "var", "tvar"):
        known = process.capital(measure, 1 - chances).value[None]
        estimates.append(paths.capital(measure, chances, known)[:2])
    value, covariance = paths.repriced(30, exact[:, 0])
    estimates.append((value @ [1, -1], np.sqrt(covariance @ [1, -1] @ [1, -1])))
    for value, error in estimates:
        assert np.sqrt(np.mean(error**2)) == pytest.approx(value.std(), rel=0.25)


def test_pooled_errors_are_the_scatter_between_seeds():
    many = book(20, line(tf.Lomax(np.linspace(1.5, 4, 20), 1), 10, draws=20))
    seeds = np.random.SeedSequence(1).spawn(60)
    runs = [run(many, paths=50, aim=0.01, seed=seed) for seed in seeds]
    value, error = np.transpose([p.ruin(np.ones(1), unknown(1))[:2] for p in runs], (1, 0, 2, 3))
    assert error.mean() == pytest.approx(value.std(), rel=0.3)


@pytest.mark.parametrize("intensity", [0.5, 200, 1e5])
def test_single_years_have_the_right_moments_under_a_layer(intensity):
    years, law = 60_000, tf.Capped(HEAVY, 30)
    _, kept, ceded = year_losses(book(0, line(law, intensity, kept=LAYER)), years, SEED)
    claims = law.inverse_survival((np.arange(400_000) + 0.5) / 400_000)
    parts, totals = np.array([LAYER(claims), claims - LAYER(claims)]), np.c_[kept, ceded]
    assert totals.min() >= 0
    centred = totals - intensity * parts.mean(axis=1)
    for sample, truth in [
        (centred[:, 0], 0),
        (centred[:, 1], 0),
        (centred[:, 0] ** 2, np.mean(parts[0] ** 2)),
        (centred[:, 1] ** 2, np.mean(parts[1] ** 2)),
        (centred.prod(axis=1), np.mean(parts[0] * parts[1])),
        (centred[:, 0] ** 3, np.mean(parts[0] ** 3)),
    ]:
        assert abs(sample.mean() - intensity * truth) < 4 * sample.std() / np.sqrt(years)
    assert np.all(kept[ceded > 0] >= 4)
    reached = -np.expm1(-intensity * law.survival(4))
    assert np.mean(ceded > 0) == pytest.approx(reached, abs=4 * np.sqrt(reached / years))


def test_single_years_go_round_the_draws_and_cede_nothing_without_treaties():
    rates = np.linspace(100, 1000, 30)
    draw, kept, ceded = year_losses(book(0, line(LIGHT, rates, 0.5, draws=30)), 30_010, SEED)
    assert sorted(draw[:30]) == list(range(30)) != draw[:30].tolist()
    assert np.array_equal(draw[30:], draw[:-30])
    assert not ceded.any()
    assert kept.min() >= 0
    assert np.mean(kept[:, 0] / rates[draw]) == pytest.approx(1, abs=4 * np.sqrt(0.5 / 30_010))
    assert len(set(year_losses(book(0, line(LIGHT, rates, draws=30)), 7, SEED)[0])) == 7


def test_the_clock_has_the_mean_of_a_markov_chain():
    regimes = tf.Regimes([2, 0], [tf.Exponential(1)] * 2, state=1)
    times = clock_times(regimes._clock.take(np.zeros(2, int)), 1.5, 10_000, SEED)
    assert times.shape == (10_000, 2)
    assert abs(times.mean() - (1.5 + np.expm1(-3) / 2)) < 4 * times.std() / np.sqrt(times.size)


def test_jumps_do_not_grow_with_the_claim_rate():
    jumps = [run(book(1.1 * n, line(HEAVY, n)), paths=500).jumps for n in (1e3, 1e5, 1e7, 1e9)]
    assert max(jumps) < 200
    assert jumps[-1] == pytest.approx(jumps[1], rel=0.1)


def test_threads_change_nothing(monkeypatch):
    many, results = book(6, line(HEAVY, 5, 0.1, REGIMES, LAYER, draws=3)), []
    for threads in "13":
        monkeypatch.setenv("TAILFIT_THREADS", threads)
        estimate = run(many, paths=6000).capital("tvar", CHANCES, unknown(3))
        results.append([*estimate, *year_losses(many, 18_000, SEED)])
    assert all(map(np.array_equal, *results))


def test_what_cannot_be_simulated_is_refused():
    plain = book(6, line(HEAVY, 5))
    assert affordable(plain, 10, 2) == 2 * affordable(plain, 10) < 2 * affordable(plain, 1)
    flickering = tf.Regimes([1, 2], [tf.Exponential(1e-8)] * 2)
    for refused, horizon, cause in [
        (plain, np.inf, "horizon"),
        (book(6, line(HEAVY, 5), interest=-0.5), 1000, "negative interest"),
        (book(6, line(HEAVY, 5, 0, flickering)), 1, "spells"),
    ]:
        with pytest.raises(tf.InputError, match=cause):
            affordable(refused, horizon)
        with pytest.raises(tf.InputError, match=cause):
            run(refused, horizon)


def test_one_compilation_serves_every_book():
    run(book(6, line(HEAVY, 5e3, 0.1, REGIMES, draws=2), line(LIGHT, 5, draws=2)), paths=2)
    year_losses(book(6, line(HEAVY, 5)), 2, SEED)
    assert len(simulate.signatures) == 1
