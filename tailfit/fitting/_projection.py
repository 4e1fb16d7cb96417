"""Which intensity a fit projects, and what it owes the user for a pattern that it leaves out."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from tailfit._format import significant
from tailfit._warn import collected
from tailfit.data import Claims, Counts
from tailfit.errors import IntensityWarning
from tailfit.estimators import counts_of, tests_of
from tailfit.fitting._counts import CountFit, Form, best_counts, estimate_counts
from tailfit.fitting._settings import Settings, duration_of
from tailfit.processes import RiskProcess

if TYPE_CHECKING:
    from tailfit.fitting._state import State

_MATERIAL_VARIANCE = 0.5  # what overdispersion adds to the variance of a year's total
_MATERIAL_GROWTH = 0.05  # of the last exposure over the mean one
_MATERIAL_EFFECT = 0.02  # on the VaR
_SLIGHT = f"VaR by under {_MATERIAL_EFFECT:.0%}"


class Evidence(NamedTuple):
    """The counts, their tests, and the model that those and the settings call for."""

    counts: Counts
    tests: pd.DataFrame
    form: Form

    @classmethod
    def of(cls, claims: Claims, settings: Settings) -> Evidence | None:
        """None for claims without dates, unless the settings ask for what needs them."""
        plain = settings.counts != "negative_binomial" and not settings.projects
        if claims.dates is None and plain:
            return None
        counts = counts_of(claims)
        tests = tests_of(counts)
        # Over whole years a season changes nothing.
        season = None if (counts.yearly["observed"] < 1).any() else False
        trend = True if settings.projection == "latest" else None
        form = Form.chosen(tests, settings.counts, trend=trend, season=season)
        if form.dispersed and settings.counts == "auto":
            paid = np.minimum(claims.amounts, settings.claim_limit or np.inf)
            # Var(total) is λ E X² + d (λ E X)².
            added = best_counts(claims, counts, form)[1].dispersion * paid.sum() ** 2
            material = added / duration_of(claims) >= _MATERIAL_VARIANCE * (paid @ paid)
            form = form._replace(dispersed=bool(material))
        return cls(counts, tests, form)

    def model(
        self, claims: Claims, settings: Settings, announce: Callable[[str], object]
    ) -> CountFit | None:
        """None where the tail's own model, with its one Poisson rate, says the same."""
        if self.form.dispersed or self.form.season or settings.projects:
            announce("Fitting the numbers of claims")
            return estimate_counts(claims, *self, settings)
        return None

    def passed_over(self, state: State) -> list[IntensityWarning]:
        """A warning, with the size of the effect, for each clear pattern that is not projected."""
        settings, clear, found = state.settings, self.tests["clear"], []
        floor, process = self.counts.floor, state.plug_in()
        which = f"claims from {significant(floor)}" if floor else "claims"
        exposure = self.counts.yearly["exposure"]
        grown = exposure.iloc[-1] / np.average(exposure, weights=self.counts.yearly["observed"])
        resized = abs(grown - 1) > _MATERIAL_GROWTH and settings.future_exposure is None
        if settings.projection == "mean" and (clear["trend"] or resized):
            levels, fit = best_counts(state.claims, self.counts, self.form)[:2]
            named = levels.named(fit.coefficients)
            ratio = float(named["latest"] / named["intensity"])
            ratio /= 1 if settings.future_exposure is None else grown
            cause = f"The last exposure is {grown:.2f} times the mean one"
            if clear["trend"]:
                change = np.expm1(named["trend"])
                each = " for each unit of exposure" if state.claims.exposure else ""
                cause = (
                    f"The number of {which}{each} {'rose' if change > 0 else 'fell'} by about "
                    f"{abs(change):.1%} a year"
                )
            effect = _effect(process, ratio * process.intensity, process.dispersion)
            found.append(
                f"{cause}, but the figures project the period's mean. The latest level is "
                f"{ratio:.2f} times that, which {effect}; for it, give projection='latest' "
                "(--projection latest)."
            )
        if (
            clear["dispersion"]
            and not self.form.dispersed
            and not (state.regimes and state.regimes.found)
        ):
            fit = best_counts(state.claims, self.counts, self.form._replace(dispersed=True))[1]
            found.append(
                f"The yearly numbers of {which} vary {self.tests.estimate['dispersion']:.1f} times "
                "as much as the Poisson counts that the figures assume. Allowing for that "
                f"{_effect(process, process.intensity, fit.dispersion)}; for it, give "
                "counts='negative_binomial' (--counts negative_binomial)."
            )
        return [IntensityWarning(text) for text in found]


def slight(warning: Warning) -> bool:
    """Whether a warning is of a pattern that would hardly move the capital."""
    return isinstance(warning, IntensityWarning) and _SLIGHT in str(warning)


def _effect(process: RiskProcess, intensity: object, dispersion: object) -> str:
    changed = process._with(intensity=intensity, dispersion=dispersion)
    with collected():
        now, then = (float(each.capital("var", tolerance=1e-2)) for each in (process, changed))
    move = f"VaR from {significant(now)} to {significant(then)}"
    if abs(then - now) < _MATERIAL_EFFECT * abs(now):
        move = _SLIGHT
    return f"at the same premium would move the plug-in one-year 99.5% {move}"
