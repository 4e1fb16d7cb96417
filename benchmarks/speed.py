"""What a user waits for, as a ratio to another installation in the same run.

Install each with pip into an environment of its own, and on an idle machine run

    python benchmarks/speed.py NEW/bin OLD/bin [JOB ...]

The two take turns, each with its own defaults and with caches that start empty.
"""

import argparse
import datetime as dt
import json
import os
import random
import statistics
import sys
import tempfile
from pathlib import Path

import openpyxl
from _timing import Run, timed

REPORT = ["report", "danish_fire", "--loading", "0.2", "--interest", "0.03", "--out", "out"]
JOBS = ("report", "capital", "questions", "segments", "workbook")
QUESTIONS = """
import json, time, warnings
import arviz as az
import tailfit as tf

warnings.simplefilter("ignore")
claims, layer = tf.load_dataset("danish_fire"), tf.Layer(retention=50, loading=0.5)
jobs = {
    "net.capital()": lambda fit: fit.scenario(layer).capital(),
    "premium_needed(500)": lambda fit: fit.premium_needed(500),
    "capital_by_retention()": lambda fit: fit.capital_by_retention(),
    "A fit of one GPD": lambda _: tf.fit(claims, loading=0.2, threshold=10, projection="mean"),
}
found = {}
for name, job in jobs.items():
    for turn in range(2):
        fit = tf.load("out/fit.nc")
        start = time.perf_counter()
        result = job(fit)
        found[name] = time.perf_counter() - start
found["A fit of one GPD, an effective draw"] = found.pop(name) / float(
    az.ess(result.idata.posterior["xi"].to_numpy())
)
print(json.dumps(found))
"""


class Side:
    """An installation, with a folder for its work and caches."""

    def __init__(self, programs: Path, folder: Path) -> None:
        folder.mkdir()
        self.programs, self.folder = programs.absolute(), str(folder)
        caches = {name: str(folder / name) for name in ("TAILFIT_CACHE", "NUMBA_CACHE_DIR")}
        self.env = os.environ | caches | {"PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor"}

    def run(self, program: str, *arguments: object) -> Run:
        done = timed([self.programs / program, *arguments], self.folder, self.env)
        if done.failed:
            sys.exit(done.output)
        return done

    def questions(self) -> dict[str, float]:
        return json.loads(self.run("python", "-c", QUESTIONS).output.splitlines()[-1])


def show(name: str, pairs: list[list[float]], memory: list[list[float]] | None = None) -> None:
    new, old = map(statistics.median, zip(*pairs, strict=True))
    ratios = sorted(theirs / ours for ours, theirs in pairs)
    text = f"{name}: {new:.3g} s against {old:.3g} s, {statistics.median(ratios):.1f} times"
    text += f" ({ratios[0]:.1f} to {ratios[-1]:.1f})" * (len(pairs) > 1)
    if memory:
        text += "; {:.2f} GB against {:.2f} GB".format(*map(max, zip(*memory, strict=True)))
    print(text, flush=True)


def write_workbook(path: Path, rows: int) -> None:
    """Claims of ten years, each with a number, a date, a cause and an amount."""
    rng, book = random.Random(1), openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["Claim ID", "Loss date", "Cause", "Amount"])
    for row in range(rows):
        day = dt.date(2011, 1, 1) + dt.timedelta(rng.randrange(3653))
        cause = rng.choice(["Fire", "Storm", "Theft", "Water"])
        sheet.append([f"C{row:08}", day, cause, round(2000 * rng.paretovariate(1.5) - 1900, 2)])
    book.save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("new", type=Path)
    parser.add_argument("old", type=Path)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    jobs, repeats = options.jobs or JOBS, options.repeats
    with tempfile.TemporaryDirectory() as folder:
        sides = [Side(getattr(options, k), Path(folder, k)) for k in ("new", "old")]

        def compare(name: str, turns: int, *command: object) -> None:
            runs = [[side.run(*command) for side in sides] for _ in range(turns)]
            show(name, *([[each[k] for each in pair] for pair in runs] for k in (0, 1)))

        compare("First report", 1, "tailfit", *REPORT)
        if "report" in jobs:
            compare("Danish report", repeats, "tailfit", *REPORT)
        if "capital" in jobs:
            compare("tailfit capital", 2 * repeats, "tailfit", "capital", "out/fit.nc")
        if "questions" in jobs:
            pairs = [[side.questions() for side in sides] for _ in range(repeats)]
            for name in pairs[0][0]:
                show(name, [[new[name], old[name]] for new, old in pairs])
        if "workbook" in jobs:
            write_workbook(path := Path(folder, "claims.xlsx"), 1_000_000)
            compare("A workbook of a million rows", 1, "tailfit", "check", path)
        if "segments" in jobs:
            script = Path(__file__).with_name("segments.py").absolute()
            for side in sides:
                side.run("python", script, "--segments", 2)
            compare("100 segments", 1, "python", script)


if __name__ == "__main__":
    main()
