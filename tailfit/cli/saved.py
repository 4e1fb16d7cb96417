"""The commands that give figures from a saved fit, without sampling."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tailfit
from tailfit._files import csv, write_file
from tailfit._warn import collected
from tailfit.cli import _output, _terminal
from tailfit.cli._groups import Option, with_options
from tailfit.cli.options import check_outputs
from tailfit.cli.reinsurance import buys_reinsurance, describes_cover, treaties
from tailfit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from tailfit.fitting import Fit, Scenario

Saved = Annotated[
    Path, typer.Argument(metavar="FIT", help="A file from `tailfit fit` or `tailfit report`.")
]
Horizon = Annotated[float, typer.Option(metavar="YEARS", help="The horizon; inf for ever.")]
Interval = Annotated[
    float | None, typer.Option(metavar="P", help="The interval's probability, if not the fit's.")
]
Tolerance = Annotated[
    float, typer.Option(metavar="X", help="The relative numerical error allowed.")
]
Measure = Annotated[str, typer.Option(metavar="NAME", help="ruin, var or tvar.")]
Level = Annotated[float, typer.Option(metavar="P", help="That of the capital.")]
Capitals = Annotated[list[float], typer.Option(metavar="X", help="A capital; repeat for more.")]

_CLAIMS = {"claim_limit": Option("X", "Another limit on each claim; inf for none.", float)}
_TERMS = {
    "loading": Option("X", "Another margin over the observed claims than the fit's.", float),
    "premium": Option("X", "Another premium a year, before reinsurance.", float),
    "expenses": Option("X", "Another share of the premium for expenses.", float),
    "interest": Option("X", "Another force of interest, net of claims inflation.", float),
    **_CLAIMS,
}
_OF_PREMIUMS = (
    "terms.assumed_loading",
    "treaty.assumed_loading",
    "treaty.assumed_commission",
    "treaty.cheap",
)
changes_terms = functools.partial(with_options, "scenario", _TERMS)
_changes_claims = functools.partial(with_options, "scenario", _CLAIMS)


@changes_terms
@buys_reinsurance
def ruin(
    fit: Saved,
    capital: Capitals,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    horizon: Horizon = float("inf"),
    method: Annotated[
        str, typer.Option(metavar="NAME", help="exact, asymptotic, integral or simulation.")
    ] = "exact",
    interval: Interval = None,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the probability of ruin from each capital; with reinsurance, gross and net."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    _answer(
        loaded,
        scenario | cover,
        lambda s: (s.compare_ruin if cover else s.ruin_probability)(
            capital, horizon, method, interval=interval, tolerance=tolerance
        ),
        shape,
    )


@changes_terms
@buys_reinsurance
def capital(
    fit: Saved,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    measure: Measure = "ruin",
    level: Annotated[
        list[float] | None, typer.Option(metavar="P", help="0.995 unless given; repeat for more.")
    ] = None,
    horizon: Horizon = 1.0,
    interval: Interval = None,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the capital needed; with reinsurance, gross and net."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    _answer(
        loaded,
        scenario | cover,
        lambda s: (s.compare_capital if cover else s.capital)(
            measure, level or 0.995, horizon, interval=interval, tolerance=tolerance
        ),
        shape,
    )


@_changes_claims
@describes_cover
def next_year(
    fit: Saved,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    level: Annotated[
        list[float] | None, typer.Option(metavar="P", help="A probability; repeat for more.")
    ] = None,
    interval: Interval = None,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the quantiles of next year's total, number of claims and largest claim."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    levels: list[Any] = [level] if level else []
    _answer(
        loaded,
        scenario | cover,
        lambda s: s.next_year(*levels, interval=interval, tolerance=tolerance),
        shape,
    )


@changes_terms
@buys_reinsurance
def sources(
    fit: Saved,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    measure: Measure = "ruin",
    level: Level = 0.995,
    horizon: Horizon = 1.0,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the steps from the plug-in capital to the predictive one."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    _answer(
        loaded,
        scenario | cover,
        lambda s: s.sources(measure, level, horizon, tolerance=tolerance),
        shape,
        exact=(),
    )


@changes_terms
@buys_reinsurance
def premium_needed(
    fit: Saved,
    capital: Capitals,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    level: Annotated[float, typer.Option(metavar="P", help="The probability of no ruin.")] = 0.995,
    horizon: Horizon = 1.0,
    interval: Interval = None,
    tolerance: Tolerance = 1e-3,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print the premium a year that each capital needs, the reinsurance premium included."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    _answer(
        loaded,
        scenario | cover,
        lambda s: s.premium_needed(capital, level, horizon, interval=interval, tolerance=tolerance),
        shape,
    )


@_changes_claims
@describes_cover
def layer_cost(
    fit: Saved,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    interval: Interval = None,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Print what each treaty is expected to pay a year, and what annual terms make of its price."""
    shape, (loaded, cover) = _output.form(as_json, as_csv), _opened(fit, reinsurance)
    if not cover:
        raise InputError('Give at least one treaty, such as --layer "100 xs 50".')
    _answer(
        loaded,
        scenario,
        lambda s: _costs(s.gross, cover["reinsurance"], interval),
        shape,
    )


