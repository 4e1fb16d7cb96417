import json
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailfit as tf

FIXTURE = Path(__file__).with_name("format_1.nc")


@pytest.fixture(scope="module", params=["average", "incomplete", "no body"])
def fit(request, quiet_fit):
    losses = tf.Pareto(2).sample(300, 0)
    if request.param == "average":
        return quiet_fit(
            tf.load_dataset("danish_fire"), interest=0.03, draws=200, prior=tf.Prior(xi_sd=2)
        )
    if request.param == "no body":
        return quiet_fit(tf.Claims(losses, duration=3), threshold=1, tail="weibull", draws=200)
    floors = np.where(losses > 1.5, np.tile([1, 1.5], 150), 1)
    claims = tf.Claims(np.minimum(losses, 7), duration=3, censored=losses > 7, truncation=floors)
    return quiet_fit(claims, premium=300, claim_limit=7, draws=200, interval=0.8)


def tables(fit):
    with warnings.catch_warnings():
        # Forty draws rightly give this warning, whether or not the fit was saved.
        warnings.filterwarnings("ignore", "The predictive capital of .* hangs on")
        sensitivity = fit.sensitivity("var", resample=False, draws=40)
    return [
        fit.summary(),
        fit.weights(),
        fit.claims.to_frame(),
        fit.capital("var"),
        fit.ruin_probability([10, 100], 1, tolerance=1e-2),
        fit.largest_claims(),
        sensitivity,
        fit.idata.posterior["xi"].to_pandas(),
    ]


def test_a_loaded_fit_gives_identical_tables(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = tf.load(tmp_path / "fit.nc")
    for before, after in zip(tables(fit), tables(loaded), strict=True):
        pd.testing.assert_frame_equal(before, after, check_exact=True)
    assert [(type(w), str(w)) for w in loaded.warnings] == [(type(w), str(w)) for w in fit.warnings]
    assert (loaded.seed, loaded.premium, loaded.claims.notes) == (
        fit.seed,
        fit.premium,
        fit.claims.notes,
    )


SCRIPT = """
import json, sys, warnings
import tailfit as tf

warnings.simplefilter("ignore")
fit = tf.load(sys.argv[1])
tables = [fit.summary(), fit.capital("ruin").iloc[:, 3:], fit.capital("var").iloc[:, 3:]]
assert not {"pymc", "nutpie", "arviz"} & set(sys.modules)
print(json.dumps([table.to_numpy().tolist() for table in tables]))
"""


def test_the_fit_saved_in_format_1_opens_without_pymc():
    """The fixture was made on PyMC 5, and its figures were recorded before it was saved."""
    found = json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT, FIXTURE]))
    recorded = json.loads(FIXTURE.with_suffix(".json").read_text())
    assert_allclose(found[0], recorded[0], rtol=1e-12)
    # Later solvers may move these within their tolerance.
    assert_allclose(found[1:], recorded[1:], rtol=1e-3)


def test_format_1_keeps_counts_interest_regimes_and_segments():
    """This fixture's figures, too, were recorded before it was saved."""
    fit = tf.load(FIXTURE.with_name("format_1_parts.nc"))
    recorded = json.loads(FIXTURE.with_name("format_1_parts.json").read_text())
    for name, summary in recorded["summaries"].items():
        found = (getattr(fit, name) if name else fit).summary()
        assert list(found.index) == summary["index"]
        assert_allclose(found[summary["columns"]], summary["data"], rtol=1e-12)
    assert Counter(fit.claims.segments) == recorded["segments"]
    assert [[type(w).__name__, str(w)] for w in fit.warnings] == recorded["warnings"]
    assert_allclose(fit.capital("var").iloc[0, 3:].astype(float), recorded["var"], rtol=1e-3)


def test_a_newer_format_is_refused(tmp_path):
    path = tmp_path / "fit.nc"
    path.write_bytes(FIXTURE.read_bytes())
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(tf.InputError, match="format 99 by a newer tailfit"):
        tf.load(path)


def test_other_files_are_refused(tmp_path):
    (tmp_path / "claims.csv").write_text("amount\n1\n")
    with h5netcdf.File(tmp_path / "other.nc", "w") as file:
        file.attrs["title"] = "weather"
    for name, message in [
        ("none.nc", "no file"),
        ("claims.csv", "not a saved fit"),
        ("other.nc", "not a saved fit"),
    ]:
        with pytest.raises(tf.InputError, match=message):
            tf.load(tmp_path / name)


