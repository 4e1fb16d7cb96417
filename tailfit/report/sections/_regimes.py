"""The report's section on regimes: its tables, its words and its figures."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from tailfit._format import known, percent, significant
from tailfit._messages import listed
from tailfit.components import RegimeFit, best_rival, odds
from tailfit.plots import plot_regimes, plot_spell_lengths
from tailfit.report._section import (
    Block,
    Grid,
    Heading,
    Picture,
    Pictures,
    Rows,
    Section,
    Tables,
    Text,
)
from tailfit.report._tables import CAPITALS, stacked
from tailfit.report._words import measure

_HEADER = ("Measure", "With regimes", "Without", "Change", "Median change")
_BY_STATE = {
    "speed": ("Speed", lambda value: f"{value:.2f}"),
    "share": ("Share of time", percent),
    "mean_length": ("Mean spell, years", lambda value: significant(value, 2)),
    "tail_index": ("Tail index of spells", lambda value: significant(value, 2)),
}


class Regimes(Section):
    @property
    def regimes(self) -> RegimeFit:
        assert self.fit.regimes is not None
        return self.fit.regimes

    def wanted(self) -> bool:
        return self.fit.regimes is not None

    def tables(self) -> Tables:
        self.brief.announce("Working out the regimes")
        under, changes = [], []
        for row in (each for each in CAPITALS if each[2] < float("inf")):
            own, without, change = self.fit.regime_capital(*row)
            errors = {name: change.attrs[name] for name in ("simulation_error", "draw_error")}
            noise = {
                name: table.attrs["numerical_error"][0] + table.attrs["monte_carlo_error"][0]
                for name, table in (("without_error", without), ("under_error", own))
            }
            under.append(own)
            changes.append(change.assign(without=without["predictive"], **errors, **noise))
        optional = {
            "regime_parameters": self.regimes.summary(
                interval=self.forecast.interval
            ).reset_index(),
            "regime_mixing": self.fit.mixing(),
            "regime_comparison": self.regimes.comparison(),
            "regime_states": self.regimes.decoded(),
        }
        kept = {name: table for name, table in optional.items() if len(table)}
        return {"regime_capital": stacked([*under]), "regime_change": stacked([*changes]), **kept}

    def headline(self) -> Iterator[str]:
        if not self.regimes.found:
            yield "The claim dates do not show regimes clearly enough, so none are applied."
            return
        change, (what, under, without, *_) = self.known["regime_change"].iloc[0], self._rows()[0]
        opening = f"With regimes, the capital for {what} is {under}"
        if not self.forecast.exact:
            opening = f"The figures allow for regimes, without which that capital is {without}"
        yield (
            f"{opening}: they change it by {_signed(change['predictive'])}. If the model were "
            f"known, the change would be {_signed(change['lower'])} to {_signed(change['upper'])}, "
            f"with probability {percent(self.forecast.interval)}."
        )

    def blocks(self) -> Iterator[Block]:
        fit, interval = self.regimes, self.forecast.interval
        yield from (Heading("Regimes"), Text("", lead=next(self.headline())), Text(_source(fit)))
        states = partial(plot_regimes, fit)
        if not fit.found:
            yield Pictures(
                [Picture("Claims over time", "The observed rate against its mean.", states)]
            )
            return
        parameters = self.known["regime_parameters"].set_index("parameter")
        yield Grid([[*_HEADER, f"{percent(interval)} interval"], *self._rows()], "regime-capital")
        yield Text(
            "The first three columns are predictive, and ± is the standard error of the "
            "simulation. The capital without regimes has the model of the counts alone. An "
            "infinite capital has no change (n/a). The median and the interval describe the change "
            f"that would be right if the model were known. {_start(fit, parameters)}",
            "small",
        )
        yield Grid(_state_rows(fit, parameters), "regime-states")
        yield Text(
            f"Medians, with {percent(interval)} intervals. At a speed of 1, claims arrive at their "
            "long-run rate. The lower the tail index, the likelier a very long spell; an infinite "
            "one means no power tail.",
            "small",
        )
        yield Text(_mixing(self.known["regime_mixing"].set_index("mixing")))
        over_time = (
            "The background shows the probability of each state. Regimes come and go; one lasting "
            "step, a drift or a yearly rhythm is something else."
        )
        lengths = (
            "A straight line far to the right is a heavy tail. A wide band there means that the "
            "record cannot tell."
        )
        spells = partial(plot_spell_lengths, fit, interval=interval)
        yield Pictures(
            [
                Picture("Claims over time", over_time, states),
                Picture("Lengths of spells", lengths, spells),
            ]
        )

    def _rows(self) -> Rows:
        tables = (self.known[name].itertuples() for name in ("regime_capital", "regime_change"))
        return [
            [
                measure(under.measure, under.level, under.horizon),
                known(under.predictive, change.under_error),
                known(change.without, change.without_error),
                _signed(change.predictive)
                + (
                    f" ± {significant(change.simulation_error, 1)}"
                    if change.simulation_error
                    else ""
                ),
                _signed(change.median),
                f"{_signed(change.lower)} to {_signed(change.upper)}",
            ]
            for under, change in zip(*tables, strict=True)
        ]


def _signed(value: float) -> str:
    return "+" * bool(value > 0) + significant(value, 2)


def _state_rows(fit: RegimeFit, parameters: pd.DataFrame) -> Rows:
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
