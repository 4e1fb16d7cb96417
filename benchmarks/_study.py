"""What the simulation studies share: their options, their workers and their tables."""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tailfit import Claims, Fit
from tailfit._jobs import Outcome, run_jobs
from tailfit.components import Settings
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import Inputs
from tailfit.forecast import Terms


def quick_fit(claims: Claims, seed: int) -> Fit:
    """The default fit with 600 draws, and without the warnings that must solve for a capital."""
    settings = Settings(draws=600, chains=2, seed=seed)
    return Fit(estimate(Inputs(claims), settings, Terms(loading=0.2), weigh=False))


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, help="local processes; by default one a core")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")


def options(description: str | None, samples: int, **more: type) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    for name, kind in more.items():
        parser.add_argument(f"--{name}", type=kind)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--samples", type=int, default=samples)
    add_workers(parser)
    parser.add_argument("--resume", action="store_true", help="keep the samples already in --out")
    return parser.parse_args()


def run(
    function: Callable[[Any], Any],
    jobs: Mapping[Any, Any],
    given: argparse.Namespace,
    keep: Callable[[Any, Outcome], object] | None = None,
) -> list[Any]:
    """Each job's value, in their order. `keep` gets each name and outcome as it comes."""

    def done(name: Any, outcome: Outcome) -> None:
        if outcome.failure:
            # Leaving a failed job out would flatter the result.
            raise SystemExit(f"The job {name} failed: {outcome.failure}")
        if keep:
            keep(name, outcome)

    found = run_jobs(function, jobs, workers=given.workers, scheduler=given.scheduler, done=done)
    return [outcome.value for outcome in found.values()]


def samples(
    function: Callable[[Any], dict[str, object]], jobs: Sequence[tuple], given: argparse.Namespace
) -> pd.DataFrame:
    """A row for each job, kept in `samples.csv` as it comes. A row starts with its job's values."""
    given.out.mkdir(parents=True, exist_ok=True)
    path, width = given.out / "samples.csv", len(jobs[0])
    if not given.resume:
        path.unlink(missing_ok=True)
    done = set(map(tuple, pd.read_csv(path).iloc[:, :width].to_numpy())) if path.exists() else set()

    def keep(job: tuple, outcome: Outcome) -> None:
        row = pd.DataFrame([outcome.value])
        row.to_csv(path, mode="a", header=not path.exists(), index=False, float_format="%.5g")

    run(function, {job: job for job in jobs if job not in done}, given, keep)
    table = pd.read_csv(path)
    table = table.set_index(list(table.columns[:width])).loc[list(jobs)].reset_index()
    table.to_csv(path, index=False, float_format="%.5g")
    return table


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], left: int | None = None) -> str:
    """A table. With `left`, the columns after so many are aligned to the right."""
    rule = ["---" if left is None or k < left else "---:" for k in range(len(header))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))
