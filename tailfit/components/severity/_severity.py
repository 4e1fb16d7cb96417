"""The component of claim sizes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit.bayes import AVERAGED, FAMILIES, Family, Posterior, Prior
from tailfit.components._component import Component, Picks, Saved, Stream
from tailfit.components._settings import Settings
from tailfit.components.severity import _average
from tailfit.components.severity._body import Body, bootstrap
from tailfit.components.severity._sample import Sample
from tailfit.components.severity._whole import hill
from tailfit.data import Claims
from tailfit.laws import ByDraw, Empirical, Law, Spliced

_DESCRIBED = ("sampler", "compared_above", "whole", "even")
_IN_USE = WeakValueDictionary[tuple[Body, int], Empirical]()


@dataclass(frozen=True, eq=False, kw_only=True)
class Severity(Component):
    """The law of a claim. It also counts the claims that a higher floor hid.

    Attributes:
        tail: A family, or "average".
        weights: [family, threshold] posterior probabilities.
        picks: The draws, in proportion to those weights.
        threshold: The most probable threshold, which the plug-in model uses.
        best: The plug-in tail's parameters.
    """

    name: ClassVar[str] = "severity"
    sample: Sample
    tail: str
    posterior: Posterior
    body: Body
    weights: Floats
    picks: Picks
    threshold: float
    best: dict[str, float]

    @classmethod
    def fit(cls, claims: Claims, sample: Sample, posterior: Posterior, settings: Settings) -> Self:
        """Weigh the tails that were sampled, and draw the body."""
        weights = _average.weights(posterior, settings.tail)
        family = FAMILIES["gpd" if settings.tail == "average" else settings.tail]
        likeliest = _average.weights(posterior, family.name).sum(axis=0).argmax()
        threshold = float(posterior.thresholds[likeliest])
        if posterior.whole and likeliest == 0:
            xi = hill(sample, threshold)
            own = {"xi": xi, "sigma": xi * threshold, "pareto_xi": xi}
            best: Any = {name: own[name] for name in family.parameters}
        else:
            best = family.best(claims, sample.above(threshold))
        generator = np.random.default_rng([settings.seed, 1])
        return cls(
            sample=sample,
            tail=settings.tail,
            posterior=posterior,
            body=bootstrap(sample, posterior.thresholds, settings.draws, generator),
            weights=weights,
            picks=_average.pick(posterior, weights, settings.draws),
            threshold=threshold,
            best={k: float(v) for k, v in best.items()},
        )

    @property
    def shares(self) -> dict[str, Floats]:
        """The weights by family, and then by threshold."""
        return dict(zip(_average.families(self.posterior), self.weights, strict=True))

    @property
    def used(self) -> list[Family]:
        """The families that the figures may rest on."""
        return [FAMILIES[name] for name in (AVERAGED if self.tail == "average" else [self.tail])]

    @property
    def plug_in_family(self) -> Family:
        """The classical GPD, unless another family was asked for."""
        return next(family for family in FAMILIES.values() if family.shape in self.best)

    @property
    def endless(self) -> bool:
        """Whether the mean claim, averaged over the posterior, is infinite."""
        return not all(family.finite_mean for family in self.used)

    def varied(
        self,
        draws: int,
        tail: str | None = None,
        threshold: int | None = None,
        tilt: tuple[Prior, float] | None = None,
    ) -> Self:
        """At most so many draws: of another family, of one threshold, or under another prior.

        `tilt` moves each shape's prior by so many standard deviations to the heavy side.
        """
        weights = self.weights
        if tail is not None or threshold is not None:
            weights = _average.weights(self.posterior, tail or self.tail, threshold)
        size = min(draws, self.body.draws)
        picks = _average.pick(self.posterior, weights, size, tilt and self._tilt(*tilt))
        return replace(self, tail=tail or self.tail, weights=weights, picks=picks)

    def _tilt(self, prior: Prior, shift: float) -> Callable[[int, int], Floats]:
        def weights(index: int, threshold: int) -> Floats:
            family = FAMILIES[list(self.shares)[index]]
            heaviness = family.heaviness(prior, self.posterior.draws[family.shape][..., threshold])
            return np.exp(shift * (heaviness - heaviness.mean())).ravel()

        return weights

    @cached_property
    def parameters(self) -> dict[str, tuple[Floats, Picks]]:
        """Each parameter's draws and their source. A family's are given that family."""
        rows: dict[str, tuple[Floats, Picks]] = {}
        for family in [FAMILIES["gpd"], *self.used]:
            picks = self.picks
            if np.any(picks.family != list(self.shares).index(family.name)):
                picks = self.varied(self.body.draws, family.name).picks
            shown = family.shown(self._drawn(family, picks), self._thresholds(picks))
            rows |= {name: (values, picks) for name, values in shown.items()}
        return rows

    def law(self, picks: Picks | None, small: bool = True) -> Spliced:
        """The law in these draws. For None: the product-limit law, and the best tail above.

        Without `small`, the costly law below the thresholds is right only if the weight needs it.
        """
        sample = self.sample
        if picks is None:
            k = np.searchsorted(sample.steps[0], self.threshold, side="right")
            masses = np.r_[-np.diff(sample.survival[: k + 1]), sample.survival[k]]
            body = Empirical(np.r_[sample.steps[0][:k], sample.amounts[-1]], masses)
            tail = self.plug_in_family.law(self.best, self.threshold)
            return Spliced(body, tail, self.threshold, sample.survival[k])
        thresholds, tails = self._thresholds(picks), list[Law]()
        present, which = np.unique(picks.family, return_inverse=True)
        for index in present:
            family, own = FAMILIES[list(self.shares)[index]], picks.family == index
            values = {name: each[own] for name, each in self._drawn(family, picks).items()}
            tails.append(family.law(values, thresholds[own]))
        needed = small or not sample.complete
        body = _body_law(self.body, picks.size) if needed else Empirical(self.body.values)
        weight = picks.of(self.posterior.draws["tail_weight"])
        with np.errstate(all="ignore"):
            if not self.sample.complete:
                # The weight must vary with the body, since both set how many claims are hidden.
                weight = np.exp(body._log_survival(thresholds))
            mixed = tails[0] if len(tails) == 1 else ByDraw(tails, which)
            return Spliced(body, mixed, thresholds, weight)

    def start(self, picks: Picks | None, small: bool = True) -> Stream:
        """The claims that there are for each recorded one, for the other components to shape."""
        law, floors = self.law(picks, small), self.body.floors
        if picks is None:
            return Stream(law, self.sample.restored / self.sample.amounts.size)
        if not floors.any():
            return Stream(law)
        with np.errstate(all="ignore"):
            recorded = np.exp(law._log_survival(floors[:, None])).T
        return Stream(law, np.sum(self.body.shares[: picks.size] / recorded, axis=1))

    def _drawn(self, family: Family, picks: Picks) -> dict[str, Floats]:
        return {name: picks.of(self.posterior.draws[name]) for name in family.parameters}

    def _thresholds(self, picks: Picks) -> Floats:
        return self.posterior.thresholds[picks.threshold]

    def _to_state(self) -> Saved:
        posterior = self.posterior
        groups: dict[str, dict[str, Any]] = {
            "sampled": posterior.draws,
            "scores": posterior.scores,
            "tilts": posterior.tilts,
            "picks": {name: each.astype(np.int64) for name, each in self.picks._asdict().items()},
            "body": self.body.arrays(),
            "models": {
                "thresholds": posterior.thresholds,
                "weights": self.weights,
                "diverging": posterior.diverging.astype(np.int8),
            },
        }
        arrays = {
            f"{k}.{name}": each for k, group in groups.items() for name, each in group.items()
        }
        return arrays, {
            "comparison": posterior.comparison.to_dict("tight"),
            **{name: getattr(posterior, name) for name in _DESCRIBED},
            **{name: getattr(self, name) for name in ("tail", "threshold", "best")},
        }

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims) -> Self:
        groups, described = dict[str, dict[str, Any]](), saved[1]
        for key, array in saved[0].items():
            group, _, name = key.partition(".")
            groups.setdefault(group, {})[name] = array
        posterior = Posterior(
            thresholds=groups["models"]["thresholds"],
            draws=groups["sampled"],
            diverging=groups["models"]["diverging"].astype(bool),
            scores=groups["scores"],
            comparison=pd.DataFrame.from_dict(described["comparison"], "tight").astype(float),
            tilts=groups.get("tilts", {}),
            **{name: described[name] for name in _DESCRIBED},
        )
        return cls(
            sample=Sample.of(claims, benchmarked=True),
            posterior=posterior,
            body=Body.of(groups["body"]),
            weights=groups["models"]["weights"],
            picks=Picks(**{name: each.astype(np.intp) for name, each in groups["picks"].items()}),
            **{name: described[name] for name in ("tail", "threshold", "best")},
        )


@lru_cache(maxsize=3)
def _body_law(body: Body, draws: int) -> Empirical:
    """It is many times the size of its fit, so only the last few are kept, and any in use."""
    if (law := _IN_USE.get((body, draws))) is None:
        law = _IN_USE[body, draws] = Empirical(body.values, body.weights(draws))
    return law
