"""A size beyond its limit is refused at once, with the limit and a remedy."""

from pathlib import Path

import numpy as np
import pytest

import tailfit as tf
from tailfit import _limits
from tailfit.cli import main

ROOT = Path(__file__).parents[1]
SAVED = ROOT / "tests/released/steady.nc"
LAW, LIGHT = tf.Lomax(2.5), tf.Exponential()
RISK, STORE = tf.RiskProcess(LAW, 10, 9), tf.StorageProcess(LAW, 10, 9)
ADAPTIVE = tf.AdaptiveProcess(LIGHT, 1, 0.2, tf.RunningMean())
DRAWN = tf.RiskProcess(tf.Lomax(np.full(40_000, 2.5)), 10, 9)
MANY = np.linspace(1, 2, 30_000)


def claims():
    return tf.load_dataset("danish_fire")


@pytest.mark.parametrize("size", [40_000_000_000, 10**400])
@pytest.mark.parametrize(
    ("limit", "ask"),
    [
        ("FIT_DRAWS", lambda n: tf.fit(claims(), draws=n)),
        ("FIT_DRAWS", lambda n: tf.backtest(claims(), draws=n)),
        ("DRAWS", lambda n: tf.fit_counts(claims(), draws=n)),
        ("DRAWS", lambda n: tf.fit_regimes(claims(), draws=n)),
        ("CHAINS", lambda n: tf.fit(claims(), chains=n)),
        ("NUMBERS", lambda n: LAW.sample(n)),
        ("ORDER", lambda n: LAW.limited_moment(1, n)),
        ("PATHS", lambda n: RISK.ruin_probability(5, 1, "simulation", paths=n)),
        ("PATHS", lambda n: STORE.maximum(5, 1, paths=n)),
        ("PATHS", lambda n: ADAPTIVE.ruin_probability(5, 1, paths=n)),
        ("EVENTS", lambda n: STORE.cycle_maximum(5, events=n)),
        ("HELD_PATHS", lambda n: RISK.sample_paths(5, paths=n)),
        ("HELD_PATHS", lambda n: STORE.sample_paths(1e-9, paths=n)),
        ("PATH_ROWS", lambda n: ADAPTIVE.likeliest_path(5, n)),
        ("YEAR_ROWS", lambda n: tf.load(SAVED).simulate(n)),
        ("WINDOW", lambda n: tf.MovingWindow(n)),
        ("RESAMPLES", lambda n: tf.anderson_darling(claims(), 10, resamples=n)),
    ],
)
def test_a_count(limit, ask, size):
    most, _, remedy = getattr(_limits, limit)
    with pytest.raises(tf.InputError) as refused:
        ask(size)
    assert f"the limit is {most:,}; {remedy}." in str(refused.value)


@pytest.mark.parametrize(
    ("limit", "ask"),
    [
        ("NUMBERS", lambda: DRAWN.severity.sample(30_000)),
        ("NUMBERS", lambda: DRAWN.severity.survival(MANY)),
        ("NUMBERS", lambda: DRAWN.ruin_probability(MANY)),
        ("NUMBERS", lambda: DRAWN.ruin_time_density(MANY[:200], MANY[:200])),
        ("NUMBERS", lambda: tf.load(SAVED).ruin_time(MANY, MANY)),
        ("PATH_ROWS", lambda: ADAPTIVE.diffusion_paths(5, 100_000, 100_000)),
        ("PATH_ROWS", lambda: RISK.sample_paths(1e6, 1000, 1_000_000)),
        ("PATH_EVENTS", lambda: RISK.sample_paths(5, 1e9)),
        ("EVENTS", lambda: STORE.maximum(5, 1e6, paths=1_000_000)),
        ("HORIZON", lambda: tf.load(SAVED).repricing(5, 1e9)),
        ("FINITE_HORIZON", lambda: tf.load(SAVED).capital("ruin", horizon=1e300)),
        ("FINITE_HORIZON", lambda: RISK.capital("var", horizon=1e13)),
        ("SHRINKING", lambda: tf.RiskProcess(DRAWN.severity, 10, 9, -0.02).capital(horizon=500)),
    ],
)
def test_a_product_or_a_horizon(limit, ask):
    with pytest.raises(tf.InputError, match=f"(limit is|at most) {getattr(_limits, limit).most:,}"):
        ask()


def test_the_limit_itself_is_allowed():
    assert len(tf.MovingWindow(_limits.WINDOW.most).weights) == _limits.WINDOW.most


@pytest.mark.parametrize(
    ("command", "most"),
    [
        ("fit danish_fire --out fit.nc --draws 4000000000", "2,000,000"),
        ("report danish_fire --out out --chains 4000000000", "10,000"),
        ("report danish_fire --out out --simulate 4000000000", "50,000,000"),
        ("backtest danish_fire --draws 4000000000", "2,000,000"),
        ("run job.toml", "2,000,000"),
    ],
)
def test_a_command_is_refused_before_it_samples(tmp_path, monkeypatch, capsys, command, most):
    monkeypatch.chdir(tmp_path)
    Path("job.toml").write_text('source = "danish_fire"\nout = "out"\ndraws = 4_000_000_000')
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert f"the limit is {most};" in line
    assert [each.name for each in tmp_path.iterdir()] == ["job.toml"]


def test_the_manual_states_every_limit():
    rows = (ROOT / "docs/limits.md").read_text(encoding="utf-8").lower()
    limits = [each for each in vars(_limits).values() if isinstance(each, _limits.Limit)]
    assert [each.of for each in limits if f"| {each.most:,} {each.of} |" not in rows] == []
