"""Programmes of reinsurance side by side: what each costs in margin and in capital."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import AMOUNT, PROBABILITY, Floats, Integers, number, several
from tailfit._format import as_fraction
from tailfit._messages import quoted
from tailfit._notice import Notice
from tailfit._warn import collected, merged, warn
from tailfit.errors import InfiniteWarning, InputError
from tailfit.forecast import Figure, Forecast, Terms, outlay

Question = tuple[str, Floats, float]
_GROSS = "No reinsurance"
_NO_MEAN = Notice(
    InfiniteWarning,
    "programmes.median_recovery",
    "The predictive recovery of an unlimited cover is infinite, since the claims cannot rule out "
    "an infinite mean. Its posterior median stands in, which may overstate the margin",
    "for a predictive figure, give the cover a limit",
)


def compare(
    fit: Any,
    programmes: Mapping[str, Any],
    cost_of_capital: float = 0.06,
    measure: str = "ruin",
    level: float = 0.995,
    horizon: float = 1.0,
    *,
    basis: str = "median",
    interval: float | None = None,
    tolerance: float | None = None,
) -> pd.DataFrame:
    """What each programme of reinsurance costs a year, and how likely it is to be the cheapest.

    There is a row for each `programme`, after "No reinsurance" unless one of them is empty:

    - `premium` and `recovery`: those expected in a year, with any reinstatement premiums;
    - `margin`: the premium less the recovery, which the reinsurers expect to keep;
    - `capital`: the predictive one of its scenario, and the `capital_saved` against none;
    - `total_cost`: margin + cost of capital × capital, where a negative capital counts as 0;
    - `median`, `lower` and `upper`: the posterior of the total cost, with each draw's own margin
      and capital;
    - `probability_cheapest`: the share of the draws in which no other programme costs less.

    The Monte Carlo errors of the last are in `attrs["probability_error"]`, and those of the total
    cost in `attrs["monte_carlo_error"]`. The predictive capital also covers the risk that the
    parameters are wrong, and a draw's own does not. So the two can favour different programmes.

    Args:
        programmes: By name, a treaty or a list of them; for segments also a mapping by segment.
        cost_of_capital: What capital costs a year, as a fraction.
        measure: As for `capital`, like `level`, `horizon`, `interval` and `tolerance`.
        basis: The expected cost to which a treaty's loading applies, as for `Scenario`.

    Examples:
        >>> low = tf.Layer(retention=20, limit=30, premium=45)
        >>> high = tf.Layer(retention=50, limit=200, premium=30)
        >>> table = fit.compare({"High": [high], "Both": [low, high]}, 0.06, measure="var")
        >>> table["programme"].tolist()
        ['No reinsurance', 'High', 'Both']
    """
    rate = checked_cost(cost_of_capital)
    if tolerance is None:
        tolerance = inspect.signature(fit.capital).parameters["tolerance"].default
    question = measure, several("level", number("level", level), PROBABILITY), horizon
    gross = fit._forecast(interval, tolerance)
    models, notices = _models(fit, programmes, basis, interval, tolerance)
    rows = {}
    for name, model in models.items():
        with collected() as own:
            rows[name] = _Row.of(fit, model, question, rate)
        notices[quoted(name)] += own
    warn(*merged(notices))

    premium, recovery, capital, total = (
        np.array([each[k].predictive[0] for each in rows.values()]) for k in range(4)
    )
    without = capital[[_is_gross(each) for each in models.values()].index(True)]
    effective, totals = gross.portfolio.effective, [each.total for each in rows.values()]
    chances, errors = _cheapest(np.hstack([each.draws for each in totals]), effective)
    bounds = np.hstack([each.bounds(gross.interval)[0] for each in totals])
    with np.errstate(invalid="ignore"):
        columns = {
            "programme": list(rows),
            "premium": premium,
            "recovery": recovery,
            "margin": premium - recovery,
            "capital": capital,
            "capital_saved": np.where(list(map(_is_gross, models.values())), 0, without - capital),
            "total_cost": total,
            **dict(zip(("median", "lower", "upper"), bounds, strict=True)),
            "probability_cheapest": chances,
        }
    frame = pd.DataFrame(columns)
    frame.attrs = {
        "interval": gross.interval,
        "cost_of_capital": rate,
        "measure": measure,
        "level": float(level),
        "horizon": float(horizon),
        "monte_carlo_error": [float(each.monte_carlo_error(effective)[0]) for each in totals],
        "probability_error": errors.tolist(),
    }
    return frame


def checked_cost(cost_of_capital: float) -> float:
    """What capital costs a year, as a fraction."""
    rate = number("cost_of_capital", cost_of_capital, AMOUNT)
    if rate >= 1:
        raise InputError(f"cost_of_capital is a fraction a year; give {as_fraction(rate, 6)}.")
    return rate


def _is_gross(model: Forecast) -> bool:
    return not any(each.programme.treaties for each in model.terms.values())


def _models(
    fit: Any, programmes: Mapping[str, Any], basis: str, *precision: float | None
) -> tuple[dict[str, Forecast], dict[str, list[Notice]]]:
    """Each programme's forecast, and the notices of its terms. All are checked before any work."""
    if not isinstance(programmes, Mapping) or not programmes:
        raise InputError(
            "compare needs one or more programmes by name, such as "
            "{'A': [Layer(retention=50, limit=100)], 'B': [QuotaShare(0.3)]}."
        )
    if not _is_gross(gross := fit._forecast(*precision)):
        raise InputError("These figures are already net of reinsurance; compare on the gross ones.")
    models, notices = {}, {}
    for name, treaties in programmes.items():
        try:
            with collected() as notices[quoted(name)]:
                net = fit.scenario(treaties, basis=basis)
            with collected():
                models[str(name)] = net._forecast(*precision)
        except InputError as error:
            raise type(error)(f"{quoted(name)}: {error}") from None
    if any(map(_is_gross, models.values())):
        return models, notices
    if _GROSS in models:
        raise InputError(f"The programme {_GROSS!r} has treaties; give it another name.")
    return {_GROSS: gross, **models}, {quoted(_GROSS): [], **notices}


