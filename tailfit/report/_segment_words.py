"""What the report on many segments says, for the page and the terminal alike."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tailfit._format import percent, significant
from tailfit._messages import counted, listed, option
from tailfit.fitting import Fit, Segments
from tailfit.plots import PARTS
from tailfit.report import _facts, _words

_OWN = "each segment's own, which the report of its saved fit gives"


def part_rows(capital: pd.DataFrame, errors: pd.DataFrame) -> list[list[str]]:
    """One measure's table as text, with a row a part and its header first."""
    header, *lines = _words.capital_rows(capital, errors)
    names = [PARTS.get(row.part) or f"Segment {row.segment}" for row in capital.itertuples()]
    return [["Part", *header[1:]], *([k, *line[1:]] for k, line in zip(names, lines, strict=True))]


def headline(segments: Segments, capital: pd.DataFrame, errors: pd.DataFrame) -> tuple[str, ...]:
    """The answer, what it lacks or wrongly assumes, and what it rests on."""
    parts = list(capital["part"])
    figures = _words.capital_figures(capital, errors).set_axis(parts)
    values, text = capital["predictive"].set_axis(parts), figures["predictive"]
    unit = f" {segments.claims.unit}" if segments.claims.unit else ""
    whose = f"all {len(segments.fits)} segments together"
    if segments.failures:
        whose = (
            f"only {len(segments.fits)} of the {len(segments.fits) + len(segments.failures)} "
            f"segments, without {listed(list(segments.failures), 5)}"
        )
    risk = f"the probability of ruin within one year at {percent(1 - capital['level'].iloc[0])}"
    answer = f"Capital of {text['total']}{unit} keeps {risk}"
    if values["total"] == 0:
        answer = f"The premium alone keeps {risk} or less"
    elif math.isinf(values["total"]):
        answer = f"No finite capital keeps {risk}"
    answer += f" for {whose}, if they are independent"
    answer += ", which the claims show they are not." if segments._dependent else "."
    if "events" in parts:
        answer += (
            f" Fitted as whole events, which assumes no such thing, it takes {text['events']}."
        )
    total = figures.loc["total"]
    return (
        answer,
        _benefit(values, text),
        f"If the claim laws and rates were known, the total would need between {total['lower']} "
        f"and {total['upper']}, with probability {percent(capital.attrs['interval'])}. Taking the "
        f"best estimates as exact would give {total['plug_in']}.",
        f"It rests on a premium of {_words.premium(*segments.fits.values())}, and on "
        f"{_words.interest(next(iter(segments.fits.values())))}.",
        *map(str, segments._leading),
    )


def unbounded(probability: float) -> tuple[str, ...]:
    """What to make of a capital that comes from a tail likelier than not to have no mean."""
    text = (
        f"With probability {percent(probability)}, some segment's claims have no finite mean, so "
        "the capital comes from claims far beyond any seen; if cover is limited, give "
        f"{option('claim_limit')}."
    )
    return (text,) if probability > 0.5 else ()


def _benefit(values: pd.Series, text: pd.Series) -> str:
    opening = f"Each on its own, the segments need {text['sum']} in all"
    if not np.isfinite(values["diversification"]) or values["sum"] <= 0:
        return f"{opening}."
    if values["diversification"] < 0:
        return (
            f"{opening}, which is less than the total: with tails this heavy, one claim in any "
            "segment can ruin a common reserve, and pooling brings no benefit."
        )
    share = percent(values["diversification"] / values["sum"])
    saved = text["diversification"]
    return f"{opening}, so if they are independent, diversification saves {saved}, or {share}."


def segment_rows(table: pd.DataFrame) -> list[list[str]]:
    """The table of segments as text, its header first."""
    width = percent(table.attrs["interval"])
    header = ["Segment", "Claims", "Largest", "Premium", "Shape ξ", f"{width} interval", "Fit"]
    return [header] + [
        [row.segment, f"{row.claims:,}", significant(row.largest)]
        + (
            ["", "", "", "failed"]
            if row.failure
            else [
                significant(row.premium),
                f"{row.xi:.2f}",
                f"{row.xi_lower:.2f} to {row.xi_upper:.2f}",
                row.file,
            ]
        )
        for row in table.itertuples()
    ]


def independence(segments: Segments) -> str:
    """What the test of independence could see, and what it saw."""
    tests = segments.dependence()
    if not tests.attrs["testable"]:
        have = f"too few {tests.attrs['unit']}" if tests.attrs["unit"] else "no dates"
        return f"Independence is assumed and not tested: the claims have {have} to test it on."
    return (
        f"Independence is tested by counting the {tests.attrs['unit']} in which two segments both "
        f"had totals above their medians. {tests['clear'].sum()} of {counted(len(tests), 'pair')} "
        "had clearly too many. Common events, seasons and trends all show in this; a link between "
        "the very largest claims alone may not."
    )


def assumptions(segments: Segments) -> pd.DataFrame:
    """The columns topic, item and value. An item in which segments differ is left to their fits."""
    members = segments._members
    # Copies, made one at a time, so that what they cache is freed at once.
    fits = (Fit(replace(each.state)) for each in members.values())
    own, priors = zip(*((dict(_facts.model(fit)), _facts.priors(fit)) for fit in fits), strict=True)
    items = {k: v if all(each[k] == v for each in own) else _OWN for k, v in own[0].items()}
    # Under a shared tail, each segment has its own prior for ξ, which is the first.
    start = int(segments._shared is not None)
    items["Priors"] = " ".join(dict.fromkeys(text for each in priors for text in each[start:]))
    first = next(iter(members.values()))
    state, shared = first.state, segments._shared
    sharing = shared and (
        "Each segment's ξ is normal around a common mean, estimated at "
        f"{np.median(shared.mean):.2f}, with a standard deviation estimated at "
        f"{np.median(shared.spread):.2f}. {shared.common_prior}"
    )
    sampling = (
        f"{state.settings.draws:,} draws a segment; its rows here use "
        f"{first.alone().picks.source.size:,}, and those of the total {first.order.size:,}"
    )
    return _facts.table(
        data=_facts.data(segments.claims),
        model=[
            ("Total", "one reserve, with the premiums and claims of all segments that were fitted"),
            ("Independence", independence(segments)),
            ("Shared tail", sharing),
            *items.items(),
        ],
        run=[
            ("Sampling", sampling),
            *_facts.origin(segments.claims, segments.seed, state.versions),
        ],
    )
