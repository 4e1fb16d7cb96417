"""Programmes of reinsurance side by side."""

from collections.abc import Iterator
from dataclasses import replace

from tailfit._format import percent, significant
from tailfit._notice import Gravity
from tailfit._warn import collected, warn
from tailfit.report._section import Block, Grid, Heading, Section, Tables, Text, forecast_of


class Programmes(Section):
    subjects = ("fit", "segments")

    def wanted(self) -> bool:
        return self.brief.programmes is not None

    def tables(self) -> Tables:
        brief, subject = self.brief, self.subject
        assert brief.programmes is not None
        brief.announce("Comparing the programmes")
        with collected() as notices:
            table = subject.compare(brief.programmes, brief.cost_of_capital, basis=brief.basis)
        # They concern programmes that are not in force, and so stay off page one.
        warn(*(replace(each, severity=Gravity.SLIGHT) for each in notices))
        with collected():
            for name, treaties in brief.programmes.items():
                side = subject.scenario(treaties, basis=brief.basis)
                if any(each.programme.treaties for each in forecast_of(side).terms.values()):
                    brief.compared[str(name)] = side
        return {"programmes": table}

    def blocks(self) -> Iterator[Block]:
        table = self.known["programmes"]
        rows = [["Programme", "Premium", "Recovery", "Capital", "Total cost", "Chance of cheapest"]]
        for row in table.itertuples():
            amounts = row.premium, row.recovery, row.capital, row.total_cost
            cells = [significant(each, 2) for each in amounts]
            rows.append([row.programme, *cells, f"{row.probability_cheapest:.0%}"])
        yield from (Heading("The programmes compared"), Grid(rows, "programmes", main=4))
        yield Text(
            "Premiums and recoveries are those expected in a year. The total cost is the premium "
            f"less the recovery, plus {percent(self.brief.cost_of_capital, 3)} of the capital. The "
            "chance of being the cheapest is that if frequency and severity were known.",
            "small",
        )
