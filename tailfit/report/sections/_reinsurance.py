"""Reinsurance: the treaties' costs, the capital gross and net, and capital against retention."""

import math
import warnings
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from tailfit._format import known, percent, significant
from tailfit._notice import Notice
from tailfit._warn import collected, labelled, warn
from tailfit.errors import AssumptionWarning, InfiniteWarning, InputError
from tailfit.fitting import Scenario, gross_beside_net
from tailfit.laws import Layer, Programme
from tailfit.plots import plot_retention
from tailfit.processes import ASSUMED_LOADING
from tailfit.report import _tables, _words
from tailfit.report._section import Block, Grid, Heading, Picture, Pictures, Section, Tables, Text
from tailfit.report.sections._total import by_part, of_measure, of_total

_LONGEST = 160  # the characters of treaties that the headline names


class Reinsurance(Section):
    subjects = ("fit", "segments")

    def wanted(self) -> bool:
        brief = self.brief
        if brief.segments is not None and isinstance(brief.reinsurance, Mapping | pd.Series):
            brief.reinsurance = {
                k: Programme.of(each).treaties for k, each in brief.reinsurance.items()
            }
            return any(brief.reinsurance.values())
        brief.reinsurance = Programme.of(brief.reinsurance or ()).treaties
        return bool(brief.reinsurance)

    def tables(self) -> Tables:
        brief = self.brief
        brief.announce("Working out the reinsurance")
        net = brief.net = (brief.fit or self.segments).scenario(
            brief.reinsurance, basis=brief.basis
        )
        with warnings.catch_warnings():
            # The page says beside the table why an unlimited cover's cost is infinite.
            warnings.simplefilter("ignore", InfiniteWarning)
            treaties = net.treaties()
        treaties["monte_carlo_error"] = treaties.attrs["monte_carlo_error"]
        # The gross figures are the report's own. One long horizon is enough, and annual terms need
        # it to be finite.
        rows = self.known["capital"]["horizon"] != (math.inf if "exhaustion" in treaties else 10)
        gross = [self.known[k][rows].reset_index(drop=True) for k in ("capital", "capital_errors")]
        if isinstance(net, Scenario):
            with labelled("Net of reinsurance"):
                questions = gross[0][["measure", "level", "horizon"]].to_numpy()
                parts = [net.capital(*each) for each in questions]
            own = [_tables.stacked([*parts]), _tables.capital_errors(parts)]
            further = self._retention(treaties)
        else:
            with collected() as notices:
                capital, errors = by_part(net, brief.announce)
            warn(*(n.concerning("Net of reinsurance") for n in notices if n not in net._notices))
            own = [of_total(capital), of_total(errors)]
            further = {"net_segment_capital": capital, "net_segment_capital_errors": errors}
        premiums = self.forecast.premium, self.forecast.premium - treaties["premium"].sum()
        capital, errors = (
            gross_beside_net(*pair, *premiums) for pair in zip(gross, own, strict=True)
        )
        return {
            "treaties": treaties,
            "net_capital": capital,
            "net_capital_errors": errors,
            **further,
        }

    def _retention(self, treaties: pd.DataFrame) -> Tables:
        """An unlimited layer, at the loading that the programme's layers have together."""
        basis = self.brief.basis
        layers = treaties[[isinstance(each, Layer) for each in self.brief.reinsurance]]
        paid, cost = layers["premium"].sum(), layers[basis].sum()
        if "exhaustion" in treaties and np.isfinite(layers["predictive"]).all() and cost:
            cost *= layers["pure_premium"].sum() / layers["predictive"].sum()
        implied = 0 < cost < math.inf and paid > 0
        loading = paid / cost - 1 if implied else ASSUMED_LOADING
        try:
            with warnings.catch_warnings():
                # These would be about layers that nobody has asked for; the page states the terms.
                warnings.simplefilter("ignore", AssumptionWarning)
                curve = self.fit.capital_by_retention(reinsurance_loading=loading, basis=basis)
        except InputError as error:
            finding = f"Capital against retention is left out. {error}"
            warn(Notice(AssumptionWarning, "retention.left_out", finding))
            return {}
        if not implied:
            finding = (
                f"Capital against retention assumes a reinsurance loading of {loading:.0%}, as no "
                "layer's price implies one"
            )
            warn(
                Notice(
                    AssumptionWarning,
                    "retention.assumed_loading",
                    finding,
                    "give a layer to set it",
                )
            )
        return {"retention": curve.assign(reinsurance_loading=loading)}

    def headline(self) -> Iterator[str]:
        """What the treaties are, and what they cost."""
        treaties = self.known["treaties"]
        names = list(dict.fromkeys(treaties["treaty"]))
        cover = "; ".join(names)
        if "segment" in treaties:
            if len(treaties) == len(names) * len(self.forecast.terms):
                cover += " in each segment"
            else:
                cover = "; ".join(treaties["segment"] + ": " + treaties["treaty"])
        cover = f"({cover})" if len(cover) <= _LONGEST else f"of {len(treaties)} treaties"
        more = (
            "exhaustion" in treaties and (treaties["pure_premium"] < treaties["predictive"]).any()
        )
        yield (
            f"The reinsurance {cover} costs {significant(treaties['premium'].sum())} a year"
            f"{' and its reinstatement premiums' * bool(more)}, out of the premium of "
            f"{significant(self.forecast.premium, 4)}."
        )

    def remarks(self) -> Iterator[Text]:
        yield Text("The later sections are gross of reinsurance, unless they say otherwise.")

    def blocks(self) -> Iterator[Block]:
        capital, errors = self.known["net_capital"], self.known["net_capital_errors"]
        labels = [
            ", ".join(each) for each in zip(_words.measures(capital), capital["side"], strict=True)
        ]
        yield Heading("Reinsurance")
        yield Text(next(self.headline()))
        yield Grid(_words.capital_rows(capital, errors, "Measure", labels), "net-capital")
        yield Text(
            "Net figures are those of the claims kept, with the reinsurance premium deducted. "
            "Reinstatement premiums are paid as the claims come, and count among those. A layer "
            "with no annual terms is reinstated without end and free of charge. "
            "Reinsurers are taken to pay at once and in full.",
            "small",
        )
        if "net_segment_capital" in self.known:
            yield Heading(f"Net capital by segment, for {_words.measures(capital)[0]}", 3)
            yield Grid(_words.capital_rows(*of_measure(self.known, "net_segment_capital", "ruin")))
        yield from self._costs(self.known["treaties"])
        if "retention" in self.known:
            yield from self._curve(self.known["retention"])

    def _costs(self, table: pd.DataFrame) -> Iterator[Block]:
        labels = (
            table["segment"] + ": " + table["treaty"] if "segment" in table else table["treaty"]
        )
        further = {
            name.capitalize(): table[name].map(significant) for name in ("observed", "premium")
        }
        rows = _words.value_rows(table, "Cost a year", labels, further=further)
        for line, row in zip(rows[1:], table.itertuples(), strict=True):
            line[1] = known(row.predictive, row.monte_carlo_error)
        endless = (
            "An unlimited cover's predictive cost is infinite, because the claims cannot rule out "
            "a tail with no finite mean; go by the median and its interval. "
        ) * bool((table["predictive"] == math.inf).any())
        terms = "; ".join(dict.fromkeys(table["treaty"] + ", " + table["terms"]))
        yield from (Heading("What the treaties are expected to pay", 3), Grid(rows, "treaties"))
        yield Text(
            "The treaties apply in this order. Observed is the burning cost: what each would have "
            f"paid a year on the recorded claims. {endless}Premiums: {terms}.",
            "small",
        )
        if "exhaustion" in table:
            yield from self._annual(table, labels)

    def _annual(self, table: pd.DataFrame, labels: pd.Series) -> Iterator[Block]:
        rows = [["Annual terms", "Premium", "Pure premium", "Exhausted"]]
        for label, row in zip(labels, table.itertuples(), strict=True):
            if not math.isnan(row.pure_premium):
                spent = _words.chance(row.exhaustion) if row.exhaustion else "never"
                rows.append([label, significant(row.premium), significant(row.pure_premium), spent])
        yield Grid(rows, "annual-terms", main=2)
        yield Text(
            "The pure premium, with its reinstatement premiums, just meets the predictive cost. "
            "Exhausted is the predictive probability that a year uses up the cover.",
            "small",
        )

    def _curve(self, curve: pd.DataFrame) -> Iterator[Block]:
        first = curve.iloc[0]
        yield Heading("Capital against retention", 3)
        yield Text(
            f"The capital for {percent(1 - first['level'])} ruin within one year, under one "
            "unlimited layer in place of the treaties, at a loading of "
            f"{percent(first['reinsurance_loading'])}. Where the programme has priced layers, that "
            "is the loading they have together; real quotes load high layers more."
        )
        caption = "A lower retention takes away large claims, and takes premium with them."
        draw = partial(plot_retention, curve, unit=self.fit.claims.unit)
        yield Pictures([Picture("Capital against retention", caption, draw)])
        labels = [f"{each:,.12g}" if each < math.inf else "No cover" for each in curve["retention"]]
        further = {"Reinsurance premium": curve["reinsurance_premium"].map(significant)}
        yield Grid(_words.value_rows(curve, "Retention", labels, further=further), "retention")
