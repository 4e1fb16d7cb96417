"""Fit regimes to a record of spells or to the claims' dates, and the result."""

import math
import secrets
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import AMOUNT, PROBABILITY, choice, count, number
from tailfit._draws import spread
from tailfit._messages import listed
from tailfit._notice import Notice
from tailfit._warn import as_warnings, warn
from tailfit.bayes import diagnosed, inference_data
from tailfit.components._settings import Settings
from tailfit.components.regimes import _hidden, _spells
from tailfit.components.regimes._state import RegimeState, Values
from tailfit.data import Claims, Spells
from tailfit.errors import FitWarning, InputError, TailfitWarning
from tailfit.processes import Regimes

# Fewer spells, or a wider posterior, leave ξ uncertain by 0.2 or more: from no power tail to one
# without a variance.
_LEAST_SPELLS, _WIDEST_XI = 30, 0.18
EVIDENCE = 10.0  # the Bayes factor that hidden regimes need by default


class RegimeFit:
    """Fitted regimes, which cannot be changed. Make them with `tailfit.fit_regimes`.

    Examples:
        >>> regimes.names
        ('dry', 'wet')
        >>> parameters = regimes.summary()
        >>> switching = tf.RegimeProcess(process, regimes.plug_in)
    """

    _state: RegimeState

    def __init__(self, state: RegimeState) -> None:
        vars(self)["_state"] = state

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A RegimeFit cannot be changed; call fit_regimes again.")

    def __repr__(self) -> str:
        source = "claim dates" if self._state.hidden else "spells"
        states = listed(self.names) if self.found else "no regimes"
        return f"<RegimeFit from {source}: {states}>"

    def _repr_html_(self) -> str | None:
        return str(self.summary().to_html()) if self.found else None

    @property
    def names(self) -> tuple[str, ...]:
        """The states. Hidden ones are in order of their frequency."""
        return self._state.names

    @property
    def found(self) -> bool:
        """Whether there are regimes: always for spells, and for dates if the evidence suffices."""
        return self._state.found

    @cached_property
    def regimes(self) -> Regimes:
        """The regimes whose parameters are the posterior draws; all speeds are 1 unless `found`."""
        return self._regimes(self._state.posterior)

    @cached_property
    def plug_in(self) -> Regimes:
        """The regimes at the maximum-likelihood values."""
        return self._regimes(self._state.best)

    @cached_property
    def idata(self) -> Any:
        """The posterior as ArviZ's object, given that there are regimes."""
        state = self._state
        values = state.posterior
        draws = {"xi": values.xi, "sigma": values.sigma, "transitions": values.transitions}
        if state.has_speeds:
            draws["speed"] = values.regimes(state.names).speeds
        return inference_data(draws, state.diverging)

    @property
    def seed(self) -> int:
        """The seed that reproduces every figure."""
        return self._state.seed

    @property
    def warnings(self) -> tuple[TailfitWarning, ...]:
        """The warnings that fitting gave."""
        return as_warnings(self._state.notices)

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row for each parameter: median, lower, upper, ess, r_hat and plug_in.

        For each state: its `speed`, its long-run `share` of time, and its spells' `mean_length` in
        years, shape `xi`, `tail_index` and `tail_weight` (see `Regimes.tail_weights`; at the
        longest spell, or if hidden at a quarter of the period). Then the `transition` probabilities
        among three or more states, and the `long_run_level`: the long-run frequency over that of
        the claims' period. There are no rows unless regimes were `found`.
        """
        state = self._state
        width = state.interval if interval is None else interval
        width = number("interval", width, PROBABILITY)
        draws = state.parameters(state.posterior)
        frame = pd.DataFrame(
            spread(np.column_stack(list(draws.values())), width).T,
            pd.Index(list(draws), name="parameter"),
            ["median", "lower", "upper"],
        )
        sampled = [name.replace("tail_index[", "xi[", 1) for name in draws]
        frame[["ess", "r_hat"]] = state.diagnostics.reindex(sampled).to_numpy()
        frame["plug_in"] = [float(each) for each in state.parameters(state.best).values()]
        frame.attrs["interval"] = width
        return frame if state.found else frame.iloc[:0]

    def comparison(self) -> pd.DataFrame:
        """For hidden regimes, each model's log Bayes factor against a constant rate.

        `probability` gives all the models equal prior weight. For spells there are no rows.
        """
        evidence = self._state.evidence
        factors = np.array([value - evidence["constant"] for value in evidence.values()])
        weights = np.exp(factors - factors.max(initial=0))
        return pd.DataFrame(
            {
                "model": list(evidence),
                "log_bayes_factor": factors,
                "probability": weights / weights.sum(),
            }
        )

    def decoded(self) -> pd.DataFrame:
        """A row for each bin or spell, with the probability of each state given all the data.

        The columns are `start` and `end` in calendar years, the `claims` counted, their `exposure`
        in years, and `probability[name]` for each state.
        """
        edges, counts, exposure = self._state.timeline[:3]
        columns = {
            "start": edges[:-1],
            "end": edges[1:],
            "claims": counts.astype(int),
            "exposure": exposure,
        }
        chances = zip(self.names, self._state.probabilities.T, strict=True)
        return pd.DataFrame(columns | {f"probability[{name}]": each for name, each in chances})

    def _regimes(self, values: Values) -> Regimes:
        state = self._state
        if not state.has_speeds:
            raise InputError(
                "Spells alone do not tell how fast claims arrive in each state; fit again with "
                f"claims that have dates, or with speeds={dict.fromkeys(state.names, 1.0)} set to "
                "the states' relative claim rates."
            )
        if not state.found:
            values = values._replace(rates=np.ones(values.rates.shape))
        return values.regimes(state.names, state.start)


def fit_regimes(
    claims: Claims | None = None,
    spells: Spells | None = None,
    *,
    states: int | None = None,
    speeds: Mapping[str, float] | None = None,
    start: str = "stationary",
    evidence: float = EVIDENCE,
    draws: int = 4000,
    chains: int = 4,
    interval: float = 0.9,
    seed: int | None = 1,
) -> RegimeFit:
    """Fit the states in which claims arrive at different speeds, with their uncertainty.

    Args:
        claims: With dates. Without `spells`, the states are inferred from these dates alone.
        spells: A record of the states, from `read_spells` or `Spells`.
        states: The number of hidden states, from 2, the default, to 4.
        speeds: With `spells`: each state's relative frequency by name, taken as known.
        start: Where the future starts: "stationary", a moment at random in the long run; or "last",
            the state at the end of the spells or the claims, at the age it had reached.
        evidence: The Bayes factor against a constant rate that hidden regimes need; they must also
            do as well as a trend or a season. With 0 they are taken whatever the evidence.
        draws, chains, interval, seed: As for `fit`.

    Examples:
        >>> edges = 1985 + np.cumsum(np.random.default_rng(1).exponential(0.5, size=61))
        >>> record = tf.Spells(["wet", "dry"] * 30, edges[:-1], edges[1:])
        >>> table = tf.fit_regimes(spells=record, speeds={"wet": 1.5, "dry": 1}).summary()

    References:
        - Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
          Section 3: the model.
        - Zucchini, MacDonald and Langrock, "Hidden Markov Models for Time Series": hidden states.
    """
    seed = secrets.randbits(31) if seed is None else seed
    settings = Settings(draws=draws, chains=chains, interval=interval, seed=seed)
    fitted = estimate(claims, spells, states, speeds, start, evidence, settings)
    warn(*fitted._state.notices)
    return fitted


def estimate(
    claims: Claims | None,
    spells: Spells | None,
    states: int | None,
    speeds: Mapping[str, float] | None,
    start: str,
    evidence: float,
    settings: Settings,
) -> RegimeFit:
    """Fit, and keep the notices in the result without emitting them."""
    if not isinstance(claims, Claims | None) or not isinstance(spells, Spells | None):
        raise InputError(
            "fit_regimes takes Claims and then Spells, from read_claims and read_spells; for "
            "spells alone write fit_regimes(spells=...)."
        )
    choice("start", start, ("stationary", "last"))
    needed = number("evidence", evidence, AMOUNT)
    sampling = (settings.draws, settings.chains, settings.seed)
    if spells is not None:
        if states not in (None, len(spells.names)):
            raise InputError(f"The spells have {len(spells.names)} states; leave out states=.")
        fields = _spells.estimate(spells, claims, speeds, *sampling)
    elif claims is None:
        raise InputError("fit_regimes needs claims with dates, or spells, or both.")
    elif speeds is not None:
        raise InputError("speeds= goes with spells; those of hidden states are estimated.")
    else:
        size = count("states", 2 if states is None else states, least=2)
        if size not in _hidden.NAMES:
            raise InputError(f"Claim dates cannot tell {size} states apart; ask for 2, 3 or 4.")
        fields = _hidden.estimate(claims, size, needed, *sampling)
    state = RegimeState(
        **fields,
        start=start,
        interval=settings.interval,
        seed=settings.seed,
        diagnostics=pd.DataFrame(),
    )
    varying = {
        name: each
        for name, each in state.parameters(state.posterior).items()
        if not name.startswith("tail_") and np.ptp(each) > 1e-9 * np.abs(each).max()
    }
    remedy = "fit fewer regimes, or a longer record"
    diagnostics, trouble = diagnosed(varying, state.diverging, remedy)
    # Far from the verdict's edge, the draws of regimes that are not there do not matter.
    if not state.found and _margin(state.evidence, needed) < -math.log(10):
        trouble = ()
    notices = (*state.notices, *_too_few(state), *trouble)
    return RegimeFit(replace(state, diagnostics=diagnostics, notices=notices))


def _margin(evidence: dict[str, float], needed: float) -> float:
    """The log of the factor by which the evidence for regimes passes its tests."""
    over_constant = evidence["regimes"] - evidence["constant"] - math.log(needed)
    return min(over_constant, _hidden.best_rival(evidence)[1])


def _too_few(state: RegimeState) -> list[Notice]:
    few = (state.spells < _LEAST_SPELLS) | (state.posterior.xi.std(axis=0) > _WIDEST_XI)
    if not state.found or not few.any():
        return []
    about = "about " if state.hidden else ""
    counts = " and ".join(
        f"{about}{state.spells[j]:.0f} of {state.names[j]!r}" for j in np.flatnonzero(few)
    )
    return [
        Notice(
            FitWarning,
            "regimes.few_spells",
            f"The complete spells ({counts}) are too few{' or too faint' * state.hidden} to tell "
            "whether their lengths have a heavy tail. Their tail index, the kind of mixing and "
            "long horizons lean on the prior",
            "only a longer record of spells can help",
        )
    ]
