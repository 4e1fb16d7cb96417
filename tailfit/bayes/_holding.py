"""The PyMC model of each state's spells: generalised Pareto, with −1 < ξ < 1.

The likelihood is that of `estimators._holding`. The prior of ξ is in proportion to 1 − ξ², and that
of log σ is normal about the log of the median spell. As for claims, the sampler moves in a shape
and in the rarity H of the longest spell, and lengths are in units of that spell.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tailfit.bayes._graph import graph_of, held
from tailfit.bayes._nuts import Chains, sample
from tailfit.estimators import Lengths

_LOG_SIGMA_SD = 2.0


def sample_holding(lengths: Sequence[Lengths], draws: int, chains: int, seed: int) -> Chains:
    """Draw xi and sigma, with axes (chain, draw, state)."""
    data = model_data(lengths)
    usual = np.log(np.log(data["events"].sum(axis=1) + 1) + np.euler_gamma)
    run = sample(graph_of(_build), data, np.array([0 * usual, usual]), draws, chains, seed)
    run.draws["sigma"] = run.draws["sigma"] * [each.longest for each in lengths]
    return run


def model_data(lengths: Sequence[Lengths]) -> dict[str, Any]:
    """[state, spell] lengths, padded with zeros, and which are complete; and figures by state."""
    at, events = np.zeros((2, len(lengths), max(each.complete.size for each in lengths) + 2))
    for j, each in enumerate(lengths):
        seen = np.concatenate(each)
        at[j, : seen.size], events[j, : each.complete.size] = seen / each.longest, 1
    return {
        "at": at,
        "events": events,
        "first": np.array([each.first.size for each in lengths], float),
        "log_median": np.log([np.median(each.complete) / each.longest for each in lengths]),
    }


def _build() -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model(check_bounds=False, model=None) as model:
        data = held(model_data([Lengths(np.ones(2), np.ones(1), np.ones(0))] * 2))
        shape, log_rarity = (
            pm.Flat(name, shape=(data["first"].shape[0],)) for name in ("atanh_xi", "log_rarity")
        )
        xi, rarity = pm.Deterministic("xi", pt.tanh(shape)), pt.exp(log_rarity)
        # t = log(1 + ξ/σ). The quotients by it are 0/0 at ξ = 0, which a tiny step avoids.
        t = xi * rarity + pt.switch(pt.lt(pt.abs(xi * rarity), 1e-8), 3e-8, 0.0)
        log_growth = pt.log(pt.expm1(t) / t)
        log_sigma = -log_rarity - log_growth
        pm.Deterministic("sigma", pt.exp(log_sigma))
        pm.Potential("jacobian", pt.sum(pt.log1p(-(xi**2)) + t - log_growth))
        distance = (log_sigma - data["log_median"]) / _LOG_SIGMA_SD
        pm.Potential("prior", pt.sum(pt.log1p(-(xi**2)) - distance**2 / 2))
        # With L = log(1 + ξy/σ), the hazard is exp(−L)/σ and the cumulative one LH/t.
        logs = pt.log1p(pt.expm1(t)[:, None] * data["at"])
        spells = data["events"] * (log_sigma[:, None] + logs) + (rarity / t)[:, None] * logs
        entry = data["first"] * (log_sigma - pt.log1p(-xi))
        pm.Potential("likelihood", -pt.sum(spells) - pt.sum(entry))
    return model
