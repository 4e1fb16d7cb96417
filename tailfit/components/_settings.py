"""The choices of model and sampler that a fit was made with."""

from dataclasses import dataclass, field

import numpy as np

from tailfit import _limits
from tailfit._arrays import POSITIVE, PROBABILITY, Floats, choice, count, number
from tailfit.bayes import FAMILIES, Prior
from tailfit.components._pattern import Pattern
from tailfit.data import Claims
from tailfit.errors import InputError

PROJECTIONS = ("forecast", "mean", "latest")
# The components that figures can do without.
_OPTIONAL = ("regimes", "inflation", "delay", "development", "events")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `fit` that bear on the posterior, checked."""

    threshold: float | str = "auto"
    tail: str = "auto"
    counts: str = "auto"
    projection: str = "forecast"
    complete: bool = False
    future_exposure: float | None = None
    development: Pattern | None = None
    leave_out: tuple[str, ...] = ()
    prior: Prior = field(default_factory=Prior)
    draws: int = 4000
    chains: int = 4
    interval: float = 0.9
    seed: int = 1

    def __post_init__(self) -> None:
        if self.future_exposure is not None:
            exposure = number("future_exposure", self.future_exposure, POSITIVE)
            vars(self)["future_exposure"] = exposure
        automatic = isinstance(self.threshold, str)
        if automatic and self.threshold != "auto":
            raise InputError(
                f"threshold must be 'auto' or an amount, but is {self.threshold!r:.40}."
            )
        tail = choice("tail", self.tail, ("auto", "average", *FAMILIES))
        choice("counts", self.counts, ("auto", "poisson", "negative_binomial"))
        choice("projection", self.projection, PROJECTIONS)
        if not isinstance(self.complete, bool):
            raise InputError(f"complete must be True or False, but is {self.complete!r:.40}.")
        left = self.leave_out if isinstance(self.leave_out, list | tuple) else [self.leave_out]
        vars(self).update(
            threshold="auto" if automatic else number("threshold", self.threshold, POSITIVE),
            tail=tail if tail != "auto" else "average" if automatic else "gpd",
            leave_out=tuple(choice("leave_out", name, _OPTIONAL) for name in left),
            interval=number("interval", self.interval, PROBABILITY),
            chains=count("chains", self.chains, least=2, limit=_limits.CHAINS),
            draws=count("draws", self.draws, 4 * count("chains", self.chains), _limits.DRAWS),
            seed=count("seed", self.seed, least=0),
        )
        if self.development is not None:
            vars(self)["development"] = Pattern.of(self.development)
            if "development" in self.leave_out:
                raise InputError("development is both given and left out; drop one of the two.")
        if self.draws % self.chains:
            # Rounding up could pass a limit, and rounding down cannot fall below four a chain.
            even = self.draws + -self.draws % self.chains
            even -= self.chains * (even > _limits.FIT_DRAWS.most)
            raise InputError(
                f"{self.draws} draws cannot be shared equally among {self.chains} chains; "
                f"ask for {even}."
            )
        if not isinstance(self.prior, Prior):
            raise InputError("prior must be a Prior, such as Prior(xi_sd=0.5).")

    @property
    def forecasts(self) -> bool:
        """Whether the model is the default one, and not that of tailfit 0.1."""
        return self.projection == "forecast"

    @property
    def projects(self) -> bool:
        """Whether the options ask for another intensity than the period's mean."""
        return self.projection == "latest" or self.future_exposure is not None

    def generator(self, stream: int) -> np.random.Generator:
        """One of several independent streams of random numbers."""
        return np.random.default_rng([self.seed, stream])

    def spread(self, values: Floats, stream: int) -> Floats:
        """A few draws, each repeated among all of the fit's; in the same order for one stream."""
        return values[self.generator(100 + stream).permutation(self.draws) % values.size]

    def run(self, stream: int) -> tuple[int, int, int]:
        """The draws a chain, the chains and the seed of a further model, one of several streams."""
        return self.draws // self.chains, self.chains, self.seed + (stream << 64)


def duration_of(claims: Claims) -> float:
    """The length of the observation period, which every rate a year needs."""
    if claims.duration is None:
        raise InputError(
            "The claims have no dates, so their number a year is unknown; give the years observed "
            "with duration= (--duration)."
        )
    return claims.duration
