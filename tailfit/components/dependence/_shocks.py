"""How far lines have their good and bad years together.

The levels of the lines that take part have one correlation ρ. A year's claims show a line's level
only through their own noise, which weakens what is seen of ρ. The common factor is integrated out,
and ρ and the lines that take part are drawn in turn.
"""

from collections.abc import Mapping

import numpy as np

from tailfit._arrays import Floats
from tailfit.data import Claims, comparable_counts, years_of

_CORRELATIONS = np.r_[0, np.arange(0.1, 1, 0.1)]
_NONE, _TAKES_PART = 0.5, 0.8  # the prior probabilities that ρ is zero, and of each line
_SEEN = 0.25, 0.95  # the bounds on the share of a line's yearly variance that is its level's
_LEAST_YEARS, _KNOWN = 4, 0.5
_CHAINS, _SWEEPS = 500, 12


def shock_loadings(
    lines: Mapping[str, Claims], draws: int, generator: np.random.Generator
) -> dict[str, Floats]:
    """Each line's draws of its correlation with the common factor.

    With too few years to tell, they are those of the prior.
    """
    if len(lines) < 2:
        return {}
    scores, seen = _residuals(list(lines.values()))
    prior = np.log(np.r_[_NONE, np.full(_CORRELATIONS.size - 1, (1 - _NONE) / 9)])
    inside = generator.random((_CHAINS, len(lines))) < _TAKES_PART

    def evidence(squares: Floats) -> Floats:
        """The log likelihood of [..., line] squared loadings on the scores."""
        rest, years = 1 - squares, scores.shape[1]
        total, pull = 1 + np.sum(squares / rest, axis=-1), (np.sqrt(squares) / rest) @ scores
        misfit = years * (np.sum(np.log(rest) + 1 / rest, axis=-1) + np.log(total))
        return (np.sum(pull**2, axis=-1) / total - misfit) / 2

    for _ in range(_SWEEPS):
        odds = prior + evidence(_CORRELATIONS[:, None] * (seen * inside)[:, None])
        rho = _CORRELATIONS[np.argmax(odds + generator.gumbel(size=odds.shape), axis=1)][:, None]
        for k in range(len(lines)):
            both = np.array([inside, inside])
            both[0, :, k], both[1, :, k] = False, True
            without, within = evidence(rho * seen * both)
            gain = within - without + np.log(_TAKES_PART / (1 - _TAKES_PART))
            inside[:, k] = generator.logistic(size=_CHAINS) < gain
    loadings = np.sqrt(rho * inside)[np.arange(draws) % _CHAINS]
    return dict(zip(lines, loadings.T, strict=True))


def _residuals(lines: list[Claims]) -> tuple[Floats, Floats]:
    """[line, contrast] the years' levels about their trend, at a variance of 1; and [line] the
    share of that variance which is not noise."""
    levels, noise, known = [], [], []
    for claims in lines:
        assert claims.dates is not None
        floor, yearly, _ = comparable_counts(claims)
        kept, counts = claims.amounts >= floor, yearly["claims"].to_numpy()
        logs = np.log(claims.amounts[kept])
        year = years_of(claims.dates[kept]) - yearly["year"][0]
        sizes = np.bincount(year, logs - logs.mean(), counts.size) / (counts + 1)
        shares = (yearly["observed"] * yearly.get("seen", 1)).to_numpy()
        levels.append(np.log((counts + 0.5) / shares.clip(1e-9)) + sizes)
        noise.append((1 + logs.var()) / (counts.mean() + 0.5))
        known.append(shares > _KNOWN)
    years = np.flatnonzero(np.all(known, axis=0))
    if years.size < _LEAST_YEARS:
        return np.zeros((len(lines), 0)), np.ones(len(lines))
    contrasts = np.linalg.qr(np.column_stack([np.ones(years.size), years]), "complete")[0][:, 2:]
    left = np.array(levels)[:, years] @ contrasts
    variances = np.mean(left**2, axis=1) + 1e-12
    return left / np.sqrt(variances)[:, None], np.clip(1 - np.array(noise) / variances, *_SEEN)
