"""Hold still the front that a premium far below the claims drives through the ruin curve.

Following a narrow front over a long way takes very many elements and steps. But a reserve that is
sure to fall is hardly ever ruined early and solvent at the end. So until shortly before the horizon
the premium may as well match the claims, if the capital is lowered by the present value of that
gift. The reserve then ends just as it would have, and the front stays a few deviations from zero.
"""

import numpy as np

from tailfit._arrays import Floats
from tailfit._compiling import inner
from tailfit.laws import LEFT, MASS, RIGHT


@inner
def _annuity(force: float, time: float) -> float:
    return -np.expm1(-force * time) / force if force else time


@inner
def hold(
    law: Floats, intensity: float, premium: float, interest: float, horizons: Floats, slack: float
) -> tuple[float, float, float, Floats]:
    """The time left when the gift ends, the premium with it, the front, and each horizon's shift.

    The ruin probability rises by at most `slack` times itself: that bounds the chance, by
    Chernoff's inequality, that the claims cut off at any amount fall short by the front's distance.
    """
    years = _annuity(interest, horizons[-1])
    spread = -2 * np.log(slack) * intensity * _annuity(2 * interest, horizons[-1])
    mean = square = gain = deficit = front = 0.0
    for cell in range(len(law)):
        # S falls, so a cell's middle overstates its centre of gravity.
        mean += law[cell, MASS]
        square += law[cell, MASS] * (law[cell, LEFT] + law[cell, RIGHT])
        short, distance = intensity * mean - premium, np.sqrt(spread * square)
        if short * years - distance > gain:
            gain, deficit, front = short * years - distance, short, distance
    shifts = np.zeros(len(horizons))
    if not front < gain < np.inf:
        return np.inf, premium, 0.0, shifts
    left = -np.log1p(-interest * front / deficit) / interest if interest else front / deficit
    gift = deficit - interest * front
    for h in range(len(horizons)):
        shifts[h] = gift * _annuity(interest, max(horizons[h] - left, 0.0))
    return left, premium + gift, front, shifts