def test_damage_is_noticed_or_harmless(tmp_path):
    content, path, refused = FIXTURE.read_bytes(), tmp_path / "fit.nc", 0
    expected = tf.load(FIXTURE).summary()
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(tf.InputError, match="damaged"):
        tf.load(path)
    for place in np.random.default_rng(0).integers(8, len(content), 40):
        path.write_bytes(content[:place] + bytes([content[place] ^ 0x10]) + content[place + 1 :])
        try:
            assert tf.load(path).summary().equals(expected)
        except tf.InputError:
            refused += 1
    assert refused > 10


def test_an_edited_number_is_noticed(tmp_path):
    path = tmp_path / "fit.nc"
    path.write_bytes(FIXTURE.read_bytes())
    with h5netcdf.File(path, "a") as file:
        file["sampled/xi"][0, 0, 0] = 0.123
    with pytest.raises(tf.InputError, match="damaged"):
        tf.load(path)


def test_format_2_keeps_every_component():
    """This fixture's figures, too, were recorded before it was saved."""
    fit = tf.load(FIXTURE.with_name("format_2.nc"))
    recorded = json.loads(FIXTURE.with_name("format_2.json").read_text())
    assert list(fit._line.components) == [
        "severity",
        "frequency",
        "regimes",
        "interest",
        "inflation",
    ]
    assert list(fit.summary().index) == recorded["summary"]["index"]
    assert_allclose(fit.summary(), np.array(recorded["summary"]["data"], float), rtol=1e-9)
    assert [[w.notice.code, str(w)] for w in fit.warnings] == recorded["warnings"]
    table = fit.capital("var", 0.9)
    noise = 4 * np.sqrt(2) * table.attrs["simulation_error"][0]
    assert table["predictive"][0] == pytest.approx(recorded["var"], rel=1e-3, abs=noise)


def test_format_3_keeps_the_levels_and_a_benchmark():
    fit = tf.load(FIXTURE.with_name("format_3.nc"))
    recorded = json.loads(FIXTURE.with_name("format_3.json").read_text())
    assert list(fit._line.components) == ["severity", "frequency", "drift", "benchmark", "shocks"]
    assert list(fit.summary().index) == recorded["summary"]["index"]
    assert_allclose(fit.summary(), np.array(recorded["summary"]["data"], float), 1e-9, 1e-14)
    assert [[w.notice.code, str(w)] for w in fit.warnings] == recorded["warnings"]
    assert fit.premium == pytest.approx(recorded["premium"])
    assert fit.restated_claims.amounts.sum() == pytest.approx(recorded["restated"])
    assert fit.capital("var", 0.9)["predictive"][0] == pytest.approx(recorded["var"], rel=1e-3)


def test_format_4_keeps_late_and_open_claims_events_and_attritional_losses():
    fit = tf.load(FIXTURE.with_name("format_4.nc"))
    recorded = json.loads(FIXTURE.with_name("format_4.json").read_text())
    assert {"events", "delay", "development", "attritional"} <= set(fit._line.components)
    assert list(fit.summary().index) == recorded["summary"]["index"]
    assert_allclose(fit.summary(), np.array(recorded["summary"]["data"], float), 1e-9, 1e-14)
    assert [[w.notice.code, str(w)] for w in fit.warnings] == recorded["warnings"]
    assert_allclose(fit.ultimates()["developed"], recorded["ultimate"])
    assert fit.restated_claims.amounts.sum() == pytest.approx(recorded["restated"])
    assert fit.capital("var", 0.9)["predictive"][0] == pytest.approx(recorded["var"], rel=1e-3)


def test_a_fit_of_format_1_is_the_same_when_saved_again(tmp_path):
    old = tf.load(FIXTURE.with_name("format_1_parts.nc"))
    old.save(tmp_path / "fit.nc")
    new = tf.load(tmp_path / "fit.nc")
    for before, after in zip(tables(old), tables(new), strict=True):
        pd.testing.assert_frame_equal(before, after, check_exact=True)
    assert [each.notice for each in new.warnings] == [each.notice for each in old.warnings]
    assert old.capital("var").attrs["method"] == ["exact"]
