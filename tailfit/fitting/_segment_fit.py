"""Fit each segment of a portfolio, in parallel."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import POSITIVE, number
from tailfit._format import significant
from tailfit._jobs import check_workers, counting, job_seed, run_jobs
from tailfit._messages import listed, option, quoted
from tailfit._warn import collected, warn
from tailfit.bayes import Shared, shape_likelihood, share
from tailfit.data import Claims, WideClaims, in_segment
from tailfit.errors import AssumptionWarning, DataWarning, InputError, TailfitWarning
from tailfit.estimators import dependence
from tailfit.fitting import _many, _segment_total
from tailfit.fitting._inputs import settle
from tailfit.fitting._sample import Sample
from tailfit.fitting._segments import Segments
from tailfit.fitting._settings import Settings, duration_of

Options = dict[str, Any]
_BY_SEGMENT = ("loading", "premium", "threshold", "tail", "claim_limit", "counts", "projection")


def fit_segments(
    claims: Claims,
    *,
    share_tail: bool = False,
    tail_spread: float = 0.25,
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
        workers: The number of local processes; by default one a core. No figure depends on it.
        scheduler: A Dask `Client` or a scheduler's address, in place of local processes.
        progress: Called with a few words as segments finish.
        options: Those of `fit`. `premium` must be a mapping from each segment's name; `loading`,
            `threshold`, `tail`, `claim_limit`, `counts` and `projection` may be. Interest and
            inflation are common to all.
    """
    options = _many.with_defaults(claims, options, "fit_segments")
    check_workers(workers, scheduler)
    spread = number("tail_spread", tail_spread, POSITIVE)
    own = _by_segment(claims, options)
    if share_tail and any(each["tail"] not in ("auto", "gpd") for each in own.values()):
        raise InputError(f"Only Pareto tails have an index to share; drop {option('tail')}.")
    own = {name: each | ({"tail": "gpd"} if share_tail else {}) for name, each in own.items()}
    settings = {name: _many.settings_of(each) for name, each in own.items()}

    # Settled for all at once, or each segment would have an inflation and a net interest its own.
    inputs = settle(claims, options["interest"], options["inflation"])
    priced = claims._like(inputs.claims) if isinstance(claims, WideClaims) else inputs.claims
    common = {"inflation": None, "interest": inputs.rates or options["interest"]}
    with collected():
        parts = {name: priced.select(name) for name in own}
    shared, sharing, doubts = None, list[str](), list(inputs.warnings)
    if share_tail:
        (progress or str)("Fitting the shared tail")
        sharing, shared = _shared(parts, settings, spread)
        doubts += shared.warnings
        for name, prior in zip(sharing, shared.priors, strict=True):
            own[name]["prior"] = prior
    jobs: dict[str | None, tuple[Claims, Options]] = {
        name: (parts[name], each | common | {"seed": job_seed(options["seed"], name)})
        for name, each in own.items()
    }
    if whole := _whole_events(priced, settings, options | common):
        jobs[None] = whole

    done = counting(progress, "Fitting the segments", len(jobs))
    outcomes = run_jobs(_many.fitted, jobs, workers=workers, scheduler=scheduler, done=done)
    events = outcomes[None] if whole else None
    states = {name: outcomes[name].value for name in own if outcomes[name].failure is None}
    failures = {name: str(outcomes[name].failure) for name in own if name not in states}
    if not states:
        name, reason = next(iter(failures.items()))
        raise InputError(f"No segment could be fitted. The first, {quoted(name)}: {reason}")
    shapes = {} if shared is None else dict(zip(sharing, shared.shapes, strict=True))
    members = _segment_total.members(states, shapes)
    tests = dependence(priced)
    doubts += _many.merged({quoted(name): each.warnings for name, each in states.items()})
    if events and events.failure:
        doubts.append(DataWarning(f"The whole events could not be fitted. {events.failure}"))
    result = Segments(
        claims=priced,
        members=members,
        failures=failures,
        events=events.value if events else None,
        dependence=tests,
        shared=shared,
        leading=[*_lacking(parts, failures), *_dependent(claims, tests)],
        warnings=doubts,
        seed=options["seed"],
        running={"workers": workers, "scheduler": scheduler},
    )
    for warning in result.warnings:
        warn(warning)
    return result


