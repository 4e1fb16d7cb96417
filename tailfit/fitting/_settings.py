"""The choices that a fit was made with."""

from dataclasses import dataclass, field

from tailfit._arrays import POSITIVE, PROBABILITY, choice, count, number
from tailfit.bayes import FAMILIES, Prior
from tailfit.data import Claims
from tailfit.errors import InputError

DEFAULT_LOADING = 0.2
PROJECTIONS = ("mean", "latest")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `fit`, checked. None stands for one that was not given.

    `interest` is zero, and unused, when it is estimated.
    """

    loading: float | None = None
    premium: float | None = None
    interest: float = 0.0
    threshold: float | str = "auto"
    tail: str = "auto"
    claim_limit: float | None = None
    counts: str = "auto"
    projection: str = "mean"
    future_exposure: float | None = None
    prior: Prior = field(default_factory=Prior)
    draws: int = 4000
    chains: int = 4
    interval: float = 0.9
    seed: int = 1

    def __post_init__(self) -> None:
        if self.loading is not None and self.premium is not None:
            raise InputError("Give either a premium or a loading, not both: each sets the other.")
        domains = {
            "loading": "finite",
            "premium": POSITIVE,
            "claim_limit": POSITIVE,
            "future_exposure": POSITIVE,
        }
        for name, domain in domains.items():
            if getattr(self, name) is not None:
                vars(self)[name] = number(name, getattr(self, name), domain)
        automatic = isinstance(self.threshold, str)
        if automatic and self.threshold != "auto":
            raise InputError(
                f"threshold must be 'auto' or an amount, but is {self.threshold!r:.40}."
            )
        tail = choice("tail", self.tail, ("auto", "average", *FAMILIES))
        choice("counts", self.counts, ("auto", "poisson", "negative_binomial"))
        choice("projection", self.projection, PROJECTIONS)
        vars(self).update(
            threshold="auto" if automatic else number("threshold", self.threshold, POSITIVE),
            tail=tail if tail != "auto" else "average" if automatic else "gpd",
            interest=number("interest", self.interest),
            interval=number("interval", self.interval, PROBABILITY),
            chains=count("chains", self.chains, least=2),
            draws=count("draws", self.draws, least=4 * count("chains", self.chains)),
            seed=count("seed", self.seed, least=0),
        )
        if self.draws % self.chains:
            raise InputError(
                f"{self.draws} draws cannot be shared equally among {self.chains} chains; "
                f"ask for {self.draws + -self.draws % self.chains}."
            )
        if self.loading is not None and self.loading <= -1:
            raise InputError(
                f"A loading of {self.loading:g} leaves no premium; give a fraction above -1, "
                "such as 0.2 for 20%."
            )
        if abs(self.interest) >= 1:
            raise InputError(
                f"An interest of {self.interest:g} means {self.interest:.0%} a year; give a "
                f"fraction, such as {self.interest / 100:g} for {self.interest:g}%."
            )
        if not isinstance(self.prior, Prior):
            raise InputError("prior must be a Prior, such as Prior(xi_sd=0.5).")

    @property
    def plug_in_family(self) -> str:
        """The family of the plug-in tail: the classical GPD, unless another one was asked for."""
        return "gpd" if self.tail == "average" else self.tail

    @property
    def projects(self) -> bool:
        """Whether the intensity to come is another than the period's mean."""
        return self.projection != "mean" or self.future_exposure is not None

    def run(self, stream: int) -> tuple[int, int, int]:
        """The draws a chain, the chains and the seed of a further model, one of several streams."""
        return self.draws // self.chains, self.chains, self.seed + (stream << 64)

    def endless(self, tail: str) -> bool:
        """Whether the mean claim, averaged over the posterior of this tail, is infinite.

        The GPD's prior reaches ξ = 1, and the lognormal's mean grows like exp(σ²/2), faster than
        its prior falls. Neither depends on whether a draw happens to land that far out.
        """
        return tail != "weibull" and self.claim_limit is None

    def yearly_premium(self, cost: float) -> float:
        """One amount for all draws: a loading on each draw's own mean would hide underpricing."""
        if self.premium is not None:
            return self.premium
        return (1 + (DEFAULT_LOADING if self.loading is None else self.loading)) * cost


def duration_of(claims: Claims) -> float:
    """The length of the observation period, which every rate a year needs."""
    if claims.duration is None:
        raise InputError(
            "The claims have no dates, so their number a year is unknown; give the years observed "
            "with duration= (--duration)."
        )
    return claims.duration
