"""The density, quantiles and mean of a risk process's ruin time τ, given that ruin comes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tailfit import _limits
from tailfit._arrays import AMOUNT, POSITIVE, PROBABILITY, Floats, checked, choice
from tailfit.errors import InputError
from tailfit.processes import _formulas
from tailfit.processes.result import (
    TOLERANCE,
    Result,
    check_accuracy,
    checked_tolerance,
    shaped,
    working,
)
from tailfit.solvers import FLOOR
from tailfit.solvers import ruin_time as exact
from tailfit.theory import ruin_time as theory

if TYPE_CHECKING:
    from tailfit.processes.risk import RiskProcess

METHODS = ("exact", "asymptotic")
LEVELS = (0.1, 0.5, 0.9)


def density(
    process: RiskProcess,
    capital: ArrayLike,
    time: ArrayLike,
    method: str = "exact",
    *,
    tolerance: float = TOLERANCE,
) -> Result:
    """The density of the ruin time given ruin, per year: the draws, the capitals, the times.

    "exact" is the slope of ψ(u, t)/ψ(u). Where that is below a tenth of P(τ ≤ t)/t, or below
    0.001/t, the tolerance is relative to these. "asymptotic" is its limit as capital grows.

    Examples:
        >>> density = process.ruin_time_density(50, time=[1, 10]).value

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Lemma 4.1 and
        Corollaries 5.3 to 5.5: the limit with interest.
    """
    times = checked("time", time, POSITIVE)
    return _result("density", process, capital, times, method, tolerance)


def quantile(
    process: RiskProcess,
    capital: ArrayLike,
    level: ArrayLike = LEVELS,
    method: str = "exact",
    *,
    tolerance: float = TOLERANCE,
) -> Result:
    """The years within which each share of ruin comes: the draws, the capitals, the levels.

    `method` is "exact", or "asymptotic" for the limit as capital grows.

    Examples:
        >>> earning = tf.RiskProcess(tf.Lomax(2.5, 1.5), 20, premium=24, interest=0.04)
        >>> limit = earning.ruin_time_quantile(1000, level=0.5, method="asymptotic")
        >>> print(f"{limit.value:.1f}")  # log 2/(αδ)
        6.9

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Lemma 4.1 and
        Corollaries 5.3 to 5.5: the limit with interest.
    """
    levels = checked("level", level, PROBABILITY)
    return _result("quantile", process, capital, levels, method, tolerance)


def mean(
    process: RiskProcess, capital: ArrayLike, method: str = "exact", *, tolerance: float = TOLERANCE
) -> Result:
    """The mean ruin time given ruin, in years: the draws, then the capitals.

    `method` is "exact", or "asymptotic" for the mean of the limit distribution. With interest and a
    Weibull tail of shape 1/2 or more, the exact mean stays well above that at any capital: a claim
    that just fails to ruin is followed by a late ruin. Without interest the mean is infinite if the
    premium equals the expected claims, or exceeds them and α is at most 2.

    Examples:
        >>> light = tf.RiskProcess(tf.Exponential(mean=1), intensity=20, premium=24)
        >>> print(f"{light.mean_ruin_time(30).value:.1f}")
        6.5

    References:
        Asmussen, "Subexponential asymptotics for stochastic processes", Lemma 4.1 and
        Corollaries 5.3 to 5.5: the limit with interest.
    """
    return _result("mean", process, capital, None, method, tolerance)


def _result(
    what: str,
    process: RiskProcess,
    capital: ArrayLike,
    points: Floats | None,
    method: str,
    tolerance: float,
) -> Result:
    """`what` names a function of both the theory and the solver."""
    choice("method", method, METHODS)
    process._refuse_function("The distribution of the ruin time")
    capitals = checked("capital", capital, AMOUNT)
    sizes = process._model.draws, capitals.size, 1 if points is None else points.size
    _limits.NUMBERS.check(*sizes, asked="A figure for each draw, capital and time or level")
    extra = [] if points is None else [points.ravel()]
    if not all(each.size for each in (capitals, *extra)):
        raise InputError("Give at least one capital, and at least one time or level.")
    model, tolerance = process._model, checked_tolerance(tolerance)
    shape = (*process._draws, *capitals.shape, *(() if points is None else points.shape))
    if method == "asymptotic":
        grid = (x.reshape(1, -1) for x in np.meshgrid(capitals, *extra, indexing="ij"))
        value = _formulas.account(model, _formulas.apply(model, getattr(theory, what), *grid))
        return shaped(value, np.zeros(value.shape), shape)
    solver = getattr(exact, what)
    found = [solver(model, each, *extra, working(tolerance), FLOOR)[:3] for each in capitals.flat]
    value, error, scale = np.concatenate(found, axis=-1)
    check_accuracy(f"{what} of the ruin time", error, scale, tolerance)
    return shaped(value, error, shape)
