"""What the figures rest on, item by item: the data, the model and the run."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailfit._format import significant
from tailfit.data import Claims
from tailfit.fitting import Fit, duration_of
from tailfit.report import _words
from tailfit.report._words import FAMILY_NAMES

Items = list[tuple[str, Any]]


def table(**topics: Items) -> pd.DataFrame:
    """The columns topic, item and value, without the items that have none."""
    rows = [(topic, k, str(text)) for topic, items in topics.items() for k, text in items if text]
    return pd.DataFrame(rows, columns=["topic", "item", "value"])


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
        ("Floor", claims.truncation.any() and " to ".join(floors)),
        ("Censored", claims.censored.any() and f"{claims.censored.sum():,} claims"),
        *(("Note", note) for note in claims.notes if note not in claims.warnings),
    ]


def model(fit: Fit) -> Items:
    """The assumptions and priors."""
    state, weights = fit._state, fit.weights()
    settings, rates = state.settings, fit.interest_fit
    thresholds = ", ".join(
        f"{significant(row.threshold, 4)} ({row.exceedances:,} claims above)"
        for row in weights.itertuples()
    )
    automatic = settings.threshold == "auto"
    chosen = "averaged by cross-validation" if automatic else "as given, and taken as known"
    families = [name for name in FAMILY_NAMES if settings.tail in (name, "average")]
    source = rates and (
        f"; the long-run mean of an autoregression of {len(rates.yearly)} yearly forces from "
        f"{rates.source}. {' '.join(rates.notes)}"
    )
    return [
        ("Premium", f"{_words.premium(fit)}; received evenly, and all available for claims"),
        ("Interest", _words.interest(fit) + (source or "")),
        ("Claim limit", settings.claim_limit and f"{settings.claim_limit:,.10g} on each claim"),
        ("Arrivals", _arrivals(fit)),
        ("Threshold", f"{thresholds}; {chosen}"),
        ("Tail", ", ".join(f"{FAMILY_NAMES[k]} ({weights[k].sum():.0%})" for k in families)),
        ("Body", "the observed claims up to the threshold, with Bayesian bootstrap weights"),
        (
            "Plug-in",
            f"maximum likelihood, with a {FAMILY_NAMES[settings.plug_in_family]} tail above "
            f"{significant(fit.threshold, 4)}",
        ),
        ("Priors", " ".join(priors(fit))),
    ]


def priors(fit: Fit) -> list[str]:
    """A sentence for each parameter that the fit has."""
    state = fit._state
    used = {*state.parameters, *(name.removesuffix("_1") for p in state.parts for name in p.draws)}
    return [text for name, text in state.settings.prior.describe().items() if name in used]


def _arrivals(fit: Fit) -> str:
    settings, terms = fit._state.settings, fit.count_fit.draws if fit.count_fit else {}
    law = "negative binomial, in clusters" if "dispersion" in terms else "Poisson"
    level = "latest level of the trend" if settings.projection == "latest" else "period's mean rate"
    if settings.future_exposure is not None:
        level += f", for an exposure of {settings.future_exposure:,.10g}"
    season = "; partial years are corrected for the season" if "season_1" in terms else ""
    return f"{law}, at the {level}, with independent amounts{season}"


def run(fit: Fit) -> Items:
    """The sampler's record, and what it takes to get the same figures."""
    settings, posterior = fit._state.settings, fit._state.posterior
    sampling = (
        f"{settings.draws:,} draws in {settings.chains} chains, "
        f"{posterior.diverging.sum()} divergent; {posterior.sampler}"
    )
    return [("Sampling", sampling), *origin(fit.claims, fit.seed, fit._state.versions)]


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
