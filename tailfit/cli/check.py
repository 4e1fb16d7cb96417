"""`tailfit check`: show what is read from a source, without fitting."""

import json
import math
import warnings
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailfit.cli._terminal import paragraph, printable
from tailfit.cli.options import Source, read, reads_claims
from tailfit.errors import DataWarning

if TYPE_CHECKING:
    from tailfit.data import Claims

_SHOWN = 10


@reads_claims
def check(
    source: Source,
    reading: dict[str, Any],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON for a program.")] = False,
) -> None:
    """Show what is read from a claims file and what looks wrong, without fitting."""
    with warnings.catch_warnings():
        # Each of these is among the notes, which are printed below.
        warnings.simplefilter("ignore", DataWarning)
        claims = read(source, reading)
    if as_json:
        typer.echo(json.dumps(_facts(claims), indent=2))
        return
    typer.echo("\n".join(map(printable, _lines(claims))))
    if claims.notes:
        typer.echo()
    for note in claims.warnings:
        paragraph(note, "Warning: ")
    for note in claims.notes:
        if note not in claims.warnings:
            paragraph(note, "Note: ")


def _facts(claims: "Claims") -> dict[str, Any]:
    losses, frame = claims._loss_dates, claims.to_frame()
    days = None if losses is None else losses.astype("M8[D]")
    events = claims.events().astype({"first": str, "last": str})
    still = frame["amount"][frame["open"]] if "open" in frame else None
    return {
        "source": claims.source,
        "columns": claims.columns,
        "unit": claims.unit,
        "claims": len(claims),
        "total": math.fsum(claims.amounts),
        "smallest": float(claims.amounts.min()),
        "largest": float(claims.amounts.max()),
        "censored": int(claims.censored.sum()),
        "first": None if days is None else str(days.min()),
        "last": None if days is None else str(days.max()),
        "undated": claims._origin.undated,
        "years_only": claims.years_only,
        "period": None if claims.period is None else [str(day) for day in claims.period],
        "period_inferred": claims.period_inferred,
        "duration": claims.duration,
        "skipped": claims.skipped,
        "floor": _floor(claims),
        "segments": None
        if claims.segments is None
        else dict(Counter(claims.segments).most_common()),
        "exposure": claims.exposure,
        "valued": claims.valued and str(claims.valued),
        "open": None if still is None else {"claims": len(still), "total": math.fsum(still)},
        "events": events.to_dict("records"),
        "notes": list(claims.notes),
        "warnings": list(claims.warnings),
    }


def _floor(claims: "Claims") -> list[float] | None:
    floors = claims.truncation
    return [float(floors.min()), float(floors.max())] if floors.any() else None


def _lines(claims: "Claims") -> list[str]:
    facts = _facts(claims)
    decimals = _decimals(facts["smallest"])
    dates = "none"
    if claims.dates is not None:
        first, last = (facts[key][: 4 if claims.years_only else None] for key in ("first", "last"))
        parts = (claims.columns.get(key) for key in ("date", "half", "quarter", "month", "day"))
        dates = f"column {' + '.join(filter(None, parts)) or 1}, {first} to {last}"
    floors = dict.fromkeys(f"{floor:,.{decimals}f}" for floor in facts["floor"] or ())
    segments = [f"{name} ({count:,})" for name, count in (facts["segments"] or {}).items()]
    rows = {
        "Source": claims.source,
        "Credit": claims.credit,
        "Amounts": f"column {claims.columns['amount']}" + f", in {claims.unit}" * bool(claims.unit),
        "Dates": dates,
        "Undated": facts["undated"] and f"{facts['undated']:,}, kept with borrowed dates",
        "Period": _period(claims),
        "Valued": facts["valued"],
        "Claims": f"{len(claims):,}",
        "A year": claims.duration and f"{len(claims) / claims.duration:,.1f} claims",
        "Floor": " to ".join(floors),
        "Segments": ", ".join(segments[:10])
        + f" and {len(segments) - 10:,} more" * (len(segments) > 10),
        "Open": (still := facts["open"])
        and f"{still['claims']:,}, with {still['total'] / facts['total']:.0%} of the total",
        "Censored": facts["censored"] and f"{facts['censored']:,}",
        **{key.title(): f"{facts[key]:,.{decimals}f}" for key in ("total", "smallest", "largest")},
        "Left out": ", ".join(f"{n:,} {reason}" for reason, n in claims.skipped.items()) or "none",
    }
    lines = [f"{label:<10}{text}" for label, text in rows.items() if text]
    if claims.dates is not None:
        lines += ["", *_by_year(claims, decimals)]
    return lines + _events(facts, decimals)


def _events(facts: dict[str, Any], decimals: int) -> list[str]:
    if not (events := facts["events"]):
        return []
    share = sum(each["total"] for each in events) / facts["total"]
    kind = "Events" if "event" in facts["columns"] else "Bursts, which a fit takes as events"
    lines = ["", f"{kind}: {len(events):,}, with {share:.0%} of the total"]
    lines += [
        f"{each['total']:>16,.{decimals}f} in {each['claims']:>6,} claims  {each['event']}"
        for each in events[:_SHOWN]
    ]
    return lines + [f"and {len(events) - _SHOWN:,} smaller; --json lists all"] * (
        len(events) > _SHOWN
    )


def _period(claims: "Claims") -> str:
    if claims.duration is None:
        return "unknown; a fit needs --duration YEARS, or --start and --end"
    years = f"{claims.duration:.4g} year{'s' * (claims.duration != 1)}"
    if claims.period is None:
        return f"{years} (stated)"
    how = "inferred from the dates" if claims.period_inferred else "stated"
    return f"{claims.period[0]} to {claims.period[1]}, {years} ({how})"


def _by_year(claims: "Claims", decimals: int) -> list[str]:
    money = f"{{:,.{decimals}f}}".format
    formats = dict.fromkeys(("total", "smallest", "largest"), money)
    formats |= {"observed": "{:.2f}".format, "exposure": "{:,.10g}".format, "claims": "{:,}".format}
    table = claims.yearly().rename(columns={"exposure": "observed"})
    if claims.exposure:
        table["exposure"] = table["year"].map(claims.exposure)
    text: str = table.to_string(index=False, formatters=formats, na_rep="-", col_space=9)
    return text.splitlines()


def _decimals(smallest: float) -> int:
    """Show cents, or more when the smallest claim needs them for three digits."""
    return max(2, 2 - math.floor(math.log10(smallest)))
