"""The generalised Pareto tail.

The sampler moves in the shape and in the cumulative hazard H at the largest excess. That removes
the wall at σ = −ξ on which NUTS would diverge: with t = ξH = log(1 + ξ/σ), the plane maps onto
exactly the allowed region.
"""

from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes.families._family import Data, Family, Values, free, normal
from tailfit.data import Claims
from tailfit.estimators import fit_gpd
from tailfit.laws import GPD


def _model(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    log_shape, log_hazard = free("log1p_xi", data), free("log_hazard", data)
    xi, hazard = pm.Deterministic("xi", pt.expm1(log_shape)), pt.exp(log_hazard)
    t = xi * hazard
    # The quotients by t are 0/0 at ξ = 0, so near there series take over. The closed forms then get
    # a harmless argument, or their NaN would reach the gradient.
    near = pt.lt(pt.abs(t), 1e-5)
    safe = pt.switch(near, 1.0, t)
    theta = pt.expm1(safe)
    log_growth = pt.switch(near, t / 2 + t**2 / 24, pt.log(theta / safe))
    log_sigma = -log_hazard - log_growth
    pm.Deterministic("sigma", pt.exp(log_sigma))
    # dξ/d log(1 + ξ) = 1 + ξ, and |d log σ/d log H| = t exp(t)/(exp(t) − 1).
    pm.Potential("jacobian", pt.sum(log_shape + t - log_growth))
    normal("xi_prior", xi, data["xi_mean"], data["xi_sd"])
    normal("sigma_prior", log_sigma, data["log_median"], data["log_sigma_sd"])
    # With L = log(1 + θy), the hazard is exp(−L)/σ and the cumulative one LH/t. At the top L = t.
    logs = pt.log1p(theta[:, None] * data["at"])
    closed = pt.sum((data["events"] + data["exposed"] * (hazard / safe)[:, None]) * logs, axis=1)
    events, exposed = data["event_series"], data["exposed_series"]
    series = t * (events[:, 0] + t * events[:, 1]) + hazard * (
        exposed[:, 0] + t * (exposed[:, 1] + t * exposed[:, 2])
    )
    rest = pt.sum(pt.switch(near, series, closed))
    top = data["top_events"] * t + data["top_exposed"] * hazard
    pm.Potential("tail_likelihood", -pt.sum(data["event_count"] * log_sigma + top) - rest)


def _best(claims: Claims, block: Exceedances) -> Values:
    best = fit_gpd(claims, block.threshold)
    return {"xi": best.xi, "sigma": best.sigma}


FAMILY = Family(
    name="gpd",
    title="generalised Pareto",
    parameters={"xi": "Pareto tail: shape ξ", "sigma": "Pareto tail: scale σ"},
    law=lambda values, threshold: GPD(values["xi"], values["sigma"], threshold),
    model=_model,
    start=lambda data: [0.3, data["usual_log_hazard"]],
    in_money=lambda values, unit: {"sigma": values["sigma"] * unit},
    best=_best,
    heaviness=lambda prior, xi: (xi - prior.xi_mean) / prior.xi_sd,
)
