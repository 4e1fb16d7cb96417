"""Fit each segment of a portfolio, in parallel."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import pandas as pd

from tailfit._arrays import POSITIVE, number
from tailfit._format import significant
from tailfit._jobs import check_workers, counting, job_seed, run_jobs
from tailfit._messages import listed, option, quoted
from tailfit._notice import Gravity, Notice
from tailfit._warn import collected, merged, warn
from tailfit.bayes import Shared, shape_likelihood, share
from tailfit.components import Sample, Settings, SmallLosses, checked_correlation, duration_of
from tailfit.data import Claims, WideClaims
from tailfit.errors import DataWarning, InputError
from tailfit.fitting._estimate import Fitted, estimate
from tailfit.fitting._inputs import Inputs, Options, chosen, settle
from tailfit.fitting._options import with_defaults
from tailfit.fitting.segments._joining import Joining
from tailfit.fitting.segments._segments import Segments, by_name, in_order
from tailfit.forecast import Portfolio, Terms

Choices = dict[str, tuple[Settings, Terms]]
_BY_SEGMENT = (
    "loading",
    "premium",
    "expenses",
    "threshold",
    "tail",
    "claim_limit",
    "counts",
    "projection",
    "complete",
)


def fit_segments(
    claims: Claims,
    *,
    share_tail: bool = False,
    tail_spread: float = 0.25,
    correlation: float | pd.DataFrame | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Segments:
    """Fit each segment, for its own capital and for that of their total.

    Args:
        claims: With segments: from `read_claims(segment=)`, `read_wide` or `Claims(segments=)`.
        share_tail: Give the segments' Pareto tails a hierarchical prior, so that thin ones borrow
            their shape ξ from the others.
        tail_spread: The scale of the half-normal prior on how much those shapes differ.
        correlation: That of the segments' yearly totals: one number for all pairs, or a matrix
            labelled with their names. Zero leaves them only any common spells, interest and
            inflation. If it is not given, the total has the events and the good and bad years that
            the claims show them to share.
        workers: The number of local processes; by default one a core. No figure depends on it.
        scheduler: A Dask `Client` or a scheduler's address, in place of local processes.
        progress: Called with a few words as segments finish.
        options: Those of `fit`. `premium` and `attritional` must be mappings from a segment's name;
            `loading`, `expenses`, `development`, `threshold`, `tail`, `claim_limit`, `counts`,
            `projection` and `complete` may be.
            Interest, inflation and a record of spells are common to all. Hidden regimes,
            delays and development are each one's own.

    Examples:
        >>> covers = tf.read_wide("danish_fire_multi", ["Building", "Contents"])
        >>> fitted = tf.fit_segments(covers, loading=0.2, threshold=5, workers=1)
        >>> list(fitted.fits)
        ['Building', 'Contents']

    References:
        See `fit`.
    """
    options = with_defaults(claims, options, "fit_segments")
    check_workers(workers, scheduler)
    plan = Plan.of(claims, options, share_tail, tail_spread, correlation)
    result = plan.fit(claims, options, {"workers": workers, "scheduler": scheduler}, progress)
    warn(*result._notices)
    return result


class Plan(NamedTuple):
    """Each segment's settings and terms, any spread of shared tail shapes, and any correlations."""

    choices: Choices
    spread: float | None
    correlation: pd.DataFrame | None

    @classmethod
    def of(
        cls,
        claims: Claims,
        options: Options,
        share_tail: bool,
        tail_spread: float,
        correlation: Any,
    ) -> Self:
        """Check the options once, where a mistake would otherwise fail every job."""
        if claims.segments is None:
            raise InputError(
                "These claims have no segments; name their column with segment= (--by), or read a "
                "column a segment with read_wide (--columns)."
            )
        names, spread = (
            in_order(pd.unique(claims.segments)),
            number("tail_spread", tail_spread, POSITIVE),
        )
        if len(names) < 2:
            raise InputError(f"All claims are of the segment {quoted(names[0])}; fit them as one.")
        if not isinstance(options["premium"], Mapping | pd.Series | None):
            total = number("premium", options["premium"], POSITIVE)
            loading = total * duration_of(claims) / claims.amounts.sum() - 1
            raise InputError(
                "One premium cannot be given to every segment. Give each its own, as a mapping "
                "from its name (--segment-premium NAME=X), or share it out in proportion to the "
                f"claims with a loading of {max(loading, -0.9999):.4g}."
            )
        own = {key: by_name(key, options[key], names) for key in _BY_SEGMENT}
        if not isinstance(options["attritional"], Mapping | None):
            raise InputError(
                "One total of attritional losses cannot be given to every segment; give each its "
                "own, as a mapping from its name (--attritional NAME:mean=X,cv=Y)."
            )
        factors = options["development"]
        named = isinstance(factors, Mapping) and any(
            not isinstance(each, int | float) for each in factors.values()
        )
        own["development"] = (
            by_name("development", factors, names, None) if named else dict.fromkeys(names, factors)
        )
        if share_tail:
            if not set(own["tail"].values()) <= {"auto", "gpd"}:
                raise InputError(
                    f"Only Pareto tails of the family 'gpd' can be shared; drop {option('tail')}."
                )
            own["tail"] = dict.fromkeys(names, "gpd")
        choices = {name: chosen(options | {key: own[key][name] for key in own}) for name in names}
        return cls(choices, spread if share_tail else None, checked_correlation(correlation, names))

    def fit(
        self,
        claims: Claims,
        options: Options,
        running: dict[str, Any],
        progress: Callable[[str], object] | None = None,
        weigh: bool = True,
    ) -> Segments:
        """Fit those of the segments that these claims have, without emitting the notices."""
        assert claims.segments is not None
        present, seed = set(claims.segments), options["seed"]
        choices = {name: each for name, each in self.choices.items() if name in present}
        common = replace(next(iter(choices.values()))[0], seed=seed)
        # Settled for all at once, or each would have an inflation and a net interest of its own.
        inputs = settle(claims, options | {"attritional": None}, common)
        small = by_name("attritional", options["attritional"], list(self.choices), None)
        priced = claims._like(inputs.claims) if isinstance(claims, WideClaims) else inputs.claims
        with collected():
            parts = {name: priced.select(name) for name in choices}
        shared, shapes, priors, notices = None, {}, {}, list(inputs.notices)
        if self.spread is not None:
            (progress or str)("Fitting the shared tail")
            sharing, shared = _shared(parts, choices, common, self.spread)
            shapes = dict(zip(sharing, shared.shapes, strict=True))
            priors = dict(zip(sharing, shared.priors, strict=True))
            notices += shared.notices

        def job(
            own: Claims, settings: Settings, terms: Terms, given: Any = None
        ) -> tuple[Any, ...]:
            inflation = inputs.inflation and inputs.inflation.of(own)
            losses = None if given is None else SmallLosses.fit(given, own, inputs.prices, settings)
            part = inputs._replace(claims=own, inflation=inflation, attritional=losses, notices=())
            return part, settings, terms, weigh

        jobs: dict[str | None, tuple[Any, ...]] = {}
        for name, (settings, terms) in choices.items():
            own = replace(
                settings, seed=job_seed(seed, name), prior=priors.get(name, settings.prior)
            )
            jobs[name] = job(parts[name], own, terms, small[name])
        whole = None if any(small.values()) else _whole_events(priced, choices, common)
        if whole:
            jobs[None] = job(*whole)
        done = counting(progress, "Fitting the segments", len(jobs))
        outcomes = run_jobs(_fitted, jobs, **running, done=done)
        fitted = {name: outcomes[name].value for name in choices if outcomes[name].failure is None}
        failures = {name: str(outcomes[name].failure) for name in choices if name not in fitted}
        if not fitted:
            name, reason = next(iter(failures.items()))
            raise InputError(f"No segment could be fitted. The first, {quoted(name)}: {reason}")
        notices += merged({quoted(name): each.notices for name, each in fitted.items()})
        if whole and outcomes[None].failure:
            finding = f"The whole events could not be fitted. {outcomes[None].failure}"
            notices.append(Notice(DataWarning, "segments.no_events", finding))
        lines = {name: each.line for name, each in fitted.items()}
        joining = Joining.of(priced, lines, self.correlation, seed)
        portfolio = Portfolio.paired(lines, seed, shapes, joining.dependence)
        return Segments(
            claims=priced,
            seed=seed,
            _portfolio=portfolio,
            _fitted={
                name: each._replace(line=portfolio.lines[name]) for name, each in fitted.items()
            },
            _terms={name: each.terms for name, each in fitted.items()},
            _notices=(*_lacking(parts, failures), *joining.notices, *notices),
            _failures=failures,
            _events=outcomes[None].value if whole else None,
            _dependence=joining.table,
            _shared=shared,
            _running=running,
        )


