"""From the past years to the levels of the one to come, and what the user must know of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit._messages import counted
from tailfit._notice import Gravity, Notice
from tailfit.bayes import LevelPosterior, Movement, Paths, Shortfalls
from tailfit.components._settings import Settings, duration_of
from tailfit.components.frequency import CountFit, Evidence, Frequency, known_exposure, seasons
from tailfit.components.levels._drift import Drift, Restating, Shocks
from tailfit.components.levels._numbers import number_level, shortfalls
from tailfit.components.levels._prices import price_level
from tailfit.components.severity import Sample, pareto_chance
from tailfit.data import Claims, bounds
from tailfit.errors import AssumptionWarning, DataWarning, IntensityWarning
from tailfit.estimators import Cells, yearly_cells

# The probabilities that a level has no drift, no walk and no shock; and that it stands quite still.
_ABSENT, _STILL = (0.5, 0.25, 0.6), 0.3
_FEW_YEARS = 3.99
_RESTATED = 0.03  # price levels that differ by less than this leave the amounts as they are
_MATERIAL, _FALL = 1.05, 0.85
# Young claims may also be too small: by this power of their shortfall in number.
_IMMATURE, _IMMATURE_CHANCE = 0.3, 0.15
UNDATED = Notice(
    AssumptionWarning,
    "levels.no_dates",
    "The claims have no dates, so the figures take their number and prices as steady, and leave "
    "out the risk of drift",
    "give each claim's date, or just its year",
)


class Levels(NamedTuple):
    """The components, and the notices that go with them."""

    frequency: Frequency
    drift: Drift
    shocks: Shocks
    notices: tuple[Notice, ...]


def fit_levels(
    evidence: Evidence,
    floors: Restating,
    settings: Settings,
    clustered: bool,
    trend_known: bool,
    complete: bool,
) -> Levels:
    """`evidence` is that of the claims under these `floors`.

    If `clustered`, the shocks to the numbers become negative binomial counts. If `trend_known`, the
    drift of prices was estimated already, and its error is counted there. If `complete`, no year
    lacks more than the claims say it does.
    """
    claims, yearly, prior = evidence.claims, evidence.counts.yearly, settings.prior
    assert claims.period is not None
    times = np.r_[yearly["time"], bounds(claims.period)[1] + 0.5]
    generator = np.random.default_rng([settings.seed, 13])
    factors, season, season_notices = seasons(evidence.counts, evidence.form, settings)
    cells = yearly_cells(evidence.counts, False, factors)
    gaps = shortfalls(yearly, 0 if complete else prior.incomplete)

    movement = Movement(prior.number_drift, prior.number_walk, prior.number_shock, _ABSENT, _STILL)
    exposures = _exposures(evidence, times, movement, settings, generator)
    if settings.counts == "poisson":
        movement = movement._replace(walk=0.0, shock=0.0)
    if settings.counts == "negative_binomial":
        movement = movement._replace(absent=(*_ABSENT[:2], 0.0), still=0.0)
    numbers = number_level(cells, times, movement, gaps)
    paths, centre = numbers.sample(settings.draws, generator), numbers.mean()
    years = duration_of(claims)
    rates = generator.gamma(
        len(claims) + prior.intensity_claims, 1 / (years + prior.intensity_years), settings.draws
    )
    draws = _named(paths, cells, yearly, rates, exposures[0])
    best = _named(centre, cells, yearly, np.array([len(claims) / years]), exposures[1])
    if not claims.exposure:
        del draws["exposure"], best["exposure"]
    counts = CountFit._independent(
        draws | season,
        {name: float(each[0]) for name, each in best.items()}
        | dict(zip(season, () if factors is None else factors.tolist(), strict=True)),
        evidence[:3],
        cells.base * np.exp(centre.level + centre.shortfall + centre.shock_sd**2 / 2)[0, :-1],
        settings,
        season_notices,
    )

    chance = numbers.chance_of_shortfall
    young = gaps and Shortfalls(
        _IMMATURE * gaps.shapes, gaps.chances / gaps.chances.sum() * chance * _IMMATURE_CHANCE
    )
    still = _STILL
    if floors.origin:
        still += (1 - still) * pareto_chance(Sample.of(claims, benchmarked=True))
    drift = prior.price_drift * (not trend_known)
    movement = Movement(drift, prior.price_walk, prior.price_shock, _ABSENT, still)
    prices, shares = price_level(claims, floors.origin, times, movement, young)
    priced, usual = prices.sample(settings.draws, generator), prices.mean()
    logs = _coming(usual) - usual.observed[0, :-1]
    logs *= np.abs(logs).max() > _RESTATED
    rise = counts.plug_in["forecast"] / counts.plug_in["intensity"]
    return Levels(
        Frequency(rates, len(claims) / years, counts, clustered),
        Drift(
            numbers=draws["forecast"] / rates,
            best=rise,
            prices=np.exp(_coming(priced) - (priced.observed[:, :-1] + logs) @ shares),
            trends=priced.drift,
            trend=float(usual.drift[0]),
            restating=floors._replace(factors=np.exp(logs)),
            growth=_since(centre) * exposures[1] / yearly["exposure"].to_numpy(),
            dearer=_since(usual),
        ),
        Shocks(_luck(paths) ** (not clustered), _luck(priced), priced.shock_sd, floors.origin),
        (
            *_few_years(claims),
            *(_thin_years(numbers, cells) if gaps else ()),
            *_unknown_exposure(counts, settings),
        ),
    )


def _coming(paths: Paths) -> Floats:
    """The log of next year's level, as a mean over its shocks."""
    return paths.level[:, -1] + paths.shock_sd**2 / 2


