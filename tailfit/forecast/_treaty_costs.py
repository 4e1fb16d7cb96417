"""What treaties are expected to cost a line, and the terms that follow from their premiums."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, choice
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning
from tailfit.forecast import _infinite
from tailfit.forecast._figure import Figure, joined
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._history import burning_costs
from tailfit.forecast._terms import Terms
from tailfit.laws import Layer, Programme, StopLoss
from tailfit.processes import (
    TOLERANCE,
    Costs,
    RiskProcess,
    layer_costs,
    price,
    some,
    stop_loss_costs,
)

QUANTITIES = ("recovery", "pure_premium", "exhaustion")
_USUAL, _REMOTE = 0.005, 1e-7  # where a stop loss is simulated, and a probability without weight
_BASES = {
    "median": "median expected cost",
    "predictive": "predictive expected cost",
    "plug_in": "plug-in expected cost",
    "observed": "observed cost",
}


def checked_basis(basis: str) -> str:
    """The name of the expected cost to which a treaty's loading applies."""
    return choice("basis", basis, tuple(_BASES))


def layer_cost(gross: Forecast, programme: Programme, quantity: str = "recovery") -> pd.DataFrame:
    """The table of `Fit.layer_cost` or its like, from the forecast of one line without treaties."""
    frame = _table(gross, some(programme), choice("quantity", quantity, QUANTITIES))
    if np.isinf(frame["predictive"]).any():
        warn(_infinite.mean(gross.process, "predictive cost of an unlimited cover"))
    return frame


def outlay(gross: Forecast, net: Terms) -> tuple[Figure, list[Figure]]:
    """The expected premiums a year with those of reinstatements, and each treaty's recovery."""
    fixed = float(net.reinsurance_premiums(gross.premium).sum())
    draws, best = (
        fixed + _layers(gross, net.programme, k).reinstated @ net.deposits[:, None]
        for k in (False, True)
    )
    return _mean(draws, best), _figures(gross, net.programme, "recovery")


def reinsured(gross: Forecast, programme: Programme, basis: str) -> Terms:
    """The line's terms with these treaties, whose loadings apply to the cost named by `basis`."""
    ((name, terms),), words = gross.terms.items(), _BASES[checked_basis(basis)]
    if not programme.treaties:
        return terms
    cost = _table(gross, programme, "pure_premium")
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
                f"{kind} {'pure premium' if programme.annual else 'expected cost'} of "
                f"{significant(expected)}"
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
    if net.programme.yearly:
        for name in QUANTITIES[1:]:
            frame[name] = [each.predictive[0] for each in _figures(gross, net.programme, name)]
    return frame


def _table(gross: Forecast, programme: Programme, quantity: str) -> pd.DataFrame:
    line, (terms,) = gross.portfolio.leader, gross.terms.values()
    floor = line.severity.sample.plain.lowest_floor
    for treaty, payout in zip(programme.treaties, programme.ceded, strict=True):
        if isinstance(treaty, Layer) and payout.rising and payout.rising[0][0] < floor:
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
    figures = zip(programme.treaties, _figures(gross, programme, quantity), strict=True)
    frame = joined([gross.table({"treaty": [str(treaty)]}, each) for treaty, each in figures])
    if quantity != "exhaustion":
        frame["observed"] = burning_costs(line, terms.claim_limit, programme)[:-1]
    if quantity == "pure_premium":
        frame["observed"] /= 1 + _layers(gross, programme, False).reinstated.mean(axis=0)
    return frame


def _figures(gross: Forecast, programme: Programme, quantity: str) -> list[Figure]:
    """One row for each treaty."""
    draws, best = (_layers(gross, programme, k) for k in (False, True))
    figures = []
    for k, treaty in enumerate(programme.treaties):
        if isinstance(treaty, StopLoss):
            figures.append(_stop_loss(gross, programme, treaty, quantity == "exhaustion"))
            continue
        endless = gross.endless and programme.ceded[k].unlimited and quantity != "exhaustion"
        figure = _mean(getattr(draws, quantity)[:, [k]], getattr(best, quantity)[:, [k]], endless)
        if quantity == "pure_premium" and draws.reinstated[:, k].any():
            # One premium meets the recovery on average over the draws.
            recovery, paid = draws.recovery[:, [k]], 1 + draws.reinstated[:, [k]]
            premium = recovery.mean(axis=0) / paid.mean()
            scatter = np.std(recovery - premium * paid, axis=0) / paid.mean()
            figure = figure._replace(predictive=premium, scatter=scatter)
        figures.append(figure)
    return figures


def _mean(draws: Floats, best: Floats, endless: bool = False) -> Figure:
    predictive = np.where(endless, np.inf, draws.mean(axis=0))
    scatter = np.where(np.isinf(predictive), 0, draws).std(axis=0)
    return Figure(predictive, draws, best[0], None, scatter)


def _layers(gross: Forecast, programme: Programme, best: bool) -> Costs:
    """The costs of single claims, events and attritional losses. Regimes count as dispersion."""

    def make() -> Costs:
        ((_, stream),) = gross.streams(best).items()
        sources = [(gross.asking(steady=True).single(best)._model, programme)]
        if events := stream.events:
            model = RiskProcess(events.law, events.rate, 0)._model
            sources.append((model, programme.of_events(events.share)))
        return layer_costs(sources, gross.attritional(best), TOLERANCE)

    return gross.remembered(("layers", programme.treaties, best), make)


def _stop_loss(gross: Forecast, programme: Programme, treaty: StopLoss, spent: bool) -> Figure:
    """Its recovery, or if `spent` its exhaustion."""
    (terms,), top = gross.terms.values(), np.array([treaty.retention + treaty.limit])

    def make() -> Figure:
        net = gross.of_line(terms=replace(terms, programme=programme.unstopped, prices=()))
        draws, best = (
            stop_loss_costs(net._process(k)._model, net.attritional(k), treaty, TOLERANCE)
            for k in (False, True)
        )
        figure = _mean(draws.exhaustion, best.exhaustion)
        if not spent:
            figure = _mean(draws.recovery, best.recovery, net.endless and treaty.limit == np.inf)
        if net.exact or (spent and treaty.limit == np.inf):
            return figure
        return net.simulation.corrected(
            figure,
            1.0,
            lambda paths, exact: (
                paths.exceeding(top, exact)
                if spent
                else paths.covered(treaty.retention, treaty.limit, exact)
            ),
            _USUAL,
            least=_REMOTE * (1 if spent else top[0] if top[0] < np.inf else treaty.retention),
            wanted="totals",
        )

    key = "stop loss", programme.unstopped.treaties, treaty.retention, treaty.limit, spent
    share = 1.0 if spent else treaty.share
    return gross.remembered(key, make).rescaled(lambda x: share * x, share)
