"""What treaties are expected to cost a line, and the terms that follow from their premiums."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, choice
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.forecast import _infinite
from tailfit.forecast._figure import Figure
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._history import burning_cost
from tailfit.forecast._terms import Terms
from tailfit.laws import Layer, Programme
from tailfit.processes import expected_costs, price

_BASES = {
    "median": "median expected cost",
    "predictive": "predictive expected cost",
    "plug_in": "plug-in expected cost",
    "observed": "observed cost",
}


def checked_basis(basis: str) -> str:
    """The name of the expected cost to which a treaty's loading applies."""
    return choice("basis", basis, tuple(_BASES))


def layer_cost(gross: Forecast, programme: Programme) -> pd.DataFrame:
    """The table of `Fit.layer_cost`, from the forecast of one line without treaties."""
    if not programme.treaties:
        raise InputError("Give at least one treaty, such as Layer(retention=50, limit=100).")
    frame = _costs(gross, programme)
    if np.isinf(frame["predictive"]).any():
        warn(_infinite.mean(gross.process, "predictive cost of an unlimited cover"))
    return frame


def reinsured(gross: Forecast, programme: Programme, basis: str) -> Terms:
    """The line's terms with these treaties, whose loadings apply to the cost named by `basis`."""
    ((name, terms),), words = gross.terms.items(), _BASES[checked_basis(basis)]
    if not programme.treaties:
        return terms
    cost = _costs(gross, programme)
    prices = (price(*pair, words) for pair in zip(programme.treaties, cost[basis], strict=True))
    net = replace(terms, programme=programme, prices=tuple(prices))
    premiums = net.reinsurance_premiums(gross.premiums(name)[0])
    # Cover that costs less than it is expected to pay makes any net figure look good.
    for row, premium in zip(cost.itertuples(), premiums, strict=True):
        finite = np.isfinite(row.predictive)
        kind, expected = ("predictive", row.predictive) if finite else ("median", row.median)
        if premium < expected * (1 - 1e-9) or (premium == 0 and not finite):
            finding = (
                f"The premium of {significant(premium)} a year for {row.treaty} is below its "
                f"{kind} expected cost of {significant(expected)}"
                if expected > 0
                else f"{row.treaty} costs nothing, although the claims cannot rule out that it pays"
            )
            warn(
                Notice(
                    AssumptionWarning,
                    "treaty.cheap",
                    f"{finding}, which flatters the net figures",
                    "check that a reinsurer offers it, or give a quote",
                    figures={"premium": float(premium), "cost": float(expected)},
                )
            )
    return net


def treaties(gross: Forecast, net: Terms) -> pd.DataFrame:
    """The table of `Scenario.treaties`."""
    frame = layer_cost(gross, net.programme)
    frame["premium"] = net.reinsurance_premiums(gross.premium)
    frame["terms"] = [each.terms for each in net.prices]
    return frame


def _costs(gross: Forecast, programme: Programme) -> pd.DataFrame:
    line, (terms,) = gross.portfolio.leader, gross.terms.values()
    floor = line.severity.sample.plain.lowest_floor
    for treaty, payout in zip(programme.treaties, programme.ceded, strict=True):
        if isinstance(treaty, Layer) and payout.rising[0][0] < floor:
            warn(
                Notice(
                    AssumptionWarning,
                    "treaty.below_floor",
                    f"{treaty} starts below the reporting floor of {significant(floor)}, but its "
                    "cost leaves out the claims under that floor",
                    "count only the part of a quote that is for the recorded claims, or raise the "
                    "retention",
                    figures={"floor": floor},
                )
            )
    draws = _expected(gross, programme, False)
    endless = np.array([gross.endless and each.unlimited for each in programme.ceded], bool)
    predictive = np.where(endless, np.inf, draws.mean(axis=0))
    scatter = np.where(np.isinf(predictive), 0, draws).std(axis=0)
    figure = Figure(predictive, draws, _expected(gross, programme, True)[0], None, scatter)
    frame = gross.table({"treaty": [str(treaty) for treaty in programme.treaties]}, figure)
    frame["observed"] = [burning_cost(line, terms.claim_limit, each) for each in programme.ceded]
    return frame


def _expected(gross: Forecast, programme: Programme, best: bool) -> Floats:
    """[draw, treaty]: the payments a year for single claims, events and attritional losses."""
    costs = expected_costs(gross.single(best), programme)
    costs = costs + np.outer(gross.attritional(best), [each.slopes[0] for each in programme.ceded])
    for events in gross.events(best):
        shares = [events.share(each) for each in programme.ceded]
        costs = costs + np.outer(events.rate * events.law.mean(), shares)
    return costs
