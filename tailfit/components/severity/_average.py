"""Weights for each tail family and threshold, and a posterior made of their draws in proportion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax

from tailfit._arrays import Floats
from tailfit.bayes import AVERAGED, FAMILIES, Posterior, sample_posterior
from tailfit.components._component import Picks
from tailfit.components._settings import Settings
from tailfit.components.severity._sample import Sample
from tailfit.components.severity._whole import pareto_alone, with_whole

_LEAST_DRAWS_A_CHAIN = 4
# However badly a family does among the middling claims, the largest ones can still vote it in.
_DOUBT = 0.02
# Claims tell a power tail from a lognormal one only weakly, and to miss it costs far more than to
# assume it wrongly. At these prior odds the capital is exceeded about as often under either.
_ODDS = {"gpd": 4.0, "lognormal": 1.0, "weibull": 1.0}

_POWERS = ("gpd", "pareto")

Tilt = Callable[[int, int], Floats]


def sample_tails(
    sample: Sample, years: float, settings: Settings, announce: Callable[[str], object]
) -> Posterior:
    """The posterior at the given threshold, or at each candidate.

    Beside any other family than the GPD, all that are averaged are sampled, to compare with.
    """
    if sample.thin(settings):
        return pareto_alone(sample, years, settings)
    if isinstance(settings.threshold, str):
        thresholds, widest = sample.candidates()
        blocks = [sample.above(float(each)) for each in thresholds]
        wider = None if widest == thresholds[0] else sample.above(widest)
    else:
        blocks, wider = [sample.above(settings.threshold)], None
    names = tuple(name for name in FAMILIES if name in (*AVERAGED, settings.tail))
    # A model that is picked more often than it was sampled repeats its draws. Among several
    # thresholds, one seldom has more than half the weight.
    length = settings.draws // settings.chains // (2 if len(blocks) > 2 else 1)
    posterior = sample_posterior(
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
    if not settings.forecasts:
        return posterior
    if isinstance(settings.threshold, str) and settings.tail in ("average", *_POWERS):
        posterior = with_whole(posterior, sample, settings)
    return replace(posterior, even=True)


def families(posterior: Posterior) -> list[str]:
    """The rows of `weights`: the families that are averaged, and any other that was sampled."""
    return list(dict.fromkeys([*AVERAGED, *sorted(posterior.scores)]))


def weights(posterior: Posterior, tail: str, threshold: int | None = None) -> Floats:
    """[family, threshold] probabilities, for one family or "average"; at one threshold if given."""
    names = families(posterior)
    scores = np.array([posterior.scores.get(name, posterior.scores["gpd"]) for name in names])
    if tail == "gpd" and posterior.whole and len(posterior.comparison):
        # The floor was weighed against all families, so it gains where the others are ruled out.
        own = weights(posterior, "average", threshold) * (np.array(names) == tail)[:, None]
        return own / own.sum()
    if tail == "average":
        scores[: len(AVERAGED)] += _log_odds(posterior)[:, None]
    scores[~np.isin(names, AVERAGED if tail == "average" else tail)] = -np.inf
    if 0 < posterior.whole < 1 and tail in ("average", *_POWERS):
        scores = log_softmax(scores) + np.log1p(-posterior.whole)
        scores[names.index(tail) if tail in _POWERS else 0, 0] = np.log(posterior.whole)
    for name, logs in posterior.tilts.items():
        scores[names.index(name)] += logsumexp(logs, axis=(0, 1))
    if threshold is not None:
        scores[:, np.arange(scores.shape[1]) != threshold] = -np.inf
    return softmax(scores)


def _log_odds(posterior: Posterior) -> Floats:
    """Those of the families, before the largest claims choose among all families and thresholds."""
    shares = softmax(posterior.comparison["elpd_loo"][list(AVERAGED)].to_numpy())
    # With a single threshold there are no scores to overrule the comparison.
    doubt = _DOUBT if posterior.thresholds.size - bool(posterior.whole) > 1 else 1e-300
    return np.log((shares + doubt) * [_ODDS[name] if posterior.even else 1 for name in AVERAGED])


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
    for model in np.flatnonzero(counts) if tilt or posterior.tilts else ():
        own, (row, column) = models[order] == model, divmod(int(model), shares.shape[1])
        sizes = tilt(row, column) if tilt else 1
        if posterior.tilts:
            sizes = sizes * softmax(posterior.tilts[families(posterior)[row]][..., column].ravel())
        running = np.cumsum(sizes)
        source[own] = np.searchsorted(running, places[order][own] * running[-1])
    return Picks(family, threshold, source)
