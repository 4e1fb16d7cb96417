"""What every report ends with: its errors, the limits of the model, and how to repeat it."""

import math
from collections.abc import Iterator

import pandas as pd

from tailfit._format import significant
from tailfit.report import _words
from tailfit.report._section import Block, Bullets, Grid, Heading, Section, Text
from tailfit.report.sections._assumptions import facts

_ERRORS = {
    "monte_carlo_error": "Monte Carlo: predictive",
    "median_error": "Median",
    "lower_error": "Lower",
    "upper_error": "Upper",
    "numerical_error": "Solver",
}
_LIMITS = (
    "Beyond the largest claim, the tail is an extrapolation. A kind of loss that has not yet "
    "occurred is not in it.",
    "Only recorded claims are modelled. With a reporting floor, the premium is that for the claims "
    "above it.",
    "Amounts are independent of each other and of their number, and each is paid in full when it "
    "occurs. Late reports and development are modelled only as far as the source shows them.",
    "Events are known only from those in the source. A book that has had none gets none.",
    "The premium, the force of interest and next year's levels of claims, good or bad, stay as "
    "they are over the horizon, and no dividend is paid. The longer the horizon, the less true "
    "that is.",
    "Tax, reserve risk, market risk, the default of a reinsurer and any expenses that were not "
    "given are left out. This is not a regulatory filing.",
)


class Errors(Section):
    appendix = True
    subjects = ("fit", "segments")

    def blocks(self) -> Iterator[Block]:
        errors, rows = self.known["capital_errors"], [["Measure", *_ERRORS.values()]]
        labels = _words.measures(errors)
        if self.brief.net is not None:
            net = self.known["net_capital_errors"].query("side == 'net'")
            labels = [f"{k}, net" for k in _words.measures(net)] + [f"{k}, gross" for k in labels]
            errors = pd.concat([net, errors])
        for label, row in zip(labels, errors.to_dict("records"), strict=True):
            endless = math.isinf(row["predictive"])
            cells = ("n/a" if endless and not row[k] else significant(row[k], 1) for k in _ERRORS)
            rows.append([label, *cells])
        simulated = ", and of simulated years" * bool((errors["method"] == "simulation").any())
        yield Heading("Numerical error" + " of the total" * (self.brief.fit is None))
        yield Text(
            "The solvers bound their own error. The Monte Carlo error is the standard error that "
            f"comes from a finite number of draws{simulated}: about how far another seed would "
            "move the figure. Capital is shown only to the first digit that these could change."
        )
        yield Grid(rows, "errors")


class Limits(Section):
    subjects = ("fit", "segments")

    def blocks(self) -> list[Block]:
        return [Heading("Limits of the model"), Bullets(_LIMITS)]


class Reproducing(Section):
    appendix = True
    subjects = ("fit", "segments", "backtest")

    def blocks(self) -> list[Block]:
        data: list[Block] = [
            Heading("Data and exclusions"),
            facts(self.known["assumptions"], "data"),
        ]
        run: list[Block] = [
            Heading("Reproducing this report"),
            facts(self.known["assumptions"], "run"),
        ]
        # A backtest's own report opens with its plots, and has its data here.
        return [*(data if self.brief.fit is self.brief.segments else []), *run]
