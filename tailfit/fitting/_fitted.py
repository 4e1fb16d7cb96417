"""A fit's posterior: its processes, its parameters, and the checks of its tail."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import PROBABILITY, count, number, several
from tailfit.bayes import FAMILIES, Prior
from tailfit.data import Claims
from tailfit.errors import TailfitWarning
from tailfit.fitting import _checks, _domain, _sensitivity
from tailfit.fitting._answers import Answers
from tailfit.fitting._counts import CountFit
from tailfit.fitting._figures import Figures
from tailfit.fitting._interest import InterestFit
from tailfit.fitting._state import State
from tailfit.fitting._tables import spread
from tailfit.processes import TOLERANCE, RiskProcess

_FURTHER = ("trend", "dispersion", "interest", "autocorrelation")


class Fitted(Figures):
    """The part of `Fit` on which scenarios and the other further questions build."""

    _state: State

    def __init__(self, state: State) -> None:
        vars(self)["_state"] = state

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Fit cannot be changed; call fit again.")

    def __repr__(self) -> str:
        settings = self._state.settings
        tail = "averaged" if settings.tail == "average" else settings.tail
        return f"<Fit of {len(self.claims):,} claims: {tail} tail, {settings.draws:,} draws>"

    @property
    def claims(self) -> Claims:
        """The claims fitted, restated if there was inflation."""
        return self._state.claims

    @cached_property
    def process(self) -> RiskProcess:
        """The risk process whose parameters are the posterior draws."""
        return self._state.process()

    @cached_property
    def plug_in(self) -> RiskProcess:
        """The risk process at the maximum-likelihood values; a GPD tail for an average."""
        return self._state.plug_in()

    @cached_property
    def idata(self) -> Any:
        """The posterior as ArviZ's object. A family's parameters are drawn given that family."""
        return self._state.inference_data()

    @property
    def threshold(self) -> float:
        """The threshold given, or the most probable one, at which the plug-in tail starts."""
        return self._state.threshold

    @property
    def premium(self) -> float:
        """The premium a year."""
        return self._state.settings.yearly_premium(self._state.cost)

    @property
    def interest(self) -> float:
        """The force of interest; if it is estimated, its maximum-likelihood value."""
        return float(self.plug_in.interest)

    @property
    def interest_fit(self) -> InterestFit | None:
        """The model of interest, if a series of rates was given."""
        return self._state.interest

    @property
    def count_fit(self) -> CountFit | None:
        """The model of the numbers of claims, unless one Poisson rate was enough."""
        return self._state.counts

    @property
    def seed(self) -> int:
        """The seed that reproduces every figure."""
        return self._state.settings.seed

    @property
    def warnings(self) -> tuple[TailfitWarning, ...]:
        """The warnings that fitting gave."""
        return self._state.warnings

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row for each parameter: median, lower, upper, ess, r_hat and plug_in.

        xi, alpha and sigma are those of the GPD tail; like the other families' parameters, they are
        given that family, whatever its weight. `intensity` is the projected one. Then come trend,
        dispersion, interest and its autocorrelation, where the fit has them.
        """
        state, width = self._state, self._interval(interval)
        best = state.best | {
            "tail_weight": state.sample.share(self.threshold),
            "intensity": float(self.plug_in.intensity),
        }
        rows = {
            name: np.append(draws, best.get(name, np.nan))
            for name, (draws, _) in state.parameters.items()
        }
        with np.errstate(divide="ignore"):
            rows = {"xi": rows["xi"], "alpha": 1 / np.maximum(rows["xi"], 0.0)} | rows
        values = np.column_stack(list(rows.values()))
        names = pd.Index(list(rows), name="parameter")
        frame = pd.DataFrame(spread(values[:-1], width).T, names, ["median", "lower", "upper"])
        frame[["ess", "r_hat"]] = state.diagnostics.loc[["xi", "xi", *names[2:]]].to_numpy()
        frame["plug_in"] = values[-1]
        for part in state.parts:
            own = part.summary(interval=width)
            frame = pd.concat([frame, own.loc[own.index.isin(_FURTHER), frame.columns]])
        frame.attrs["interval"] = width
        return frame

    def weights(self) -> pd.DataFrame:
        """The posterior probability of each tail family (a column) at each threshold (a row)."""
        state = self._state
        thresholds = state.posterior.thresholds
        above = len(self.claims) - np.searchsorted(state.sample.amounts, thresholds, side="right")
        shares = dict(zip(FAMILIES, state.weights, strict=True))
        return pd.DataFrame({"threshold": thresholds, "exceedances": above, **shares})

    def domain_of_attraction(self) -> _domain.Domain:
        """The kind of tail, with the evidence. A fit of the GPD alone samples the others first."""
        settings = self._state.settings
        if settings.tail == "gpd":
            return _domain.domain_of_attraction(
                self.claims, settings.threshold, prior=settings.prior, seed=self.seed
            )
        return _domain.judge(self._state.posterior)

    def largest_claims(self, number: int = 5, *, interval: float | None = None) -> pd.DataFrame:
        """The largest uncensored claims, beside their range in new samples from the posterior.

        `p_value` is the probability of one at least as large; near 0 the tail is too light, and
        near 1 too heavy.
        """
        return _checks.largest_claims(
            self._state, count("number", number), self._interval(interval)
        )

    def sensitivity(
        self,
        measure: str = "ruin",
        level: float = 0.995,
        horizon: float = 1.0,
        *,
        priors: Mapping[str, Prior] | None = None,
        resample: bool = True,
        draws: int = 1000,
        interval: float | None = None,
        tolerance: float = 1e-2,
    ) -> pd.DataFrame:
        """The capital with the threshold, the tail family or the prior changed, one at a time.

        Columns: varied, to, its weight in this fit, predictive, median, lower and upper. Each row
        uses `draws` draws. The priors "lighter" and "heavier" move every family's shape by one
        standard deviation, by reweighting the draws. `priors` adds others by name, each sampled
        anew. A fit at a given threshold, or of the GPD alone, must also sample for the other
        thresholds or families; `resample=False` leaves those rows out.
        """
        levels = several("level", number("level", level), PROBABILITY)
        variants = _sensitivity.variants(self._state, count("draws", draws), priors or {}, resample)
        answers, rows = self._answers(interval, tolerance), []
        for varied, to, weight, process, tail in variants:
            endless = self._state.settings.endless(tail)
            row = answers._replace(process=process, endless=endless).capital(
                measure, levels, horizon
            )
            rows.append([varied, to, weight, *row.loc[0, "predictive":"upper"]])
        frame = pd.DataFrame(
            rows, columns=["varied", "to", "weight", "predictive", "median", "lower", "upper"]
        )
        frame.attrs["interval"] = answers.interval
        return frame

    def _interval(self, interval: float | None) -> float:
        if interval is None:
            return self._state.settings.interval
        return number("interval", interval, PROBABILITY)

    def _answers(self, interval: float | None, tolerance: float = TOLERANCE) -> Answers:
        settings = self._state.settings
        return Answers(
            self.process,
            self.plug_in,
            endless=settings.endless(settings.tail),
            effective=max(self._state.diagnostics["ess"].min(), 1),
            interval=self._interval(interval),
            tolerance=tolerance,
        )
