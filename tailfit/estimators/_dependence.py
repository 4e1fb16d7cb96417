"""Whether segments have their heavy periods together, which independent ones would not."""

import numpy as np
import pandas as pd
import scipy

from tailfit.data import UNITS, Claims, coarsened, unit_of
from tailfit.estimators._counts import CLEAR

_MATERIAL = 1.2  # of the periods heavy for both, over what chance would give
_COLUMNS = ["first", "second", "periods", "both_heavy", "expected", "p_value", "clear"]


def dependence(claims: Claims) -> pd.DataFrame:
    """Fisher's exact test for each pair of segments, the least p-value first.

    A period is heavy for a segment if its total is above that segment's median. A pair is `clear`
    if its p-value times the number of pairs is below 0.01, and the excess is material.
    `attrs["unit"]` names the periods, and `attrs["testable"]` says if any pair could be clear.
    """
    if claims.dates is None or claims.segments is None:
        table = pd.DataFrame(columns=_COLUMNS).astype({"clear": bool})
        table.attrs.update(unit=None, testable=False)
        return table
    dates = coarsened(claims._dated("A test of dependence")[0])
    unit, word = unit_of(dates), f"{UNITS[unit_of(dates)][0]}s"
    if unit == "D":
        # Every segment may record fewer claims on a Sunday.
        unit, word = "W", "weeks"
    steps = dates.astype(f"datetime64[{unit}]").astype(np.int64)
    codes, names = pd.factorize(claims.segments, sort=True)
    totals = np.zeros((names.size, np.ptp(steps) + 1))
    np.add.at(totals, (codes, steps - steps.min()), claims.amounts)
    heavy = (totals > np.median(totals, axis=1, keepdims=True)).astype(float)

    (first, second), periods = np.triu_indices(names.size, 1), heavy.shape[1]
    both, own = (heavy @ heavy.T)[first, second].astype(int), heavy.sum(axis=1).astype(int)
    law = scipy.stats.hypergeom(periods, own[first], own[second])
    chance, expected = law.sf(both - 1), own[first] * own[second] / periods
    clear = (chance * first.size < CLEAR) & (both >= _MATERIAL * expected)
    values = names[first], names[second], periods, both, expected, chance, clear
    table = pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
    table = table.sort_values(["clear", "p_value"], ascending=[False, True], ignore_index=True)
    least = law.sf(np.minimum(own[first], own[second]) - 1)
    table.attrs.update(unit=word, testable=bool(np.any(least * first.size < CLEAR)))
    return table
