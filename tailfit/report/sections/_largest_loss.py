"""Where a TVaR is infinite, what it would be if no claim could exceed a stated amount."""

from collections.abc import Iterator

import pandas as pd

from tailfit._format import percent, significant
from tailfit._warn import errors_of
from tailfit.forecast import Forecast
from tailfit.report import _tables, _words
from tailfit.report._section import Block, Grid, Heading, Point, Section, Tables, Text, forecast_of

_LIMIT, _ROUGH = "largest_possible_loss", 1e-2


class LargestLoss(Section):
    subjects = ("fit", "segments")

    def apart(self) -> bool:
        return self.few_lines and not self.brief.reinsurance

    def tables(self) -> Tables:
        sides = {"gross": self.forecast}
        if (net := self.brief.net) is not None:
            sides = {"net": forecast_of(net)} | sides
        sides = {name: each for name, each in sides.items() if each.endless}
        if "net" in sides and self.brief.fit is None:
            sides = {"net": sides["net"]}  # only a single line's mean excess needs the gross ones
        if not sides:
            return {}
        self.brief.announce("Limiting the largest claim")
        largest = self.brief.claims.amounts.max()
        count = 3 if self.few_lines else 1
        limits = _tables.steps(1.5 * largest, 1000 * largest)[::2][:count]
        capitals, excesses = [], []
        for side, forecast in sides.items():
            # Each limit takes a simulation, unless the figure is exact.
            for limit in limits if forecast.exact else limits[:2]:
                limited = forecast.asking(tolerance=_ROUGH).limited(limit, _tables.FEWER_DRAWS)
                labels = {"side": side, _LIMIT: limit}
                with errors_of(f"With no claim above {limit:,.12g}, {side}"):
                    capitals += [_labelled(each, labels) for each in _capitals(limited)]
                if self.brief.fit and side == "gross":
                    excess = limited.mean_excess(_tables.excess_amounts(self.fit))
                    excesses.append(_labelled(excess, {_LIMIT: limit}))
        tables = {"limited_capital": capitals, "limited_mean_excess": excesses}
        return {name: _tables.stacked([*parts]) for name, parts in tables.items() if parts}

    def remarks(self) -> Iterator[Text]:
        """Beside a single line's infinite TVaR."""
        if self.brief.fit is None or (table := self.known.get("limited_capital")) is None:
            return
        for side, own in table[table["measure"] == "tvar"].groupby("side", sort=False):
            cases = (
                f"{_words.amount(tvar)} if no claim can exceed {limit:,.12g}"
                for tvar, limit in zip(own["predictive"], own[_LIMIT], strict=True)
            )
            name = f"{side} " * (self.brief.net is not None)
            yield Text(f"The {name}TVaR is infinite without a limit; it is {'; '.join(cases)}.")

    def points(self) -> Iterator[Point]:
        if (table := self.known.get("limited_capital")) is None:
            return
        side = "gross" if self.brief.net is None else "net"
        now = self.answer.query("measure == 'var'")["predictive"].iloc[0]
        for row in table[(table["measure"] == "var") & (table["side"] == side)][:1].itertuples():
            yield Point(
                "No limit is set on the size of a claim. The largest so far is "
                f"{significant(self.brief.claims.amounts.max())}; if none could exceed "
                f"{getattr(row, _LIMIT):,.12g}, the one-year VaR would be about "
                f"{significant(row.predictive, 2)}.",
                now - row.predictive,
            )

    def blocks(self) -> Iterator[Block]:
        if (table := self.known.get("limited_capital")) is None:
            return
        yield Heading("If there is a largest possible loss")
        yield Text(
            "The predictive TVaR is infinite, because the claims cannot rule out a tail with no "
            "finite mean. No real claim is unlimited, so choose the row that is nearest to the "
            "largest sum insured or policy limit. The premium stays the same."
        )
        measures, width = _words.measures(table[:2]), percent(table.attrs["interval"])
        rows = [["No claim above", measures[1], f"{width} interval", measures[0]]]
        for (side, limit), own in table.groupby(["side", _LIMIT], sort=False):
            var, tvar = own.itertuples()
            label = f"{limit:,.12g}" + f", {side}" * (self.brief.net is not None)
            span = f"{_words.amount(tvar.lower)} to {_words.amount(tvar.upper)}"
            rows.append(
                [label, _words.amount(tvar.predictive), span, _words.amount(var.predictive)]
            )
        yield Grid(rows, "largest-loss")


def _capitals(forecast: Forecast) -> list[pd.DataFrame]:
    return [forecast.capital(*each) for each in _tables.ONE_YEAR if each[0] != "ruin"]


def _labelled(table: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    for place, (name, value) in enumerate(labels.items()):
        table.insert(place, name, value)
    return table
