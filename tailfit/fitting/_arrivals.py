"""The step of a fit that shares the variation of the years between their levels and any regimes."""

from collections.abc import Callable

import numpy as np

from tailfit._format import significant
from tailfit._messages import counted
from tailfit._notice import Gravity, Notice
from tailfit.components import (
    CountFit,
    Evidence,
    Levels,
    Settings,
    Switching,
    fit_levels,
    read_floors,
)
from tailfit.data import Claims
from tailfit.errors import DataWarning, FitWarning
from tailfit.fitting._inputs import Inputs
from tailfit.fitting._maturing import Matured
from tailfit.forecast import Terms

_CLEAR = 0.99  # the probability from which hidden regimes are taken as the explanation
_MATERIAL = 0.05  # of the amount claimed


def dropped(claims: Claims, restated: Claims) -> list[Notice]:
    """The notice of claims under a floor that has risen."""
    if not (lost := len(claims) - len(restated)):
        return []
    floor = float(restated.truncation.min())
    finding = (
        f"The latest years have no claims under {significant(floor)}, so the figures are for "
        f"claims from there, and leave out {counted(lost, 'smaller claim')} of earlier years"
    )
    remedy = "the premium must be that for the same claims"
    share = float(claims.amounts[claims.amounts < floor].sum() / claims.amounts.sum())
    severity = Gravity.HEADLINE if share > _MATERIAL else Gravity.CAUTION
    figures = {"floor": floor, "share": share}
    return [
        Notice(DataWarning, "levels.floor", finding, remedy, figures=figures, severity=severity)
    ]


def arrivals(
    inputs: Inputs,
    matured: Matured,
    settings: Settings,
    terms: Terms,
    regimes: Switching | None,
    announce: Callable[[str], object],
) -> tuple[Evidence | None, CountFit | None, Levels | None, Switching | None]:
    """The model of the counts, and any regimes as they go with it; see `Switching`."""
    claims, floors, floor = matured.claims, None, None
    if settings.forecasts and claims.dates is not None:
        floors = read_floors(claims)
        claims = floors.of(claims)
        floor = float(claims.truncation.max()) if np.ptp(claims.truncation) else 0.0
    speeds = regimes.speeds if regimes else None
    evidence = Evidence.of(claims, settings, terms.claim_limit, speeds, floor)
    if evidence is None:
        return None, None, None, regimes
    weight = regimes.evidence(evidence.counts, settings.prior) if regimes else None
    if weight is not None and weight > _CLEAR and not evidence.form.dispersed:
        weight = None
    if weight is not None:
        evidence = Evidence.of(claims, settings, terms.claim_limit, None, floor) or evidence
    dispersed = evidence.form.dispersed
    if floors is None:
        counts, levels = evidence.model(settings, announce), None
    else:
        announce("Fitting the levels")
        clustered = settings.counts == "negative_binomial" or (dispersed and regimes is not None)
        estimated = inputs.inflation is not None and "inflation" not in settings.leave_out
        # Where a later date places the claims in time, or shows their delay, no year is thin.
        records = inputs.claims._records
        complete = settings.complete or bool(matured.delay or (records and records.basis != "date"))
        levels = fit_levels(evidence, floors, settings, clustered, estimated, complete)
        counts = levels.frequency.counts
    if regimes and weight is not None and counts and dispersed:
        regimes = regimes.within(counts.draws["dispersion"], weight)
    return evidence, counts, levels, regimes


def weight_of(regimes: Switching | None) -> list[Notice]:
    """The notice of hidden regimes that have only a part of the draws."""
    if regimes is None or regimes.weight is None or regimes.weight > _CLEAR:
        return []
    return [
        Notice(
            FitWarning,
            "regimes.yearly_factor",
            "Whole years that are good or bad can also explain these counts. Against that, the "
            f"evidence gives the regimes a weight of {regimes.weight:.0%}, which the figures "
            "follow",
            "for the regimes alone, give",
            options={"counts": "poisson"},
            figures={"weight": regimes.weight},
        )
    ]
