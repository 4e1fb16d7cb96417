"""A file with every column, from the command line to the page, and back from its saved fit."""

import insurer
import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.cli import main
from tailfit.cli._losses import attritional

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
JOB = """source = "claims.csv"
out = "out"
premium = 400
expenses = 0.2
threshold = 3
draws = 40
chains = 2
[attritional.totals]
2015 = 110
2016 = 118
2017 = 121
"""


def test_the_report_has_a_section_a_plot_and_a_step_for_each_part(tmp_path):
    generator = np.random.default_rng(0)
    frame = insurer.with_storms(insurer.losses(generator, 60), generator, [9, 14, 20, 30, 55])
    insurer.valued_yearly(frame, 2017, generator).to_csv(tmp_path / "claims.csv", index=False)
    (tmp_path / "job.toml").write_text(JOB)
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(tmp_path / "job.toml")])
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for words in ("The delay", "The years at their ultimates", "Events by return period"):
        assert words in page
    assert "after expenses of 20%" in page
    assert "forecast from 3 yearly totals" in page
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out/tables").iterdir()}
    steps = {"events", "late reports", "open claims", "attritional losses"}
    assert steps <= set(tables["sources"]["source"])
    assert len(tables["events"]) == 5

    saved = tf.load(tmp_path / "out/fit.nc")
    assert saved.ultimates()["upper"].tolist() == pytest.approx(
        tables["ultimates"]["upper"].tolist()
    )
    assert saved.capital()["predictive"][0] == pytest.approx(tables["capital"]["predictive"][0])
    read = tf.read_claims(tmp_path / "claims.csv")
    pd.testing.assert_frame_equal(saved.claims.to_frame(), read.to_frame())


@pytest.mark.parametrize("plot", ["delay", "development", "events", "attritional"])
def test_a_plot_says_what_it_needs(plot, danish, quiet_fit):
    with pytest.raises(tf.InputError, match="it needs"):
        getattr(tf, f"plot_{plot}")(quiet_fit(danish, threshold=10, draws=16, chains=2))


def test_attritional_losses_on_the_command_line():
    assert attritional(["mean=120", "cv=0.08"]) == tf.Attritional(mean=120, cv=0.08)
    assert attritional(["Fire:mean=1,cv=0"]) == {"Fire": tf.Attritional(mean=1, cv=0)}
    for text in ("120", "mean=120,mean=3", "mean=120,sd=3"):
        with pytest.raises(tf.InputError):
            attritional([text])
