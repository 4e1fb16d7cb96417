"""A first run says that it compiles, and leaves no process behind."""

import numba
import psutil
import pytest

from tailfit._compiling import is_due
from tailfit.cli import _first_run


def test_only_this_packages_compiling_is_announced():
    said = []

    def double(x):
        return 2 * x

    with _first_run.announced(said.append):
        numba.njit(double)(1)
        assert not said
        double.__module__ = "tailfit.cli"
        numba.njit(double)(1)
    assert said == [_first_run._WORDS]


@pytest.fixture
def due(monkeypatch):
    monkeypatch.setenv("TAILFIT_THREADS", "2")
    monkeypatch.setattr("tailfit._compiling.is_due", lambda name: True)


def test_the_second_process_compiles_what_a_report_waits_for(due, monkeypatch, tmp_path):
    mark = f"; open({str(tmp_path / 'done')!r}, 'w')"
    monkeypatch.setattr(_first_run, "_ASIDE", _first_run._ASIDE + mark)
    with _first_run.compiling_aside(str):
        pass
    assert (tmp_path / "done").exists()
    assert not is_due(_first_run._LARGEST)


def test_a_failed_fit_ends_the_second_process(due, monkeypatch):
    monkeypatch.setattr(_first_run, "_ASIDE", "import time; time.sleep(60)")
    before, started = set(psutil.Process().children()), []

    def fit():
        with _first_run.compiling_aside(str):
            started.extend(set(psutil.Process().children()) - before)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit()
    assert [each.is_running() for each in started] == [False]