@_changes_claims
@describes_cover
def simulate(
    fit: Saved,
    scenario: dict[str, Any],
    reinsurance: dict[str, Any],
    years: Annotated[int, typer.Option(metavar="N", help="The number of years.")] = 100_000,
    seed: Annotated[int | None, typer.Option(metavar="N", help="If not the fit's.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file, in place of standard output.")
    ] = None,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Write a year-loss table as CSV: each simulated year's gross, ceded and net claims."""
    shape = _output.form(as_json, as_csv)
    if out is not None:
        if as_json:
            raise InputError("--out writes CSV; drop --json, or send standard output to the file.")
        check_outputs([out], [str(fit)])
    loaded, cover = _opened(fit, reinsurance)
    with _terminal.progress("Simulating"), collected():
        net = loaded.scenario(**scenario | cover)
        table = net.simulate(years, seed=seed)
    # The table holds no premiums, so what was assumed of them has no bearing on it.
    notices = [each for each in net._notices if each.code not in _OF_PREMIUMS]
    if out is None:
        _output.show(table, notices, "json" if shape == "json" else "csv")
    else:
        with _terminal.saving():
            write_file(out, "year-loss table", csv(table))
        _output.warnings(notices)
        typer.echo(_terminal.printable(f"The table of {years:,} years is in {out}"))


def _opened(path: Path, reinsurance: dict[str, Any]) -> tuple["Fit", dict[str, Any]]:
    """The fit, and the treaties in the unit of its claims."""
    fit = tailfit.load(path)
    return fit, treaties(reinsurance, fit.claims)


def _costs(fit: "Fit", cover: Any, interval: float | None) -> "pd.DataFrame":
    """The recoveries; under annual terms the pure premiums and chances of exhaustion too."""
    from tailfit.forecast import joined
    from tailfit.laws import Programme

    if not Programme.of(cover).yearly:
        return fit.layer_cost(cover, interval=interval)
    asked = {
        "recovery": fit.layer_cost,
        "pure_premium": fit.pure_premium,
        "exhaustion": fit.exhaustion,
    }
    table = joined([ask(cover, interval=interval) for ask in asked.values()], in_turn=True)
    table.insert(1, "quantity", list(asked) * len(cover))
    return table


def _answer(
    fit: "Fit",
    terms: dict[str, Any],
    question: Callable[["Scenario"], "pd.DataFrame"],
    shape: str,
    exact: Sequence[str] = _output.ARGUMENTS,
) -> None:
    with collected():
        # Its warnings are kept, and printed below with the others.
        scenario = fit.scenario(**terms)
    with _terminal.progress("Solving"), collected() as notices:
        table = question(scenario)
    _output.show(table, [*scenario.warnings, *notices], shape, exact)
