"""`tailfit compare` and `tailfit programmes`: why the capital moved, and which cover to buy."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tailfit
from tailfit._warn import collected
from tailfit.cli import _output, _terminal
from tailfit.cli.reinsurance import (
    alternatives,
    checked_prices,
    covers,
    prices_reinsurance,
    programme,
    renews_reinsurance,
    slips,
)
from tailfit.cli.saved import Horizon, Interval, Level, Measure, Saved, Tolerance, changes_terms


@changes_terms
@renews_reinsurance
def compare(
    earlier: Annotated[Path, typer.Argument(metavar="EARLIER", help="Last year's saved fit.")],
    later: Annotated[Path, typer.Argument(metavar="LATER", help="This year's.")],
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    measure: Measure = "ruin",
    level: Level = 0.995,
    horizon: Horizon = 1.0,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the steps from an earlier fit's capital to a later one's."""
    shape, last, this = (
        _output.form(as_json, as_csv),
        slips(reinsurance, "last_"),
        slips(reinsurance),
    )
    basis, sides = checked_prices(reinsurance, [*last, *this]), []
    for path, written, terms in ((earlier, last, {}), (later, this, scenario)):
        fit = tailfit.load(path)
        cover: Any = programme(written, reinsurance, fit.claims)
        with collected():
            sides.append(fit.scenario(cover, basis=basis, **terms))
    with _terminal.progress("Solving") as announce, collected() as notices:
        question: Any = measure, level, horizon
        table = sides[1].explain_change(sides[0], *question, tolerance=tolerance, progress=announce)
    # Of the earlier fit's own warnings, only those on its terms bear on a step.
    before = [
        each.concerning("Earlier")
        for each in sides[0]._notices
        if each.code.startswith(("terms.", "treaty.")) and each not in sides[1]._notices
    ]
    if shape == "table":
        _output.steps(table)
        _output.warnings([*before, *sides[1].warnings, *notices])
    else:
        _output.show(table, [*before, *sides[1].warnings, *notices], shape)


@changes_terms
@prices_reinsurance
def programmes(
    fit: Saved,
    option: Annotated[
        list[str],
        typer.Option(
            metavar="TEXT",
            help='A programme: "A: 5 xs 5 for 1; 30% quota share; stop loss 300 xs 900 for 12". '
            "Repeat for each.",
        ),
    ],
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    cost_of_capital: Annotated[
        float, typer.Option(metavar="X", help="What capital costs a year, as a fraction.")
    ] = 0.06,
    measure: Measure = "ruin",
    level: Level = 0.995,
    horizon: Horizon = 1.0,
    interval: Interval = None,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print what each programme of reinsurance costs, in margin and in capital."""
    shape, written = _output.form(as_json, as_csv), alternatives(option)
    basis = checked_prices(reinsurance, [slip for each in written.values() for slip in each])
    loaded = tailfit.load(fit)
    treaties = covers(written, reinsurance, loaded.claims)
    with collected():
        gross = loaded.scenario(**scenario).gross
    with _terminal.progress("Solving"), collected() as notices:
        asked: dict[str, Any] = {"basis": basis, "interval": interval, "tolerance": tolerance}
        table = gross.compare(treaties, cost_of_capital, measure, level, horizon, **asked)
    _output.show(table, [*gross.warnings, *notices], shape, exact=())