def _by_segment(claims: Claims, options: Options) -> dict[str, Options]:
    """Each segment's options, in the order of the names."""
    if claims.segments is None:
        raise InputError(
            "These claims have no segments; name their column with segment= (--by), or read a "
            "column a segment with read_wide (--columns)."
        )
    names, years = _many.in_order(pd.unique(claims.segments)), duration_of(claims)
    if len(names) < 2:
        raise InputError(f"All claims are of the segment {quoted(names[0])}; fit them as one.")
    own = {name: dict(options) for name in names}
    for key in _BY_SEGMENT:
        if isinstance(options[key], Mapping | pd.Series):
            labels = np.array(names, object)
            given = {in_segment(labels, name)[0]: value for name, value in options[key].items()}
            if missing := [name for name in names if name not in given]:
                raise InputError(f"There is no {key} for {listed(missing)}; give each segment one.")
            for name in names:
                own[name][key] = given[name]
        elif key == "premium" and options[key] is not None:
            total = number("premium", options[key], POSITIVE)
            raise InputError(
                "One premium cannot be given to every segment. Give each its own, as a mapping "
                "from its name (--segment-premium NAME=X), or share it out in proportion to the "
                f"claims with a loading of {total * years / claims.amounts.sum() - 1:.4g}."
            )
    return own


def _shared(
    parts: dict[str, Claims], settings: dict[str, Settings], spread: float
) -> tuple[list[str], Shared]:
    """The segments that have a tail, and their joint model. The others fail in their own fits."""
    found = {}
    for name, claims in parts.items():
        threshold = settings[name].threshold
        try:
            sample = Sample.of(claims)
            if isinstance(threshold, str):
                candidates = sample.candidates()[0]
                threshold = float(candidates[(candidates.size - 1) // 2])
            found[name] = shape_likelihood(sample.above(threshold), settings[name].prior)
        except InputError:
            continue
    if len(found) < 2:
        raise InputError(
            f"Fewer than two segments have claims enough for a tail; drop {option('share_tail')}."
        )
    common = next(iter(settings.values()))
    return list(found), share(list(found.values()), common.prior, spread, common.run(6))


def _whole_events(
    claims: Claims, settings: dict[str, Settings], options: Options
) -> tuple[Claims, Options] | None:
    """The job for the sums of a wide table's rows, unless a limit on each cell changes those.

    Their premium is that of all segments. Thresholds are amounts of one segment, and do not apply.
    """
    if not isinstance(claims, WideClaims) or any(each.claim_limit for each in settings.values()):
        return None
    events, own = claims._events(), {"threshold": "auto"}
    for key in ("tail", "counts", "projection"):
        values = {getattr(each, key) for each in settings.values()}
        own[key] = values.pop() if len(values) == 1 else getattr(Settings, key)
    costs = {name: claims.amounts[claims.segments == name].sum() for name in settings}
    years = duration_of(claims)
    premium = sum(each.yearly_premium(costs[name] / years) for name, each in settings.items())
    if all(each.premium is None for each in settings.values()):
        return events, options | own | {"loading": premium * years / sum(costs.values()) - 1}
    return events, options | own | {"loading": None, "premium": premium}


def _lacking(parts: dict[str, Claims], failures: dict[str, str]) -> list[TailfitWarning]:
    if not failures:
        return []
    amounts = {name: claims.amounts.sum() for name, claims in parts.items()}
    lost = sum(amounts[name] for name in failures) / sum(amounts.values())
    text = (
        f"The total lacks {listed(list(failures))}, which could not be fitted, and so "
        f"{significant(100 * lost, 2)}% of the amount claimed; see why, and merge a thin segment "
        "with one like it."
    )
    return [DataWarning(text)]


def _dependent(claims: Claims, tests: pd.DataFrame) -> list[TailfitWarning]:
    signs = []
    if isinstance(claims, WideClaims) and (each := len(claims) / len(claims._events())) > 1.01:
        signs.append(f"one row holds {each:.2f} claims on average")
    if clear := int(tests["clear"].sum()):
        row = tests.iloc[0]
        signs.append(
            f"{quoted(row['first'])} and {quoted(row['second'])} were both heavy in "
            f"{row['both_heavy']:,} {tests.attrs['unit']}, where chance gives "
            f"{significant(row['expected'])}"
            + (f" ({clear} of {len(tests)} pairs are so linked)" if clear > 1 else "")
        )
    text = (
        f"The segments are not independent: {', and '.join(signs)}. The total leaves out that they "
        "lose together, so do not count on the benefit of diversification; go by a fit of whole "
        "events, or by the plain sum."
    )
    return [AssumptionWarning(text)] if signs else []
