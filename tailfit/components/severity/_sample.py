"""The claims as a fit uses them: sorted, with their product-limit law and candidate thresholds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.bayes import Exceedances
from tailfit.components._settings import Settings
from tailfit.data import Claims
from tailfit.errors import InputError
from tailfit.estimators import (
    LEAST_EXCEEDANCES,
    check_above_floor,
    excesses_over,
    risk_sets,
    share_above,
    sorted_amounts,
    thresholds_leaving,
)
from tailfit.estimators import Sample as PlainSample

_MOST_COMPARED = 1000
_LEAST_CLAIMS = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """Ascending amounts, whether each is censored, and the floor that each had to reach.

    The model is that of the claims that reach the lowest floor, so that floor counts as zero.
    """

    amounts: Floats
    censored: Flags
    floors: Floats
    plain: PlainSample

    @classmethod
    def of(cls, claims: Claims, benchmarked: bool = False) -> "Sample":
        """With a benchmark for α, fewer claims will do."""
        least = _LEAST_CLAIMS if benchmarked else 2 * LEAST_EXCEEDANCES
        if _LEAST_CLAIMS <= len(claims) < least:
            raise InputError(
                f"There are too few claims to estimate a tail ({len(claims)}); supply at least "
                f"{least}, or a range for α with Prior.benchmark (--prior alpha_lower=X --prior "
                "alpha_upper=X)."
            )
        sorted_amounts(claims.amounts, least)
        if np.sum(~claims.censored) < least:
            raise InputError(
                f"Only {np.sum(~claims.censored)} claims are not censored, where "
                f"{least} are needed; check which value marks a censored claim."
            )
        plain = PlainSample.of(claims.amounts, claims.censored, claims.truncation)
        censored, floors = plain.filled()
        # This refuses floors so far apart that no claim joins them.
        share_above(plain, float(np.nextafter(floors.max(), 0)))
        return cls(plain.amounts, censored, np.where(floors > plain.lowest_floor, floors, 0), plain)

    @property
    def complete(self) -> bool:
        """Whether no claim is censored, and all have one floor."""
        return self.plain.complete

    @cached_property
    def steps(self) -> tuple[Floats, Floats, Floats]:
        """The distinct uncensored amounts, the claims at each, and the claims at risk there."""
        values, counts, at_risk = risk_sets(self.plain)
        return values[counts > 0], counts[counts > 0], at_risk[counts > 0]

    @cached_property
    def survival(self) -> Floats:
        """The product-limit estimate of survival: 1, and then its value after each of `steps`."""
        _, counts, at_risk = self.steps
        return np.r_[1.0, np.cumprod(1 - counts / at_risk)]

    def share(self, threshold: float) -> float:
        """The estimated probability that a claim exceeds the threshold."""
        return share_above(self.plain, threshold).weight

    @cached_property
    def restored(self) -> float:
        """The number of claims, with those that a higher floor hid."""
        return float(np.sum(1 / self.survival[np.searchsorted(self.steps[0], self.floors)]))

    def cost(self, limit: float | None) -> float:
        """The total of the recorded amounts up to the limit, with the claims that floors hid."""
        paid = np.minimum(self.amounts, limit or np.inf)
        values, hidden = np.minimum(self.steps[0], limit or np.inf), 0.0
        if self.floors.any():
            below = np.searchsorted(self.steps[0], self.floors)
            partial = np.r_[0, np.cumsum(-np.diff(self.survival) * values)]
            hidden = np.sum(partial[below] / self.survival[below])
        return float(paid.sum() + hidden)

    def thin(self, settings: Settings) -> bool:
        """Whether the tail has so few claims that only a benchmark lets it be fitted."""
        known, threshold = self.amounts[~self.censored], settings.threshold
        if settings.prior.alpha_lower is None:
            return False
        if isinstance(threshold, str):
            return known.size < 2 * LEAST_EXCEEDANCES
        above = np.sum(known > threshold)
        return bool(
            _LEAST_CLAIMS <= above < LEAST_EXCEEDANCES and threshold >= self.plain.lowest_floor
        )

    def above(self, threshold: float) -> Exceedances:
        """The claims above a threshold, if a tail can be fitted to them."""
        # Fewer claims than a tail needs can only have come with a benchmark.
        check_above_floor(threshold, self.plain, self.amounts.size >= 2 * LEAST_EXCEEDANCES)
        excesses_over(self.amounts[~self.censored], threshold, self.plain)
        share, size = share_above(self.plain, threshold)
        counts = size * np.array([share, 1 - share])
        return Exceedances.of(self.amounts, self.censored, self.floors, threshold, counts)

    def candidates(self) -> tuple[Floats, float]:
        """The thresholds to average over, and the lower one above which families are compared.

        The tail's share falls slowly as the sample grows: from a quarter to a sixteenth of 500
        claims, and from a fifth to a twentieth of 2,000.
        """
        known = self.amounts[~self.censored]
        wanted = 0.7 * known.size ** (5 / 6) / 1.6 ** np.arange(4)
        # Below a limit, a shape can be read only from a range of amounts well short of it.
        capped = np.sum(self.amounts[self.censored] >= known[-int(wanted[0])])
        wanted = np.minimum(np.maximum(wanted + 3 * capped, 2 * LEAST_EXCEEDANCES), known.size / 2)
        most = max(min(known.size / 2, _MOST_COMPARED), wanted[0])
        widest = thresholds_leaving(known, np.array([most]))
        return thresholds_leaving(known, wanted), float(widest[0])
