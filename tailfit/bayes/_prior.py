"""The priors of the tail, its weight, the claim counts and interest."""

from dataclasses import dataclass, fields

from tailfit._arrays import AMOUNT, POSITIVE, number
from tailfit.errors import InputError

_DOMAINS = {
    "xi_mean": "finite",
    "interest_mean": "finite",
    "intensity_years": AMOUNT,
}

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

    def __post_init__(self) -> None:
        for field in fields(self):
            domain = _DOMAINS.get(field.name, POSITIVE)
            value = number(field.name, getattr(self, field.name), domain)
            object.__setattr__(self, field.name, value)
        if self.weibull_shape_median <= LEAST_WEIBULL_SHAPE:
            raise InputError(f"weibull_shape_median must be above {LEAST_WEIBULL_SHAPE}.")

    def describe(self) -> dict[str, str]:
        """Return one plain sentence for each parameter, keyed by its name."""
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
                "The share of claims above the threshold has a beta law worth "
                f"{self.weight_above:g} claims above it and {self.weight_below:g} below."
            ),
            "intensity": (
                "The expected number of claims a year has a gamma law worth "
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
        }
