"""The moment generating function of any light-tailed law, and the moments of any law.

Expectations are taken by parts, E f(U) = f(0) + ∫ f′ S, so that one quadrature serves continuous,
discrete, spliced and capped laws alike.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tailfit._arrays import Flags, Floats, Integers
from tailfit.laws import TERMS, Law, tabulate, typical
from tailfit.theory.ruin import subexponential

_NODES, _WEIGHTS = legendre.leggauss(8)
_RARITIES = np.r_[np.geomspace(1e-12, 0.5, 12), np.geomspace(1, 700, 22)]
_BLOCK = 250  # draws whose nodes are held at a time


class Transform(NamedTuple):
    """One draw's rule ∫ h S = Σ signs · exp(logs) · h(amounts), and where E e^(aU) ends.

    Logarithms keep e^(ax) S(x) in range where either factor alone is not.
    """

    amounts: Floats
    logs: Floats
    signs: Floats
    abscissa: float

    def terms(self, tilt: float) -> tuple[Floats, float]:
        """The terms of ∫ e^(ax) S, divided by e^shift, and that shift."""
        exponents = tilt * self.amounts + self.logs
        shift = float(exponents.max())
        return self.signs * np.exp(exponents - shift), shift

    def expect(self, tilt: float, power: int = 0, slope: float = 0.0, order: int = 0) -> float:
        """E[U^power e^(tilt U) / (1 + slope U)^order], below the abscissa; φ by default."""
        x, (terms, shift) = self.amounts, self.terms(tilt)
        damping = 1 / (1 + slope * x)
        change = x**power * damping**order * (power / x + tilt - order * slope * damping)
        return float((power == 0) + np.exp(shift) * (terms @ change))


def light(law: Law, draws: int) -> Flags:
    """Whether each draw's moment generating function is finite somewhere above zero."""
    with np.errstate(all="ignore"):
        return ~np.broadcast_to(subexponential(law), draws)


def abscissa(law: Law, draws: int) -> Floats:
    """θ*, up to which E e^(aU) is finite: the limit of −log S(x)/x, or 0 for a heavy tail."""
    remote = typical(law, draws) * np.array([[1e40], [1e80]])
    with np.errstate(all="ignore"):
        near, far = -law._log_survival(remote) / remote
        limit = np.where(np.abs(far - near) < 1e-12 * near, far, np.inf)
    return np.where(light(law, draws), limit, 0.0)


def moment(law: Law, draws: int, order: int) -> Floats:
    """E U^order for each draw; infinite where the tail index is `order` or less."""
    with np.errstate(all="ignore"):
        index = np.broadcast_to(law._tail_index(), draws)
        ends = np.minimum(law._inverse(np.array([-300.0])), 1e40 * typical(law, draws))
        beyond = order / (index - order) * np.exp(order * np.log(ends) + law._log_survival(ends))
    below = tabulate(law, ends, 1e-9, 1e-250).moment(order)
    return np.where(index > order, below + beyond, np.inf)


def transforms(law: Law, rows: Integers, pieces: int = 1) -> Iterator[Transform]:
    """The transform of each of these draws. More `pieces` to a cell make it more accurate."""
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        with np.errstate(all="ignore"):
            found = _block(law._take(block), len(block), pieces)
        yield from found


def _block(law: Law, draws: int, pieces: int) -> list[Transform]:
    rows, left, right = _mesh(law, draws, pieces)
    cells, half = law._take(rows), (right - left) / 2
    amounts = left + half * (1 + _NODES[:, None])
    # Where survival has steps inside a cell, its exact projection on polynomials stands in for it.
    series, omitted = cells._polynomials(left, right, 0.0)
    stepped, projection = omitted[1] > 0, legendre.legvander(_NODES, TERMS - 1) @ series
    logs = np.where(stepped, np.log(np.abs(projection)), cells._log_survival(amounts))
    logs += np.log(half * _WEIGHTS[:, None])
    signs = np.where(stepped, np.sign(projection), 1.0)
    cuts = np.searchsorted(rows, np.arange(1, draws)) * len(_NODES)
    parts = (np.split(each.T.ravel(), cuts) for each in (amounts, logs, signs))
    return [Transform(*each) for each in zip(*parts, abscissa(law, draws), strict=True)]


def _mesh(law: Law, draws: int, pieces: int) -> tuple[Integers, Floats, Floats]:
    """Cells that follow the amount, its rarity and both ends of the law: draw, left and right."""
    unit = typical(law, draws)
    ends = np.broadcast_to(law._inverse(np.array([-np.inf])), draws)
    ends = np.where(ends < np.inf, ends, 1e9 * np.maximum(unit, law._inverse(np.array([-10.0]))))
    doublings = int(np.ceil(np.max(np.log2(ends / unit))))
    # A projection of steps is accurate only beside the cell's highest, so they must not fall far.
    rarities = _RARITIES if np.any(law._diffuse()) else np.r_[_RARITIES, np.arange(700.0)]
    groups = [
        unit * np.r_[0, 4.0 ** np.arange(-12, 0), 2.0 ** np.arange(doublings)][:, None],
        ends * np.linspace(0, 1, 25)[:, None],
        law._inverse(-rarities[:, None]) * np.ones(draws),
        *(np.broadcast_to(each, draws) for each in law._breaks()),
    ]
    edges = np.sort(np.minimum(np.vstack(groups), ends), axis=0).T
    rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1] * (1 + 1e-13))
    cuts = np.linspace(edges[rows, columns], edges[rows, columns + 1], pieces + 1, axis=1)
    return np.repeat(rows, pieces), cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
