import warnings

import pytest

import tailfit as tf


@pytest.fixture(scope="session")
def danish():
    """The Danish losses without their dates, whose trend would warn in every fit."""
    return tf.Claims(tf.load_dataset("danish_fire").amounts, duration=11)


@pytest.fixture(scope="session")
def quiet_fit():
    """Fit without emitting warnings; they are still in `Fit.warnings`."""

    def fit(claims, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tf.TailfitWarning)
            return tf.fit(claims, **options)

    return fit


@pytest.fixture
def cluster(tmp_path):
    """A real Dask cluster of two processes, on this machine alone."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as running:
        yield running
