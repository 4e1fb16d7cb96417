"""Run named jobs on local processes or on a Dask cluster, with the same results either way."""

import functools
import hashlib
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, closing
from typing import Any, NamedTuple, TypeVar

from tailfit import __version__
from tailfit._arrays import count
from tailfit._lifetime import end_with
from tailfit._notice import Notice
from tailfit._room import is_full, needing_room
from tailfit._warn import collected
from tailfit.errors import InputError, TailfitError

Name = TypeVar("Name")
Job = TypeVar("Job")

_LIBRARIES = ("TAILFIT", "OMP_NUM", "OPENBLAS_NUM", "MKL_NUM")
_IDLE_SECONDS = 120  # local workers wait so long for the next batch, to spare it their start
_DIED = "Its worker process died repeatedly; if memory ran out, use fewer workers or draws."
# Python's warning filters are global, so the threads of one Dask worker must take turns.
_TURN = threading.RLock()
_POOLS: list[Any] = []  # that of the last batch


class Outcome(NamedTuple):
    """A job's value and notices, or else the reason why it failed."""

    value: Any = None
    notices: tuple[Notice, ...] = ()
    failure: str | None = None


Calls = dict[Any, Callable[[], Outcome]]
Arrivals = Generator[tuple[Any, Outcome], None, None]


def job_seed(seed: int, name: object) -> int:
    """A seed that depends only on the user's seed and on the job's name, as text."""
    text = f"{seed}:{name}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.sha256(text).digest()[:6], "big")


def check_workers(workers: int | None, scheduler: Any) -> None:
    """Refuse, before any long work, a choice of workers that cannot be used."""
    if workers is not None:
        count("workers", workers)
    if workers is not None and scheduler is not None:
        raise InputError("Give either workers or a scheduler, not both: a cluster has its own.")
    if not isinstance(scheduler, str | None) and not hasattr(scheduler, "scheduler_info"):
        raise InputError(
            "scheduler must be a Dask Client or a scheduler's address, such as "
            f"'tcp://127.0.0.1:8786', but is {scheduler!r:.60}."
        )


def run_jobs(
    function: Callable[[Job], Any],
    jobs: Mapping[Name, Job],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    done: Callable[[Name, Outcome], object] | None = None,
) -> dict[Name, Outcome]:
    """The outcome of `function` for each job, in the jobs' order. One failure stops no other job.

    Only a full disk stops them all.

    Args:
        function: Must draw its randomness from the job alone; see `job_seed`.
        jobs: Its argument, by name.
        workers: The number of local processes; by default one a core. 1 is this process itself.
        scheduler: A Dask `Client` or a scheduler's address, in place of local processes.
        done: Called with each name and outcome as it comes.
    """
    check_workers(workers, scheduler)
    calls: Calls = {name: functools.partial(_call, function, job) for name, job in jobs.items()}
    found = {}
    source = _locally(calls, workers) if scheduler is None else _on_dask(calls, scheduler)
    with needing_room("the workers"), closing(source) as arrivals:
        for name, outcome in arrivals:
            found[name] = outcome
            if done is not None:
                done(name, outcome)
    return {name: found[name] for name in jobs}


def dismiss_workers() -> None:
    """End the idle local workers now, for the sake of their memory. The next batch starts anew."""
    while _POOLS:
        _POOLS.pop().shutdown()


def counting(
    progress: Callable[[str], object] | None, stage: str, total: int
) -> Callable[[Any, Outcome], object]:
    """Announce a stage, and return the `done` that counts its jobs. Names stay out of it."""
    announce, finished = progress or str, iter(range(1, total + 1))
    announce(stage)
    return lambda *_: announce(f"{stage}: {next(finished)} of {total} done")


def _call(function: Callable[[Any], Any], job: Any) -> Outcome:
    try:
        with collected() as notices:
            value = function(job)
    except Exception as error:
        return _failed(error)
    return Outcome(value, tuple(notices))


def _failed(error: BaseException) -> Outcome:
    if is_full(error):
        # That is no fault of the job, and a total must not go on without it.
        raise error
    kind = "" if isinstance(error, TailfitError) else f"{type(error).__name__}: "
    return Outcome(failure=f"{kind}{error}")


def _locally(calls: Calls, workers: int | None) -> Arrivals:
    """Loky's workers do not import the user's script, which therefore needs no main guard."""
    import loky  # type: ignore[import-untyped]

    size = min(int(workers or loky.cpu_count()), len(calls))
    if size <= 1:
        yield from ((name, call()) for name, call in calls.items())
        return

    def pool() -> Any:
        executor = loky.get_reusable_executor(
            size,
            timeout=_IDLE_SECONDS,
            initializer=_serve,
            initargs=(os.getpid(),),
            env={f"{name}_THREADS": "1" for name in _LIBRARIES},
        )
        _POOLS[:] = [executor]
        return executor

    # A death takes down the pool with all that it runs. Each of those jobs is then run alone,
    # so that only the one at fault fails.
    waiting, suspects = deque(calls), deque[Any]()
    running: dict[Future[Outcome], Any] = {}

    def start(name: Any) -> None:
        try:
            running[pool().submit(calls[name])] = name
        except BrokenExecutor:
            # It broke this very moment, and asking again gives a new one.
            running[pool().submit(calls[name])] = name

    try:
        while waiting or suspects or running:
            alone = bool(suspects) and not running
            if alone:
                start(suspects.popleft())
            while waiting and len(running) < size and not (alone or suspects):
                start(waiting.popleft())
            with warnings.catch_warnings():
                # Loky replaces a worker that has grown, as by importing PyMC, and no job is lost.
                warnings.filterwarnings("ignore", "A worker stopped while some jobs")
                finished = wait(running, return_when=FIRST_COMPLETED).done
            for future in finished:
                name, error = running.pop(future), future.exception()
                if not isinstance(error, BrokenExecutor):
                    yield name, future.result() if error is None else _failed(error)
                elif alone:
                    yield name, Outcome(failure=_DIED)
                else:
                    suspects.append(name)
    finally:
        if running:
            pool().shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    end_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_dask(calls: Calls, scheduler: Any) -> Arrivals:
    """The scheduler itself gives the jobs of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask; install it with pip install distributed."
        ) from None
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                client = stack.enter_context(distributed.Client(scheduler, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {scheduler!r:.80} ({error}); check the address, "
                    "or leave it out to use this machine."
                ) from None
        if not isinstance(client, distributed.Client) or client.status != "running":
            raise InputError("The scheduler is no running Dask Client; give one, or its address.")
        with warnings.catch_warnings():
            # Data scattered beforehand, as Dask advises, would be lost with a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            names = {
                client.submit(functools.partial(_remotely, call, __version__), pure=False): name
                for name, call in calls.items()
            }
        stack.callback(lambda: names and client.cancel(list(names)))
        for future in distributed.as_completed(list(names), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome(failure=_DIED)
            except Exception as error:
                outcome = _failed(error)
            yield names.pop(future), outcome


def _remotely(call: Callable[[], Outcome], version: str) -> Outcome:
    if version != __version__:
        return Outcome(
            failure=f"The worker has tailfit {__version__}, not {version}; install the same."
        )
    with _TURN:
        before = os.environ.get("TAILFIT_THREADS")
        os.environ["TAILFIT_THREADS"] = "1"
        try:
            return call()
        finally:
            del os.environ["TAILFIT_THREADS"]
            if before is not None:
                os.environ["TAILFIT_THREADS"] = before
