"""The report's section on regimes: its tables, its words and its figures."""

from __future__ import annotations

from typing import Any

import pandas as pd

from tailfit._format import known, percent, significant
from tailfit._messages import listed
from tailfit.fitting import Fit, RegimeAnswers, RegimeFit, best_rival, odds
from tailfit.plots import plot_regimes, plot_spell_lengths
from tailfit.report._page import image
from tailfit.report._tables import Tables
from tailfit.report._words import measure, predictive_error

_EFFORT = 0.8  # shared among the horizons; about ten seconds on one core
_HEADER = ("Measure", "With regimes", "Without", "Change", "Median change")
_BY_STATE = {
    "speed": ("Speed", lambda value: f"{value:.2f}"),
    "share": ("Share of time", percent),
    "mean_length": ("Mean spell, years", lambda value: significant(value, 2)),
    "tail_index": ("Tail index of spells", lambda value: significant(value, 2)),
}


def build(fit: Fit, tables: Tables) -> Tables:
    """The section's tables, for a `Fit` whose `regimes` are a `RegimeFit`.

    The rows of the capital table that have a finite horizon are the ones simulated.
    """
    regimes, capital, parts = fit.regimes, tables["capital"], []
    assert regimes is not None
    groups = capital[capital["horizon"] < float("inf")].groupby("horizon")
    answers = RegimeAnswers(fit._answers(None), regimes, fit.seed, _EFFORT / groups.ngroups)
    noise = predictive_error(tables["capital_errors"])
    for years, without in groups:
        rows = list(zip(without["measure"], without["level"], strict=True))
        found = answers.capital(rows, years, without.reset_index(drop=True))
        errors = {name: found.change.attrs[name] for name in ("simulation_error", "draw_error")}
        change = found.change.assign(without=found.without["predictive"], **errors)
        change["without_error"] = noise[without.index].to_numpy()
        parts.append((found.under, change))
    under, change = (pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))
    under.attrs = change.attrs = {"interval": answers.plain.interval}
    optional = {
        "regime_parameters": regimes.summary(interval=answers.plain.interval).reset_index(),
        "regime_mixing": answers.mixing(),
        "regime_comparison": regimes.comparison(),
        "regime_states": regimes.decoded(),
    }
    kept = {name: table for name, table in optional.items() if len(table)}
    return {"regime_capital": under, "regime_change": change, **kept}


def headline(fit: RegimeFit, tables: Tables) -> str:
    """What regimes do to the first capital, in a sentence or two."""
    if not fit.found:
        return "The claim dates do not show regimes clearly enough, so none are applied."
    change, (what, under, *_) = tables["regime_change"].iloc[0], _capital_rows(tables)[0]
    return (
        f"With regimes, the capital for {what} is {under}, a change of "
        f"{_signed(change['predictive'])}. If the model were known, the change would be "
        f"{_signed(change['lower'])} to {_signed(change['upper'])}, with probability "
        f"{percent(tables['regime_change'].attrs['interval'])}."
    )


def context(whole: Fit, tables: Tables) -> dict[str, Any]:
    """What `regimes.html.j2` finds under `regimes`, for the same `Fit`."""
    fit = whole.regimes
    assert fit is not None
    interval = tables["regime_change"].attrs["interval"]
    figures = {"states": image(lambda ax: plot_regimes(fit, ax))}
    words = {"found": fit.found, "headline": headline(fit, tables), "source": _source(fit)}
    if not fit.found:
        return words | {"figures": figures}
    figures["lengths"] = image(lambda ax: plot_spell_lengths(fit, ax, interval=interval))
    parameters = tables["regime_parameters"].set_index("parameter")
    return words | {
        "figures": figures,
        "interval": percent(interval),
        "capital": [[*_HEADER, f"{percent(interval)} interval"], *_capital_rows(tables)],
        "states": _state_rows(fit, parameters),
        "start": _start(fit, parameters),
        "mixing": _mixing(tables["regime_mixing"].set_index("mixing")),
    }


