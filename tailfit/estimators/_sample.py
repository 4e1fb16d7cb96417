"""The checks that every tail estimator makes of its claims and threshold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, PROBABILITY, Flags, Floats, checked, number
from tailfit._format import rounded, typed
from tailfit._warn import warn
from tailfit.data import as_censored, as_truncation, check_alignment
from tailfit.errors import DataWarning, InputError

LEAST_EXCEEDANCES = 10

# Amounts closer than this, relatively, differ only by the rounding of floating-point arithmetic.
TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Sample:
    """Ascending amounts; a censored one comes after the others of its size.

    `censored` is None if no claim is, and `floors` is None if all claims share `lowest_floor`.
    """

    amounts: Floats
    censored: Flags | None = None
    floors: Floats | None = None
    lowest_floor: float = 0.0

    @classmethod
    def of(cls, amounts: Floats, censored: Flags, floors: Floats) -> "Sample":
        """Sort checked arrays with one entry a claim."""
        order = np.lexsort((floors, censored, amounts))
        lowest = float(floors.min())
        return cls(
            amounts[order],
            censored[order] if censored.any() else None,
            floors[order] if floors.max() > lowest else None,
            lowest,
        )

    @property
    def complete(self) -> bool:
        """Whether the amounts are a plain sample of one law."""
        return self.censored is None and self.floors is None

    def filled(self) -> tuple[Flags, Floats]:
        """Return `censored` and `floors` as arrays, whatever they hold."""
        size = self.amounts.size
        return (
            np.zeros(size, dtype=bool) if self.censored is None else self.censored,
            np.full(size, self.lowest_floor) if self.floors is None else self.floors,
        )


def sample_of(
    claims: Any,
    least: int,
    domain: str = AMOUNT,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Sample:
    """Return the claims of an array or a `Claims`, with their censoring and floors."""
    ascending = _ascending(claims, least, domain)
    censored = _declared(claims, "censored", censored)
    truncation = _declared(claims, "truncation", truncation)
    if censored is None and truncation is None:
        return Sample(ascending)
    given = getattr(claims, "amounts", claims)
    check_alignment(given, censored, truncation)
    amounts = np.asarray(given, dtype=np.float64)
    flags = as_censored(censored, amounts.size)
    floors = as_truncation(truncation, amounts)
    if not flags.any() and floors.min() == floors.max():
        return Sample(ascending, lowest_floor=float(floors[0]))
    return Sample.of(amounts, flags, floors)


def sorted_amounts(claims: Any, least: int, domain: str = AMOUNT) -> Floats:
    """Return at least `least` amounts, not all equal, ascending, from an array or `.amounts`."""
    amounts = _ascending(claims, least, domain)
    censored = getattr(claims, "censored", None)
    if censored is not None and np.any(censored):
        warn(
            DataWarning(
                f"{np.count_nonzero(censored):,} censored claims are taken at their recorded "
                "amounts, which makes the tail look lighter than it is; supply the uncapped "
                "amounts if you can."
            )
        )
    return amounts


def _ascending(claims: Any, least: int, domain: str) -> Floats:
    amounts = checked("amounts", getattr(claims, "amounts", claims), domain)
    if amounts.ndim != 1:
        raise InputError(
            f"amounts must hold one number a claim, but has shape {amounts.shape}; "
            "pass a single column."
        )
    if amounts.size < least:
        raise InputError(
            f"There are too few claims to estimate a tail ({amounts.size}); "
            f"supply at least {least}."
        )
    # `checked` made a copy, so a million claims need not be copied again.
    amounts.flags.writeable = True
    amounts.sort()
    if identical(amounts):
        raise InputError(
            f"All {amounts.size:,} claims are identical ({amounts[0]:,.10g}), so there is no tail "
            "to estimate; check that the right column was read as the amount."
        )
    return amounts


def _declared(claims: Any, name: str, argument: ArrayLike | None) -> Any:
    """Return the argument or the claims' own attribute; None if neither declares anything."""
    own = getattr(claims, name, None)
    if own is None or not np.any(own):
        return argument
    if argument is not None:
        raise InputError(
            f"The claims carry their own `{name}`; leave out {name}=, or pass the amounts alone."
        )
    return own


def outside(interval: float) -> float:
    """Return the probability on each side of an equal-tailed interval."""
    return (1 - number("interval", interval, PROBABILITY)) / 2


def identical(ascending: Floats) -> bool:
    """Return whether sorted values are all the same."""
    return bool(ascending[-1] - ascending[0] <= TIE * ascending[-1])


def threshold_bound(sample: Sample) -> float:
    """A tail can be fitted at the thresholds from the lowest floor to just below this amount."""
    known = sample.amounts if sample.censored is None else sample.amounts[~sample.censored]
    if known.size < LEAST_EXCEEDANCES:
        return 0.0
    differing = known[known < known[-1] * (1 - TIE)]
    return float(min(known[-LEAST_EXCEEDANCES], differing.max(initial=0)))


def threshold_advice(sample: Sample) -> str:
    """The remedy for a threshold that is refused, which names only one that is not."""
    bound, floor = threshold_bound(sample), sample.lowest_floor
    if bound <= floor:
        return (
            f"no threshold leaves {LEAST_EXCEEDANCES} uncensored claims that differ, so supply "
            "more claims, or unrounded and uncapped amounts"
        )
    below = sample.amounts[sample.amounts < bound * (1 - TIE)].max(initial=floor)
    shortened = (rounded((below + bound) / 2, digits) for digits in range(2, 18))
    example = next((each for each in shortened if below < each < bound), below)
    return f"choose a threshold below {bound:,.10g}, such as {typed(example)}"


def check_above_floor(threshold: float, sample: Sample, tail: bool = True) -> None:
    """Refuse a threshold above which claims are missing. A fitted `tail` needs more above it."""
    if sample.lowest_floor and threshold < sample.lowest_floor:
        remedy = f"choose a threshold of {typed(sample.lowest_floor)} or more"
        if tail and threshold_bound(sample) <= sample.lowest_floor:
            remedy = threshold_advice(sample)
        raise InputError(
            f"The threshold {threshold:,.10g} is below the lowest floor, under which no claim was "
            f"recorded; {remedy}."
        )


def check_below_largest(threshold: float, largest: float, tail: Sample | None = None) -> None:
    """Refuse a threshold that no claim exceeds. `tail` is the sample, if one is to be fitted."""
    if threshold >= largest:
        remedy = threshold_advice(tail) if tail else "choose a lower threshold"
        raise InputError(
            f"The threshold {threshold:,.10g} is at or above the largest claim "
            f"({largest:,.10g}); {remedy}."
        )


def excesses_over(ascending: Floats, threshold: float, sample: Sample) -> Floats:
    """Return a sample's amounts strictly above `threshold`, less it, if a tail can be fitted."""
    check_below_largest(threshold, ascending[-1], sample)
    above = ascending[ascending > threshold]
    if above.size < LEAST_EXCEEDANCES:
        raise InputError(
            f"The threshold {threshold:,.10g} leaves too few exceedances ({above.size}, where "
            f"{LEAST_EXCEEDANCES} are needed); {threshold_advice(sample)}."
        )
    if identical(above):
        raise InputError(
            f"All {above.size:,} claims above the threshold {threshold:,.10g} are identical "
            f"({above[0]:,.10g}), as at a policy limit; {threshold_advice(sample)}."
        )
    return above - threshold
