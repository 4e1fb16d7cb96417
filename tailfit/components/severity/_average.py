"""Weights for each tail family and threshold, and a posterior made of their draws in proportion."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from tailfit._arrays import Floats
from tailfit.bayes import AVERAGED, FAMILIES, Posterior, sample_posterior
from tailfit.components._component import Picks
from tailfit.components._settings import Settings
from tailfit.components.severity._sample import Sample

_LEAST_DRAWS_A_CHAIN = 4
# However badly a family does among the middling claims, the largest ones can still vote it in.
_DOUBT = 0.02

Tilt = Callable[[int, int], Floats]


def sample_tails(
    sample: Sample, years: float, settings: Settings, announce: Callable[[str], object]
) -> Posterior:
    """The posterior at the given threshold, or at each candidate.

    Beside any other family than the GPD, all that are averaged are sampled, to compare with.
    """
    if isinstance(settings.threshold, str):
        thresholds, widest = sample.candidates()
        blocks = [sample.above(float(each)) for each in thresholds]
        wider = None if widest == thresholds[0] else sample.above(widest)
    else:
        blocks, wider = [sample.above(settings.threshold)], None
    length = -(-settings.draws // (settings.chains * len(blocks)))
    names = tuple(name for name in FAMILIES if name in (*AVERAGED, settings.tail))
    return sample_posterior(
        blocks,
        wider,
        names=("gpd",) if settings.tail == "gpd" else names,
        claims=sample.amounts.size,
        duration=years,
        prior=settings.prior,
        length=max(length, _LEAST_DRAWS_A_CHAIN),
        chains=settings.chains,
        seed=settings.seed,
        announce=announce,
    )


def families(posterior: Posterior) -> list[str]:
    """The rows of `weights`: the families that are averaged, and any other that was sampled."""
    return list(dict.fromkeys([*AVERAGED, *sorted(posterior.scores)]))


def weights(posterior: Posterior, tail: str, threshold: int | None = None) -> Floats:
    """[family, threshold] probabilities, for one family or "average"; at one threshold if given."""
    names = families(posterior)
    scores = np.array([posterior.scores.get(name, posterior.scores["gpd"]) for name in names])
    if tail == "average":
        shares = softmax(posterior.comparison["elpd_loo"][list(AVERAGED)].to_numpy())[:, None]
        # With a single threshold there are no scores to overrule the comparison.
        scores[: len(AVERAGED)] += np.log(shares + (_DOUBT if scores.shape[1] > 1 else 1e-300))
    wanted = np.isin(names, AVERAGED if tail == "average" else tail)[:, None]
    if threshold is not None:
        wanted = wanted & (np.arange(scores.shape[1]) == threshold)
    return softmax(np.where(wanted, scores, -np.inf))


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