class _Row(NamedTuple):
    """A programme's figures, all in the same draws."""

    premium: Figure
    recovery: Figure
    capital: Figure
    total: Figure

    @classmethod
    def of(cls, fit: Any, model: Forecast, question: Question, rate: float) -> Self:
        capital = model.capitals(*question)
        nothing = Figure(np.zeros(1), np.zeros(capital.draws.shape), np.zeros(1))
        premiums, recoveries = [nothing], [nothing]
        for gross, terms, order in _lines(fit, model):
            paid, recovered = outlay(gross, terms)
            premiums.append(paid.take(order))
            recoveries += [_finite(each).take(order) for each in recovered]
        premium, recovery = Figure.total(premiums), Figure.total(recoveries)
        # Capital that costs nothing does so even if it is infinite.
        held = capital.rescaled(lambda x: rate * np.maximum(x, 0), rate) if rate else nothing
        return cls(premium, recovery, capital, Figure.total([premium, recovery, held], [1, -1, 1]))


def _lines(fit: Any, model: Forecast) -> Iterator[tuple[Forecast, Terms, Integers | slice]]:
    """Each reinsured line's gross forecast, its net terms, and its draw for each of the model's."""
    for name, terms in model.terms.items():
        if not terms.programme.treaties:
            continue
        if (order := model.portfolio.orders.get(name)) is None:
            yield fit._forecast(model.interval, model.tolerance), terms, slice(None)
        else:
            # The same draws are simulated as for the total, so that they can be added.
            watched = order[model.simulation.watched]
            yield fit._fitted[name].forecast().asking(watched=watched), terms, order


def _finite(recovery: Figure) -> Figure:
    if np.isfinite(recovery.predictive).all():
        return recovery
    warn(_NO_MEAN)
    return recovery._replace(predictive=recovery.bounds(0.5)[0][0])


def _cheapest(costs: Floats, effective: float) -> tuple[Floats, Floats]:
    """From [draw, programme] costs, the share of the draws that each wins, and its error."""
    known = costs[~np.isnan(costs).any(axis=1)]
    if not len(known):
        return np.full(costs.shape[1], np.nan), np.full(costs.shape[1], np.nan)
    least = known == known.min(axis=1, keepdims=True)
    wins = least / least.sum(axis=1, keepdims=True)
    return wins.mean(axis=0), wins.std(axis=0) / np.sqrt(min(len(known), effective))
