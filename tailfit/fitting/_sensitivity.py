"""Capital under each threshold, each tail family and other priors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tailfit._format import significant
from tailfit.bayes import FAMILIES, PARAMETERS, Prior
from tailfit.fitting import _average
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import Inputs
from tailfit.fitting._state import State
from tailfit.processes import RiskProcess


class Variant(NamedTuple):
    """What is varied and to what, its weight in the fit, its process and its tail."""

    varied: str
    to: str
    weight: float
    process: RiskProcess
    tail: str


def variants(
    state: State, draws: int, priors: Mapping[str, Prior], resample: bool
) -> Iterator[Variant]:
    """The fit itself, then its variants. Without `resample`, only those that its draws can give."""
    settings, tail = state.settings, state.settings.tail

    def refit(**changes: Any) -> State:
        fewer = settings.chains * max(min(draws, settings.draws) // settings.chains, 4)
        rates = state.interest._rates() if state.interest else None
        return estimate(Inputs(state.claims, rates), replace(settings, draws=fewer, **changes), str)

    yield Variant("nothing", "as fitted", 1.0, state.reweighted(state.weights, draws), tail)
    given = not isinstance(settings.threshold, str)
    if resample or not given:
        other = refit(threshold="auto") if given else state
        for k, threshold in enumerate(other.posterior.thresholds):
            process = other.reweighted(_average.weights(other.posterior, settings.tail, k), draws)
            weight = np.nan if given else other.weights[:, k].sum()
            yield Variant("threshold", significant(threshold, 4), weight, process, tail)
    if resample or settings.tail != "gpd":
        other = refit(tail="average") if settings.tail == "gpd" else state
        for family, weight in zip(FAMILIES, state.weights.sum(axis=1), strict=True):
            process = other.reweighted(_average.weights(other.posterior, family), draws)
            yield Variant("tail", family, weight, process, family)
    for name, shift in (("lighter", -1), ("heavier", 1)):
        process = state.reweighted(state.weights, draws, _tilt(state, shift))
        yield Variant("prior", name, np.nan, process, tail)
    for name, prior in priors.items():
        other = refit(prior=prior)
        yield Variant("prior", str(name), np.nan, other.process(), tail)


def _tilt(state: State, shift: float) -> Callable[[int, int], np.ndarray]:
    """The weights of a model's draws when its shape's prior moves `shift` standard deviations."""

    def weights(family: int, threshold: int) -> np.ndarray:
        name = PARAMETERS[FAMILIES[family]][0]
        heaviness = state.settings.prior._heaviness(
            name, state.posterior.draws[name][..., threshold]
        )
        return np.exp(shift * (heaviness - heaviness.mean())).ravel()

    return weights
