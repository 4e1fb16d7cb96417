"""A line of business: its claims, and a component for each source of risk that was fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import Floats
from tailfit._draws import spread
from tailfit.bayes import diagnose, inference_data
from tailfit.components import (
    Benchmark,
    Component,
    Drift,
    Frequency,
    InterestFit,
    Picks,
    Settings,
    Severity,
    Shocks,
    Stream,
    Switching,
)
from tailfit.data import Claims

Kind = TypeVar("Kind", bound=Component)


@dataclass(frozen=True, eq=False, kw_only=True)
class Line:
    """Plain data, from which every figure follows without further sampling.

    Attributes:
        single: The claims that stand alone, developed and completed, if those are not `claims`.
        components: By name, in the order in which they shape the claims.
        diagnostics: ess and r_hat of `parameters`.
        versions: Those of the libraries that made the fit.
        acting: Stand-ins that shape the claims in place of the components of these names.
    """

    claims: Claims
    settings: Settings
    components: Mapping[str, Component]
    diagnostics: pd.DataFrame
    versions: dict[str, str]
    single: Claims | None = None
    acting: Mapping[str, Component] = field(default_factory=dict)

    def part(self, kind: type[Kind]) -> Kind | None:
        """Its component of this kind, if it has one."""
        return cast(Kind | None, self.components.get(kind.name))

    @property
    def severity(self) -> Severity:
        return cast(Severity, self.components["severity"])

    @property
    def frequency(self) -> Frequency:
        return cast(Frequency, self.components["frequency"])

    @property
    def drift(self) -> Drift | None:
        return self.part(Drift)

    @property
    def levels(self) -> Floats:
        """By draw, about the factor that drift and luck put on next year's total."""
        parts: list[Any] = [self.drift, self.part(Shocks)]
        return np.prod([each.numbers * each.prices for each in parts if each], axis=0)

    @cached_property
    def restated(self) -> Claims:
        """The claims to which the law was fitted: as they would be in the year to come."""
        claims = self.claims if self.single is None else self.single
        return self.drift.restating.of(claims) if self.drift else claims

    @property
    def interest(self) -> InterestFit | None:
        return self.part(InterestFit)

    @property
    def regimes(self) -> Switching | None:
        return self.part(Switching)

    @property
    def draws(self) -> int:
        return self.severity.picks.size

    @property
    def effective(self) -> float:
        """The number of independent draws that the draws are worth."""
        return max(float(self.diagnostics["ess"].min()), 1.0)

    def stream(self, best: bool = False) -> Stream:
        """The claims to come: in each draw, or at the maximum-likelihood values."""
        picks = None if best else self.severity.picks
        stream = self.severity.start(picks)
        for name, component in self.components.items():
            if name not in self.settings.leave_out:
                stream = self.acting.get(name, component)._apply(stream, picks)
        return stream

    def cost(self, limit: float | None) -> float:
        """The observed claims a year up to a limit, at the number and prices to come."""
        sample = self.severity.sample
        single = sample.cost(limit) / sample.amounts.size * self.frequency.best * self.rise
        return single + sum(each._cost(limit) for each in self.components.values())

    @property
    def rise(self) -> float:
        """The best estimate of the single claims to come, over those of `frequency`."""
        return float(np.prod([each._rise() for each in self.components.values()]))

    def with_components(self, *components: Component) -> Self:
        """The line with these in place of its own of the same names, or after them."""
        return replace(self, components={**self.components, **{c.name: c for c in components}})

    def leaving_out(self, *names: str) -> Self:
        """The line whose figures leave out just these components."""
        return replace(self, settings=replace(self.settings, leave_out=names))

    def first(self, draws: int) -> Self:
        """The line with at most so many of its draws."""
        picks = Picks(*(each[:draws] for each in self.severity.picks))
        ess = self.diagnostics["ess"] * (picks.size / self.draws)
        fewer = self.with_components(replace(self.severity, picks=picks))
        return replace(fewer, diagnostics=self.diagnostics.assign(ess=ess))

    def varied(self, draws: int, **choices: Any) -> Self:
        """At most so many draws, evenly spread; see `Severity.varied` for the choices."""
        ess = self.diagnostics["ess"].clip(upper=draws if draws < self.draws else None)
        other = self.with_components(self.severity.varied(draws, **choices))
        return replace(other, diagnostics=self.diagnostics.assign(ess=ess))

    @cached_property
    def parameters(self) -> dict[str, tuple[Floats, Picks]]:
        """The draws of the tail and the intensity, which are sampled together, and their source."""
        picks = self.severity.picks
        rows = {name: (each, picks) for name, each in self._weight_and_rate(picks).items()}
        return self.severity.parameters | rows

    def _weight_and_rate(self, picks: Picks | None) -> dict[str, Any]:
        # Only a benchmark's number of claims depends on their sizes.
        stream = self.severity.start(picks, small=self.part(Benchmark) is not None)
        weight = vars(stream.law)["weight"]
        # Regimes are left out, since the period had its own luck.
        for component in self.components.values():
            stream = stream if component is self.regimes else component._apply(stream, picks)
        return {"tail_weight": weight, "intensity": stream.intensity}

    def diagnosed(self) -> Self:
        """With ArviZ's diagnostics. Ranks are taken threshold by threshold, to compare like."""
        chains, series, shapes = self.settings.chains, {}, self.severity.posterior.draws["xi"]
        for name, (values, picks) in self.parameters.items():
            ranks, models = np.empty(values.size), picks.threshold + 100 * picks.family
            for model in np.unique(models):
                own = models == model
                # A tail from the floor has a weight of 1 in every draw, which is no stuck chain.
                ranked = picks.of(shapes)[own] if np.all(values[own] == 1) else values[own]
                ranks[own] = (scipy.stats.rankdata(ranked) - 0.5) / own.sum()
            order = np.argsort(models.reshape(chains, -1), axis=1, kind="stable")
            if name != "tail_weight" or np.any(values < 1):
                series[name] = np.take_along_axis(ranks.reshape(chains, -1), order, axis=1)
        return replace(self, diagnostics=diagnose(series).reindex(list(self.parameters)))

    def summary(self, interval: float) -> pd.DataFrame:
        """See `Fit.summary`."""
        severity = self.severity
        best = {**severity.plug_in_family.shown(severity.best, severity.threshold)}
        best |= self._weight_and_rate(None)
        rows = {
            k: np.append(draws, best.get(k, np.nan)) for k, (draws, _) in self.parameters.items()
        }
        with np.errstate(divide="ignore"):
            rows = {"xi": rows["xi"], "alpha": 1 / np.maximum(rows["xi"], 0.0)} | rows
        values = np.column_stack(list(rows.values()))
        frame = pd.DataFrame(
            spread(values[:-1], interval).T, list(rows), ["median", "lower", "upper"]
        )
        frame[["ess", "r_hat"]] = self.diagnostics.loc[["xi", "xi", *frame.index[2:]]].to_numpy()
        frame["plug_in"] = values[-1]
        further = (each._rows(interval) for each in self.components.values())
        frame = pd.concat([frame, *(own[frame.columns] for own in further if own is not None)])
        frame.index.name, frame.attrs = "parameter", {"interval": interval}
        return frame

    def inference_data(self) -> Any:
        """See `Fit.idata`."""
        posterior, picks = self.severity.posterior, self.severity.picks
        draws: dict[str, Any] = {
            name: each
            for own in self.components.values()
            for name, each in own._parameters().items()
        }
        draws |= {name: values for name, (values, _) in self.parameters.items()}
        draws |= {"threshold": posterior.thresholds[picks.threshold], "family": picks.family}
        # A tail from the floor is drawn exactly, and not by the sampler.
        sampled = picks.threshold >= bool(posterior.whole)
        diverging = posterior.diverging.ravel()[picks.source] & sampled
        return inference_data(draws, diverging.reshape(self.settings.chains, -1))
