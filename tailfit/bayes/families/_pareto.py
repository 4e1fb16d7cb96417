"""The single-parameter Pareto tail: above a threshold u, survival falls like (x/u)^−α.

It is the generalised Pareto tail with ξ = 1/α and σ = ξu, so the summary shows it in those rows.
"""

import numpy as np

from tailfit.bayes._exceedances import Exceedances
from tailfit.bayes.families._family import Data, Family, Values, free, normal
from tailfit.data import Claims
from tailfit.laws import GPD


def _model(data: Data) -> None:
    import pymc as pm

    log_xi = free("pareto_log_xi", data)
    xi = pm.Deterministic("pareto_xi", pm.math.exp(log_xi))
    normal("pareto_prior", xi, data["xi_mean"], data["xi_sd"])
    pm.Potential("pareto_jacobian", log_xi.sum())
    pm.Potential(
        "pareto_likelihood", -(data["event_count"] * log_xi + data["exposed_logs"] / xi).sum()
    )


def _hill(claims: Claims, block: Exceedances) -> Values:
    logs = np.log((block.base + block.excesses) / (block.base + block.floors))
    return {"pareto_xi": logs.sum() / np.sum(~block.censored)}


FAMILY = Family(
    name="pareto",
    title="single-parameter Pareto",
    parameters={"pareto_xi": None},
    law=lambda values, u: GPD(values["pareto_xi"], values["pareto_xi"] * u, u),
    model=_model,
    start=lambda data: [np.log(data["exposed_logs"] / data["event_count"])],
    best=_hill,
    heaviness=lambda prior, xi: (xi - prior.xi_mean) / prior.xi_sd,
    shown=lambda values, u: {"xi": values["pareto_xi"], "sigma": values["pareto_xi"] * u},
    priors=lambda prior: {
        "xi": f"The tail shape xi = 1/alpha is normal with mean {prior.xi_mean:g} and standard "
        f"deviation {prior.xi_sd:g}, cut off below 0.",
        "sigma": "The tail scale sigma is xi times the threshold.",
    },
)
