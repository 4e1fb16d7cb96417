"""A last check: could the forecast have given each year in the file, taken to next year's level?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit._notice import Gravity, Notice
from tailfit._warn import collected
from tailfit.components import Events
from tailfit.data import Claims, comparable_counts, years_of
from tailfit.errors import FitWarning
from tailfit.forecast._forecast import Forecast

# A year is too heavy if it is rarer than the first, and than the second over the number of years.
_HEAVY, _HEAVY_IN_ALL, _LIGHT_IN_ALL = 0.005, 0.05, 1e-3
_DRAWS, _TOLERANCE, _WHOLE = 200, 1e-2, 0.95


def unlikely_years(
    forecast: Forecast, claims: Claims, amounts: Floats, growth: Floats
) -> Iterator[Notice]:
    """For the single claims, their amounts at next year's prices, and the growth since each.

    Attritional losses stay out of both the years and the forecast.
    """
    line, (terms,) = forecast.portfolio.leader, forecast.terms.values()
    if claims.dates is None or len(years := comparable_counts(claims, 0).yearly) < 2:
        return
    first, size = int(years["year"][0]), len(years)
    limit = terms.claim_limit or np.inf
    paid = amounts.clip(max=limit) * (amounts >= line.restated.truncation.min())
    totals = np.bincount(years_of(claims.dates) - first, paid * growth, size).astype(float)
    # A wild year drags its own level up, so it is scaled down no further than the years around say.
    recorded = np.bincount(years_of(claims.dates) - first, claims.amounts.clip(max=limit), size)
    near = np.isin(np.abs(np.arange(size) - np.arange(size)[:, None]), (1, 2))
    shares = (years["observed"] * years.get("seen", 1)).to_numpy()
    single = line.cost(limit) - sum(each._cost(limit) for each in line.components.values())
    if line.restated.truncation.min() <= claims.amounts.min():
        around = single * (near @ shares) / np.maximum(near @ recorded, 1e-300)
        totals = np.maximum(totals, recorded * np.minimum(around, 1))
    if events := line.part(Events):
        year = (years_of(events.days.astype("M8[D]")) - first).clip(0, size - 1)
        share = events._cost(terms.claim_limit) / events._cost(None)
        totals += share * np.bincount(year, events.totals, size)
    # A year that lacks some of its claims can only be too heavy.
    whole = shares >= _WHOLE
    whole &= not (np.ptp(line.restated.truncation) or claims.censored.any())
    whole[-2:] &= line.settings.complete or "seen" in years
    heavy, light = int(totals.argmax()), int(np.where(whole, totals, np.inf).argmin())
    fewer = forecast.of_line(line.varied(_DRAWS))
    with collected():
        process = replace(fewer, steady=True, tolerance=_TOLERANCE).process
        found = process.total_claims().survival(totals[[heavy, light]], tolerance=_TOLERANCE)
    above, error = found.value.mean(axis=0), found.error.mean(axis=0)
    if (chance := above[0] + error[0]) < min(_HEAVY, _HEAVY_IN_ALL / size):
        remedy = "look for an event, a limit or an error in that year before relying on the capital"
        yield _notice(first + heavy, totals[heavy], "much", chance, remedy)
    if whole.any() and (chance := 1 - above[1] + error[1]) < _LIGHT_IN_ALL / size:
        remedy = "check that the source has all the claims of that year"
        yield _notice(first + light, totals[light], "little", chance, remedy)


def _notice(year: int, total: float, side: str, chance: float, remedy: str) -> Notice:
    rarity = (
        f"once in {significant(1 / chance, 1)}" if chance > 1e-4 else "less than once in 10,000"
    )
    return Notice(
        FitWarning,
        "forecast.unlikely_year",
        f"The forecast does not fit the year {year}. At next year's level its claims come to "
        f"{significant(total)}, and the forecast has so {side} {rarity} years",
        remedy,
        figures={"year": year, "total": float(total), "probability": float(chance)},
        severity=Gravity.HEADLINE,
    )
