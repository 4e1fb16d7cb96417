"""Does repricing from experience lower the probability of ruin, and by how much?

The fixed premium is solved exactly, and all rules are simulated on the same claims. Only a rule's
effect is left to chance.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers, number
from tailfit._warn import warn
from tailfit.errors import InputError
from tailfit.forecast._figure import Figure, Simulated
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._history import history_of
from tailfit.forecast._simulation import too_noisy
from tailfit.processes import FixedPremium, MovingWindow, PremiumRule, RunningMean, require_rule
from tailfit.solvers.repricing import Pricing
from tailfit.solvers.years import Book

RULES = (RunningMean(), MovingWindow(5), MovingWindow(1))
QUANTITIES = ("ruin_probability", "difference", "ratio")
ERRORS = ("monte_carlo_error", "interval_error")
_EFFORT = 2.0  # a ratio in each draw takes more paths than a capital does
_SAMPLED, _EVEN = 400, 0.25  # draws for the predictive value, and the share of them spread evenly
_NOISY = 0.1


def repricing(
    forecast: Forecast, capitals: Floats, horizon: float, rules: Sequence[PremiumRule] | None
) -> pd.DataFrame:
    """The table of `Fit.repricing`."""
    years = number("horizon", horizon, "positive")
    if years == np.inf:
        raise InputError("Repricing is simulated over a finite horizon; give one, such as 10.")
    given = RULES if rules is None else rules if isinstance(rules, list | tuple) else [rules]
    listed = list(dict.fromkeys([FixedPremium(), *(require_rule("Each rule", r) for r in given)]))
    history = history_of(forecast)
    pricing = history.pricing(listed, forecast.income / history.mean - 1, 0.0)
    # The fixed premium has no change of its own to show.
    rule, quantity = np.delete([*np.ndindex(len(listed), len(QUANTITIES))], [1, 2], 0).T
    arguments = {
        "horizon": years,
        "rule": [listed[r].name for r in rule],
        "first_premium": pricing.first_premiums()[rule],
        "quantity": [QUANTITIES[q] for q in quantity],
    }
    steady, parts = forecast.steady_ruin(capitals, years), []
    for k, capital in enumerate(capitals):
        exact = Figure(steady.predictive[k], steady.draws[:, k], steady.plug_in[k])
        figure = _by_rule(forecast, exact, float(capital), years, pricing, quantity, rule)
        assert figure.simulated is not None
        blur = figure.bounds(forecast.interval)[1].max(axis=0)
        frame = forecast.table({"capital": capital, **arguments}, figure)
        parts.append(frame.assign(monte_carlo_error=figure.simulated.error, interval_error=blur))
    frame = pd.concat(parts, ignore_index=True)
    ratios = frame[frame["quantity"] == "ratio"]
    for row in ratios[~(ratios[ERRORS[0]] <= _NOISY * ratios["predictive"])][:1].itertuples():
        warn(too_noisy(row.predictive, row.monte_carlo_error).concerning(f"Ratio, {row.rule}"))
    frame.attrs = {"interval": forecast.interval} | {k: frame.pop(k).tolist() for k in ERRORS}
    return frame


def _by_rule(
    forecast: Forecast,
    exact: Figure,
    capital: float,
    horizon: float,
    pricing: Pricing,
    *rows: Integers,
) -> Figure:
    """One capital's rows, each a quantity and a rule, from the exact ruin of the fixed premium."""
    simulation = forecast.simulation._replace(effort=_EFFORT * forecast.effort, share=1.0)
    order, size = np.argsort(exact.draws, kind="stable"), simulation.watched.size

    def run(part: int, book: Book, known: Floats) -> tuple[Floats, Floats]:
        paths = simulation.follow(part, book, horizon, known, pooled=False, pricing=pricing)
        return paths.repriced(capital, known)

    # For the interval, draws spread evenly over the exact probabilities stand for all of them.
    watched = order[((np.arange(size) + 0.5) * order.size / size).astype(int)]
    each = run(1, simulation.book.take(watched), exact.draws[watched])
    best = run(2, simulation.best, np.atleast_1d(exact.plug_in))
    # The predictive value needs mostly those in which ruin is likely. Regimes could be any.
    even = _EVEN if forecast.exact else 1 - _EVEN
    shares = (
        even / order.size
        + (1 - even) * (exact.draws[order] + 1e-300) / (exact.draws + 1e-300).sum()
    )
    places = np.searchsorted(np.cumsum(shares), (np.arange(_SAMPLED) + 0.5) / _SAMPLED)
    drawn = order[places]
    sampled = run(0, simulation.book.take(drawn), exact.draws[drawn])
    pooled = _pooled(sampled[0], 1 / shares[places], exact.draws[drawn], float(exact.predictive))

    def chosen(values: Floats) -> Floats:
        return values[rows[0], :, rows[1]].T

    draws = np.full((exact.draws.size, rows[0].size), np.nan)
    draws[watched] = chosen(_compared(_denoised(*each)))
    # In every draw, the exact probability under the predictive ratio is near the truth.
    ratio = np.nan_to_num(_compared(pooled[0])[2], nan=1.0)
    near = chosen(_compared(np.maximum(exact.draws[:, None], 1e-300) * ratio))
    error, noise = chosen(_errors(*pooled))[0], np.median(chosen(_errors(*each)), axis=0)
    predictive, plug_in = (chosen(_compared(values))[0] for values, _ in (pooled, best))
    return Figure(predictive, draws, plug_in, simulated=Simulated(near, error, noise))


