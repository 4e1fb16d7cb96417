"""What treaties are expected to cost under a fit, and the premiums that follow."""

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, choice
from tailfit._format import significant
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.fitting import _infinite
from tailfit.fitting._fitted import Fitted
from tailfit.fitting._state import State
from tailfit.fitting._tables import spread_errors, table
from tailfit.laws import Layer, Payout, Programme, Reinsurance
from tailfit.processes import Price, expected_costs, price

_BASES = {
    "median": "median expected cost",
    "predictive": "predictive expected cost",
    "plug_in": "plug-in expected cost",
    "observed": "observed cost",
}


def layer_cost(
    fit: Fitted, reinsurance: Reinsurance, *, interval: float | None = None
) -> pd.DataFrame:
    """The expected payments a year of each treaty, for the share placed and before any loading.

    After the five values comes `observed`, the burning cost: what the treaty would have paid a
    year on the recorded amounts, at the projected number of claims. The predictive cost of an
    unlimited cover is infinite whenever the predictive mean claim is. Its Monte Carlo error is in
    `attrs["monte_carlo_error"]`.
    """
    programme = Programme.of(reinsurance)
    if not programme.treaties:
        raise InputError("Give at least one treaty, such as Layer(retention=50, limit=100).")
    frame = costs(fit, programme, interval)
    if np.isinf(frame["predictive"]).any():
        warn(_infinite.mean(fit.process, "predictive cost of an unlimited cover"))
    return frame


def costs(fit: Fitted, programme: Programme, interval: float | None) -> pd.DataFrame:
    """As `layer_cost`, but silent about infinite ones."""
    answers, floor = fit._answers(interval), fit._state.sample.plain.lowest_floor
    for treaty, payout in zip(programme.treaties, programme.ceded, strict=True):
        if isinstance(treaty, Layer) and payout.rising[0][0] < floor:
            warn(
                AssumptionWarning(
                    f"{treaty} starts below the reporting floor of {significant(floor)}, but its "
                    "cost leaves out the claims under that floor; count only the part of a quote "
                    "that is for the recorded claims, or raise the retention."
                )
            )
    draws = expected_costs(fit.process, programme)
    endless = np.array([answers.endless and each.unlimited for each in programme.ceded], bool)
    predictive = np.where(endless, np.inf, draws.mean(axis=0))
    names = {"treaty": [str(treaty) for treaty in programme.treaties]}
    plug_in = expected_costs(fit.plug_in, programme)
    frame = table(names, predictive, draws, plug_in, answers.interval)
    frame["observed"] = [_observed(fit._state, payout) for payout in programme.ceded]
    scatter = np.where(np.isinf(predictive), 0, draws).std(axis=0)
    frame.attrs["monte_carlo_error"] = (scatter / np.sqrt(answers.effective)).tolist()
    errors = spread_errors(draws, answers.interval, answers.effective)
    frame.attrs["spread_errors"] = errors.T.tolist()
    return frame


def prices(programme: Programme, cost: pd.DataFrame, basis: str) -> list[Price]:
    """The treaties' premiums, where a loading applies to the column `basis` of their costs."""
    name = _BASES[checked_basis(basis)]
    return [price(*pair, name) for pair in zip(programme.treaties, cost[basis], strict=True)]


def checked_basis(basis: str) -> str:
    """The name of the expected cost to which a treaty's loading applies."""
    return choice("basis", basis, tuple(_BASES))


def warn_if_cheap(cost: pd.DataFrame, premiums: Floats) -> None:
    """Cover that costs less than it is expected to pay makes any net figure look good."""
    for row, premium in zip(cost.itertuples(), premiums, strict=True):
        finite = np.isfinite(row.predictive)
        kind, expected = ("predictive", row.predictive) if finite else ("median", row.median)
        if premium < expected * (1 - 1e-9) or (premium == 0 and not finite):
            warn(
                AssumptionWarning(
                    f"The premium of {significant(premium)} a year for {row.treaty} is below its "
                    f"{kind} expected cost of {significant(expected)}, which flatters the net "
                    "figures; check that a reinsurer offers it, or give a quote."
                    if expected > 0
                    else f"{row.treaty} costs nothing, although the claims cannot rule out that "
                    "it pays, which flatters the net figures; give a quote."
                )
            )


def _observed(state: State, payout: Payout) -> float:
    cap = state.settings.claim_limit or np.inf

    def up_to(amount: float) -> float:
        return state.sample.cost(min(amount, cap)) if amount > 0 else 0.0

    paid = sum(slope * (up_to(end) - up_to(start)) for start, end, slope in payout.rising)
    return float(state.cost * paid / up_to(np.inf))