def _since(paths: Paths) -> Floats:
    """By year, next year's level over that one's. No single odd year can set its own level."""
    return np.exp(
        _coming(paths) - scipy.ndimage.median_filter(paths.level[0, :-1], 3, mode="mirror")
    )


def _luck(paths: Paths) -> Floats:
    return np.exp(paths.shock[:, -1] - paths.shock_sd**2 / 2)


def _rise(paths: Paths, cells: Cells) -> Floats:
    """Next year's level over the mean of what was reported, at the mean exposure."""
    return (
        np.exp(_coming(paths)) * cells.years.sum() / (np.exp(paths.observed[:, :-1]) @ cells.base)
    )


def _named(
    paths: Paths, cells: Cells, yearly: pd.DataFrame, rates: Floats, exposure: Floats
) -> dict[str, Floats]:
    """The parameters of a `CountFit`, for these mean rates of the period."""
    unit = rates * _rise(paths, cells) / np.average(yearly["exposure"], weights=cells.years)
    back = np.exp(paths.level[:, -2] - paths.level[:, -1])
    return {
        "intensity": rates,
        "latest": unit * back * yearly["exposure"].iloc[-1],
        "forecast": unit * exposure,
        "exposure": exposure,
        "trend": paths.drift,
        "dispersion": np.expm1(paths.shock_sd**2),
    }


def _exposures(
    evidence: Evidence,
    times: Floats,
    movement: Movement,
    settings: Settings,
    generator: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The draws of the exposure to come, and its central value. If not given it is forecast."""
    past, given = evidence.counts.yearly["exposure"].to_numpy(), settings.future_exposure
    if given is not None:
        known_exposure(bool(evidence.claims.exposure))
    if given is not None or not np.ptp(past):
        return np.full(settings.draws, given or past[-1]), np.array([given or past[-1]])
    # What an insurer wrote last year is where it starts from, so the exposure has no shocks.
    movement = movement._replace(shock=0.0)
    level = LevelPosterior.of(times, np.log(past), np.full(past.size, 1e-5), movement)
    return np.exp(_coming(level.sample(settings.draws, generator))), np.exp(_coming(level.mean()))


def _few_years(claims: Claims) -> Iterator[Notice]:
    if (years := duration_of(claims)) < _FEW_YEARS:
        span = counted(round(years), "year") if years % 1 == 0 else f"{years:.2g} years"
        yield Notice(
            AssumptionWarning,
            "levels.few_years",
            f"With {span} of claims, the priors and not the data say how far their number and "
            "prices may drift",
            "add earlier years if you can",
            figures={"years": years},
        )


def _thin_years(numbers: LevelPosterior, cells: Cells) -> Iterator[Notice]:
    allowed, complete = (float(_rise(numbers.mean(each), cells)[0]) for each in (False, True))
    uplift, chance = allowed / complete, numbers.chance_of_shortfall
    if uplift < _MATERIAL and allowed > _FALL:
        return
    figures: dict[str, Any] = {"chance": chance, "uplift": uplift - 1}
    odds = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
    effect = f"by {uplift - 1:.0%}" if uplift > 1.01 else "by under 1%"
    yield Notice(
        IntensityWarning if uplift >= _MATERIAL else DataWarning,
        "levels.incomplete",
        "The latest years have fewer claims than earlier ones suggest, which may be because some "
        f"are not yet reported. The figures give that a probability of {odds}, "
        f"and it raises the number of claims to come {effect}",
        "if all years are complete, give",
        options={"complete": True},
        figures=figures,
        severity=Gravity.HEADLINE if uplift >= _MATERIAL else Gravity.CAUTION,
    )


def _unknown_exposure(counts: CountFit, settings: Settings) -> Iterator[Notice]:
    if settings.future_exposure is None and np.ptp(counts.draws.get("exposure", 0)):
        coming, last = counts.plug_in["exposure"], float(counts.yearly["exposure"].iloc[-1])
        yield Notice(
            AssumptionWarning,
            "levels.exposure",
            f"The exposure to come was not given, so it is forecast at {significant(coming)}, "
            f"after {significant(last)} in the last year",
            "if you know it, give",
            options={"future_exposure": None},
            figures={"exposure": coming},
        )
