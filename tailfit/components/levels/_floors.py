"""The floors that the claims show, and the amount from which their years compare."""

import numpy as np

from tailfit.components.levels._drift import Restating
from tailfit.data import Claims, comparable_counts, crowded, evident_floors, years_of
from tailfit.estimators import yearly_cells

_INDEXED = 0.5


def read_floors(claims: Claims) -> Restating:
    """The restating before any change of prices.

    The smallest claims of the years can differ because the floor moved, or because all amounts did.
    In the second case the numbers of all claims are steady, and not those from one floor.
    """
    dates, period = claims._dated("Finding floors")
    ones, origin = np.ones(period[1].year - period[0].year + 1), float(claims.truncation.max())
    years, floors = years_of(dates), 0 * ones
    seen = evident_floors(claims.amounts, years, claims.truncation)
    floors[years.min() - period[0].year :][: seen.size] = seen
    if not floors.any():
        return Restating(ones, floors, origin or crowded(claims.amounts))
    highest = max(origin, float(floors.max()))
    if _scatter(claims, origin) < _INDEXED * _scatter(claims, highest):
        return Restating(ones, 0 * floors, origin)
    # One year alone does not show that a higher floor has come to stay.
    return Restating(ones, floors, highest, float(floors[-2:].min()))


def _scatter(claims: Claims, floor: float) -> float:
    """Pearson's χ² of the yearly numbers from a floor, about one rate."""
    cells = yearly_cells(comparable_counts(claims, floor), False)
    means = cells.base * cells.counts.sum() / cells.base.sum()
    return float(np.sum((cells.counts - means) ** 2 / means))
