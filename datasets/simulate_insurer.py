"""Write simulated_insurer.csv, whose true parameters README.md states: `make dataset`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1
FIRST, LAST = 2016, 2025
INFLATION = 0.03  # a year, from one accident year to the next
STORMS = 1.2  # a year
STORM_SIGMA = 0.7  # of the log of the factor that a storm puts on every line's number of claims


@dataclass(frozen=True)
class Line:
    """A line of business, at the prices of the year after the last.

    Attributes:
        frequency: The claims a year outside storms.
        severity: "lognormal" with its median and σ, or "lomax" with its scale and α.
        in_a_storm: The expected claims of a median storm.
        delay: The mean years from the loss to its report, which are exponential.
        settling: The mean years from the report to the settlement, which are gamma of shape 2.
        reserve: The median first reserve over the ultimate. The log of that ratio is normal with
            the standard deviation `error`, and goes evenly to zero at the settlement.
    """

    frequency: float
    severity: tuple[str, float, float]
    in_a_storm: float
    delay: float
    settling: float
    reserve: float
    error: float

    def amounts(self, size: int, generator: np.random.Generator) -> np.ndarray:
        family, scale, shape = self.severity
        if family == "lomax":
            return scale * generator.pareto(shape, size)
        return scale * generator.lognormal(0, shape, size)


LINES = {
    "Liability": Line(40, ("lomax", 150, 2.5), 0, delay=1.0, settling=3, reserve=0.7, error=0.4),
    "Motor": Line(80, ("lognormal", 20, 0.9), 8, delay=0.2, settling=1, reserve=0.9, error=0.3),
    "Property": Line(60, ("lognormal", 30, 1.1), 15, delay=0.1, settling=0.7, reserve=1, error=0.3),
}


def losses(generator: np.random.Generator) -> pd.DataFrame:
    """A row a claim, reported or not, with all that will ever be known of it."""
    days = np.arange(f"{FIRST}-01-01", f"{LAST + 1}-01-01", dtype="M8[D]")
    years = LAST + 1 - FIRST
    starts = np.sort(generator.choice(days[:-2], generator.poisson(STORMS * years), replace=False))
    strengths = generator.lognormal(0, STORM_SIGMA, starts.size)
    parts = []
    for name, line in LINES.items():
        single = generator.choice(days, generator.poisson(line.frequency * years))
        storm = np.repeat(np.arange(starts.size), generator.poisson(line.in_a_storm * strengths))
        dates = np.r_[single, starts[storm] + generator.integers(0, 3, storm.size)]
        size, age = dates.size, LAST + 1 - pd.DatetimeIndex(dates).year
        delays = (365.25 * generator.exponential(line.delay, size)).astype(int)
        columns = {
            "Line": name,
            "Accident date": dates,
            "Report date": dates + delays,
            "Event": [""] * single.size + [f"Storm {k + 1}" for k in storm],
            "ultimate": line.amounts(size, generator) / (1 + INFLATION) ** age,
            "gap": generator.normal(np.log(line.reserve), line.error, size),
            "span": generator.gamma(2, line.settling / 2, size),
        }
        parts.append(pd.DataFrame(columns))
    claims = pd.concat(parts).sort_values("Report date", kind="stable", ignore_index=True)
    return claims.assign(Claim=claims.index + 1)


def history(claims: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim and year end, from its report to its settlement."""
    parts, live = [], pd.Series(True, claims.index)
    for year in range(FIRST, LAST + 1):
        end = pd.Timestamp(year, 12, 31)
        known = claims["Report date"] <= end
        left = (1 - (end - claims["Report date"]).dt.days / 365.25 / claims["span"]).clip(0, 1)
        now = {
            "Valuation date": end,
            "Status": np.where(left > 0, "Open", "Closed"),
            "Incurred": (claims["ultimate"] * np.exp(claims["gap"] * left)).clip(0.01).round(2),
        }
        parts.append(claims.assign(**now)[known & live])
        live = left > 0
    rows = pd.concat(parts).sort_values(["Claim", "Valuation date"])
    return rows[["Claim", "Line", "Accident date", "Report date", "Event", *now]]


if __name__ == "__main__":
    table = history(losses(np.random.default_rng(SEED)))
    path = Path(__file__).with_name("simulated_insurer.csv")
    table.to_csv(path, index=False, lineterminator="\n")
