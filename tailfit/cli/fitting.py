"""`tailfit report` and `tailfit fit`: the commands that sample."""

import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tailfit
from tailfit import _limits
from tailfit._files import csv
from tailfit.cli import _losses, _output, _terminal
from tailfit.cli._first_run import compiling_aside
from tailfit.cli.options import (
    Source,
    check_outputs,
    fits_claims,
    number,
    read,
    reads_claims,
    reads_series,
    report_files,
    runs_jobs,
    splits_claims,
    unknown,
)
from tailfit.cli.reinsurance import alternatives, buys_reinsurance, covers, treaties
from tailfit.cli.segments import split
from tailfit.errors import InputError

if TYPE_CHECKING:
    from tailfit.bayes import Prior

_YEARS = "year_losses.csv"


@reads_claims
@reads_series
@runs_jobs
@splits_claims
@buys_reinsurance
@fits_claims
def report(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report.")],
    model: dict[str, Any],
    time_series: dict[str, Any],
    reading: dict[str, Any],
    segments: dict[str, Any],
    parallel: dict[str, Any],
    reinsurance: dict[str, Any],
    solvency_sigma: Annotated[
        float | None,
        typer.Option(metavar="X", help="Show the Solvency II benchmark 3 x sigma x premium."),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help='A programme to compare: "A: 5 xs 5 for 1; 30% quota share". Repeat for each.',
        ),
    ] = None,
    cost_of_capital: Annotated[
        float, typer.Option(metavar="X", help="What capital costs a year, as a fraction.")
    ] = 0.06,
    repricing: Annotated[
        bool, typer.Option("--repricing", help="Compare premiums that follow the claims.")
    ] = False,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Refit on earlier years, and test each next one.")
    ] = False,
    simulate: Annotated[
        int | None,
        typer.Option(metavar="YEARS", min=1, help="Also write so many years to year_losses.csv."),
    ] = None,
) -> None:
    """Fit the claims, and write report.html, report.xlsx, tables/*.csv and fit.nc."""
    written = ["fits/001.nc" if segments else "fit.nc", *[_YEARS] * bool(simulate)]
    inputs = check_outputs(report_files(out, *written), source, reading, model, segments)
    if parallel and not (backtest or segments):
        raise InputError(
            f"--{next(iter(parallel))} is for many segments or a backtest; give --by, --columns or "
            "--backtest, or drop it."
        )
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.fitting import checked_cost
    from tailfit.report import checked_sigma, forking

    sigma, rate = checked_sigma(solvency_sigma), checked_cost(cost_of_capital)
    with _terminal.progress() as announce, forking():
        claims, options = split(source, reading, segments, arguments(model, time_series))
        offers = alternatives(option or [])
        others = [slip for each in offers.values() for slip in each]
        cover = treaties(reinsurance, claims, bool(segments), others)
        if simulate:
            lines = len(set(claims.segments)) if segments and claims.segments is not None else 1
            _limits.check_years(simulate, lines)
        sections = cover | {"solvency_sigma": sigma, "cost_of_capital": rate}
        if offers:
            sections["programmes"] = covers(offers, reinsurance, claims, bool(segments))
        if backtest:
            # Each year is forecast at its own exposure.
            past: dict[str, Any] = (
                options | parallel | {"future_exposure": None, "by_segment": bool(segments)}
            )
            sections["backtest"] = tailfit.backtest(claims, progress=announce, **past)
        fitted: Any
        with compiling_aside(announce):
            if segments:
                fitted = tailfit.fit_segments(claims, progress=announce, **options, **parallel)
            else:
                fitted = tailfit.fit(claims, progress=announce, **options)
        result = fitted.report(repricing=repricing, progress=announce, **sections)

        def years() -> bytes:
            announce("Simulating years")
            return csv(fitted.scenario(**cover).simulate(simulate))

        announce("Drawing the report")
        with _terminal.saving():
            result._save(out, {_YEARS: years} if simulate else {}, inputs)
    _output.first_page(result)
    for name, reason in fitted.failures.items() if segments else ():
        _terminal.paragraph(f"Not fitted, {name}: {reason}", "! ", err=True)
    _output.written(out)


@reads_claims
@reads_series
@fits_claims
def fit(
    source: Source,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The file for the fit, such as fit.nc.")
    ],
    model: dict[str, Any],
    time_series: dict[str, Any],
    reading: dict[str, Any],
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Fit the claims, save the fit, and print its parameters."""
    shape = _output.form(as_json, as_csv)
    check_outputs([out], source, reading, model)
    with _terminal.progress() as announce:
        options = arguments(model, time_series)
        result = tailfit.fit(read(source, reading), progress=announce, **options)
    with _terminal.saving():
        result.save(out)
    _output.show(result.summary().reset_index(), result.warnings, shape)


def arguments(model: dict[str, Any], time_series: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `tailfit.fit` that these options stand for."""
    options: dict[str, Any] = (
        model | _series(model, time_series) | {"prior": _prior(model.get("prior", []))}
    )
    if options.get("threshold", "auto") != "auto":
        options["threshold"] = number("--threshold", options["threshold"], "auto or an amount")
    for name, parse in (("attritional", _losses.attritional), ("development", _losses.development)):
        if name in options:
            options[name] = parse(options[name])
    return options


def _series(model: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """Interest and inflation as numbers, or as the series in the files that they name."""
    from tailfit.data import read_prices, read_rates

    found: dict[str, Any] = {}
    for name in {"interest", "inflation"} & set(model):
        try:
            found[name] = float(model[name])
        except ValueError:
            if re.fullmatch(r"[-+\d.,\s]+%?", model[name]):
                raise InputError(
                    f"--{name} must be a fraction with a decimal point, such as 0.03 for 3%, or a "
                    f"file, but is {model[name]!r}."
                ) from None
    unused, shared = dict(options), {k: options[k] for k in ("percent",) if k in options}
    if "inflation" not in found and model.get("inflation", "estimate") != "estimate":
        own = {name: unused.pop(name) for name in options if name != "rate"}
        found["inflation"] = read_prices(model["inflation"], **own)
    if "interest" in model and "interest" not in found:
        found["interest"], unused = read_rates(model["interest"], **shared | unused), {}
    if unused:
        flag = next(iter(unused)).replace("_", "-")
        raise InputError(f"--{flag} is for a file of rates or prices; give one, or drop it.")
    return found


def _prior(pairs: list[str]) -> "Prior":
    from tailfit.bayes import Prior

    known, values = [each.name for each in fields(Prior)], {}
    for name, _, value in (pair.partition("=") for pair in pairs):
        if name not in known:
            raise unknown(name, "a setting of the prior", known)
        values[name] = number(f"--prior {name}", value, "given a number after an equals sign")
    return Prior(**values)
