"""The PyMC models of claim counts and of interest. Data and priors are `pm.Data`."""

from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit.bayes._graph import Data, held
from tailfit.bayes._prior import Prior

_LEAST_DISPERSION = 1e-9


def count_data(
    cells: tuple[Floats, Floats, Floats, Floats],
    dispersed: bool,
    spread: float,
    experience: tuple[float, float],
    prior: Prior,
) -> Data:
    """A regression of counts. `experience` is the gamma prior of the first coefficient's
    exponential, and `spread` the prior standard deviation of the others."""
    counts, years, base, design = cells
    terms = design.shape[1]
    return {
        "counts": counts,
        "years": years,
        "log_base": np.log(base),
        "design": design,
        "precisions": np.r_[0, np.full(terms - 1, spread**-2)],
        "dispersed": float(dispersed),
        "dispersion_sd": prior.dispersion_sd,
        "prior_claims": experience[0],
        "prior_years": experience[1],
    }


def count_model() -> Any:
    """Negative binomial counts. The free vector is log √d, and then the coefficients."""
    import pymc as pm
    import pytensor.tensor as pt

    ones = np.ones(2)
    placeholders = count_data((ones, ones, ones, ones[:, None]), True, 1, (0.5, 0), Prior())
    with pm.Model(check_bounds=False, model=None) as model:
        data = held(placeholders)
        point = pm.Flat("point", shape=(data["precisions"].shape[0] + 1,))
        pm.Deterministic("values", 1.0 * point)
        root, coefficients = pt.exp(point[0]), point[1:]
        pm.Potential("dispersion_prior", point[0] - 0.5 * (root / data["dispersion_sd"]) ** 2)
        pm.Potential("terms_prior", -0.5 * pt.sum(data["precisions"] * coefficients**2))
        level = data["prior_claims"] * point[1] - data["prior_years"] * pt.exp(point[1])
        pm.Potential("level_prior", level)
        logs = data["log_base"] + pt.sum(data["design"] * coefficients, axis=1)
        counts = data["counts"]
        sizes = data["years"] / (data["dispersed"] * root**2 + _LEAST_DISPERSION)
        each = counts * logs - (counts + sizes) * pt.log1p(pt.exp(logs) / sizes)
        pm.Potential("likelihood", pt.sum(each + _log_rising(sizes, counts)))
    return model


def _log_rising(size: Any, count: Any) -> Any:
    """log Γ(size + count) − log Γ(size) − count · log size.

    Stirling's series, after six steps of the recurrence, keeps its digits for a vast size, where
    the difference of two log gammas would be all rounding.
    """
    import pytensor.tensor as pt

    low, high = size + 6, size + count + 6
    value = (high - 0.5) * pt.log1p(count / low) + count * (pt.log1p(6 / size) - 1)
    value += (1 / high - 1 / low) / 12 - (high**-3 - low**-3) / 360 + (high**-5 - low**-5) / 1260
    return value - pt.sum(pt.log1p(count[:, None] / (size[:, None] + np.arange(6.0))), axis=1)


def interest_data(forces: Floats, prior: Prior) -> Data:
    """The sums that an autoregression depends on, in units of the forces' own spread."""
    middle, spread = forces.mean(), forces.std()
    y = (forces - middle) / spread
    return {
        "size": y.size,
        "squares": y @ y,
        "inner_squares": y[1:-1] @ y[1:-1],
        "products": y[1:] @ y[:-1],
        "inner": y[1:-1].sum(),
        "middle": middle,
        "spread": spread,
        "prior_mean": (prior.interest_mean - middle) / spread,
        "prior_precision": (spread / prior.interest_sd) ** 2,
    }


def interest_model() -> Any:
    """A stationary autoregression of order one, with the arcsine prior on its coefficient φ.

    The long-run mean moves in its standard score given φ and the shocks. Its own scale grows
    without bound as φ nears 1, a funnel in which the sampler would diverge.
    """
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model(check_bounds=False, model=None) as model:
        data = held(interest_data(np.arange(4.0), Prior()))
        score, angle, log_shock = (
            pm.Flat(name, shape=1) for name in ("score", "angle", "log_shock")
        )
        phi, gap = pt.tanh(angle), 2 * pt.sigmoid(-2 * angle)
        log_stationary = np.log(2) - (pt.softplus(2 * angle) + pt.softplus(-2 * angle)) / 2
        weight = pt.exp(-2 * log_shock)
        squares = data["squares"] + phi**2 * data["inner_squares"] - 2 * phi * data["products"]
        # The values sum to zero, so the outer two sum to minus the inner ones.
        cross, ones = -gap * phi * data["inner"], gap * (2 + (data["size"] - 2) * gap)
        precision = weight * ones + data["prior_precision"]
        pull = weight * cross + data["prior_precision"] * data["prior_mean"]
        mean = pull / precision + score / pt.sqrt(precision)
        pm.Deterministic("interest", data["middle"] + data["spread"] * mean)
        pm.Deterministic("autocorrelation", phi)
        pm.Deterministic("interest_shock", data["spread"] * pt.exp(log_shock))
        priors = data["prior_precision"] * (mean - data["prior_mean"]) ** 2 + (log_shock / 3) ** 2
        pm.Potential("prior", pt.sum(log_stationary - 0.5 * (priors + pt.log(precision))))
        misfit = weight * (squares - 2 * mean * cross + mean**2 * ones)
        pm.Potential("likelihood", pt.sum(log_stationary - data["size"] * log_shock - misfit / 2))
    return model
