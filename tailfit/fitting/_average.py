"""Weights for each tail family and threshold, and a posterior made of their draws in proportion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from tailfit._arrays import Floats, Integers
from tailfit.bayes import FAMILIES, PARAMETERS, Posterior, tail_law
from tailfit.fitting._body import Body
from tailfit.laws import ByDraw, Empirical, Law, Spliced

# However badly a family does among the middling claims, the largest ones can still vote it in.
_DOUBT = 0.02

Tilt = Callable[[int, int], Floats]


class Picks(NamedTuple):
    """For each draw: its family, its threshold, and which of the sampler's draws it is."""

    family: Integers
    threshold: Integers
    source: Integers

    def of(self, values: Floats) -> Floats:
        """The picked entries of a (chain, draw, threshold) array."""
        return values.reshape(-1, values.shape[-1])[self.source, self.threshold]


def weights(posterior: Posterior, tail: str, threshold: int | None = None) -> Floats:
    """[family, threshold] probabilities, for one family or "average"; at one threshold if given."""
    scores = np.array([posterior.scores.get(name, posterior.scores["gpd"]) for name in FAMILIES])
    if tail == "average":
        families = softmax(posterior.comparison["elpd_loo"].to_numpy())[:, None]
        # With a single threshold there are no scores to overrule the comparison.
        scores = scores + np.log(families + (_DOUBT if scores.shape[1] > 1 else 1e-300))
    else:
        scores = np.where([[name == tail] for name in FAMILIES], scores, -np.inf)
    if threshold is not None:
        scores = np.where(np.arange(scores.shape[1]) == threshold, scores, -np.inf)
    return softmax(scores)


def pick(posterior: Posterior, shares: Floats, draws: int, tilt: Tilt | None = None) -> Picks:
    """Evenly spaced draws of each model, in the sampler's order, in numbers that follow the shares.

    Nothing is left to chance here. A model with more weight than draws repeats some of them. `tilt`
    gives unequal weights to the draws of a family and threshold.
    """
    counts = np.diff(np.round(np.cumsum(shares.ravel() / shares.sum()) * draws), prepend=0).astype(
        int
    )
    models = np.repeat(np.arange(counts.size), counts)
    places = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in counts])
    order = np.argsort(places, kind="stable")
    family, threshold = np.divmod(models[order], shares.shape[1])
    source = (places[order] * posterior.diverging.size).astype(np.intp)
    if tilt is not None:
        for model in np.flatnonzero(counts):
            own, running = (
                models[order] == model,
                np.cumsum(tilt(*divmod(int(model), shares.shape[1]))),
            )
            source[own] = np.searchsorted(running, places[order][own] * running[-1])
    return Picks(family, threshold, source)


def severity(posterior: Posterior, body: Body, picks: Picks, complete: bool) -> tuple[Law, Floats]:
    """The claim law of the picked draws, and the claims that there are for each recorded one."""
    thresholds, tails = posterior.thresholds[picks.threshold], []
    present, which = np.unique(picks.family, return_inverse=True)
    for index in present:
        own = picks.family == index
        draws = {name: picks.of(posterior.draws[name])[own] for name in PARAMETERS[FAMILIES[index]]}
        tails.append(tail_law(FAMILIES[index], draws, thresholds[own]))
    observed = Empirical(body.values, body.weights[: len(thresholds)])
    weight = picks.of(posterior.draws["tail_weight"])
    with np.errstate(all="ignore"):
        if not complete:
            # The weight must vary together with the body, since both set how many claims are
            # hidden.
            weight = np.exp(observed._log_survival(thresholds))
        law = Spliced(
            observed, tails[0] if len(tails) == 1 else ByDraw(tails, which), thresholds, weight
        )
        recorded = np.exp(law._log_survival(body.floors[:, None])).T
    if not body.floors.any():
        return law, np.ones(len(thresholds))
    return law, np.sum(body.shares[: len(thresholds)] / recorded, axis=1)
