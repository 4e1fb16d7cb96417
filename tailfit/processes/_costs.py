"""What treaties pay in a year: their recoveries, reinstatement premiums and exhaustion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.laws import Capped, Programme, StopLoss
from tailfit.processes.result import check_accuracy, working
from tailfit.solvers import Model
from tailfit.solvers.total import Compound, at_amount, layer_sums

_JUST = 1e-9


class Costs(NamedTuple):
    """[draw, treaty] figures of a year.

    Attributes:
        recovery: The expected payments.
        reinstated: The expected reinstatement premiums, over the premium.
        exhaustion: The probability that the year's cover is used up.
        error, exhaustion_error: The numerical errors of the recovery and of that.
    """

    recovery: Floats
    reinstated: Floats
    exhaustion: Floats
    error: Floats
    exhaustion_error: Floats

    @property
    def pure_premium(self) -> Floats:
        """The premium that, with its reinstatement premiums, just meets the recovery."""
        return self.recovery / (1 + self.reinstated)


def claims_of(model: Model, years: float = 1.0) -> Compound:
    count = model.intensity * years
    return Compound(model.law, count, model.companions / count)


def layer_costs(
    sources: Sequence[tuple[Model, Programme]], small: Floats | float, tolerance: float
) -> Costs:
    """The costs of all treaties but stop losses, whose columns are zero.

    Each independent source of claims has the programme as it applies to it. The first is that of
    single claims, and attritional losses of `small` a year count as tiny ones.
    """
    (first, programme), laws = sources[0], [claims_of(model) for model, _ in sources]
    sure = np.outer(np.full(first.draws, small), [each.slopes[0] for each in programme.ceded])
    recovery = sure.copy()
    for model, own in sources:
        for k, payout in enumerate(own.ceded):
            recovery[:, k] += model.intensity * payout.mean(model.law)
    costs = Costs(recovery, *np.zeros((4, *recovery.shape)))
    for place, recovered, reinstated, top, passed in programme.annual:
        paid = [(law, own.ceded[place]) for law, (_, own) in zip(laws, sources, strict=True)]
        functions = recovered, reinstated, recovered.rest
        means, errors, reached = layer_sums(
            paid, sure[:, place], functions[: 2 + passed[:-1].any()], top, working(tolerance) / 2
        )
        for table, column in zip(
            costs, (*means.T[:2], reached[:, 0], errors[:, 0], reached[:, 1]), strict=True
        ):
            table[:, place] = column
        for later in np.flatnonzero(passed[:-1]):
            recovery[:, later] += passed[later] * means[:, 2]
    # A remote recovery needs only be accurate beside the usual ones.
    scale = recovery + 1e-3 * np.median(recovery, axis=0) + 1e-7 * first.unit[:, None]
    check_accuracy("expected recovery", costs.error, scale, tolerance)
    return costs


def stop_loss_costs(net: Model, small: Floats | float, treaty: StopLoss, tolerance: float) -> Costs:
    """The one column of all of a stop loss, which sees the claims of `net` and `small` a year."""
    claims, top = claims_of(net), treaty.retention + treaty.limit

    def beyond(amount: float) -> Floats:
        left = np.full(net.draws, amount - small)
        point = at_amount(claims, left.clip(0), working(tolerance) / 2)
        excess, survival = point.excess - left.clip(max=0), np.where(left < 0, 1, point.survival)
        return np.array([excess, survival, point.excess_error, point.survival_error])[..., None]

    high = np.zeros((4, net.draws, 1))
    if top < np.inf:
        # The cap changes nothing below the top, and keeps an infinite mean out of the difference.
        claims = claims._replace(law=Capped(claims.law, 2 * top))
        high = beyond(top * (1 - _JUST))
    low = beyond(treaty.retention)
    recovery = np.clip(low[0] - high[0], 0, treaty.limit)
    return Costs(recovery, np.zeros(recovery.shape), high[1], low[2] + high[2], high[3])
