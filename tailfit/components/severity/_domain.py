"""Which kind of tail the claims have, as far as they can tell."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tailfit.bayes import AVERAGED, Posterior, Prior
from tailfit.components._settings import Settings
from tailfit.components.severity import _average
from tailfit.components.severity._sample import Sample
from tailfit.data import Claims

_SURE = 0.95
# No sample tells these from an exponential tail, so they count as light.
_LIGHT_XI, _LIGHT_SHAPE = 0.1, 0.8


@dataclass(frozen=True, eq=False)
class Domain:
    """The domain of attraction of the claims' tail. Get one from `domain_of_attraction`.

    Attributes:
        verdict: "frechet" (a power tail), "gumbel" (heavy, but lighter than any power), "light"
            (exponential, lighter or bounded) or "undecided". A verdict needs a probability of 95%.
        kind: For "gumbel": "lognormal", "weibull" or "undecided". Otherwise None.
        evidence: The probability of frechet, lognormal, weibull and light.
        comparison: The leave-one-out comparison of the tail families behind it.
        threshold: The amount above which they were compared.

    Examples:
        >>> domain = fit.domain_of_attraction()
        >>> verdict, power_tail = domain.verdict, domain.evidence["frechet"]
    """

    verdict: str
    kind: str | None
    evidence: pd.Series = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    threshold: float

    def __str__(self) -> str:
        names = {
            "frechet": "a power tail (Fréchet)",
            "lognormal": "a lognormal-like tail (Gumbel)",
            "weibull": "a Weibull-like tail (Gumbel)",
            "light": "a light or bounded tail",
        }
        shares = ", ".join(f"{self.evidence[name]:.0%} for {text}" for name, text in names.items())
        if self.verdict == "undecided":
            return f"The claims leave the kind of tail undecided: {shares}."
        names["gumbel"] = "a heavy tail that is lighter than a power (Gumbel)"
        return f"The claims point to {names.get(self.kind or '', names[self.verdict])}: {shares}."


def judge(posterior: Posterior) -> Domain:
    """The verdict from a posterior of all three families."""
    weights = _average.weights(posterior, "average")[: len(AVERAGED)]
    light = [
        weights[0] @ np.mean(posterior.draws["xi"] < _LIGHT_XI, axis=(0, 1)),
        weights[1] @ np.mean(_local_shape(posterior) > _LIGHT_SHAPE, axis=(0, 1)),
        weights[2] @ np.mean(posterior.draws["weibull_shape"] > _LIGHT_SHAPE, axis=(0, 1)),
    ]
    shares = np.r_[np.maximum(weights.sum(axis=1) - light, 0), sum(light)]
    evidence = pd.Series(shares, ["frechet", "lognormal", "weibull", "light"], name="probability")
    classes = {"frechet": shares[0], "gumbel": shares[1] + shares[2], "light": shares[3]}
    verdict = next((name for name, share in classes.items() if share >= _SURE), "undecided")
    kind = None
    if verdict == "gumbel":
        kind = next(
            (name for name in ("lognormal", "weibull") if evidence[name] >= _SURE), "undecided"
        )
    comparison = posterior.comparison.loc[list(AVERAGED)].assign(weight=weights.sum(axis=1))
    return Domain(verdict, kind, evidence.rename_axis("tail"), comparison, posterior.compared_above)


def _local_shape(posterior: Posterior) -> np.ndarray:
    """About the Weibull shape of a lognormal tail, three units of hazard past its threshold."""
    sigma = posterior.draws["lognormal_sigma"]
    start = np.maximum((np.log(posterior.thresholds) - posterior.draws["lognormal_mu"]) / sigma, 0)
    score = np.sqrt(start**2 + 6)
    return 1 / (sigma * (score + 2 / score))


def domain_of_attraction(
    amounts: Any,
    threshold: float | str = "auto",
    *,
    prior: Prior | None = None,
    projection: str = "forecast",
    seed: int = 1,
) -> Domain:
    """Weigh generalised Pareto, lognormal and Weibull tails by how well they predict the claims.

    `amounts` is an array or `Claims`, whose censoring and floors are then used. The weights are
    those of `fit(tail="average")` with the same `projection`, for the amounts as they are given. A
    tail beyond all three families is judged by the nearest one.

    Examples:
        >>> domain = tf.domain_of_attraction(claims, threshold=10)
        >>> verdict, evidence = domain.verdict, domain.evidence

    References:
        Vehtari, Gelman and Gabry, "Practical Bayesian model evaluation using leave-one-out
        cross-validation and WAIC".
    """
    claims = amounts if isinstance(amounts, Claims) else Claims(amounts, duration=1)
    settings = Settings(
        threshold=threshold,
        tail="average",
        projection=projection,
        prior=Prior() if prior is None else prior,
        seed=seed,
    )
    return judge(_average.sample_tails(Sample.of(claims), 1.0, settings, str))
