"""Each past year's claims as they stand, and as they will end."""

import numpy as np
import pandas as pd

from tailfit._draws import spread
from tailfit.components import Delay, Development
from tailfit.data import years_of
from tailfit.forecast._line import Line

_DRAWS = 2000


def ultimates(line: Line, interval: float) -> pd.DataFrame:
    """The table of `Fit.ultimates`."""
    claims, generator = line.claims, line.settings.generator(20)
    yearly, frame = claims.yearly(), claims.to_frame()
    year = years_of(claims._dated("A table of ultimates")[0]) - yearly["year"][0]
    still = np.bincount(year, claims.amounts * frame.get("open", 0), len(yearly))
    counts, amounts = (np.tile(yearly[k].to_numpy(float), (_DRAWS, 1)) for k in ("claims", "total"))
    if development := line.part(Development):
        rows = np.arange(_DRAWS) % len(development.counts)
        counts, amounts = development.counts[rows], development.amounts[rows]
    developed = amounts.mean(axis=0)
    if delay := line.part(Delay):
        rows = generator.integers(len(delay.counts), size=_DRAWS)
        seen, valued = delay.counts[rows], delay.amounts[rows]
        # A year's own reports give its rate; one without any may still have claims to come.
        shapes = np.maximum(yearly["claims"].to_numpy(), 0.5)
        rates = np.maximum(counts, 0.5) * generator.gamma(shapes, 1 / shapes, counts.shape)
        late = generator.poisson(rates * (1 - seen).clip(0) / seen)
        sizes = np.where(counts > 0, amounts / counts.clip(1e-9), amounts.sum() / counts.sum())
        sizes = sizes * seen / valued * (1 - valued).clip(0) / (1 - seen).clip(1e-12)
        scatter = claims.amounts.var() / claims.amounts.mean() ** 2 + 1e-9
        amounts = amounts + sizes * scatter * generator.standard_gamma(late / scatter)
        counts = counts + late

    def with_total(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)

    _, lower, upper = spread(with_total(amounts), interval)
    columns = {
        "claims": yearly["claims"].to_numpy(),
        "amount": yearly["total"].to_numpy(),
        "open": still,
        "developed": developed,
        "ultimate_claims": counts.mean(axis=0),
        "ultimate": amounts.mean(axis=0),
    }
    table = pd.DataFrame({name: with_total(each) for name, each in columns.items()})
    table.insert(0, "year", [*map(str, yearly["year"]), "total"])
    table = table.assign(lower=lower, upper=upper)
    table.attrs["interval"] = interval
    return table


def on_levelled(line: Line) -> pd.DataFrame:
    """By year: the claims as reported, at their ultimate, and at next year's prices and volume."""
    claims, drift = line.claims, line.drift
    yearly, table = claims.yearly(), ultimates(line, line.settings.interval)[:-1]
    prices, growth = np.ones((2, len(yearly)))
    if drift is not None:
        year = years_of(claims._dated("On-levelling")[0]) - yearly["year"][0]
        dear = np.bincount(year, drift.on_level(claims.amounts, year), len(yearly))
        prices = np.divide(dear, yearly["total"].to_numpy(), out=prices, where=dear > 0)
        growth = np.nan * growth if drift.growth is None else drift.growth
    else:
        sizes = yearly["year"].map(claims.exposure or {}).fillna(1).to_numpy()
        single = len(claims if line.single is None else line.single)
        growth = line.frequency.best * (yearly["exposure"] @ sizes) / single / sizes
    columns = {
        "year": yearly["year"],
        "observed": yearly["exposure"],
        "claims": table["claims"],
        "reported": table["amount"],
        "developed": table["developed"],
        "ultimate": table["ultimate"],
        "severity_factor": prices,
        "frequency_factor": growth,
        "on_levelled": table["ultimate"] * prices * growth / yearly["exposure"],
    }
    return pd.DataFrame(columns)
