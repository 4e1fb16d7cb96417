"""The Weibull tail.

The sampler moves in the shape and in the excesses' mean cumulative hazard, relative to what was
seen.
"""

from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._prior import LEAST_WEIBULL_SHAPE, Prior
from tailfit.bayes.families._family import Data, Family, Values, free, likeliest, normal
from tailfit.data import Claims
from tailfit.laws import Weibull


def _model(data: Data) -> Any:
    """With z = log(x/threshold), the cumulative hazard is `start` · (exp(shape · z) − 1)."""
    import pymc as pm
    import pytensor.tensor as pt

    log_shape, log_total = free("weibull_log_shape", data), free("weibull_log_total", data)
    shape = pm.Deterministic("weibull_shape", LEAST_WEIBULL_SHAPE + pt.exp(log_shape))
    exposure = pt.sum(data["exposed"] * pt.expm1(shape[:, None] * data["log_at"]), axis=1)
    exposure = exposure + data["top_exposed"] * pt.expm1(shape * data["span"])
    log_start = log_total - pt.log(exposure / data["event_count"])
    pm.Deterministic("weibull_scale", pt.exp(data["log_base"] - log_start / shape))
    centre = pt.log(data["weibull_shape_median"] - LEAST_WEIBULL_SHAPE)
    normal("weibull_shape_prior", log_shape, centre, data["weibull_shape_log_sd"])
    normal("weibull_total_prior", log_total, 0, data["log_sigma_sd"])
    each = log_start + pt.log(shape) + shape * data["log_mean"] - pt.exp(log_total)
    pm.Potential("weibull_likelihood", pt.sum(data["event_count"] * each))
    return log_start + pt.log(shape) + shape * data["span"]


def _best(claims: Claims, block: Exceedances) -> Values:
    def scale(shape: Floats, hazard: Floats) -> Floats:
        return block.base * (hazard / shape) ** (-1 / shape)

    return likeliest(FAMILY, block, scale, (LEAST_WEIBULL_SHAPE, 50))


def _heaviness(prior: Prior, shapes: Floats) -> Floats:
    ratio = (prior.weibull_shape_median - LEAST_WEIBULL_SHAPE) / (shapes - LEAST_WEIBULL_SHAPE)
    return np.log(ratio) / prior.weibull_shape_log_sd


FAMILY: Family = Family(
    name="weibull",
    title="Weibull",
    parameters={"weibull_shape": "Weibull tail: shape", "weibull_scale": None},
    law=lambda values, _: Weibull(values["weibull_shape"], values["weibull_scale"]),
    model=_model,
    start=lambda _: [0.0, 0.0],
    in_money=lambda values, unit: {"weibull_scale": values["weibull_scale"] * unit},
    best=_best,
    heaviness=_heaviness,
    finite_mean=True,
)
