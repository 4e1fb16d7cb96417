"""Posterior draws of claim counts and of interest."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.bayes._guard import sampling
from tailfit.bayes._prior import Prior

if TYPE_CHECKING:
    from tailfit.bayes._nuts import Chains, CompiledModel

Run = tuple[int, int, int]  # draws a chain, chains, and seed


def sample_counts(
    cells: tuple[Floats, Floats, Floats, Floats],
    dispersed: bool,
    spread: float,
    experience: tuple[float, float],
    prior: Prior,
    run: Run,
) -> tuple[Floats, Floats, Flags]:
    """[chain, draw]: the dispersion, the coefficients along a last axis, and divergences."""
    counts, _, base, design = cells
    start = np.zeros((1, design.shape[1] + 1))
    start[0, :2] = -2, np.log(counts.sum() / base.sum())
    with sampling():
        from tailfit.bayes._series_models import count_data

        found = _sample(
            "counts", count_data(cells, dispersed, spread, experience, prior), start, run
        )
    values = found.draws["values"]
    return dispersed * np.exp(2 * values[..., 0]), values[..., 1:], found.diverging


def sample_interest(forces: Floats, prior: Prior, run: Run) -> tuple[dict[str, Floats], Flags]:
    """[chain, draw]: the parameters of the autoregression by name, and divergences."""
    with sampling():
        from tailfit.bayes._series_models import interest_data

        found = _sample("interest", interest_data(forces, prior), np.zeros((3, 1)), run)
    return {name: values[..., 0] for name, values in found.draws.items()}, found.diverging


def _sample(name: str, data: dict[str, Any], start: Floats, run: Run) -> "Chains":
    model = _compiled(name)
    model.set_data(data)
    return model.sample(start, *run)


@cache
def _compiled(name: str) -> "CompiledModel":
    from tailfit.bayes import _nuts, _series_models

    if name == "counts":
        return _nuts.CompiledModel(_series_models.count_model, ("values",))
    parameters = ("interest", "autocorrelation", "interest_shock")
    return _nuts.CompiledModel(_series_models.interest_model, parameters)
