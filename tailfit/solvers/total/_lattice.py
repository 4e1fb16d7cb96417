"""Whether total claims move in steps, which a short Fourier series would not even notice.

Claims need not lie on a lattice exactly. If X is mostly near a multiple of h, the total's law
ripples with that period, as strongly as it would if a share 1 − E cos(2πX/h) of the claims were
smooth and the others on the lattice.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats
from tailfit.laws import Law, typical
from tailfit.solvers.total._transform import FEWEST_TERMS

_DIVISORS = np.arange(1, 101)[:, None]  # a step is tried at each such part of the heaviest atom
_MOST = 0.5  # with fewer claims on a lattice, its ripples fade before the series can miss them
_NARROW = 0.15  # claims within this share of the median may act as one atom


class Lattice(NamedTuple):
    """By draw: the step to resolve, and the greatest step times the strength of its ripples."""

    step: Floats
    height: Floats

    def felt(self, amounts: Floats | float, tolerance: float) -> Flags:
        """Whether the steps matter at these amounts."""
        return self.height > tolerance * amounts / 2

    def terms(self, windows: Floats | float) -> Floats:
        """The number of terms with which a series over these windows sees the steps."""
        with np.errstate(all="ignore"):
            doublings = np.ceil(np.log2(6 * windows / (self.step * FEWEST_TERMS)))
        return FEWEST_TERMS * 2 ** np.clip(doublings, 0, 7)


def find_lattice(
    law: Law, log_none: Callable[[Floats], Floats], amounts: Floats, tolerance: float
) -> Lattice:
    """The lattice of each draw's total; `log_none` is that of `Compound`."""
    draws = len(amounts)

    def lattice(step: Floats, off: Floats) -> Lattice:
        return Lattice(step, step * np.exp(log_none(off)))

    with np.errstate(all="ignore"):
        own = lattice(np.full(draws, law._grain()), law._diffuse())
        found = [own, *(lattice(*each) for each in _near_atoms(law, draws))]
        if np.isfinite(amounts).any():
            median = typical(law, draws)
            inside = _mass(law, (1 - _NARROW) * median, (1 + _NARROW) * median)
            narrow = lattice(median * (inside > _MOST), 1 - inside)
            # That overstates a narrow law's ripples, so it asks for terms but adds no error.
            found.append(narrow._replace(height=narrow.height * narrow.felt(amounts, tolerance)))
    steps, heights = map(np.vstack, zip(*found, strict=True))
    step = steps[heights.argmax(axis=0), np.arange(draws)]
    step = np.where(own.felt(amounts, tolerance), np.minimum(step, own.step), step)
    return Lattice(step, heights.max(axis=0))


def _near_atoms(law: Law, draws: int) -> list[tuple[Floats, Floats]]:
    """[divisor, draw] steps that the large atoms may lie near, and the claims' share off each."""
    atoms = np.sort(np.broadcast_arrays(np.zeros(draws), *law._atoms()), axis=0)
    masses = _mass(law, np.nextafter(atoms, 0), atoms) * (np.diff(atoms, axis=0, prepend=0) > 0)
    if masses.sum(axis=0).max() <= _MOST:
        return []
    heaviest = atoms[masses.argmax(axis=0), np.arange(draws)]
    # A step of a k-th part turns each atom k times as far, so its waves are powers of the first.
    turn = np.nan_to_num(np.exp(2j * np.pi * atoms / heaviest))
    waves, shares = np.nan_to_num(masses) + 0j, np.empty((len(_DIVISORS), draws))
    for share in shares:
        waves *= turn
        waves.real.sum(axis=0, out=share)
    return [(heaviest / _DIVISORS * (shares > _MOST), 1 - shares)]


def _mass(law: Law, low: Floats, high: Floats) -> Floats:
    return np.exp(law._log_survival(low)) - np.exp(law._log_survival(high))
