"""The time that many segments take, from claims to the written report.

Run `python benchmarks/segments.py` on an idle machine, twice if Numba has not yet filled its cache.
"""

import argparse
import tempfile
import time
import warnings

import numpy as np

import tailfit as tf


def portfolio(segments: int, claims: int) -> tf.Claims:
    """Ten years of Lomax claims, with a tail index from 1.5 to 3 and a scale of each segment's."""
    generator = np.random.default_rng(0)
    law = tf.Lomax(generator.uniform(1.5, 3, segments), generator.lognormal(0, 0.5, segments))
    return tf.Claims(
        law.sample(claims, generator).ravel(),
        np.datetime64("2015-01-01") + generator.integers(3653, size=segments * claims),
        period=(2015, 2024),
        segments=np.repeat([f"line {k + 1}" for k in range(segments)], claims),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--segments", type=int, default=100)
    parser.add_argument("--claims", type=int, default=2000, help="in each segment")
    parser.add_argument("--workers", type=int, help="with 1, the CPU time is that of all the work")
    parser.add_argument("--scheduler")
    parser.add_argument("--out", help="a folder in which to keep the report")
    options = parser.parse_args()
    warnings.simplefilter("ignore", tf.TailfitWarning)
    claims = portfolio(options.segments, options.claims)
    stages: dict[str, tuple[float, float]] = {}

    def note(stage: str) -> None:
        stages.setdefault(stage.partition(":")[0], (time.perf_counter(), time.process_time()))

    fitted = tf.fit_segments(
        claims,
        loading=0.2,
        interest=0.02,
        workers=options.workers,
        scheduler=options.scheduler,
        progress=note,
    )
    report = fitted.report(progress=note)
    note("Writing the report and the fits")
    with tempfile.TemporaryDirectory() as scratch:
        report.save(options.out or scratch)
    note("")
    times = np.array(list(stages.values()))
    spent = [*np.diff(times, axis=0), times[-1] - times[0]]
    print(
        f"{len(fitted.fits)} segments of {options.claims:,} claims, {len(fitted.failures)} failed"
    )
    for stage, (wall, own) in zip([*list(stages)[:-1], "In all"], spent, strict=True):
        print(f"{stage:36} {wall:6.1f} s, with {own:6.1f} s of CPU in this process")
    print(*report.headline[:2], sep="\n")


if __name__ == "__main__":
    main()
