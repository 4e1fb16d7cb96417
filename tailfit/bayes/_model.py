"""The PyMC models: a tail of each family, and with the GPD the tail weight and claim intensity.

Every variable is a vector with one independent entry for each threshold, so that one run samples
them all. Excesses y are in units of the largest. Data and priors are `pm.Data`, so that one
compiled model serves every fit.

Each tail moves in a shape and in a second coordinate that the data fix almost whatever the shape,
which keeps the posterior round even for ten excesses. For the Weibull that is the excesses' mean
cumulative hazard, and for the lognormal their mean logarithm, both relative to what was seen. For
the GPD it is the cumulative hazard H at the largest excess, which also removes the wall at σ = −ξ
on which NUTS would diverge: with t = ξH = log(1 + ξ/σ), the plane maps onto exactly the allowed
region.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from tailfit._arrays import Floats
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._nuts import Data, held
from tailfit.bayes._prior import LEAST_WEIBULL_SHAPE, Prior


def model_data(
    families: Sequence[str],
    blocks: Sequence[Exceedances],
    claims: int,
    duration: float,
    prior: Prior,
) -> Data:
    """The value of each `pm.Data`: numbers, vectors by threshold, and matrices of terms."""
    rows = [_row(families, block) for block in blocks]
    data: Data = {**asdict(prior), "claims": claims, "duration": duration}
    for name in rows[0]:
        if np.ndim(rows[0][name]):
            # Padding with terms of weight zero at a harmless point.
            data[name] = np.zeros((len(rows), max(len(row[name]) for row in rows) + 1))
            for padded, row in zip(data[name], rows, strict=True):
                padded[: len(row[name])] = row[name]
        else:
            data[name] = np.array([row[name] for row in rows])
    return data


def starting_point(families: Sequence[str], data: Data) -> Floats:
    """[free variable, threshold]: a rough centre of the posterior."""
    hazard, odds = data["usual_log_hazard"], np.log(data["above"] / data["below"])
    gpd = [0.3, hazard, odds, np.log(data["claims"] / data["duration"])]
    return np.array(np.broadcast_arrays(*gpd, *[0.0, 0.0] * (len(families) - 1)))


def build_model(families: Sequence[str]) -> Any:
    """The model of these families, the GPD first, holding placeholder data."""
    amounts = np.array([2.0, 3.0])
    block = Exceedances.of(amounts, amounts < 0, 0 * amounts, 1.0, np.array([2.0, 2.0]))
    # Arguments are checked before they get here, so bounds checks only lengthen compilation.
    # `model=None` keeps this model out of any that the user has open.
    with pm.Model(check_bounds=False, model=None) as model:
        data = held(model_data(families, [block, block], 4, 1.0, Prior()))
        for family in families:
            {"gpd": _gpd, "lognormal": _lognormal, "weibull": _weibull}[family](data)
    return model


def _row(families: Sequence[str], block: Exceedances) -> Data:
    """One threshold's data. `events` weigh the log hazard, and `exposed` the cumulative one."""
    terms = block.terms()
    at, exposed = np.r_[terms.event_at, terms.survivor_at], np.r_[terms.events, terms.survivors]
    events, top = np.r_[terms.events, 0 * terms.survivors], at >= 1
    y = at[~top]
    # log(1 + θy) in powers of t, for θ = exp(t) − 1.
    powers = np.array([y, y * (1 - y) / 2, y * (1 - y) * (1 - 2 * y) / 6])
    row = {
        "event_series": powers @ events[~top],
        "exposed_series": powers @ exposed[~top],
        "usual_log_hazard": np.log(np.log(block.excesses.size) + np.euler_gamma),
        "event_count": np.sum(~block.censored),
        "at": y,
        "events": events[~top],
        "exposed": exposed[~top],
        "top_events": events[top].sum(),
        "top_exposed": exposed[top].sum(),
        "log_median": np.log(np.median(block.excesses)),
        "above": block.above,
        # Without a body the weight is fixed at 1 afterwards, and this only keeps it well behaved.
        "below": block.below or block.above,
    }
    if len(families) == 1:
        return row
    logs = np.log1p(block.excesses[~block.censored] / block.base)
    stops = np.log1p(terms.survivor_at / block.base)
    return row | {
        "log_base": np.log(block.base),
        "span": np.log1p(1 / block.base),
        "log_at": np.log1p(y / block.base),
        "log_mean": logs.mean(),
        "exposed_logs": logs.sum() + terms.survivors @ stops,
        "exposed_squares": logs @ logs + terms.survivors @ stops**2,
        # The last term divides by the survival at the threshold, for claims with no higher floor.
        "survivor_at": np.r_[stops, 0],
        "survivors": np.r_[terms.survivors, -exposed.sum()],
    }


