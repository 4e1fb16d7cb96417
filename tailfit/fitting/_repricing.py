"""Does repricing from experience lower the probability of ruin, and by how much?

The fixed premium is solved exactly for every draw, and a stratified sample of the draws is
simulated with all rules on the same claims. Only a rule's effect is left to chance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import POSITIVE, Floats, number
from tailfit._format import significant
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.fitting._answers import Answers
from tailfit.fitting._strata import Simulated, compared, strata
from tailfit.fitting._tables import spread, table
from tailfit.processes import (
    FixedPremium,
    History,
    MovingWindow,
    PremiumRule,
    RunningMean,
    require_rule,
)
from tailfit.solvers import Model, in_parallel
from tailfit.solvers.repricing import Simulation

RULES = (RunningMean(), MovingWindow(5), MovingWindow(1))
QUANTITIES = ("ruin_probability", "difference", "ratio")
ERRORS = ("monte_carlo_error", "interval_error")
# At an effort of 1, for one capital. Strata and paths each grow as the root of the effort.
_EVENTS, _STRATA, _MOST_PATHS = 1.5e8, 160, 2000
_FEWEST_PATHS, _FEWEST_STRATA, _BINS = 100, 30, 32
_PLUG_IN = 8  # the strata together have this many times the paths of the plug-in model
_NOISY = 0.1


def repricing(
    answers: Answers,
    history: History,
    capitals: Floats,
    horizon: float,
    rules: Sequence[PremiumRule] | None,
    effort: float,
    seed: int,
) -> pd.DataFrame:
    """The table of `Fit.repricing`."""
    years = number("horizon", horizon, "positive")
    if years == np.inf:
        raise InputError("Repricing is simulated over a finite horizon; give one, such as 10.")
    given = RULES if rules is None else rules if isinstance(rules, list | tuple) else [rules]
    listed = list(dict.fromkeys([FixedPremium(), *(require_rule("Each rule", r) for r in given)]))
    study = _Study(answers, history, listed, years, number("effort", effort, POSITIVE))
    exact, best = answers._exact_ruin(capitals, years)
    parts = [
        study.at(float(capital), exact[:, k], best[0, k], np.random.SeedSequence([seed, 2]))
        for k, capital in enumerate(capitals)
    ]
    frame = pd.concat(parts, ignore_index=True)
    _check(frame)
    frame.attrs.update({name: frame.pop(name).tolist() for name in ERRORS})
    return frame


class _Study(NamedTuple):
    """The rules start with the fixed premium."""

    answers: Answers
    history: History
    rules: list[PremiumRule]
    horizon: float
    effort: float

    def at(
        self, capital: float, exact: Floats, best: float, seed: np.random.SeedSequence
    ) -> pd.DataFrame:
        """One capital's rows and their errors, from the exact values for the fixed premium."""
        answers, generator = self.answers, np.random.default_rng(seed.spawn(1)[0])
        plug_in = self._prepared(answers.plug_in._model, capital)
        # With many claims a path, fewer strata leave enough paths for each.
        affordable = self.effort * _EVENTS / (3 * _FEWEST_PATHS * plug_in.events())
        most = max(round(min(_STRATA * np.sqrt(self.effort), affordable)), _FEWEST_STRATA)
        picked, sizes = strata(exact, most, generator)
        model = answers.process._model
        simulations = [*(self._prepared(model.take(d), capital) for d in picked[:, None]), plug_in]
        # Near the exact solver's floor its value is no control.
        floor = 10 * max(1e-9, answers.least, model.floor)
        both = self._run(simulations, seed).controlled(np.r_[exact[picked], best], floor)
        found, solved = Simulated(both.value[:-1], both.covariance[:-1]), exact.mean() > floor

        # The fixed premium has no change of its own to show.
        rule, quantity = np.delete([*np.ndindex(len(self.rules), len(QUANTITIES))], [1, 2], 0).T

        def by_draw(simulated: Simulated) -> Floats:
            draws = np.repeat(compared(simulated.denoised())[quantity, :, rule].T, sizes, axis=0)
            return np.column_stack([exact, draws[:, 1:]]) if solved else draws

        draws = by_draw(found)
        others = [
            spread(by_draw(found.again(sizes, generator)), answers.interval) for _ in range(20)
        ]
        blur = np.sqrt(np.mean((others - spread(draws, answers.interval)) ** 2, axis=0)).max(axis=0)
        ratio, error = found.ratio_of_means(sizes)
        fixed = exact.mean() if solved else np.average(found.value[:, 0], weights=sizes)
        means = np.minimum(ratio * fixed, 1) if fixed else sizes @ found.value / sizes.sum()
        arguments = {
            "capital": capital,
            "horizon": self.horizon,
            "rule": [self.rules[r].name for r in rule],
            "first_premium": plug_in.target.pricing.first_premiums()[rule],
            "quantity": [QUANTITIES[q] for q in quantity],
        }
        predictive, likeliest = compared(np.array([means, both.value[-1]]))[quantity, :, rule].T
        errors = error[rule] * np.array([fixed, fixed, 1])[quantity], blur
        frame = table(arguments, predictive, draws, likeliest, answers.interval)
        return frame.assign(**dict(zip(ERRORS, errors, strict=True)))

    def _prepared(self, model: Model, capital: float) -> Simulation:
        loading = model.premium[0] / self.history.mean - 1
        pricing = self.history.pricing(self.rules, loading, model.interest[0])
        return Simulation.within(model, pricing, capital, self.horizon, _BINS)

    def _run(self, simulations: list[Simulation], seed: np.random.SeedSequence) -> Simulated:
        """Share the effort out as equal numbers of paths. The plug-in model comes last."""
        multiples = np.r_[np.ones(len(simulations) - 1, int), max(len(simulations) // _PLUG_IN, 2)]
        events = multiples @ [each.events() for each in simulations]
        affordable = self.effort * _EVENTS / events
        if affordable < _FEWEST_PATHS:
            needed = significant(1.2 * self.effort * _FEWEST_PATHS / affordable, 2)
            raise InputError(
                f"A path holds about {events / multiples.sum():,.0f} claims, too many for an "
                f"effort of {self.effort:g}; give a shorter horizon, or effort={needed} or more."
            )
        paths = int(max(min(affordable, np.sqrt(self.effort) * _MOST_PATHS), _FEWEST_PATHS))
        jobs = zip(simulations, paths * multiples, seed.spawn(len(simulations)), strict=True)
        found = in_parallel(lambda job: job[0].run(int(job[1]), job[2], threaded=False), jobs)
        return Simulated(*(np.array([each[k] for each in found]) for k in (0, 1)))


def _check(frame: pd.DataFrame) -> None:
    """Warn where the noise is large beside a ratio, or beside its interval."""
    ratios = frame[frame["quantity"] == "ratio"]
    width = np.maximum(ratios["upper"] - ratios["lower"], ratios["median"])
    error, blur = (ratios[name] for name in ERRORS)
    noisy = ~(error <= _NOISY * ratios["predictive"]) | (blur > _NOISY * width)
    if noisy.any():
        warn(
            AccuracyWarning(
                f"The simulation leaves an error of over {_NOISY:.0%} in the effect of repricing "
                f"({', '.join(dict.fromkeys(ratios['rule'][noisy]))}); go by the errors given "
                "with the table, or ask for more effort."
            )
        )
