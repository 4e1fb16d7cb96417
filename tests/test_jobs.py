"""The runner, on real processes and on a real local Dask cluster."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
import warnings

import numpy as np
import psutil
import pytest

from tailfit._jobs import dismiss_workers, job_seed, run_jobs
from tailfit.errors import DataWarning, InputError

JOBS = {name: job_seed(1, name) for name in "edcba"}


@pytest.fixture
def draw():
    # Defined in here, it travels by value: workers cannot import a test module.
    def function(seed):
        if seed == JOBS["c"]:
            raise InputError("Too few claims.")
        warnings.warn(DataWarning(f"Seed {seed}."), stacklevel=1)
        return np.random.default_rng(seed).random()

    return function


def plain(outcomes):
    return [(k, v.value, list(map(repr, v.notices)), v.failure) for k, v in outcomes.items()]


def test_processes_give_what_this_one_does_and_a_failure_stops_no_other_job(draw):
    arrived = []
    apart = run_jobs(draw, JOBS, workers=2, done=lambda name, _: arrived.append(name))
    assert plain(apart) == plain(run_jobs(draw, JOBS, workers=1))
    assert list(apart) == list(JOBS)
    assert sorted(arrived) == sorted(JOBS)
    assert [each.failure for each in apart.values()] == [None, None, "Too few claims.", None, None]
    assert apart["a"].value == np.random.default_rng(JOBS["a"]).random()
    assert [each.kind for each in apart["a"].notices] == [DataWarning]


def test_dismissed_workers_end_and_the_next_batch_has_others():
    def workers():
        return {k.value for k in run_jobs(lambda _: os.getpid(), JOBS, workers=2).values()}

    first = workers()
    dismiss_workers()
    assert not any(map(psutil.pid_exists, first))
    assert all(map(psutil.pid_exists, workers()))


def test_a_seed_depends_on_both_the_seed_and_the_name():
    assert len({job_seed(seed, name) for seed in (1, 11) for name in ("1", "11", "a")}) == 6


def test_a_job_that_kills_its_process_fails_alone(monkeypatch):
    monkeypatch.setenv("TAILFIT_THREADS", "4")

    def job(k):
        time.sleep(0.05)
        return os._exit(1) if k == 1 else os.environ["TAILFIT_THREADS"]

    found = run_jobs(job, {k: k for k in range(5)}, workers=2)
    assert [each.value for each in found.values()] == ["1", None, "1", "1", "1"]
    assert "died" in found[1].failure


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from tailfit._jobs import run_jobs\n"
        "def double(x): return 2 * x\n"
        "print([each.value for each in run_jobs(double, {1: 1, 2: 2}, workers=2).values()])\n"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (ran.stdout, ran.stderr) == ("[2, 4]\n", "")


def test_a_cluster_that_loses_a_worker_midway_gives_the_same(draw, cluster, tmp_path):
    distributed = pytest.importorskip("distributed")
    victim = tmp_path / "victim"

    def stalling(seed):
        if seed == JOBS["b"] and not victim.exists():
            (tmp_path / "draft").write_text(str(os.getpid()))
            (tmp_path / "draft").rename(victim)
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return draw(seed)

    expected = plain(run_jobs(draw, JOBS, workers=1))
    with distributed.Client(cluster, set_as_default=False) as client:
        workers = client.run(os.getpid).values()
        assert plain(run_jobs(stalling, JOBS, scheduler=client)) == expected
        assert int(victim.read_text()) in workers
        assert plain(run_jobs(draw, JOBS, scheduler=cluster.scheduler_address)) == expected
    with pytest.raises(InputError, match="no running Dask Client"):
        run_jobs(draw, JOBS, scheduler=client)


def test_an_address_without_a_scheduler_is_refused():
    dask = pytest.importorskip("dask")
    with socket.socket() as own, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        own.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_jobs(abs, JOBS, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "scheduler": "here"}, "not both"),
        ({"scheduler": 4}, "must be a Dask Client"),
        ({"scheduler": "here"}, "pip install distributed"),
    ],
)
def test_bad_choices_of_workers(options, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=message):
        run_jobs(abs, JOBS, **options)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_full_disk_stops_all_jobs_with_a_remedy(workers):
    def job(_):
        raise OSError(errno.ENOSPC, "No space left on device", "/scratch/a")

    with pytest.raises(InputError, match=r"no room on disk.*/scratch/a.*TMPDIR"):
        run_jobs(job, {1: 1, 2: 2}, workers=workers)
