"""The table of a change of capital, and the Monte Carlo error of each of its steps."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import PROBABILITY, Floats, number, several
from tailfit._format import significant
from tailfit._messages import quoted
from tailfit._notice import Notice
from tailfit._warn import collected, distinct, labelled, warn
from tailfit.data import Claims, common_currency
from tailfit.errors import AssumptionWarning, DataWarning, InputError
from tailfit.fitting._figures import Figures
from tailfit.fitting.changes._steps import Step, steps
from tailfit.forecast import Figure, Forecast
from tailfit.processes import TOLERANCE

Question = tuple[str, Floats, float]
_ERRORS = 2.0  # a change of at most so many standard errors may be noise
_ROUGH = 0.03  # the tolerance of what serves only to correlate two errors
_ODD_SIZE, _OTHER_UNIT = 3.0, 100.0  # ratios of the median claims


def explain_change(
    fit: Figures,
    earlier: Figures,
    measure: str = "ruin",
    level: float = 0.995,
    horizon: float = 1.0,
    *,
    tolerance: float = TOLERANCE,
    progress: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """The steps from an earlier fit's predictive capital to this one's.

    The first row has the earlier capital. Each further `step` changes one thing and keeps the
    changes above it, so the last row has this capital:

    - "settings": the options of `fit`, the seed and the version of tailfit;
    - "development of old claims": the earlier period's claims as now known, IBNR claims included;
    - "new claims": the past frequency and the sizes of all but the largest tenth, with the
      events, delays, open claims and attritional losses;
    - "level": next year's numbers and prices against the past's: drift, shocks, inflation, exposure
      and regimes;
    - "tail": the sizes of the largest tenth of the claims, and beyond;
    - "premium": with the expenses. Until here it is the earlier amount;
    - "treaties": with the claim limit. Until here they keep their earlier prices;
    - "interest", only if it differs.

    A step in which nothing differs has a `change` of exactly 0. `within_error` marks a change of at
    most twice its `monte_carlo_error`. Another order would share the total out somewhat
    differently. The first two steps each sample again, if they have anything to show.

    Args:
        earlier: A `Fit` of the same book, or a `Scenario` if it had treaties.
        measure: As for `Fit.capital`, like `level`, `horizon` and `tolerance`.
        progress: Called with a few words at the start of each stage.

    Examples:
        >>> a_year_ago = tf.load_dataset("danish_fire", period=(1980, 1989))
        >>> earlier = tf.fit(a_year_ago, loading=0.2, threshold=10)
        >>> steps = fit.explain_change(earlier, "var")
    """
    if not isinstance(earlier, Figures):
        raise InputError(
            f"explain_change needs the earlier Fit or Scenario, but got {earlier!r:.60}; open a "
            "saved fit with tailfit.load."
        )
    question = measure, several("level", number("level", level), PROBABILITY), horizon
    first, last = (each._forecast(None, tolerance) for each in (earlier, fit))
    warn(*_compared(first.portfolio.leader.claims, last.portfolio.leader.claims))
    announce, ends = progress or str, []
    for label, model in (("Earlier", first), ("Later", last)):
        announce(f"Solving for the {label.lower()} capital")
        with labelled(label):
            model.capitals(*question)
        ends.append(_Point.of(model, question))
    with collected() as notices:
        path = list(steps(first, last, announce))
    warn(*distinct(notices))
    start, end = ends
    rows = [
        ("earlier", start.capital, np.nan, np.nan),
        *_rows(path, start, end, question, announce),
    ]
    frame = pd.DataFrame(rows, columns=["step", "capital", "change", "monte_carlo_error"])
    frame["within_error"] = frame["change"].abs() <= _ERRORS * frame["monte_carlo_error"]
    frame.attrs = {"measure": measure, "level": float(level), "horizon": float(horizon)}
    frame.attrs["total_error"] = end.error_from(start)
    return frame


class _Point(NamedTuple):
    """A predictive capital, with its errors.

    Attributes:
        sampling: The standard error that the draws leave.
        other: That of the solver and of any simulation.
        pulls: How hard each draw pulls the capital up, on any scale.
    """

    capital: float
    sampling: float
    other: float
    pulls: Floats

    @classmethod
    def of(cls, model: Forecast, question: Question) -> Self:
        with collected():
            figure = model.capitals(*question)
            capital = float(figure.predictive[0])
            if not np.isfinite(capital):
                return cls(capital, np.nan, np.nan, np.zeros(1))
            pulls = _pulls(model.asking(steady=True, tolerance=_ROUGH), figure, question)
        sampling = figure._replace(simulated=None).monte_carlo_error(model.portfolio.effective)
        errors = figure.numerical_error, figure.simulated and figure.simulated.error
        other = np.linalg.norm([each[0] for each in errors if each is not None])
        return cls(capital, float(sampling[0]), float(other), pulls)

    def error_from(self, start: "_Point") -> float:
        """That of the change. What the two ends owe to the same draws cancels."""
        size = min(self.pulls.size, start.pulls.size)
        with np.errstate(all="ignore"):
            one, other = (each.pulls[:size] - each.pulls[:size].mean() for each in (self, start))
            shared = np.nan_to_num(one @ other / np.sqrt((one @ one) * (other @ other)))
        shared *= size / np.sqrt(self.pulls.size * start.pulls.size)
        drawn = self.sampling**2 + start.sampling**2 - 2 * shared * self.sampling * start.sampling
        return float(np.sqrt(np.maximum(drawn, 0) + self.other**2 + start.other**2))


def _pulls(model: Forecast, figure: Figure, question: Question) -> Floats:
    """A predictive capital is where the draws' mean chance of exceeding it is 1 − level.

    So to first order it moves with each draw's own chance there. A TVaR is near a mean of theirs.
    """
    (measure, _, horizon), capital = question, figure.predictive
    if measure == "tvar":
        return figure.steady[:, 0]
    if measure == "ruin":
        return model.steady_ruin(np.maximum(capital, 0), horizon).draws[:, 0]
    # Attritional losses leave each draw its own part of the premium.
    process = model.process
    amounts = np.maximum(capital + horizon * process._model.premium, 0)
    grid = np.unique(np.quantile(amounts, [0.02, 0.5, 0.98]))
    chances = process.total_claims(horizon).survival(grid, tolerance=_ROUGH).value
    weights = np.transpose([np.interp(amounts, grid, each) for each in np.eye(grid.size)])
    return np.exp(np.sum(weights * np.log(np.maximum(chances, 1e-300)), axis=1))


def _rows(
    path: list[Step],
    start: _Point,
    end: _Point,
    question: Question,
    announce: Callable[[str], object],
) -> Iterator[tuple[str, float, float, float]]:
    """A step that cannot be solved has no row, and the next that changes anything takes it in."""
    last = max((k for k, each in enumerate(path) if each.model or each.failure), default=0)
    merged: list[Step] = []
    for k, step in enumerate(path):
        point = None
        if k == last and (step.model or step.failure or start.capital != end.capital):
            point = end
        elif step.model is not None:
            announce(f"Solving for the step {quoted(step.name)}")
            try:
                point = _Point.of(step.model, question)
            except InputError as error:
                step = step._replace(failure=str(error))
        if point is not None:
            warn(*(_merged(each, step.name) for each in merged))
            yield step.name, point.capital, point.capital - start.capital, point.error_from(start)
            start, merged = point, []
        elif step.failure:
            merged.append(step)
        else:
            yield step.name, start.capital, 0.0, 0.0


def _merged(step: Step, into: str) -> Notice:
    finding = (
        f"The step {quoted(step.name)} cannot be shown alone, and is part of {quoted(into)}. "
        f"{step.failure}"
    )
    return Notice(AssumptionWarning, "change.merged", finding)


def _compared(earlier: Claims, later: Claims) -> Iterator[Notice]:
    """Refuse fits that cannot be of one book in this order, and doubt those that seem not to be."""
    units = [each.unit.partition(", restated")[0] for each in (earlier, later) if each.unit]
    if len(units) == 2 and common_currency(units[0], units[1]) is None:
        raise InputError(
            f"The earlier claims are in {quoted(units[0])} and the later in {quoted(units[1])}; "
            "fit both in one unit."
        )
    for what, then, now in (
        ("end on", earlier.period and earlier.period[1], later.period and later.period[1]),
        ("are valued on", earlier.valued, later.valued),
    ):
        if then and now and then > now:
            raise InputError(
                f"The earlier fit's claims {what} {then}, after the later one's on {now}; swap the "
                "two fits."
            )
    sizes = [float(np.median(each.amounts)) for each in (earlier, later)]
    finding = f"The median claim was {significant(sizes[0])} and is now {significant(sizes[1])}"
    ratio = max(sizes) / min(sizes)
    if ratio > _OTHER_UNIT:
        raise InputError(f"{finding}, so the fits are not in one unit; fit both in the same.")
    if ratio > _ODD_SIZE:
        remedy = "check that both fits are of one book, in one unit and from the same floor"
        yield Notice(DataWarning, "change.other_book", finding, remedy, figures={"ratio": ratio})
