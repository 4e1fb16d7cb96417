"""The priors of the tail, its weight, the claim counts, their levels and interest."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from tailfit._arrays import AMOUNT, POSITIVE, number
from tailfit.errors import InputError

_DOMAINS = {
    "xi_mean": "finite",
    "interest_mean": "finite",
    "intensity_years": AMOUNT,
    "incomplete": "from 0 to 1",
    **dict.fromkeys(("number_drift", "number_walk", "number_shock"), AMOUNT),
    **dict.fromkeys(("price_drift", "price_walk", "price_shock"), AMOUNT),
}
BENCHMARK = ("alpha_lower", "alpha_upper", "above", "claims_lower", "claims_upper")
_RANGE = 2 * 1.6448536269514722  # the standard deviations that 90% of a normal law span

# Below this a Weibull tail is a power tail for all purposes, and its scale underflows.
LEAST_WEIBULL_SHAPE = 0.04


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Independent weak priors, none of which depends on the unit of money.

    ξ ~ Normal(`xi_mean`, `xi_sd`), cut off below −1, where the likelihood is unbounded
    log(σ / median excess) ~ Normal(0, `log_sigma_sd`)
    lognormal tail: log σ ~ Normal(log `lognormal_sigma_median`, `lognormal_sigma_log_sd`)
    Weibull tail: log(shape − 0.04) ~ Normal(log(`weibull_shape_median` − 0.04),
        `weibull_shape_log_sd`)
    tail weight ~ Beta(`weight_above`, `weight_below`)
    intensity ~ Gamma(shape `intensity_claims`, rate `intensity_years`)
    trend, the yearly change in log intensity ~ Normal(0, `trend_sd`)
    √dispersion, the spread of a year's rate ~ HalfNormal(`dispersion_sd`)
    each wave of the season in log intensity ~ Normal(0, `season_sd`)
    long-run force of interest ~ Normal(`interest_mean`, `interest_sd`)

    `log_sigma_sd` is also the spread of the other two tails' scales, measured in the same way.
    Weight and intensity read as earlier experience: so many claims above and below the threshold,
    and so many claims in so many years. Their defaults are Jeffreys' priors.

    With `projection="forecast"`, the frequency and the price level may each have a drift, a random
    walk and a yearly shock. `number_drift` to `price_shock` give the usual size of each, in
    logarithms a year, if it is there; zero rules it out. `incomplete` is the probability that the
    latest years still lack claims.

    `alpha_lower` to `claims_upper` hold a market benchmark; see `Prior.benchmark`.

    Examples:
        >>> prior = tf.Prior(xi_mean=0.6, xi_sd=0.2, price_drift=0)
        >>> informed = tf.fit(claims, loading=0.2, threshold=10, prior=prior)
        >>> in_words = prior.describe()["xi"]
    """

    xi_mean: float = 0.5
    xi_sd: float = 1.0
    log_sigma_sd: float = 3.0
    lognormal_sigma_median: float = 1.5
    lognormal_sigma_log_sd: float = 0.7
    weibull_shape_median: float = 0.7
    weibull_shape_log_sd: float = 0.35
    weight_above: float = 0.5
    weight_below: float = 0.5
    intensity_claims: float = 0.5
    intensity_years: float = 0.0
    trend_sd: float = 0.25
    dispersion_sd: float = 0.5
    season_sd: float = 1.0
    interest_mean: float = 0.02
    interest_sd: float = 0.05
    number_drift: float = 0.04
    number_walk: float = 0.06
    number_shock: float = 0.06
    price_drift: float = 0.035
    price_walk: float = 0.04
    price_shock: float = 0.05
    incomplete: float = 0.1
    alpha_lower: float | None = None
    alpha_upper: float | None = None
    above: float | None = None
    claims_lower: float | None = None
    claims_upper: float | None = None

    @classmethod
    def benchmark(
        cls,
        *,
        alpha: tuple[float, float] | None = None,
        above: float | None = None,
        claims_a_year: tuple[float, float] | None = None,
        **others: float,
    ) -> Self:
        """A prior from what a pricing actuary knows of the market. Each range has 90% belief.

        It bears on every tail family. With a range for α, five claims are enough to fit, and
        `Fit.credibility` tells how much of the answer is then the benchmark.

        Args:
            alpha: The range of the Pareto index of large claims. A lognormal or Weibull tail must
                fall that steeply at the largest claim.
            above: An amount, at the prices of the year to come.
            claims_a_year: The range of the expected number of claims above it in that year.
            others: Any other settings of a `Prior`.

        Examples:
            >>> prior = tf.Prior.benchmark(alpha=(1.3, 2.0), above=50, claims_a_year=(0.3, 1.2))
            >>> few = tf.Claims([11, 14, 19, 32, 70], duration=1, truncation=10)
            >>> table = tf.fit(few, loading=0.2, prior=prior).credibility()
        """
        if alpha is None and claims_a_year is None:
            raise InputError("A benchmark needs alpha=, or claims_a_year= with above=, or both.")
        values = *_pair("alpha", alpha), above, *_pair("claims_a_year", claims_a_year)
        given: dict[str, Any] = others | dict(zip(BENCHMARK, values, strict=True))
        return cls(**given)

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name in BENCHMARK and getattr(self, field.name) is None:
                continue
            domain = _DOMAINS.get(field.name, POSITIVE)
            value = number(field.name, getattr(self, field.name), domain)
            object.__setattr__(self, field.name, value)
        if self.weibull_shape_median <= LEAST_WEIBULL_SHAPE:
            raise InputError(f"weibull_shape_median must be above {LEAST_WEIBULL_SHAPE}.")
        if self.incomplete == 1:
            raise InputError("incomplete must be below 1, such as 0.9.")
        self._check_benchmark()
        if self.alpha_lower and self.alpha_upper:
            light, heavy = 1 / self.alpha_upper, 1 / self.alpha_lower
            implied = (light + heavy) / 2, (heavy - light) / _RANGE
            if (self.xi_mean, self.xi_sd) not in (implied, (Prior.xi_mean, Prior.xi_sd)):
                raise InputError(
                    "A range for alpha sets xi_mean and xi_sd; give either the range or those."
                )
            vars(self).update(xi_mean=implied[0], xi_sd=implied[1])

    def _check_benchmark(self) -> None:
        for name in ("alpha", "claims"):
            lower, upper = (getattr(self, f"{name}_{end}") for end in ("lower", "upper"))
            if (lower is None) != (upper is None):
                raise InputError(f"A benchmark needs both {name}_lower and {name}_upper.")
            if lower is not None and lower >= upper:
                raise InputError(
                    f"The benchmark's range of {name} runs from {lower:g} to {upper:g}; give the "
                    "lower end first, and a higher one after it."
                )
        if (self.above is None) != (self.claims_lower is None):
            raise InputError(
                "A benchmark of the number of claims needs both an amount, above, and a range of "
                "the claims a year above it; give both, or neither."
            )

    @property
    def _log_number(self) -> tuple[float, float]:
        """The mean and standard deviation of the log of the claims a year above `above`."""
        low, high = np.log(np.array([self.claims_lower, self.claims_upper], float))
        return float(low + high) / 2, float(high - low) / _RANGE

    def describe(self) -> dict[str, str]:
        """Return one plain sentence for each parameter, keyed by its name."""
        ranges = []
        if self.alpha_lower is not None:
            ranges.append(
                f"alpha from {self.alpha_lower:g} to {self.alpha_upper:g} in every family"
            )
        if self.above is not None:
            ranges.append(
                f"{self.claims_lower:g} to {self.claims_upper:g} claims a year above "
                f"{self.above:,.10g}"
            )
        benchmark = f"A benchmark gives 90% belief to {' and to '.join(ranges)}."
        return {
            "xi": (
                f"The tail shape xi is normal with mean {self.xi_mean:g} and standard deviation "
                f"{self.xi_sd:g}, cut off below -1 and unbounded above."
            ),
            "sigma": (
                "The tail scale sigma is lognormal around the median excess over the threshold, "
                f"with standard deviation {self.log_sigma_sd:g} on the log scale."
            ),
            "lognormal_sigma": (
                f"A lognormal tail's sigma is lognormal around {self.lognormal_sigma_median:g}, "
                f"with standard deviation {self.lognormal_sigma_log_sd:g} on the log scale."
            ),
            "weibull_shape": (
                f"A Weibull tail's shape is lognormal around {self.weibull_shape_median:g}, with "
                f"standard deviation {self.weibull_shape_log_sd:g} on the log scale, and above "
                f"{LEAST_WEIBULL_SHAPE:g}."
            ),
            "tail_weight": (
                "The share of claims above the threshold has a beta distribution worth "
                f"{self.weight_above:g} claims above it and {self.weight_below:g} below."
            ),
            "intensity": (
                "The expected number of claims a year has a gamma distribution worth "
                f"{self.intensity_claims:g} claims in {self.intensity_years:g} years."
            ),
            "trend": (
                "The yearly change in the log of the intensity is normal with mean 0 and standard "
                f"deviation {self.trend_sd:g}."
            ),
            "dispersion": (
                f"The root of the dispersion is half-normal with scale {self.dispersion_sd:g}."
            ),
            "season": (
                "Each wave of the season in the log of the intensity is normal with mean 0 and "
                f"standard deviation {self.season_sd:g}."
            ),
            "interest": (
                f"The long-run force of interest is normal with mean {self.interest_mean:g} and "
                f"standard deviation {self.interest_sd:g}."
            ),
            "levels": (
                "Where they are present, a drift, a random walk and a yearly shock have usual "
                f"sizes of {self.number_drift:g}, {self.number_walk:g} and {self.number_shock:g} "
                f"in the log of the number of claims, and of {self.price_drift:g}, "
                f"{self.price_walk:g} and {self.price_shock:g} in that of their prices. Unless "
                "stated to be complete, the latest years lack claims with probability "
                f"{self.incomplete:g}."
            ),
        } | ({"benchmark": benchmark} if ranges else {})


def _pair(name: str, ends: Any) -> tuple[Any, Any]:
    try:
        lower, upper = (None, None) if ends is None else ends
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a range, such as (1.5, 2.5), but is {ends!r:.40}."
        ) from None
    return lower, upper
