"""`tailfit compare` and `tailfit programmes`: why the capital moved, and which cover to buy."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tailfit
from tailfit._messages import quoted
from tailfit._warn import collected
from tailfit.cli import _output, _terminal
from tailfit.cli._slips import LAYER, QUOTA_SHARE, Slip, kind_of, parse
from tailfit.cli.reinsurance import (
    checked_prices,
    in_order,
    prices_reinsurance,
    programme,
    renews_reinsurance,
    slips,
)
from tailfit.cli.saved import Horizon, Interval, Level, Measure, Saved, Tolerance, changes_terms
from tailfit.errors import InputError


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
    shape, written = _output.form(as_json, as_csv), _options(option)
    basis = checked_prices(reinsurance, [slip for each in written.values() for slip in each])
    loaded = tailfit.load(fit)
    covers = {}
    for name, each in written.items():
        try:
            covers[name] = programme(each, reinsurance, loaded.claims)
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
    with collected():
        gross = loaded.scenario(**scenario).gross
    with _terminal.progress("Solving"), collected() as notices:
        asked: dict[str, Any] = {"basis": basis, "interval": interval, "tolerance": tolerance}
        table = gross.compare(covers, cost_of_capital, measure, level, horizon, **asked)
    _output.show(table, [*gross.warnings, *notices], shape, exact=())


def _options(texts: list[str]) -> dict[str, list[Slip]]:
    """Each programme's slips. One without a name goes by its own words."""
    written: dict[str, list[Slip]] = {}
    for text in texts:
        name, _, rest = (each.strip() for each in text.rpartition(":"))
        if (name := name or rest) in written:
            raise InputError(f"--option names {quoted(name)} twice; give each its own name.")
        if not rest:
            raise InputError(f"--option {quoted(text)} has no treaty; give one, or write none.")
        parts = [] if rest.lower() == "none" else filter(str.strip, rest.split(";"))
        own = [parse("--option", each, kind_of(each)) for each in parts]
        kinds = [each.kind for each in own if each.kind in (LAYER, QUOTA_SHARE)]
        written[name] = in_order(own, kinds[:1] == [QUOTA_SHARE])
    return written
