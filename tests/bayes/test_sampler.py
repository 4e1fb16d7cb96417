import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailfit as tf
from tailfit.bayes import FAMILIES
from tailfit.fitting._estimate import _bearing


@pytest.fixture(scope="module")
def fit(fit_amounts, danish):
    return fit_amounts(danish)


@pytest.mark.filterwarnings("ignore:The figures give a power tail")
def test_a_seed_fixes_the_draws_even_with_fits_in_parallel(danish, fit):
    claims = tf.Claims(danish[::-1], duration=11)
    with ThreadPoolExecutor(2) as pool:
        other, again = pool.map(lambda seed: tf.fit(claims, loading=0.2, seed=seed), [2, 1])
    assert again.summary().equals(fit.summary())
    xi = fit.idata.posterior["xi"].to_numpy()
    assert not np.isin(other.idata.posterior["xi"], xi).any()
    assert len(set(xi[:, 0])) == 4, "chains share their random numbers"


@pytest.mark.slow
@pytest.mark.parametrize("size", [30, 1000])
@pytest.mark.parametrize("xi", [-1, -0.5, 0, 1.25])
def test_hard_shapes_sample_cleanly(fit_amounts, xi, size):
    fit = fit_amounts(stats.genpareto(xi, scale=3).rvs(size, random_state=0))
    assert not fit.idata.sample_stats["diverging"].any()
    assert not [each for each in fit.warnings if isinstance(each, tf.SamplingWarning)]


def test_a_family_without_weight_warns_only_if_its_chains_are_far_apart():
    table = pd.DataFrame({"r_hat": [1.02, 1.02, 1.2]}, ["xi", "weibull_shape", "weibull_scale"])

    def bearing(weibull):
        shares = {"gpd": np.array([1 - weibull]), "weibull": np.array([weibull])}
        severity = SimpleNamespace(shares=shares, tail="average", plug_in_family=FAMILIES["gpd"])
        return _bearing(SimpleNamespace(severity=severity, diagnostics=table))

    assert list(bearing(0).index) == ["xi", "weibull_scale"]
    assert bearing(0.01).equals(table)


def test_short_chains_warn(fit_amounts, danish):
    with pytest.warns(tf.SamplingWarning, match="more draws") as caught:
        fit_amounts(danish, threshold=10, draws=40)
    assert [each.category for each in caught] == [tf.RHatWarning, tf.EffectiveDrawsWarning]


def test_divergences_warn_unless_a_repeat_cures_them(fit_amounts, monkeypatch):
    amounts = stats.uniform.rvs(size=20, random_state=0)
    # Steps this long make the integrator unstable on a skewed posterior.
    monkeypatch.setattr("tailfit.bayes._nuts._TARGET_ACCEPTANCES", (0.2,))
    with pytest.warns(tf.SamplingWarning) as caught:
        fit = fit_amounts(amounts, tail="gpd", draws=800)
    diverged = int(fit.idata.sample_stats["diverging"].sum())
    assert caught[0].category is tf.DivergenceWarning
    assert f"in {diverged} of 800" in str(caught[0].message)
    monkeypatch.setattr("tailfit.bayes._nuts._TARGET_ACCEPTANCES", (0.2, 0.99))
    assert "0.99 (raised after" in fit_amounts(amounts, tail="gpd")._line.severity.posterior.sampler


def test_divergences_are_counted_once_beside_a_tail_from_the_floor(fit_amounts, monkeypatch):
    from tailfit.bayes import _nuts

    def chains(*arguments):
        positions, diverging = real(*arguments)
        diverging[:], diverging[0, :3] = False, True
        return positions, diverging

    real = _nuts._chains
    monkeypatch.setattr(_nuts, "_chains", chains)
    with pytest.warns(tf.SamplingWarning) as caught:
        fit = fit_amounts(tf.Pareto(2).sample(600, np.random.default_rng(0)), draws=800)
    posterior = fit._line.severity.posterior
    assert posterior.whole
    assert posterior.diverging.size == 800
    assert "in 3 of 400 draws" in str(caught[0].message)


SCRIPT = """
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import tailfit as tf

warnings.filterwarnings("ignore", "The claims have no dates|The figures give a power tail")
claims, stages = tf.Claims(tf.load_dataset("danish_fire").amounts, duration=11), []
tf.fit, tf.RiskProcess, tf.Prior
assert not {"pymc", "arviz", "nutpie", "pytensor", "statsmodels"} & set(sys.modules)
fit = tf.fit(claims, loading=0.2, progress=stages.append)
assert stages == ["Sampling the posterior"]
assert not {"pymc", "pytensor"} & set(sys.modules), "the model was on disk"
np.save("xi.npy", fit.idata.posterior["xi"])
"""


def test_an_unguarded_script_is_lazy_silent_and_repeatable(fit, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    # As in a worker or a command, whose draws must be those of any other process.
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, env=env)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    np.testing.assert_array_equal(np.load(tmp_path / "xi.npy"), fit.idata.posterior["xi"])
