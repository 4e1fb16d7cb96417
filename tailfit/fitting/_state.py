"""All that a fit found, as plain data. Its processes and tables follow from this without chance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from tailfit._arrays import Floats
from tailfit.bayes import FAMILIES, PARAMETERS, Posterior, _diagnostics
from tailfit.data import Claims
from tailfit.errors import TailfitWarning
from tailfit.fitting import _average, _plug_in
from tailfit.fitting._average import Picks
from tailfit.fitting._body import Body
from tailfit.fitting._counts import CountFit, projected
from tailfit.fitting._interest import InterestFit
from tailfit.fitting._regime_fit import RegimeFit
from tailfit.fitting._sample import Sample
from tailfit.fitting._settings import Settings, duration_of
from tailfit.laws import Capped, Law
from tailfit.processes import RiskProcess


@dataclass(frozen=True, eq=False, kw_only=True)
class State:
    """The inputs and findings of a fit.

    Attributes:
        weights: [family, threshold] posterior probabilities.
        picks: The draws of the fitted process.
        threshold: The most probable threshold, which the plug-in model uses.
        best: The plug-in tail's parameters.
        cost: The observed claims a year, at the projected level.
        counts: The model of the numbers of claims, unless one Poisson rate is projected.
        interest: The model of interest, if it is estimated.
        regimes: Those asked for, which the fit's own process leaves out.
        diagnostics: ess and r_hat by parameter.
        versions: Those of the libraries that made the fit.
    """

    claims: Claims
    settings: Settings
    posterior: Posterior
    body: Body
    weights: Floats
    picks: Picks
    threshold: float
    best: dict[str, float]
    cost: float
    counts: CountFit | None
    interest: InterestFit | None
    regimes: RegimeFit | None
    diagnostics: pd.DataFrame
    warnings: tuple[TailfitWarning, ...]
    versions: dict[str, str]

    @cached_property
    def sample(self) -> Sample:
        return Sample.of(self.claims)

    @cached_property
    def unlimited(self) -> tuple[Law, Floats]:
        """The claim law before any claim limit, and the intensity."""
        return self._claims_of(self.picks)

    def process(self) -> RiskProcess:
        """The risk process of the posterior draws."""
        return self._drawn(*self.unlimited)

    def first(self, draws: int) -> "State":
        """A copy whose process has at most so many draws, and which has cached nothing yet."""
        picks = Picks(*(each[:draws] for each in self.picks))
        ess = self.diagnostics["ess"] * (picks.source.size / self.picks.source.size)
        return replace(self, picks=picks, diagnostics=self.diagnostics.assign(ess=ess))

    def reweighted(
        self, weights: Floats, draws: int, tilt: _average.Tilt | None = None
    ) -> RiskProcess:
        """The process of at most so many draws, under other weights of family and threshold."""
        picks = _average.pick(self.posterior, weights, min(draws, self.settings.draws), tilt)
        return self._drawn(*self._claims_of(picks))

    def plug_in(self) -> RiskProcess:
        """The risk process at the maximum-likelihood values."""
        settings, sample = self.settings, self.sample
        law = _plug_in.severity(sample, settings.plug_in_family, self.best, self.threshold)
        intensity = (
            sample.restored / duration_of(self.claims) * level(self.counts, self.claims, settings)
        )
        return self._process(
            law, intensity, {k: v for p in self.parts for k, v in p.plug_in.items()}
        )

    @property
    def parts(self) -> list[CountFit | InterestFit]:
        """The models beside that of the tail."""
        return [part for part in (self.counts, self.interest) if part is not None]

    def _claims_of(self, picks: Picks) -> tuple[Law, Floats]:
        law, restoring = _average.severity(self.posterior, self.body, picks, self.sample.complete)
        if self.counts is None:
            return law, restoring * picks.of(self.posterior.draws["intensity"])
        recorded = self.counts.project(self.settings.projection, self.settings.future_exposure)
        return law, restoring * recorded[: restoring.size]

    def _drawn(self, law: Law, intensity: Floats) -> RiskProcess:
        """The parts' draws are independent of the tail's, so any pairing will do."""
        draws = {k: v[: intensity.size] for part in self.parts for k, v in part.draws.items()}
        return self._process(law, intensity, draws)

    def _process(self, law: Law, intensity: Any, values: dict[str, Any]) -> RiskProcess:
        limit = self.settings.claim_limit
        return RiskProcess(
            law if limit is None else Capped(law, limit),
            intensity,
            self.settings.yearly_premium(self.cost),
            values.get("interest", self.settings.interest),
            values.get("dispersion", 0.0),
        )

    @cached_property
    def parameters(self) -> dict[str, tuple[Floats, Picks]]:
        """Each parameter's draws and their source. A family's are given that family."""
        found = {}
        for index, family in enumerate(FAMILIES):
            if family == "gpd" or self.settings.tail in ("average", family):
                picks = self.picks
                if np.any(picks.family != index):
                    shares = _average.weights(self.posterior, family)
                    picks = _average.pick(self.posterior, shares, self.settings.draws)
                for name in PARAMETERS[family][:2]:
                    found[name] = picks.of(self.posterior.draws[name]), picks
        law, intensity = self.unlimited
        for name, values in (("tail_weight", vars(law)["weight"]), ("intensity", intensity)):
            found[name] = values, self.picks
        return found

    def diagnose(self) -> pd.DataFrame:
        """ArviZ's diagnostics. Ranks are taken threshold by threshold, so as to compare like."""
        chains, series = self.settings.chains, {}
        for name, (values, picks) in self.parameters.items():
            ranks, models = np.empty(values.size), picks.threshold + 100 * picks.family
            for model in np.unique(models):
                own = models == model
                ranks[own] = (rankdata(values[own]) - 0.5) / own.sum()
            order = np.argsort(models.reshape(chains, -1), axis=1, kind="stable")
            if name != "tail_weight" or np.any(values < 1):
                series[name] = np.take_along_axis(ranks.reshape(chains, -1), order, axis=1)
        return _diagnostics.diagnose(series).reindex(list(self.parameters))

    def inference_data(self) -> Any:
        draws: dict[str, Any] = {k: v for part in self.parts for k, v in part.draws.items()}
        draws |= {name: values for name, (values, _) in self.parameters.items()}
        draws |= {
            "threshold": self.posterior.thresholds[self.picks.threshold],
            "family": self.picks.family,
        }
        diverging = self.posterior.diverging.ravel()[self.picks.source]
        return _diagnostics.inference_data(draws, diverging.reshape(self.settings.chains, -1))


def level(counts: CountFit | None, claims: Claims, settings: Settings) -> float:
    """The projected number of claims a year at maximum likelihood, over the observed one."""
    if counts is None:
        return 1.0
    rate = projected(counts.plug_in, counts.yearly, settings.projection, settings.future_exposure)
    return float(rate * duration_of(claims) / len(claims))
