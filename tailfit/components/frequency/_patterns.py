"""Which patterns of the counts a fit models, and what it owes the user for one that it does not."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit._notice import Gravity, Notice
from tailfit._warn import collected
from tailfit.components._settings import Settings, duration_of
from tailfit.components.frequency._regression import CountFit, Form, best_counts, estimate_counts
from tailfit.data import Claims, Counts, comparable_counts
from tailfit.errors import IntensityWarning
from tailfit.estimators import counts_of, tests_of
from tailfit.processes import RiskProcess

_MATERIAL_VARIANCE = 0.5  # what overdispersion adds to the variance of a year's total
_MATERIAL_GROWTH = 0.05  # of the last exposure over the mean one
_MATERIAL_EFFECT = 0.02  # on the VaR


class Evidence(NamedTuple):
    """The counts, their tests, and the model that those and the settings call for."""

    claims: Claims
    counts: Counts
    tests: pd.DataFrame
    form: Form
    dispersion: float | None = None  # the likeliest, if the choice of the form needed it

    @classmethod
    def of(
        cls,
        claims: Claims,
        settings: Settings,
        limit: float | None,
        speeds: Callable[[Floats, Floats], Floats] | None = None,
        floor: float | None = None,
    ) -> Self | None:
        """None for claims without dates, unless the settings ask for what needs them.

        `speeds` gives the mean speed of regimes from starts to ends. The counts are then judged
        against it, so that only what the regimes leave is modelled again.
        """
        plain = settings.counts != "negative_binomial" and not settings.projects
        if claims.dates is None and plain:
            return None
        counts = counts_of(claims, floor)
        years = counts.yearly
        if speeds is not None:
            speed = speeds(*(years["time"] + side * years["observed"] / 2 for side in (-1, 1)))
            speed = speed / np.average(speed, weights=years["observed"] * years["exposure"])
            counts = counts._replace(yearly=years.assign(speed=np.maximum(speed, 1e-3)))
        tests = tests_of(counts)
        # Over whole years a season changes nothing, and regimes already cover a part of a year.
        season = None if (years["observed"] < 1).any() and speeds is None else False
        trend = True if settings.projection == "latest" else None
        form = Form.chosen(tests, settings.counts, trend=trend, season=season)
        # What regimes leave is part of a larger variation, and is kept however small it is.
        dispersion = None
        if form.dispersed and settings.counts == "auto" and speeds is None:
            paid = np.minimum(claims.amounts, limit or np.inf)
            dispersion = best_counts(claims, counts, form)[1].dispersion
            # Var(total) is λ E X² + d (λ E X)².
            added = dispersion * paid.sum() ** 2
            material = added / duration_of(claims) >= _MATERIAL_VARIANCE * (paid @ paid)
            form = form._replace(dispersed=bool(material))
        return cls(claims, counts, tests, form, dispersion)

    def model(self, settings: Settings, announce: Callable[[str], object]) -> CountFit | None:
        """None where one Poisson rate says the same."""
        if self.form.dispersed or self.form.season or settings.projects:
            announce("Fitting the frequency")
            return estimate_counts(self.claims, self.counts, self.tests, self.form, settings)
        return None

    def passed_over(self, settings: Settings, process: RiskProcess) -> list[Notice]:
        """A notice for each clear pattern that is not projected, with its effect on `process`."""
        clear, floor, notices = self.tests["clear"], self.counts.floor, []
        which = f"claims from {significant(floor)}" if floor else "claims"
        exposure = self.counts.yearly["exposure"]
        grown = exposure.iloc[-1] / np.average(exposure, weights=self.counts.yearly["observed"])
        resized = abs(grown - 1) > _MATERIAL_GROWTH and settings.future_exposure is None
        if settings.projection == "mean" and (clear["trend"] or resized):
            levels, fit = best_counts(self.claims, self.counts, self.form)[:2]
            named = levels.named(fit.coefficients)
            ratio = float(named["latest"] / named["intensity"])
            ratio /= 1 if settings.future_exposure is None else grown
            cause = f"The last exposure is {grown:.2f} times the mean one"
            if clear["trend"]:
                change = np.expm1(named["trend"])
                each = " for each unit of exposure" if self.claims.exposure else ""
                cause = (
                    f"The number of {which}{each} {'rose' if change > 0 else 'fell'} by about "
                    f"{abs(change):.1%} a year"
                )
            cause += (
                f", but the figures project the period's mean. The latest level is {ratio:.2f} "
                f"times that{', perhaps only for claims not yet reported' * (ratio < 1)}, which"
            )
            latest = process._with(intensity=ratio * process.intensity)
            notices.append(_weighed("trend", cause, process, latest, projection="forecast"))
        if clear["dispersion"] and not self.form.dispersed:
            dispersion, form = self.dispersion, self.form._replace(dispersed=True)
            if dispersion is None:
                dispersion = best_counts(self.claims, self.counts, form)[1].dispersion
            cause = (
                f"The yearly numbers of {which} vary {self.tests.estimate['dispersion']:.1f} times "
                "as much as the Poisson counts that the figures assume. Allowing for that"
            )
            wider = process._with(dispersion=dispersion)
            notices.append(
                _weighed("dispersion", cause, process, wider, counts="negative_binomial")
            )
        return notices


def _weighed(
    pattern: str, cause: str, process: RiskProcess, changed: RiskProcess, **options: str
) -> Notice:
    """A pattern belongs beside the answer, unless it would hardly move the capital."""
    with collected():
        now, then = (float(each.capital("var", tolerance=1e-2)) for each in (process, changed))
    slight = abs(then - now) < _MATERIAL_EFFECT * abs(now)
    move = f"from {significant(now)} to {significant(then)}"
    return Notice(
        IntensityWarning,
        f"frequency.{pattern}",
        f"{cause} at the same premium would move the plug-in one-year 99.5% VaR "
        + (f"by under {_MATERIAL_EFFECT:.0%}" if slight else move),
        "for it, give" if pattern == "dispersion" else "for next year's level, give",
        options=options,
        figures={"var": now, "changed_var": then},
        severity=Gravity.SLIGHT if slight else Gravity.HEADLINE,
    )


def part_of_year(claims: Claims, earlier: Claims) -> float:
    """The rate in the months of a partial last year over the yearly one, by earlier years."""
    months, counts = comparable_counts(claims).monthly, comparable_counts(earlier)
    clear = tests_of(counts)["clear"]
    if months is None or not clear["season"]:
        return 1.0
    factors = best_counts(earlier, counts, Form(False, bool(clear["trend"]), True))[3]
    assert factors is not None
    months = months[months["year"] == months["year"].max()]
    return float(np.average(factors[months["month"].to_numpy() - 1], weights=months["observed"]))