def _signed(value: float) -> str:
    return "+" * bool(value > 0) + significant(value, 2)


def _capital_rows(tables: Tables) -> list[list[str]]:
    pairs = zip(
        tables["regime_capital"].itertuples(), tables["regime_change"].itertuples(), strict=True
    )
    return [
        [
            measure(under.measure, under.level, under.horizon),
            known(under.predictive, change.without_error + change.simulation_error),
            known(change.without, change.without_error),
            _signed(change.predictive)
            + (f" ± {significant(change.simulation_error, 1)}" if change.simulation_error else ""),
            _signed(change.median),
            f"{_signed(change.lower)} to {_signed(change.upper)}",
        ]
        for under, change in pairs
    ]


def _state_rows(fit: RegimeFit, parameters: pd.DataFrame) -> list[list[str]]:
    """The table of the states as text, its header first."""
    rows = [["State", *(title for title, _ in _BY_STATE.values()), "Complete spells"]]
    for name, spells in zip(fit.names, fit._state.spells, strict=True):
        rows.append([name])
        for kind, (_, show) in _BY_STATE.items():
            median, lower, upper = map(show, parameters.loc[f"{kind}[{name}]", "median":"upper"])
            rows[-1].append(f"{median} ({lower} to {upper})")
        rows[-1].append(f"{'about ' * fit._state.hidden}{spells:.0f}")
    return rows


def _source(fit: RegimeFit) -> str:
    state = fit._state
    edges, counts, exposure, floor = state.timeline
    claims = f"{counts.sum():,.0f} claims" + (
        f" from the highest reporting floor, {significant(floor, 4)}, up" if floor else ""
    )
    if not state.hidden:
        speeds = f"come from the {claims} that fall within them" if exposure.any() else "were given"
        return (
            f"The states {listed(fit.names)} come from a record of {counts.size:,} spells, "
            f"{edges[0]:.1f} to {edges[-1]:.1f}. Their speeds {speeds}."
        )
    rival, lead = best_rival(state.evidence)
    return (
        f"{len(fit.names)} hidden states were fitted to the dates of {claims}. Their Bayes factor "
        f"is {odds(state.evidence['regimes'] - state.evidence['constant'])} against a constant "
        f"rate, and {odds(lead)} against a {rival}; above 1 it favours regimes. A change in the "
        "portfolio, in reporting or in the floor can pass for regimes, and the dates cannot tell."
    )


def _start(fit: RegimeFit, parameters: pd.DataFrame) -> str:
    text = (
        "The future starts at a moment picked at random in the long run, not in the latest state."
    )
    if fit._state.start == "last":
        text = (
            f"The future starts where the record ends, in {fit._state.timeline.edges[-1]:.1f}: "
            f"{'most likely ' * fit._state.hidden}in the state "
            f"{listed([fit.names[int(fit._state.best.state)]])}."
        )
    if "long_run_level" in parameters.index:
        lower, upper = parameters.loc["long_run_level", "lower":"upper"]
        text += (
            " The period had its own share of good and bad spells, so the long-run claim rate is "
            f"{significant(lower)} to {significant(upper)} times the one observed; that is part "
            "of the change."
        )
    return text


def _mixing(table: pd.DataFrame) -> str:
    fast, slow, neither = (f"{share:.0%}" for share in table["without_interest"])
    text = (
        "For very large capital and no time limit, ruin comes by one large claim as if there were "
        f"no regimes (fast mixing) with probability {fast}, and by one long bad spell (slow "
        f"mixing) with probability {slow}; for the remaining {neither} no theorem says."
    )
    if not table["probability"].equals(table["without_interest"]):
        text += " These figures leave out the interest, for which there is no such theorem."
    return text + " Even under fast mixing, regimes can matter at the capital actually held."
