"""The PyMC models: a tail of each family, and with the GPD the tail weight and claim intensity.

Every variable is a vector with one independent entry for each threshold, so that one run samples
them all. Excesses y are in units of the largest. Data and priors are `pm.Data`, so that one
graph serves every fit.

Each tail moves in a shape and in a second coordinate that the data fix almost whatever the shape,
which keeps the posterior round even for ten excesses.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes._graph import Data, held
from tailfit.bayes._prior import BENCHMARK, Prior
from tailfit.bayes.families import FAMILIES, free, normal


def model_data(
    families: Sequence[str],
    blocks: Sequence[Exceedances],
    claims: int,
    duration: float,
    prior: Prior,
) -> Data:
    """The value of each `pm.Data`: numbers, vectors by threshold, and matrices of terms."""
    rows = [_row(families, block) for block in blocks]
    data: Data = {name: each for name, each in asdict(prior).items() if name not in BENCHMARK}
    data |= {"claims": claims, "duration": duration}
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
    gpd, *others = (FAMILIES[family].start(data) for family in families)
    counts = np.log(data["above"] / data["below"]), np.log(data["claims"] / data["duration"])
    return np.array(np.broadcast_arrays(*gpd, *counts, *(x for each in others for x in each)))


def build_model(families: Sequence[str], benchmarked: bool = False) -> Any:
    """The model of these families, the GPD first, holding placeholder data.

    If `benchmarked`, the prior of ξ also bears on the families that have no ξ.
    """
    import pymc as pm
    import pytensor.tensor as pt

    amounts = np.array([2.0, 3.0])
    block = Exceedances.of(amounts, amounts < 0, 0 * amounts, 1.0, np.array([2.0, 2.0]))
    # Arguments are checked before they get here, so bounds checks only cost time.
    # `model=None` keeps this model out of any that the user has open.
    with pm.Model(check_bounds=False, model=None) as model:
        data = held(model_data(families, [block, block], 4, 1.0, Prior()))
        for family in families:
            log_slope = FAMILIES[family].model(data)
            if benchmarked and log_slope is not None:
                normal(f"{family}_benchmark", pt.exp(-log_slope), data["xi_mean"], data["xi_sd"])
            if family == "gpd":
                _counts(data)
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


def _counts(data: Data) -> None:
    """Beta and gamma priors with binomial and Poisson likelihoods, on the logit and log scales."""
    import pymc as pm
    import pytensor.tensor as pt

    odds, log_rate = free("logit_weight", data), free("log_intensity", data)
    pm.Deterministic("tail_weight", pt.sigmoid(odds))
    above, below = data["above"] + data["weight_above"], data["below"] + data["weight_below"]
    pm.Potential("binomial", pt.sum(above * odds - (above + below) * pt.softplus(odds)))
    intensity = pm.Deterministic("intensity", pt.exp(log_rate))
    count, years = (
        data["claims"] + data["intensity_claims"],
        data["duration"] + data["intensity_years"],
    )
    pm.Potential("poisson", pt.sum(count * log_rate - years * intensity))
