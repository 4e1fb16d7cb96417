"""Posterior draws of claim counts and of interest."""

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.bayes._graph import graph_of
from tailfit.bayes._guard import sampling
from tailfit.bayes._prior import Prior
from tailfit.bayes._series_models import count_data, count_model, interest_data, interest_model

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
    data = count_data(cells, dispersed, spread, experience, prior)
    with sampling():
        from tailfit.bayes._nuts import sample

        found = sample(graph_of(count_model), data, start, *run)
    values = found.draws["values"]
    return dispersed * np.exp(2 * values[..., 0]), values[..., 1:], found.diverging


def sample_interest(forces: Floats, prior: Prior, run: Run) -> tuple[dict[str, Floats], Flags]:
    """[chain, draw]: the parameters of the autoregression by name, and divergences."""
    with sampling():
        from tailfit.bayes._nuts import sample

        data = interest_data(forces, prior)
        found = sample(graph_of(interest_model), data, np.zeros((3, 1)), *run)
    return {name: values[..., 0] for name, values in found.draws.items()}, found.diverging
