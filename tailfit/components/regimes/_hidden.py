"""Regimes from the claims' dates alone, and the verdict on whether there are any."""

import math
from typing import Any

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit.bayes import hidden_posterior
from tailfit.components.regimes._state import Values
from tailfit.data import Claims, Timeline, in_bins
from tailfit.errors import FitWarning, InputError
from tailfit.estimators import (
    log_evidence,
    maximum_likelihood,
    mean_lengths,
    sample_states,
    season_p_value,
)

NAMES = {
    2: ("low", "high"),
    3: ("low", "middle", "high"),
    4: ("low", "lower middle", "upper middle", "high"),
}
_LEAST_BINS, _LEAST_CLAIMS = 10, 30
_PATHS = 200  # sampled at the maximum-likelihood values
_CLEAR = math.log(10)
_SHORT = 3  # bins; shorter spells often come and go unseen


def estimate(
    claims: Claims, states: int, needed: float, draws: int, chains: int, seed: int
) -> dict[str, Any]:
    """The fields of a `RegimeState` that depend on the data."""
    timeline = in_bins(claims)
    counts, exposure = timeline.counts, timeline.exposure
    if counts.size < _LEAST_BINS or counts.sum() < _LEAST_CLAIMS:
        above = f" from the highest floor, {timeline.floor:g}, up" if timeline.floor else ""
        raise InputError(
            f"There are {counts.sum():.0f} claims{above} in {counts.size} stretches of time, where "
            f"hidden regimes need {_LEAST_CLAIMS} in {_LEAST_BINS}; give full dates or a longer "
            "period, or a table of spells."
        )
    run = hidden_posterior(counts, exposure, states, draws // chains, chains, seed)
    generator = np.random.default_rng([seed, 4])
    posterior, paths = _decoded(run.points.reshape(draws, -1), timeline, states, generator)
    point = maximum_likelihood(counts, exposure, states)
    copies = _decoded(np.tile(point, (_PATHS, 1)), timeline, states, generator)[0]
    last = np.bincount(copies.state).argmax()
    best = Values(*(each[0] for each in copies))._replace(
        seen=copies.seen.mean(axis=0),
        state=np.array(last, np.int64),
        age=np.array(np.median(copies.age[copies.state == last])),
    )

    evidence = {"regimes": run.log_evidence, **log_evidence(timeline)}
    found, notices = _verdict(evidence, needed)
    if found:
        notices += _cautions(timeline, posterior, NAMES[states])
    begun = np.diff(paths, axis=1) != 0
    # The last spell to begin is not complete.
    spells = [
        np.sum(begun & (paths[:, 1:] == j), axis=1) - ((paths[:, -1] == j) & begun.any(axis=1))
        for j in range(states)
    ]
    return {
        "names": NAMES[states],
        "hidden": True,
        "has_speeds": True,
        "found": found,
        "posterior": posterior,
        "best": best,
        "timeline": timeline,
        "probabilities": np.column_stack([_shares(paths, j).mean(axis=0) for j in range(states)]),
        "spells": np.median(spells, axis=1),
        "evidence": evidence,
        "diverging": run.diverging,
        "notices": tuple(notices),
    }


def odds(log_factor: float) -> str:
    """A Bayes factor, to the digits that it is known to."""
    if abs(log_factor) > math.log(1e6):
        return "over a million" if log_factor > 0 else "under one in a million"
    return significant(math.exp(log_factor), 2)


def best_rival(evidence: dict[str, float]) -> tuple[str, float]:
    """The likeliest of trend and season, and the log Bayes factor of regimes against it."""
    name = max(sorted(evidence.keys() - {"regimes", "constant"}), key=evidence.__getitem__)
    return name, evidence["regimes"] - evidence[name]


def _decoded(
    points: Floats, timeline: Timeline, states: int, generator: np.random.Generator
) -> tuple[Values, Floats]:
    """The values in years at each point, and a [point, bin] path of states drawn given it."""
    edges, counts, exposure = timeline[:3]
    paths = np.array(
        [
            sample_states(point, counts, exposure, generator.random(counts.size))
            for point in np.ascontiguousarray(points)
        ]
    )
    table, width = points.reshape(len(points), -1, states), np.median(np.diff(edges))
    xi = special.expit(-table[:, 2])
    seen = np.column_stack([_shares(paths, j) @ exposure for j in range(states)]) / exposure.sum()
    begins = np.max((paths != paths[:, -1:]) * np.arange(1, counts.size + 1), axis=1)
    means = mean_lengths(table[:, 1], table[:, 2])
    sigma, last = width * means * (1 - xi), paths[:, -1].astype(np.int64)
    values = Values(
        np.exp(table[:, 0]),
        xi,
        sigma,
        table[:, 3:],
        seen,
        last,
        edges[-1] - (edges[begins] + edges[begins + (begins > 0)]) / 2,
    )
    return values, paths


def _shares(paths: Floats, state: int) -> Floats:
    """The share of each bin in a state, from the states at the bins' ends."""
    return 0.5 * (paths == state) + 0.5 * (np.c_[paths[:, 0], paths[:, :-1]] == state)


def _verdict(evidence: dict[str, float], needed: float) -> tuple[bool, list[Notice]]:
    """Regimes must beat a constant rate by the factor needed, and be no worse than any rival."""
    factor, (rival, lead) = evidence["regimes"] - evidence["constant"], best_rival(evidence)
    anyway = "to see the regimes that would fit best, give evidence=0"
    if needed > 0 and factor < math.log(needed):
        applied, case, remedy = False, "absent", anyway
        finding = (
            f"The claim dates show {'too little sign' if factor > 0 else 'no sign'} of regimes: "
            f"the Bayes factor against a constant rate is {odds(factor)}, where {needed:g} is "
            "needed. No regimes are applied"
        )
    elif needed > 0 and lead < 0:
        applied, case, remedy = False, "rival", f"model the {rival} instead, or {anyway}"
        finding = (
            f"The claim rate is not constant, but a {rival} explains it better than regimes, by a "
            f"Bayes factor of {odds(-lead)}. No regimes are applied"
        )
    elif factor < _CLEAR:
        applied, case, remedy = True, "forced", "treat them as a stress test"
        finding = (
            "Regimes are applied as asked, though the Bayes factor against a constant rate is only "
            f"{odds(factor)}, so they come largely from the prior"
        )
    elif lead < _CLEAR:
        applied, case = True, "unclear"
        remedy = "look at the plot of the regimes before relying on them"
        finding = (
            f"A {rival} could pass for these regimes: their Bayes factor against it is only "
            f"{odds(lead)}"
        )
    else:
        return True, []
    figures = {"log_bayes_factor": factor, "against_rival": lead}
    return applied, [Notice(FitWarning, f"regimes.{case}", finding, remedy, figures=figures)]


def _cautions(timeline: Timeline, posterior: Values, names: tuple[str, ...]) -> list[Notice]:
    notices: list[Notice] = []
    if (chance := season_p_value(timeline)) < 1e-3:
        notices.append(
            Notice(
                FitWarning,
                "regimes.seasonal",
                f"The claims lean to the same time of every year (p-value {chance:.1g}). The "
                "regimes take that season for chance, which overstates how much years differ",
                "date the claims by year alone, or give spells",
            )
        )
    width = np.median(np.diff(timeline.edges))
    means = np.median(posterior.sigma / (1 - posterior.xi), axis=0)
    if means.min() < _SHORT * width:
        notices.append(
            Notice(
                FitWarning,
                "regimes.short_spells",
                f"Spells of the state {names[int(means.argmin())]!r} last about as long as the "
                f"{365.25 * width:.0f} days in which claims are counted, so they may be shorter "
                "and sharper than fitted, such as storms",
                "go by the capital, not by the speeds and lengths",
            )
        )
    return notices
