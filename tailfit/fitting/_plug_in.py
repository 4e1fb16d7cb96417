"""The model at its maximum-likelihood values."""

import numpy as np
from scipy.optimize import minimize

from tailfit._arrays import Floats
from tailfit._warn import warn
from tailfit.bayes import LEAST_WEIBULL_SHAPE, PARAMETERS, Exceedances, in_money, tail_law
from tailfit.data import Claims
from tailfit.errors import FitWarning
from tailfit.estimators import fit_gpd
from tailfit.fitting._sample import Sample
from tailfit.laws import Empirical, Law, Spliced

_LARGEST_SIGMA = 20.0


def maximum_likelihood(family: str, claims: Claims, block: Exceedances) -> dict[str, float]:
    """The shape and scale of a tail above one threshold, by name."""
    if family == "gpd":
        best = fit_gpd(claims, block.threshold)
        return {"xi": best.xi, "sigma": best.sigma}
    terms, names = block.terms(), PARAMETERS[family]
    usual = np.log1p(block.excesses / block.base).mean()

    def parameters(point: Floats) -> dict[str, Floats]:
        """From the log of the shape, and about the log of the hazard in log x at the threshold."""
        shape, hazard = np.exp(point) / [1, usual]
        if family == "lognormal":
            scale = np.log(block.base) - shape * (hazard * shape - 1 / (hazard * shape))
        else:
            scale = block.base * (hazard / shape) ** (-1 / shape)
        return dict(zip(names, (shape, scale), strict=True))

    def loss(point: Floats) -> Floats:
        law = tail_law(family, parameters(point), block.base)
        start = law.log_survival(block.base)
        events = terms.events @ (law.log_density(block.base + terms.event_at) - start)
        return -(
            events + terms.survivors @ (law.log_survival(block.base + terms.survivor_at) - start)
        )

    shapes = (1e-3, _LARGEST_SIGMA) if family == "lognormal" else (LEAST_WEIBULL_SHAPE, 50)
    options = {"xatol": 1e-8, "fatol": 1e-10, "initial_simplex": [[0, 0], [-0.7, 0], [0, -0.5]]}
    point = minimize(
        loss, [0, 0], method="Nelder-Mead", bounds=[np.log(shapes), (-12, 5)], options=options
    ).x
    if np.abs(point[0] - np.log(shapes)).min() < 1e-3:
        warn(
            FitWarning(
                f"The maximum-likelihood {family} tail is degenerate, with {names[0]} at its bound "
                f"of {np.exp(point[0]):.3g}, so it only imitates another family; use tail='gpd'."
            )
        )
    return {name: float(value) for name, value in in_money(parameters(point), block.unit).items()}


def severity(sample: Sample, family: str, best: dict[str, float], threshold: float) -> Law:
    """The product-limit law up to the threshold, and the fitted tail above."""
    k = np.searchsorted(sample.steps[0], threshold, side="right")
    masses = np.r_[-np.diff(sample.survival[: k + 1]), sample.survival[k]]
    body = Empirical(np.r_[sample.steps[0][:k], sample.amounts[-1]], masses)
    tail = tail_law(family, {name: np.array(value) for name, value in best.items()}, threshold)
    return Spliced(body, tail, threshold, sample.survival[k])
