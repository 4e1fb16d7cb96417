"""Apply the theorems on premium rules to draws, and account for the draws they do not cover."""

from collections.abc import Callable, Mapping

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.laws import Law
from tailfit.processes.result import Result, check_accuracy, check_assumptions
from tailfit.processes.rules import PremiumRule, RunningMean, WeightedYears
from tailfit.solvers import Model
from tailfit.theory import generating, premiums

_ACCURACY = 1e-6
INSTEAD = "ruin_probability simulates any such process"


def covered(what: str, obstacles: Mapping[str, Flags]) -> Flags:
    """The draws that no obstacle holds for; see `check_assumptions`."""
    return check_assumptions(what, obstacles, INSTEAD)


def each_draw(
    what: str, law: Law, inside: Flags, formula: Callable[..., Floats | float], *parameters: Floats
) -> Result:
    """A formula of the transform and the parameters of each draw inside, and NaN for the others.

    The error is the change from a coarser quadrature.
    """
    rows = np.flatnonzero(inside)
    own = [each[rows] for each in parameters]
    coarse, fine = (
        np.array([*map(formula, generating.transforms(law, rows, pieces), *own)])
        for pieces in (1, 2)
    )
    value, error = np.full((2, len(inside), *fine.shape[1:]), np.nan)
    value[rows], error[rows] = fine, np.abs(fine - coarse)
    check_accuracy(what, error[rows], np.abs(fine), _ACCURACY)
    return Result(value, error)


def solver(rule: PremiumRule) -> Callable[..., float]:
    """What finds the adjustment coefficient of the running mean, or else of the fixed premium."""
    running = isinstance(rule, RunningMean)
    return premiums.running_mean_coefficient if running else premiums.fixed_coefficient


def coefficient(model: Model, loadings: Floats, rule: PremiumRule, inside: Flags) -> Result:
    """The adjustment coefficient of each draw inside. Without a margin it is 0: ruin is certain."""
    if isinstance(rule, WeightedYears):
        found = Result(generating.abscissa(model.law, len(inside)), np.zeros(len(inside)))
    else:
        solved = inside & (loadings > 0)
        found = each_draw(
            "adjustment coefficient", model.law, solved, solver(rule), loadings, model.companions
        )
    value, error = (np.where(loadings > 0, each, 0.0) for each in (found.value, found.error))
    return Result(np.where(inside, value, np.nan), np.where(inside, error, np.nan))