def _fitted(job: tuple[Inputs, Settings, Terms, bool]) -> Fitted:
    return estimate(*job[:3], weigh=job[3])


def _shared(
    parts: dict[str, Claims], choices: Choices, common: Settings, spread: float
) -> tuple[list[str], Shared]:
    """The segments that have a tail, and their joint model. The others fail in their own fits."""
    likelihoods = {}
    for name, claims in parts.items():
        threshold = choices[name][0].threshold
        try:
            sample = Sample.of(claims)
            if isinstance(threshold, str):
                candidates = sample.candidates()[0]
                threshold = float(candidates[(candidates.size - 1) // 2])
            likelihoods[name] = shape_likelihood(sample.above(threshold), common.prior)
        except InputError:
            continue
    if len(likelihoods) < 2:
        raise InputError(
            f"Fewer than two segments have claims enough for a tail; drop {option('share_tail')}."
        )
    return list(likelihoods), share(list(likelihoods.values()), common.prior, spread, common.run(6))


def _whole_events(
    claims: Claims, choices: Choices, common: Settings
) -> tuple[Claims, Settings, Terms] | None:
    """The sums of a wide table's rows, unless a limit on each cell changes those.

    Their premium is that of all segments. Thresholds are amounts of one segment, and do not apply.
    """
    settings, terms = zip(*choices.values(), strict=True)
    if not isinstance(claims, WideClaims) or any(each.claim_limit for each in terms):
        return None
    own: dict[str, Any] = {"threshold": "auto"}
    for key in ("tail", "counts", "projection", "complete"):
        values = {getattr(each, key) for each in settings}
        own[key] = values.pop() if len(values) == 1 else getattr(Settings, key)
    costs = [
        claims.amounts[claims.segments == name].sum() / duration_of(claims) for name in choices
    ]
    premium = sum(each.gross_premium(cost) for each, cost in zip(terms, costs, strict=True))
    left = sum(
        k.gross_premium(cost) * (1 - k.expenses) for k, cost in zip(terms, costs, strict=True)
    )
    first = replace(terms[0], expenses=max(1 - left / premium, 0))
    whole = replace(first, loading=None, premium=premium)
    if all(each.premium is None for each in terms):
        whole = replace(first, loading=premium / sum(costs) - 1)
    return claims._events(), replace(common, **own), whole


def _lacking(parts: dict[str, Claims], failures: dict[str, str]) -> list[Notice]:
    if not failures:
        return []
    amounts = {name: claims.amounts.sum() for name, claims in parts.items()}
    lost = float(sum(amounts[name] for name in failures) / sum(amounts.values()))
    return [
        Notice(
            DataWarning,
            "segments.lacking",
            f"The total lacks {listed(list(failures))}, which could not be fitted, and so "
            f"{significant(100 * lost, 2)}% of the amount claimed",
            "see why, and merge a thin segment with one like it",
            figures={"share": lost},
            severity=Gravity.HEADLINE,
        )
    ]
