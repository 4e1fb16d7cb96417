"""Pictures drawn in a fork are those that the caller would have drawn."""

import os
import sys
import time

import pytest

from tailfit.report import _aside

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("TAILFIT_THREADS", "2")


def test_the_files_are_the_same_with_a_fork(full_report):
    assert full_report._files(fork=True)["report.html"] == full_report.to_html().encode()


def test_what_the_fork_made_is_used():
    with _aside.shared(lambda item: f"{item} by {os.getpid()}", ["a", "b"]) as made:
        os.waitid(os.P_PID, int(_fork_of(made)), os.WEXITED | os.WNOWAIT)
        assert made("a") == f"a by {_fork_of(made)}"
        assert made("c") == f"c by {os.getpid()}"


def _fork_of(made):
    for _ in range(3000):
        if (maker := made("b").split()[-1]) != str(os.getpid()):
            return maker
        time.sleep(0.01)
    pytest.fail("The fork made nothing.")


@pytest.mark.parametrize("trouble", [lambda: time.sleep(600), lambda: 1 / 0])
def test_a_fork_that_hangs_or_fails_costs_nothing(trouble):
    caller = os.getpid()

    def make(item):
        return item.upper() if os.getpid() == caller else trouble()

    with _aside.shared(make, ["a", "b"]) as made:
        assert [made("a"), made("b")] == ["A", "B"]
