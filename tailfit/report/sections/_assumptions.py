"""What the figures rest on, item by item: the data, the model and the run."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailfit._format import significant
from tailfit.components import duration_of
from tailfit.data import Claims
from tailfit.fitting import versions
from tailfit.forecast import Forecast, Line
from tailfit.report import _words
from tailfit.report._section import Block, Facts, Heading, Section, Tables
from tailfit.report.sections._sharing import basis, independence

Items = list[tuple[str, Any]]
_OWN = "each segment's own, which the report of its saved fit gives"


class Assumptions(Section):
    appendix = True
    subjects = ("fit", "segments", "backtest")

    def tables(self) -> Tables:
        brief, topics = self.brief, {"data": data(self.brief.claims)}
        if brief.fit is not None:
            topics |= {"model": model(self.forecast), "run": run(self.fit._line)}
        elif brief.segments is not None:
            topics |= self._of_segments()
        elif brief.backtest is not None:
            topics["run"] = origin(brief.claims, brief.backtest.seed, versions())
        rows = [
            (topic, k, str(text)) for topic, items in topics.items() for k, text in items if text
        ]
        return {"assumptions": pd.DataFrame(rows, columns=["topic", "item", "value"])}

    def blocks(self) -> list[Block]:
        table = self.known["assumptions"]
        own: list[Block] = [Heading("Data and exclusions"), facts(table, "data")]
        priors = facts(table, "model")
        return [*own, Heading("Assumptions and priors"), priors] if priors.items else []

    def _of_segments(self) -> dict[str, Items]:
        """An item in which segments differ is left to their fits."""
        segments, portfolio = self.segments, self.forecast.portfolio
        own, shared = (
            [dict(model(each.forecast())) for each in segments._fitted.values()],
            segments._shared,
        )
        items = {k: v if all(each[k] == v for each in own) else _OWN for k, v in own[0].items()}
        # Under a shared tail, each segment has its own prior for ξ, which is the first.
        sentences = (
            text for line in portfolio.lines.values() for text in priors(line)[bool(shared) :]
        )
        items["Priors"] = " ".join(dict.fromkeys(sentences))
        sharing = shared and (
            "Each segment's ξ is normal around a common mean, estimated at "
            f"{np.median(shared.mean):.2f}, with a standard deviation estimated at "
            f"{np.median(shared.spread):.2f}. {shared.common_prior}"
        )
        sampling = (
            f"{portfolio.leader.draws:,} draws a segment; its rows here use "
            f"{portfolio.alone(next(iter(portfolio.lines))).draws:,}, and those of the total "
            f"{portfolio.draws:,}"
        )
        return {
            "model": [
                (
                    "Total",
                    f"one reserve for all segments that were fitted, {basis(segments)}",
                ),
                ("Independence", independence(segments)),
                ("Shared tail", sharing),
                *items.items(),
            ],
            "run": [
                ("Sampling", sampling),
                *origin(segments.claims, segments.seed, portfolio.leader.versions),
            ],
        }


def facts(assumptions: pd.DataFrame, topic: str) -> Facts:
    """The items of one topic."""
    return Facts(
        assumptions.loc[assumptions["topic"] == topic, ["item", "value"]].to_numpy().tolist()
    )


def data(claims: Claims) -> Items:
    """The claims that were read, and those that were not."""
    columns = [f"{role} from column {name}" for role, name in claims.columns.items() if name]
    period = f"{duration_of(claims):.4g} years"
    if claims.period:
        how = "inferred from the dates" if claims.period_inferred else "stated"
        period = f"{claims.period[0]} to {claims.period[1]}, {period} ({how})"
    floors = dict.fromkeys(significant(f(claims.truncation), 4) for f in (np.min, np.max))
    return [
        ("Source", claims.source and "; ".join([claims.source, *columns])),
        ("Credit", claims.credit),
        (
            "Claims",
            f"{len(claims):,}, from {significant(claims.amounts.min())} to "
            f"{significant(claims.amounts.max())} {claims.unit or 'in the unit of the source'}",
        ),
        ("Left out", ", ".join(f"{n:,} {why}" for why, n in claims.skipped.items()) or "none"),
        ("Period", period),
        ("Valued", claims.valued),
        ("Floor", claims.truncation.any() and " to ".join(floors)),
        ("Censored", claims.censored.any() and f"{claims.censored.sum():,} claims"),
        *(("Note", note) for note in claims.notes if note not in claims.warnings),
    ]


def model(forecast: Forecast) -> Items:
    """The assumptions and priors of one line."""
    line, (terms,) = forecast.portfolio.leader, forecast.terms.values()
    severity, rates = line.severity, line.interest
    thresholds = ", ".join(
        f"{significant(each, 4)} ({np.sum(severity.sample.amounts > each):,} claims above)"
        for each in severity.posterior.thresholds
    )
    automatic = line.settings.threshold == "auto"
    chosen = "averaged by cross-validation" if automatic else "as given, and taken as known"
    if automatic and (whole := severity.posterior.whole):
        chosen = "the floor, from which the claims are Pareto" + (
            f" with probability {whole:.0%}, and else the others, {chosen}" if whole < 1 else ""
        )
    source = rates and (
        f"; the long-run mean of an autoregression of {len(rates.yearly)} yearly forces from "
        f"{rates.source}. {' '.join(rates.notes)}"
    )
    left = "the rest" if terms.expenses else "all"
    tails = (f"{each.title} ({severity.shares[each.name].sum():.0%})" for each in severity.used)
    return [
        (
            "Premium",
            f"{_words.premium(forecast)}; received evenly, and {left} available for claims",
        ),
        ("Interest", _words.interest(forecast) + (source or "")),
        ("Claim limit", terms.claim_limit and f"{terms.claim_limit:,.10g} on each claim"),
        ("Arrivals", _arrivals(forecast)),
        ("Levels", _levels(line)),
        (
            "Left out",
            ", ".join(each for each in line.settings.leave_out if each not in line.components),
        ),
        ("Threshold", f"{thresholds}; {chosen}"),
        ("Tail", ", ".join(tails)),
        ("Body", "the observed claims up to the threshold, with Bayesian bootstrap weights"),
        (
            "Plug-in",
            f"maximum likelihood, with a {severity.plug_in_family.title} tail above "
            f"{significant(severity.threshold, 4)}",
        ),
        ("Priors", " ".join(priors(line))),
    ]


def priors(line: Line) -> list[str]:
    """A sentence for each parameter that the line has."""
    prior, own = line.settings.prior, (c._parameters() for c in line.components.values())
    used = {*line.parameters, *(name.removesuffix("_1") for each in own for name in each)}
    used |= {"benchmark"}
    if line.drift:
        used = used - {"trend", "dispersion"} | {"levels"}
    sentences = prior.describe() | line.severity.plug_in_family.priors(prior)
    further = [text for each in line.components.values() for text in each._priors()]
    return [text for name, text in sentences.items() if name in used] + further


def _arrivals(forecast: Forecast) -> str:
    line = forecast.portfolio.leader
    settings, terms = line.settings, line.frequency._parameters()
    clustered = "dispersion" in terms and line.frequency.clustered
    law = "negative binomial, in clusters" if clustered else "Poisson"
    level = "latest level of the trend" if settings.projection == "latest" else "period's mean rate"
    level = "level forecast for next year" if line.drift else level
    if settings.future_exposure is not None:
        level += f", for an exposure of {settings.future_exposure:,.10g}"
    if not forecast.exact:
        level += ", taken to the long run of the regimes and varied by their speed"
    season = "; partial years are corrected for the season" if "season_1" in terms else ""
    return f"{law}, at the {level}, with independent amounts{season}"


def _levels(line: Line) -> str:
    if line.drift is None:
        return "steady over the period, and taken to stay so"
    restating, reported = (
        line.drift.restating,
        "taken as" if line.settings.complete else "not taken as",
    )
    above = f" above {significant(restating.origin)}" * bool(restating.origin)
    text = (
        f"the number of claims and the size of their amounts{above} may each drift, wander and "
        f"have good or bad years; the latest years are {reported} complete"
    )
    if np.any(restating.factors != 1):
        low, high = restating.factors.min(), restating.factors.max()
        text += f"; amounts{above} are restated by yearly factors of {low:.2f} to {high:.2f}"
    if restating.floors.any():
        text += "; the small claims that a year's higher floor hid are added back"
    return text


def run(line: Line) -> Items:
    """The sampler's record, and what it takes to get the same figures."""
    settings, posterior = line.settings, line.severity.posterior
    sampling = (
        f"{settings.draws:,} draws in {settings.chains} chains, "
        f"{posterior.sampled_diverging.sum()} divergent; {posterior.sampler}"
    )
    return [("Sampling", sampling), *origin(line.claims, settings.seed, line.versions)]


def origin(claims: Claims, seed: int, versions: Mapping[str, str]) -> Items:
    """The seed, the versions and the input."""
    listed = ", ".join(f"{name} {number}" for name, number in versions.items())
    return [("Seed", str(seed)), ("Versions", listed), *hashes(claims)]


def hashes(claims: Claims) -> Items:
    """The file's own checksum, and one of the claims that no dialect or order of rows changes."""
    dates = np.zeros(len(claims)) if claims.dates is None else claims.dates.astype(np.int64)
    values = np.array([claims.amounts, dates, claims.censored, claims.truncation], "<f8")
    digest = hashlib.sha256(np.ascontiguousarray(values[:, np.lexsort(values)]).tobytes())
    return [("Input file, SHA-256", claims._origin.sha256), ("Claims, SHA-256", digest.hexdigest())]
