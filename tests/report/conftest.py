import os
import warnings

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import tailfit as tf
from tailfit.cli import main

HOSTILE = "=1+1<script>alert(1)"


@pytest.fixture(scope="session")
def full_report(tmp_path_factory):
    """Large amounts, long and hostile names, and every part that a plain report can have."""
    frame = tf.load_dataset("danish_fire").to_frame()
    column = "Incurred_$x^$_" + "gross_" * 12
    path = tmp_path_factory.mktemp("claims") / f"{HOSTILE}.csv"
    pd.DataFrame({"date": frame["date"], column: 1e6 * frame["amount"]}).to_csv(path, index=False)
    rates = pd.Series(3 + np.sin(np.arange(15)), 1976 + np.arange(15))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        fit = tf.fit(tf.read_claims(path, amount=column), interest=rates, draws=120)
    return fit.report(solvency_sigma=0.08)


@pytest.fixture(scope="session")
def all_sections(tmp_path_factory):
    """The folder of one command with every optional section."""
    # It is made once for all of the test processes.
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "sections"
    with FileLock(f"{folder}.lock"):
        if not (folder / "report.html").exists():
            folder.mkdir(exist_ok=True)
            write_all_sections(folder)
    return folder


def write_all_sections(folder):
    generator = np.random.default_rng(0)
    edges = np.datetime64("2000-01-01") + np.r_[0, np.cumsum(generator.integers(30, 150, 20))]
    spells = pd.DataFrame({"state": ["wet", "dry"] * 10, "start": edges[:-1], "end": edges[1:]})
    spells.to_csv(folder / "spells.csv", index=False)
    rates = np.repeat([0.5, 0.1] * 10, np.diff(edges).astype(int))
    dates = np.repeat(np.arange(edges[0], edges[-1]), generator.poisson(rates))
    claims = pd.DataFrame({"date": dates, "loss": tf.Lomax(4, 3).sample(dates.size, generator)})
    claims.to_csv(folder / "claims.csv", index=False)
    options = "--loading 0.2 --threshold 1.5 --draws 80 --repricing --backtest --workers 1 --out"
    given = [str(folder / "claims.csv"), "--regimes", str(folder / "spells.csv")]
    given += ["--option", "</script><b>Excess: unlimited xs 8", "--reinsurance-loading", "0.4"]
    with pytest.raises(SystemExit, match="0"):
        main(["report", *given, "--layer", "20 xs 5", *options.split(), str(folder)])
