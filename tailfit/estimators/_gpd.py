"""The generalised Pareto tail, by maximum likelihood or probability-weighted moments."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import exprel

from tailfit._arrays import AMOUNT, PROBABILITY, Flags, Floats, checked, choice, number
from tailfit._warn import warn
from tailfit.errors import DataWarning, FitWarning, InfiniteWarning, InputError
from tailfit.estimators._likelihood import maximise, standard_errors
from tailfit.estimators._product_limit import Share, share_above
from tailfit.estimators._profile import Region
from tailfit.estimators._rounding import cell_edge, rounding_step, runs
from tailfit.estimators._sample import (
    LEAST_EXCEEDANCES,
    Sample,
    outside,
    sample_of,
    threshold_bound,
)
from tailfit.estimators._surface import Surface, tail_of, theta_of

# No claims have a tail index of 0.2; such an optimum fits a spike of excesses next to zero.
_LARGEST_CREDIBLE_XI = 5.0
# Floors can leave the likelihood rising all the way to σ = 0.
_LEAST_CREDIBLE_SIGMA = 1e-6  # of the smallest excess


@dataclass(frozen=True)
class GPDFit:
    """The tail P(X > u + y) = `tail_weight` (1 + ξy/σ)^(−1/ξ) above the threshold u.

    `sigma` and `threshold` are in the unit of the claims, and `log_likelihood` is that of the
    excesses. `tail_weight` is `exceedances`/`claims`, or with censoring or floors that vary the
    product-limit estimate for a claim above the lowest floor.

    `degenerate` is true if the estimate came with a `FitWarning` and should not be relied on.
    Standard errors that do not exist are NaN.
    """

    xi: float
    sigma: float
    xi_se: float
    sigma_se: float
    threshold: float
    exceedances: int
    claims: int
    log_likelihood: float
    tail_weight: float
    method: str
    degenerate: bool
    _surface: Surface = field(repr=False, compare=False)
    _share: Share = field(repr=False, compare=False)

    def quantile(self, level: ArrayLike) -> Floats:
        """Return the amount that one claim stays below with probability `level`.

        The level counts all claims, and must be high enough to lie in the fitted tail.
        """
        return self.threshold + self._excess(level)

    def expected_shortfall(self, level: ArrayLike) -> Floats:
        """Return the mean of a claim that exceeds `quantile(level)`; infinite for ξ ≥ 1."""
        excess = self._excess(level)
        if self.xi >= 1:
            warn(
                InfiniteWarning(
                    f"The expected shortfall is infinite because xi is {self.xi:.3g}, which is 1 "
                    "or more; use a quantile instead."
                )
            )
            return excess + math.inf
        return self.threshold + (excess + self.sigma) / (1 - self.xi)

    def parameter_intervals(self, *, interval: float = 0.9) -> pd.DataFrame:
        """Return `estimate`, `lower` and `upper` of `xi` and `sigma`, by profile likelihood.

        An interval that runs into the bound ξ = −1 ends there, and one that the data do not close
        is infinite. A degenerate fit has NaN. Each of these comes with a warning.
        """
        xi = sigma = (math.nan, math.nan)
        if region := self._region(interval):
            xi = region.extent(lambda xi, sigma, weight: xi)
            sigma = region.extent(lambda xi, sigma, weight: sigma)
            if xi[0] < -1 + 1e-9:
                xi = (-1.0, xi[1])
                warn(
                    FitWarning(
                        "The interval of xi stops at the bound of -1, and the data do not rule out "
                        "lower values; lower the threshold to use more claims."
                    )
                )
            if region.open_ended:
                xi, sigma = (xi[0], math.inf), (0.0, sigma[1])
        rows = [(self.xi, *xi), (self.sigma, *sigma)]
        index = pd.Index(["xi", "sigma"], name="parameter")
        return pd.DataFrame(rows, index=index, columns=["estimate", "lower", "upper"])

    def quantile_interval(self, level: ArrayLike, *, interval: float = 0.9) -> pd.DataFrame:
        """Return `level`, `quantile`, `lower` and `upper`, by profile likelihood.

        ξ, σ and the tail weight are all uncertain. A lower end below the threshold, where the fit
        says nothing, is NaN with a `FitWarning`. See also `parameter_intervals`.
        """
        levels = np.ravel(checked("level", level, PROBABILITY))
        quantiles = self.quantile(levels)
        ends = np.full((levels.size, 2), np.nan)
        if region := self._region(interval):
            for row, each in enumerate(levels):
                ends[row] = region.extent(partial(_excess_at, each), self._share)
            if region.open_ended:
                ends[:, 1] = np.inf
            if np.any(in_body := 1 - levels > region.weights(self._share)[0]):
                ends[in_body, 0] = np.nan
                warn(
                    FitWarning(
                        f"The interval at level {levels[in_body].max():g} reaches below the "
                        "threshold, so its lower end is NaN; fit a lower threshold."
                    )
                )
        lower, upper = self.threshold + ends.T
        return pd.DataFrame(
            {"level": levels, "quantile": quantiles, "lower": lower, "upper": upper}
        )

    def _region(self, interval: float) -> Region | None:
        probability = outside(interval)
        if self.method != "mle":
            raise InputError(
                "Profile-likelihood intervals need method='mle'; probability-weighted moments "
                "give only xi_se and sigma_se."
            )
        if self.degenerate:
            warn(
                FitWarning(
                    "The fit is degenerate, so its intervals are NaN; choose another threshold."
                )
            )
            return None
        region = Region.of(self._surface, probability)
        if region.open_ended:
            warn(
                InfiniteWarning(
                    "The likelihood does not fall far enough as sigma goes to zero, so the "
                    "intervals are left open; choose a threshold above more of the floors."
                )
            )
        return region

    def _excess(self, level: ArrayLike) -> Floats:
        levels = checked("level", level, PROBABILITY)
        if np.any(levels < 1 - self.tail_weight - 1e-15):
            digits = 10 ** (5 - math.floor(math.log10(self.tail_weight)))
            least = 1 - math.floor(self.tail_weight * digits) / digits
            raise InputError(
                f"The level {levels.min():g} lies below the threshold, where the tail fit says "
                f"nothing; ask for a level above {least:.12g} or fit a lower threshold."
            )
        return _excess_at(levels, self.xi, self.sigma, self.tail_weight)


class _Estimate(NamedTuple):
    xi: float
    sigma: float
    xi_se: float
    sigma_se: float
    log_likelihood: float
    fault: str | None


def fit_gpd(
    amounts: Any,
    threshold: float,
    method: str = "mle",
    *,
    censored: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> GPDFit:
    """Fit a generalised Pareto distribution to the claims strictly above `threshold`.

    `method="mle"` finds the global maximum of the likelihood over ξ ≥ −1; below −1 the likelihood
    is unbounded. Censoring and floors, from a `Claims` or from `censored` and `truncation`, enter
    the likelihood. The standard errors come from the observed information, for ξ > −1/2.

    `method="pwm"` uses unbiased probability-weighted moments. It is valid for ξ < 1/2, and refuses
    censoring or floors above the threshold.

    At least 10 uncensored claims must exceed the threshold. A degenerate or invalid estimate is
    returned with a `FitWarning`, and marked `degenerate`.

    Args:
        amounts: An array of amounts, or a `Claims`.
        threshold: The amount above which claims belong to the tail.
        method: "mle" or "pwm".
        censored, truncation: As for `Claims`, beside an array; a `Claims` brings its own.

    Examples:
        >>> tail = tf.fit_gpd(claims, threshold=10)
        >>> print(tail.exceedances, f"{tail.xi:.3f} {tail.sigma:.1f}")
        109 0.497 7.0
        >>> print(f"{tail.quantile(0.999):.0f}")  # the one claim in a thousand
        94

    References:
        - Davison and Smith, "Models for exceedances over high thresholds", for `"mle"`.
        - Hosking and Wallis, "Parameter and quantile estimation for the generalized Pareto
          distribution", for `"pwm"`.
        - McNeil, "Estimating the tails of loss severity distributions using extreme value theory":
          the Danish fire losses.
    """
    method = choice("method", method, ("mle", "pwm"))
    sample = sample_of(amounts, LEAST_EXCEEDANCES, censored=censored, truncation=truncation)
    threshold = number("threshold", threshold, AMOUNT)
    excesses, stopped, floors = tail_of(sample, threshold)
    share = share_above(sample, threshold)
    surface = Surface.of(excesses, stopped, floors)
    if method == "mle":
        estimate = _by_likelihood(surface, excesses, stopped, floors)
    elif stopped is None and floors is None:
        estimate = _by_moments(excesses)
    else:
        raise InputError(
            "Probability-weighted moments cannot allow for censored claims or floors above the "
            "threshold; use method='mle', which can."
        )
    if estimate.fault:
        warn(FitWarning(estimate.fault))
    above = sample.amounts[-excesses.size :]
    known = above if stopped is None else above[~stopped]
    floored = 0.0 if floors is None else float(np.mean(floors > 0))
    if message := _rounding_bias(sample, known, threshold, floored, estimate):
        warn(DataWarning(message))
    return GPDFit(
        *estimate[:4],
        threshold=threshold,
        exceedances=excesses.size,
        claims=sample.amounts.size,
        log_likelihood=estimate.log_likelihood,
        tail_weight=share.weight,
        method=method,
        degenerate=estimate.fault is not None,
        _surface=surface,
        _share=share,
    )


def _excess_at(level: Any, xi: Any, sigma: Any, weight: Any) -> Floats:
    hazard = np.maximum(np.log(weight) - np.log1p(-level), 0)
    return sigma * hazard * exprel(xi * hazard)


def _by_likelihood(
    surface: Surface, excesses: Floats, censored: Flags | None, floors: Floats | None
) -> _Estimate:
    if censored is None and floors is None:
        xi, sigma, log_likelihood = maximise(excesses)
    else:
        t = surface.summit()
        bounded, height, free = (float(values[0]) for values in surface.ridge(t))
        xi = -1.0 if bounded < free else float(theta_of(t)[0]) * bounded
        sigma = bounded * float(surface.unit)
        log_likelihood = height - float(surface.events) * math.log(surface.unit)
    if floors is not None and sigma < _LEAST_CREDIBLE_SIGMA * excesses[0]:
        fault = (
            "The maximum-likelihood tail is degenerate: the floors hide the claims near the "
            "threshold, and sigma goes to zero; choose a threshold above more of the floors."
        )
        return _Estimate(xi, sigma, math.nan, math.nan, log_likelihood, fault)
    xi_se, sigma_se = standard_errors(excesses, xi, sigma, censored, floors)
    return _Estimate(xi, sigma, xi_se, sigma_se, log_likelihood, _degeneracy(xi, xi_se))


def _by_moments(excesses: Floats) -> _Estimate:
    size, mean = excesses.size, float(excesses.mean())
    weighted = float(np.mean(excesses * np.linspace(1, 0, size)))
    xi, sigma = 2 - mean / (mean - 2 * weighted), 2 * mean * weighted / (mean - 2 * weighted)
    if sigma + xi * excesses[-1] <= 0:
        fault = (
            f"The tail from probability-weighted moments ends {-sigma / xi:,.6g} above the "
            f"threshold, short of the largest excess ({excesses[-1]:,.6g}); use method='mle'."
        )
        return _Estimate(xi, sigma, math.nan, math.nan, -math.inf, fault)
    hazards = np.log1p(xi * excesses / sigma) / xi if xi else excesses / sigma
    log_likelihood = -size * math.log(sigma) - (1 + xi) * float(hazards.sum())
    if xi >= 0.5:
        fault = (
            f"Probability-weighted moments give xi = {xi:.3g}, but from 0.5 up they have no "
            "standard errors and understate the tail; use method='mle'."
        )
        return _Estimate(xi, sigma, math.nan, math.nan, log_likelihood, fault)
    divisor = size * (1 - 2 * xi) * (3 - 2 * xi)
    xi_se = math.sqrt((1 - xi) * (2 - xi) ** 2 * (1 - xi + 2 * xi**2) / divisor)
    sigma_se = sigma * math.sqrt((7 - 18 * xi + 11 * xi**2 - 2 * xi**3) / divisor)
    return _Estimate(xi, sigma, xi_se, sigma_se, log_likelihood, None)


def _degeneracy(xi: float, xi_se: float) -> str | None:
    """Return what is wrong with an optimum, if anything."""
    if xi == -1:
        return (
            "The maximum-likelihood tail is degenerate: xi is at its bound of -1, so it allows no "
            "claim far above the largest seen; check for a policy limit, or lower the threshold."
        )
    if xi <= -0.5:
        return (
            f"The maximum-likelihood tail ends abruptly (xi is {xi:.3g}), so it has no standard "
            "errors; check for a policy limit, or lower the threshold."
        )
    if xi > _LARGEST_CREDIBLE_XI or math.isnan(xi_se):
        return (
            f"The maximum-likelihood tail is degenerate (xi is {xi:.3g}); check for a pile of "
            "claims just above the threshold or a mistyped amount, or choose another threshold."
        )
    return None


def _rounding_bias(
    sample: Sample, above: Floats, threshold: float, floored: float, estimate: _Estimate
) -> str | None:
    """Return a message if rounding moves ξ by about half a standard error or more."""
    if estimate.fault or not (step := rounding_step(above)):
        return None
    edge, allowed = cell_edge(threshold, above[0], step), 0.5 / math.sqrt(above.size)
    bound = threshold_bound(sample)
    usable = [k for k in (edge, edge + step) if 0 < k < bound and k >= sample.lowest_floor]
    if abs(edge - threshold) / estimate.sigma > allowed:
        if np.any((sample.amounts > edge) & (sample.amounts <= threshold)):
            # Those claims would have been rounded up, so they are not on this grid.
            return (
                f"The claims above the threshold take only {runs(above)[0].size:,} distinct "
                f"amounts, in steps of {step:,.6g}, which may bias the fit; supply unrounded ones."
            )
        finding = f"The amounts are rounded to steps of {step:,.6g}, so the claims above the "
        finding += f"threshold {threshold:,.10g} are really those above "
        if edge in usable:
            return f"{finding}{edge:.12g}, which biases the fit; use that as the threshold."
        remedy = f"use a threshold of {usable[0]:.12g}" if usable else "supply unrounded amounts"
        return f"{finding}a lower amount, which biases the fit; {remedy}."
    # A floor is out by up to half a step, as it was applied before or after rounding.
    coarseness = step / estimate.sigma
    if coarseness**2 / 12 + floored * coarseness / 2 > allowed:
        higher = "raise the threshold, or " * (edge + step in usable)
        return (
            f"The amounts are rounded to steps of {step:,.6g}, coarse enough to bias a fit whose "
            f"sigma is {estimate.sigma:,.3g}; {higher}supply unrounded amounts."
        )
    return None
