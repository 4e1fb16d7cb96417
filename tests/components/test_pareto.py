"""The single-parameter Pareto tail."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailfit as tf

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


@pytest.fixture(scope="module")
def claims():
    """Forty losses above the threshold of 100, some with a higher floor and some capped."""
    floors = np.tile([100, 150], 20)
    losses = floors * tf.Pareto(1.5).sample(40, 0)
    return tf.Claims(np.minimum(losses, 600), duration=4, censored=losses > 600, truncation=floors)


@pytest.fixture(scope="module")
def fit(claims):
    return tf.fit(claims, tail="pareto", threshold=100, loading=0.2)


def test_the_posterior_agrees_with_a_grid(claims, fit):
    events, logs = np.sum(~claims.censored), np.log(claims.amounts / claims.truncation).sum()
    xi = np.linspace(0.05, 4, 4000)
    running = np.cumsum(xi**-events * np.exp(-logs / xi) * stats.norm(0.5, 1).pdf(xi))
    expected = np.interp([0.5, 0.05, 0.95], running / running[-1], xi)
    row = fit.summary().loc["xi"]
    assert row[["median", "lower", "upper"]].tolist() == pytest.approx(expected, rel=0.03)
    assert row["plug_in"] == pytest.approx(logs / events, rel=1e-6)
    assert fit.summary().loc["alpha", "median"] == pytest.approx(1 / expected[0], rel=0.03)


def test_the_tail_is_a_power_from_the_threshold(fit):
    law = fit.process.severity
    np.testing.assert_allclose(
        law.survival(800) / law.survival(200), 4.0**-law.tail_index, rtol=1e-9
    )
    assert fit.weights()[["gpd", "pareto"]].to_numpy().tolist() == [[0, 1]]


def test_it_is_saved_compared_and_described_like_any_family(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = tf.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    table = loaded.sensitivity("var", resample=False, draws=40).set_index("to")
    assert table.loc["pareto", "predictive"] == table.loc["as fitted", "predictive"]
    assert table.loc["heavier", "median"] > table.loc["lighter", "median"]
    assert loaded.domain_of_attraction().evidence.sum() == pytest.approx(1)