def _pooled(values: Floats, weights: Floats, exact: Floats, mean: float) -> tuple[Floats, Floats]:
    """The mean over all draws of each rule's probability and its covariance, from a sample of them.

    The sample's `exact` probabilities, whose `mean` over all draws is known, are a control. The
    sample rises in those, so its neighbours differ by the noise and by the choice of the draws.
    """
    weights = weights / weights.sum()
    # No more is taken over from the exact probabilities than they explain.
    slopes = np.minimum(weights @ values / max(weights @ exact, 1e-300), 2)
    pooled = np.clip(weights @ values + slopes * (mean - weights @ exact), 0, 1)
    steps = np.diff(weights[:, None] * (values - np.outer(exact, slopes)), axis=0)
    return pooled[None], (steps.T @ steps / 2)[None]


def _compared(values: Floats) -> Floats:
    """[quantity, draw, rule]: the values, less the first rule's, and over it unless that is 0."""
    first = values[:, :1]
    ratio = np.divide(values, first, out=np.full(values.shape, np.nan), where=first > 0)
    return np.array([values, values - first, ratio])


def _errors(values: Floats, covariance: Floats) -> Floats:
    """The standard errors of `_compared`."""
    own, cross = np.diagonal(covariance, axis1=1, axis2=2), covariance[:, 0]
    factors = np.array([0 * values, 0 * values + 1, _compared(values)[2]])
    errors = np.sqrt(np.maximum(own - 2 * factors * cross + factors**2 * own[:, :1], 0))
    errors[2] /= np.where(values[:, :1] > 0, values[:, :1], np.nan)
    return errors


def _denoised(values: Floats, covariance: Floats) -> Floats:
    """The values, with their ratios drawn together so that noise does not widen their spread.

    The draws rise in their probability of ruin. A log ratio with noise σ² moves towards the mean of
    its neighbours, by the factor that brings its variance from τ² + σ² down to their true τ².
    """
    ratio = _compared(values)[2]
    known = ratio > 0
    logs = np.log(np.where(known, ratio, 1))
    noise = np.where(known, _errors(values, covariance)[2] / np.where(known, ratio, 1), 0) ** 2
    ranks = np.arange(len(ratio))
    near = (np.abs(ranks - ranks[:, None]) <= 15)[..., None] & known
    counts = np.maximum(near.sum(axis=1), 1)
    centre = np.sum(near * logs, axis=1) / counts
    scatter = np.sum(near * (logs - centre[:, None]) ** 2, axis=1) / np.maximum(counts - 1, 1)
    true = np.maximum(scatter - np.sum(near * noise, axis=1) / counts, 0)
    kept = np.sqrt(np.divide(true, true + noise, out=np.ones(true.shape), where=noise > 0))
    return np.minimum(values * np.exp((1 - kept) * (centre - logs)), 1)
