"""Set every asymptotic formula beside a simulation or an exact solver, and write the report.

    python benchmarks/validation.py --out reports/validation [--only NAME] [--workers N]

Each file validation_NAME.py here has a function `studies()`, which returns a list of (title,
setting, table). A table has the columns level, which rises, formula, reference, and error, the
Monte Carlo or numerical error of the reference. Each file is one job, as its simulations take their
seeds in turn; the workers of a --scheduler must find it at the same path.
"""

import argparse
import runpy
from pathlib import Path

import _study
import numpy as np
import pandas as pd

from tailfit._jobs import Outcome

COLUMNS = ["level", "formula", "reference", "error"]
BAND = 0.1
PARTS = {
    path.stem.removeprefix("validation_"): path
    for path in sorted(Path(__file__).resolve().parent.glob("validation_*.py"))
}
OPENING = """# Validation of the asymptotic formulas

Each formula is a limit as a level grows. This report sets it beside a simulation or an exact solver
at rising levels. [Theorems](../../docs/theorems.md) names the function behind each.

    python benchmarks/validation.py --out reports/validation

writes this page and a CSV file for each part; `--only NAME` recomputes one part, and
`--rebuild` none.

- **Error** is that of the reference: a standard error for a simulation, else a numerical error.
- **Ratio** is formula ÷ reference.
- **Within 10% from** is the lowest level tried at which the ratio is between 0.9 and 1.1, and stays
  so at every higher level tried. It holds for the stated setting only. A † says that moving the
  references by two errors would change that verdict. A level whose error is above 5% is passed
  over, unless the formula misses the band by more than two errors even so.
"""


def computed(part: Path) -> pd.DataFrame:
    """All the studies of one part, as one table."""
    frames = []
    for title, setting, table in runpy.run_path(str(part))["studies"]():
        if table.empty or not np.all(np.diff(table["level"]) > 0):
            raise ValueError(f"The levels of {title!r} must rise.")
        frames.append(pd.DataFrame({"study": title, "setting": setting, **table[COLUMNS]}))
    whole = pd.concat(frames, ignore_index=True)
    return whole.assign(ratio=whole["formula"] / whole["reference"])


def first_within(table: pd.DataFrame, errors: float = 0.0) -> float | None:
    """The level from which the formula is within the band, given so many errors of slack."""
    gap = (table["formula"] - table["reference"]).abs() - errors * table["error"]
    close = (gap <= BAND * table["reference"].abs()) & np.isfinite(table["ratio"])
    lasting = np.logical_and.accumulate(close.to_numpy()[::-1])[::-1]
    return float(table["level"].to_numpy()[lasting][0]) if lasting.any() else None


def verdict(table: pd.DataFrame) -> str:
    """That level in words, marked if the references' errors leave it open."""
    size, gap = table["reference"].abs(), (table["formula"] - table["reference"]).abs()
    noisy = (table["error"] > BAND / 2 * size) & (gap <= BAND * size + 2 * table["error"])
    table = table[~noisy]
    if table.empty:
        return "too noisy to tell"
    level = first_within(table)
    text = f"not reached by {table['level'].iloc[-1]:,.8g}" if level is None else f"{level:,.8g}"
    return text if first_within(table, 2) == first_within(table, -2) else f"{text} †"


def page(parts: dict[str, pd.DataFrame]) -> str:
    """The verdicts of all parts, and then each study's table."""
    summaries, details = [], []
    for name, whole in parts.items():
        rows = []
        for (title, setting), table in whole.groupby(["study", "setting"], sort=False):
            rows.append([title, verdict(table), f"{table['ratio'].iloc[-1]:.3g}"])
            cells = [
                [f"{level:,.8g}", f"{formula:.4g}", f"{value:.4g}", f"{error:.2g}", f"{ratio:.3g}"]
                for level, formula, value, error, ratio in table[[*COLUMNS, "ratio"]].to_numpy()
            ]
            shown = _study.markdown(["Level", "Formula", "Reference", "Error", "Ratio"], cells, 0)
            details += [f"### {title}", setting, shown, f"Within 10% from: {rows[-1][1]}."]
        summary = _study.markdown(["Study", "Within 10% from", "Last ratio"], rows, 1)
        summaries += [f"## Verdicts: {name}", f"The figures are in [{name}.csv]({name}.csv)."]
        summaries.append(summary)
    return "\n\n".join([OPENING.strip(), *summaries, "## Studies", *details]) + "\n"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Write the validation report.")
    parser.add_argument("--out", type=Path, required=True, help="the folder of the report")
    parser.add_argument("--only", choices=PARTS, help="recompute this part, and keep the others")
    parser.add_argument("--rebuild", action="store_true", help="only write the page from the CSVs")
    _study.add_workers(parser)
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    files = {name: options.out / f"{name}.csv" for name in PARTS}

    def keep(name: str, outcome: Outcome) -> None:
        outcome.value.to_csv(files[name], index=False, float_format="%.8g")
        print(f"{name} is done", *(n.words() for n in outcome.notices), sep="\n  ", flush=True)

    wanted = [] if options.rebuild else [options.only] if options.only else PARTS
    _study.run(computed, {name: PARTS[name] for name in wanted}, options, keep)
    for name, file in files.items():
        if not file.exists():
            print(f"{name} is left out, as it has not been computed; run with --only {name}")
    parts = {name: pd.read_csv(file) for name, file in files.items() if file.exists()}
    (options.out / "README.md").write_text(page(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
