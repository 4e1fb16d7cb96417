"""What a fork makes is what the caller would have made."""

import os
import sys
import time

import pandas as pd
import psutil
import pytest

import tailfit as tf
from tailfit.report import _aside
from tailfit.report._section import Section
from tailfit.report.sections import SECTIONS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("TAILFIT_THREADS", "2")


@pytest.fixture
def patient(monkeypatch):
    """The fork has ended before the caller goes on, so it has made all that it can."""
    fork = os.fork

    def waited_for():
        if child := fork():
            os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
        return child

    monkeypatch.setattr(os, "fork", waited_for)


def test_a_report_is_the_same_with_a_fork(full_report, patient):
    stages = []
    with _aside.forking():
        report = full_report.fit.report(solvency_sigma=0.08, progress=stages.append)
        page = report.to_html()
    assert "Solving for the ruin curves" in stages
    assert not {"Forecasting next year", "Varying the tail"} & set(stages)
    assert list(report.tables) == list(full_report.tables)
    for name, table in report.tables.items():
        pd.testing.assert_frame_equal(table, full_report.tables[name], check_exact=True)
    assert page == full_report.to_html()


def test_the_notices_of_a_fork_keep_their_place(full_report, patient, monkeypatch):
    def section(name, apart):
        def tables(self):
            tf._warn.warn(tf.FitWarning(f"{name} by {os.getpid() == caller}"))
            return {}

        return type(name, (Section,), {"tables": tables, "apart": lambda _: apart})

    caller, own = os.getpid(), (SECTIONS[0], section("First", True), section("Second", False))
    monkeypatch.setattr("tailfit.report._document.SECTIONS", own)
    with _aside.forking():
        *_, first, second = full_report.fit.report().warnings
    assert str(first).startswith("First by False")
    assert str(second).startswith("Second by True")


def test_only_a_command_forks(patient):
    with _aside.shared(lambda _: os.getpid(), "a") as finished:
        assert finished() == [os.getpid()]


def test_the_caller_makes_what_is_too_large_to_pass(patient):
    with _aside.forking(), _aside.shared(lambda n: (os.getpid(), "x" * n), [2**22, 1]) as finished:
        (caller, large), (fork, small) = finished()
    assert (len(large), small) == (2**22, "x")
    assert caller == os.getpid() != fork


@pytest.mark.parametrize("trouble", [lambda: time.sleep(600), lambda: 1 / 0])
def test_a_fork_that_hangs_or_fails_costs_nothing(trouble):
    caller, before = os.getpid(), psutil.Process().children()

    def make(item):
        return item.upper() if os.getpid() == caller else trouble()

    with _aside.forking(), _aside.shared(make, "ab") as finished:
        assert finished() == ["A", "B"]
    assert set(psutil.Process().children()) <= set(before)
