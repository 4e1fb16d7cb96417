"""The lognormal tail, whose mean grows like exp(σ²/2): faster than its prior falls.

The sampler moves in log σ and in the excesses' mean logarithm, relative to what was seen.
"""

from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes.families._family import Data, Family, Values, free, likeliest, normal
from tailfit.data import Claims
from tailfit.laws import Lognormal

_LARGEST_SIGMA = 20.0


def _model(data: Data) -> Any:
    """With z = log(x/threshold), the standard score is `start` + z/σ."""
    import pymc as pm
    import pytensor.tensor as pt

    log_sigma, log_mean = free("lognormal_log_sigma", data), free("lognormal_log_mean", data)
    sigma = pm.Deterministic("lognormal_sigma", pt.exp(log_sigma))
    # Nearly the score above which a standard normal has this mean excess.
    excess = data["log_mean"] * pt.exp(log_mean - log_sigma)
    start = 1 / excess - excess * (1 + 1 / (1 + 1.2 * excess**2))
    pm.Deterministic("lognormal_mu", data["log_base"] - start * sigma)
    centre = pt.log(data["lognormal_sigma_median"])
    normal("lognormal_sigma_prior", log_sigma, centre, data["lognormal_sigma_log_sd"])
    normal("lognormal_mean_prior", log_mean, 0, data["log_sigma_sd"])
    # The squared scores are taken relative to the threshold's. That is vast near the Pareto limit,
    # and rounding would otherwise make up a mode there.
    rise = start * data["exposed_logs"] / sigma + data["exposed_squares"] / (2 * sigma**2)
    mills = _log_mills(start[:, None] + data["survivor_at"] / sigma[:, None])
    value = pt.sum(data["survivors"] * mills) - pt.sum(rise + data["event_count"] * log_sigma)
    pm.Potential("lognormal_likelihood", value)
    return -log_sigma - np.log(2 * np.pi) / 2 - _log_mills(start + data["span"] / sigma)


def _log_mills(score: Any) -> Any:
    """log(1 − Φ(score)) + score²/2, by its asymptotic series where erfc would underflow."""
    import pytensor.tensor as pt

    far = pt.gt(score, 30)
    # Each branch gets a harmless argument where it is unused, or its NaN would reach the gradient.
    small, large = pt.switch(far, 0.0, score), pt.switch(far, score, 30.0)
    inverse = 1 / large**2
    series = pt.log1p(inverse * (-1 + inverse * (3 + inverse * (-15 + 105 * inverse))))
    series = series - pt.log(large * np.sqrt(2 * np.pi))
    return pt.switch(far, series, pt.log(pt.erfc(small / np.sqrt(2)) / 2) + small**2 / 2)


def _best(claims: Claims, block: Exceedances) -> Values:
    def mu(sigma: Floats, hazard: Floats) -> Floats:
        return np.log(block.base) - sigma * (hazard * sigma - 1 / (hazard * sigma))

    return likeliest(FAMILY, block, mu, (1e-3, _LARGEST_SIGMA))


FAMILY: Family = Family(
    name="lognormal",
    title="lognormal",
    parameters={"lognormal_sigma": "Lognormal tail: σ", "lognormal_mu": None},
    law=lambda values, _: Lognormal(values["lognormal_mu"], values["lognormal_sigma"]),
    model=_model,
    start=lambda _: [0.0, 0.0],
    in_money=lambda values, unit: {"lognormal_mu": values["lognormal_mu"] + np.log(unit)},
    best=_best,
    heaviness=lambda prior, sigma: (
        np.log(sigma / prior.lognormal_sigma_median) / prior.lognormal_sigma_log_sd
    ),
)
