"""What the rest of the package needs to know of a tail family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from tailfit._arrays import Floats
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._prior import Prior
from tailfit.data import Claims
from tailfit.errors import FitWarning
from tailfit.laws import ContinuousLaw

Values = Mapping[str, Any]  # parameters by name, as numbers or as draws
Data = dict[str, Any]  # see `bayes._model.model_data`


@dataclass(frozen=True, kw_only=True)
class Family:
    """A law for the claims above a threshold.

    Attributes:
        name: As `tail=` takes it.
        title: As a sentence names it.
        parameters: Those sampled, the shape first, each with its label in a report or None.
        law: From parameters and the threshold, the law whose part above the threshold is the tail.
        model: Adds the prior and likelihood to the open PyMC model, for excesses in units of the
            largest, with a vector entry for each threshold. It imports PyMC itself. A family
            without ξ returns the log of its local Pareto index at the largest claim.
        start: For each of its free variables, a rough centre of the posterior.
        in_money: Takes the parameters that have a unit from that of the excesses to money.
        best: The maximum-likelihood parameters, in money.
        heaviness: By how many of the prior's standard deviations each shape is on the heavy side.
        finite_mean: Whether the mean claim, averaged over the posterior, is finite. That depends
            on the prior's tail, and not on whether a draw happens to land far out.
        shown: From parameters and the threshold, the rows of the summary, if not the parameters.
        priors: Sentences, by row of the summary, that replace those of `Prior.describe`.
    """

    name: str
    title: str
    parameters: Mapping[str, str | None]
    law: Callable[[Values, Any], ContinuousLaw]
    model: Callable[[Data], Any]
    start: Callable[[Data], list[Any]]
    best: Callable[[Claims, Exceedances], Values]
    heaviness: Callable[[Prior, Floats], Floats]
    finite_mean: bool = False
    in_money: Callable[[Values, Any], Values] = lambda values, unit: {}
    shown: Callable[[Values, Any], Values] = lambda values, threshold: values
    priors: Callable[[Prior], dict[str, str]] = lambda prior: {}

    @property
    def shape(self) -> str:
        return next(iter(self.parameters))


def free(name: str, data: Data) -> Any:
    """A free variable of the open model, with an entry for each threshold."""
    import pymc as pm

    return pm.Flat(name, shape=(data["usual_log_hazard"].shape[0],))


def normal(name: str, value: Any, mean: Any, sd: Any) -> None:
    """Give a value of the open model a normal prior."""
    import pymc as pm

    pm.Potential(name, -0.5 * (((value - mean) / sd) ** 2).sum())


def likeliest(
    family: Family,
    block: Exceedances,
    scale: Callable[[Floats, Floats], Floats],
    shapes: tuple[float, float],
) -> Values:
    """The maximum-likelihood shape, within bounds, and scale.

    `scale` follows from the shape and from about the hazard in log x at the threshold.
    """
    terms, usual = block.terms(), np.log1p(block.excesses / block.base).mean()

    def parameters(point: Floats) -> Values:
        shape, hazard = np.exp(point) / [1, usual]
        return dict(zip(family.parameters, (shape, scale(shape, hazard)), strict=True))

    def loss(point: Floats) -> Floats:
        law = family.law(parameters(point), block.base)
        start = law.log_survival(block.base)
        events = terms.events @ (law.log_density(block.base + terms.event_at) - start)
        return -(
            events + terms.survivors @ (law.log_survival(block.base + terms.survivor_at) - start)
        )

    options = {"xatol": 1e-8, "fatol": 1e-10, "initial_simplex": [[0, 0], [-0.7, 0], [0, -0.5]]}
    point = scipy.optimize.minimize(
        loss, [0, 0], method="Nelder-Mead", bounds=[np.log(shapes), (-12, 5)], options=options
    ).x
    if np.abs(point[0] - np.log(shapes)).min() < 1e-3:
        finding = (
            f"The maximum-likelihood {family.name} tail is degenerate, with {family.shape} at its "
            f"bound of {np.exp(point[0]):.3g}, so it only imitates another family"
        )
        warn(Notice(FitWarning, "tail.degenerate", finding, "use", options={"tail": "gpd"}))
    return {**parameters(point), **family.in_money(parameters(point), block.unit)}