def _free(name: str, data: Data) -> Any:
    return pm.Flat(name, shape=(data["usual_log_hazard"].shape[0],))


def _normal(name: str, value: Any, mean: Any, sd: Any) -> None:
    pm.Potential(name, -0.5 * pt.sum(((value - mean) / sd) ** 2))


def _gpd(data: Data) -> None:
    log_shape, log_hazard = _free("log1p_xi", data), _free("log_hazard", data)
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
    _normal("xi_prior", xi, data["xi_mean"], data["xi_sd"])
    _normal("sigma_prior", log_sigma, data["log_median"], data["log_sigma_sd"])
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

    # Beta and gamma priors with binomial and Poisson likelihoods, on the logit and log scales.
    odds, log_rate = _free("logit_weight", data), _free("log_intensity", data)
    pm.Deterministic("tail_weight", pt.sigmoid(odds))
    above, below = data["above"] + data["weight_above"], data["below"] + data["weight_below"]
    pm.Potential("binomial", pt.sum(above * odds - (above + below) * pt.softplus(odds)))
    intensity = pm.Deterministic("intensity", pt.exp(log_rate))
    count, years = (
        data["claims"] + data["intensity_claims"],
        data["duration"] + data["intensity_years"],
    )
    pm.Potential("poisson", pt.sum(count * log_rate - years * intensity))


def _weibull(data: Data) -> None:
    """With z = log(x/threshold), the cumulative hazard is `start` · (exp(shape · z) − 1)."""
    log_shape, log_total = _free("weibull_log_shape", data), _free("weibull_log_total", data)
    shape = pm.Deterministic("weibull_shape", LEAST_WEIBULL_SHAPE + pt.exp(log_shape))
    exposure = pt.sum(data["exposed"] * pt.expm1(shape[:, None] * data["log_at"]), axis=1)
    exposure = exposure + data["top_exposed"] * pt.expm1(shape * data["span"])
    log_start = log_total - pt.log(exposure / data["event_count"])
    pm.Deterministic("weibull_scale", pt.exp(data["log_base"] - log_start / shape))
    centre = pt.log(data["weibull_shape_median"] - LEAST_WEIBULL_SHAPE)
    _normal("weibull_shape_prior", log_shape, centre, data["weibull_shape_log_sd"])
    _normal("weibull_total_prior", log_total, 0, data["log_sigma_sd"])
    each = log_start + pt.log(shape) + shape * data["log_mean"] - pt.exp(log_total)
    pm.Potential("weibull_likelihood", pt.sum(data["event_count"] * each))


def _lognormal(data: Data) -> None:
    """With z = log(x/threshold), the standard score is `start` + z/σ."""
    log_sigma, log_mean = _free("lognormal_log_sigma", data), _free("lognormal_log_mean", data)
    sigma = pm.Deterministic("lognormal_sigma", pt.exp(log_sigma))
    # Nearly the score above which a standard normal has this mean excess.
    excess = data["log_mean"] * pt.exp(log_mean - log_sigma)
    start = 1 / excess - excess * (1 + 1 / (1 + 1.2 * excess**2))
    pm.Deterministic("lognormal_mu", data["log_base"] - start * sigma)
    centre = pt.log(data["lognormal_sigma_median"])
    _normal("lognormal_sigma_prior", log_sigma, centre, data["lognormal_sigma_log_sd"])
    _normal("lognormal_mean_prior", log_mean, 0, data["log_sigma_sd"])
    # The squared scores are taken relative to the threshold's. That is vast near the Pareto limit,
    # and rounding would otherwise make up a mode there.
    rise = start * data["exposed_logs"] / sigma + data["exposed_squares"] / (2 * sigma**2)
    mills = _log_mills(start[:, None] + data["survivor_at"] / sigma[:, None])
    value = pt.sum(data["survivors"] * mills) - pt.sum(rise + data["event_count"] * log_sigma)
    pm.Potential("lognormal_likelihood", value)


def _log_mills(score: Any) -> Any:
    """log(1 − Φ(score)) + score²/2, by its asymptotic series where erfc would underflow."""
    far = pt.gt(score, 30)
    # Each branch gets a harmless argument where it is unused, or its NaN would reach the gradient.
    small, large = pt.switch(far, 0.0, score), pt.switch(far, score, 30.0)
    inverse = 1 / large**2
    series = pt.log1p(inverse * (-1 + inverse * (3 + inverse * (-15 + 105 * inverse))))
    series = series - pt.log(large * np.sqrt(2 * np.pi))
    return pt.switch(far, series, pt.log(pt.erfc(small / np.sqrt(2)) / 2) + small**2 / 2)
