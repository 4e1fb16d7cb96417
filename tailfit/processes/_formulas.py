"""Apply the asymptotic formulas to a model, and account for the draws they do not cover."""

from collections.abc import Callable

import numpy as np

from tailfit._arrays import Floats
from tailfit.errors import AssumptionError, InputError
from tailfit.processes.result import check_assumptions
from tailfit.solvers import Model
from tailfit.theory import ruin as theory


def apply(model: Model, formula: Callable[..., Floats], *arguments: Floats) -> Floats:
    """[draw, k]: a formula of law, intensity, premium and interest, at [draw, k] arguments."""
    with np.errstate(all="ignore"):
        values = formula(*model[:4], *(argument.T for argument in arguments))
    return np.broadcast_to(
        values, (arguments[0].shape[1] if arguments else 1, model.draws)
    ).T.copy()


def ruin(model: Model, capitals: Floats, horizon: float, integral: bool) -> Floats:
    """[draw, capital]: the leading term of the ruin probability, or its integral form."""
    if horizon < np.inf:
        if integral:
            raise InputError("method='integral' is for ultimate ruin; use method='asymptotic'.")
        return apply(model, theory.finite_ruin, capitals, np.array(horizon))
    if model.function is None and not integral:
        return apply(model, theory.ultimate_ruin, capitals)
    # A rate that levels off has the formula of its limit, and one that grows has the integral.
    growing, settled = model.trend()
    level = settled | model.doomed()
    if not np.all(level | growing):
        raise AssumptionError(
            "The asymptotic formula does not apply: the rate given as a function neither tends to "
            "a limit nor grows without bound; use method='exact'."
        )
    with np.errstate(all="ignore"):
        rising = theory.integral_ruin(model.law, model.intensity, model.rate, capitals.T).T
    constant = apply(model._replace(premium=model.final_premium()), theory.ultimate_ruin, capitals)
    return np.where(level[:, None], constant, rising)


def account(model: Model, values: Floats) -> Floats:
    """Return the values; warn if some draws have none, and raise if all have none."""
    outside = np.isnan(values).any(axis=1)
    if not outside.any():
        return values
    with np.errstate(all="ignore"):
        light = ~np.broadcast_to(theory.subexponential(model.law), model.draws)
    obstacles = {
        "the claims are light-tailed or bounded, not subexponential": outside & light,
        "ruin is certain, as interest is negative or the premium too low": outside & ~light,
    }
    check_assumptions("The asymptotic formula", obstacles, "use method='exact'")
    return values
