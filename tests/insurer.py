"""Simulated claims files, whose truth is known."""

import numpy as np
import pandas as pd


def losses(generator, rate=200, years=8, first=2010, sizes=None):
    """A row a claim, with its date and its ultimate amount, lognormal unless `sizes` draws them."""
    days = np.arange(f"{first}-01-01", f"{first + years}-01-01", dtype="M8[D]")
    dates = np.repeat(days, generator.poisson(rate * years / days.size, days.size))
    amounts = sizes(dates.size) if sizes else generator.lognormal(0, 1, dates.size)
    return pd.DataFrame({"date": dates, "amount": amounts})


def reported(frame, generator, delay):
    """With exponential delays of this mean in years, which may be one a claim."""
    days = (365.25 * delay * generator.standard_exponential(len(frame))).astype(int)
    return frame.assign(**{"report date": frame["date"] + pd.to_timedelta(days, "D")})


def valued_yearly(frame, last, generator, delay=0.5, reserve=0.6, error=0.4, settling=2.0):
    """A row a claim and year end. A reserve starts off by a factor, and closes in evenly."""
    frame = reported(frame, generator, delay).assign(claim=np.arange(len(frame)))
    gaps = generator.normal(np.log(reserve), error, len(frame))
    spans, parts = generator.gamma(2, settling / 2, len(frame)), []
    for year in range(frame["date"].min().year, last + 1):
        end = pd.Timestamp(year, 12, 31)
        left = (1 - (end - frame["report date"]).dt.days / 365.25 / spans).clip(0, 1)
        now = {"amount": frame["amount"] * np.exp(gaps * left), "valuation date": end}
        now["status"] = np.where(left > 0, "Open", "Closed")
        parts.append(frame.assign(**now)[frame["report date"] <= end])
    return pd.concat(parts, ignore_index=True).rename(columns={"claim": "claim id"})


def with_storms(frame, generator, sizes):
    """With a storm of each of these numbers of claims, named, over two days."""
    starts = generator.choice(frame["date"][:-20], len(sizes), replace=False)
    storms = [
        pd.DataFrame(
            {
                "date": start + generator.integers(0, 2, size).astype("m8[D]"),
                "amount": generator.lognormal(0, 1, size),
                "event": f"Storm {k}",
            }
        )
        for k, (start, size) in enumerate(zip(starts, sizes, strict=True))
    ]
    return pd.concat([frame.assign(event=""), *storms], ignore_index=True)
