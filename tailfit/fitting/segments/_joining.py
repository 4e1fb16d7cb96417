"""From the segments' claims to what they share, and to what their total leaves out."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._draws import spread
from tailfit._format import significant
from tailfit._messages import counted, quoted
from tailfit._notice import Gravity, Notice
from tailfit.components import Dependence, Events, Occurrences, shared_parts, shock_loadings
from tailfit.data import Claims, WideClaims, event_numbers
from tailfit.errors import AssumptionWarning
from tailfit.estimators import dependence
from tailfit.forecast import Line

_SAME_BURST = 3  # days between the starts of two lines' bursts
_CLEAR_EVENTS, _LIKELY = 2, 0.75
_FEW = 100  # draws enough to show how a line's claims arrive
_REPLACED = Notice(
    AssumptionWarning,
    "segments.spells_replaced",
    "The given correlations are all that joins the segments' totals. They replace the spells that "
    "the segments meet together, which may join them more strongly",
    "compare with the total that has no correlations given",
    severity=Gravity.HEADLINE,
)


class Joining(NamedTuple):
    """What the total takes the segments to share, the table of each pair, and any notice."""

    dependence: Dependence
    table: pd.DataFrame
    notices: list[Notice]

    @classmethod
    def of(
        cls, claims: Claims, lines: Mapping[str, Line], given: pd.DataFrame | None, seed: int
    ) -> Self:
        tests, generator = dependence(claims), np.random.default_rng([seed, 22])
        leader, named = next(iter(lines.values())), _named(claims, lines)
        singles, by_day = _singles(claims, named, lines, tests)
        events = _events(lines)
        shares = {
            "claims": shared_parts(singles, by_day, leader.draws, generator),
            "events": shared_parts(events, False, leader.draws, generator),
        }
        moving = {k: line.single or line.claims for k, line in lines.items() if line.drift}
        loadings = shock_loadings(moving, leader.draws, generator)
        common, *own = generator.standard_normal((1 + len(loadings), leader.draws))
        scores = {
            name: each * common + np.sqrt(1 - each**2) * noise
            for (name, each), noise in zip(loadings.items(), own, strict=True)
        }
        estimated = Dependence({kind: each for kind, each in shares.items() if each}, scores)
        hits = _hits(claims, named, events)
        table = _table(tests, hits, estimated, loadings, leader.settings.interval)
        # A row of a wide table may be a mere period, which all segments have.
        if not isinstance(claims, WideClaims):
            table["clear"] |= table["shared_events"] >= _CLEAR_EVENTS
            table = table.sort_values("clear", ascending=False, kind="stable", ignore_index=True)
        if given is None:
            explained = (table["joint_share"] > 0) | (table["shock_chance"] > _LIKELY)
            fitted = table["first"].isin(lines) & table["second"].isin(lines)
            rows = len(singles) < len(lines)
            return cls(estimated, table, _left_out(claims, table[fitted & ~explained], rows))
        matrix = given.loc[list(lines), list(lines)].to_numpy()
        if np.any(matrix != np.eye(len(matrix))):
            spells = any(each.regimes and each.regimes.common for each in lines.values())
            return cls(Dependence(correlation=matrix), table, [_REPLACED] * spells)
        return cls(Dependence(), table, _left_out(claims, table, True, told=True))


def _named(claims: Claims, lines: Mapping[str, Line]) -> Integers:
    """Each claim's row of a wide table, or its event as the source names it; else −1."""
    if isinstance(claims, WideClaims):
        return claims._rows
    if "events" in next(iter(lines.values())).settings.leave_out:
        return np.full(len(claims), -1)
    return event_numbers(claims, detect=False)[0]


def _singles(
    claims: Claims, named: Integers, lines: Mapping[str, Line], tests: pd.DataFrame
) -> tuple[dict[str, Occurrences], bool]:
    """The claims that are in no event of their own line, and whether only their days join them.

    Claims that come in clusters or spells keep their own timing, and so cannot be joined.
    """
    days, clear = claims._loss_dates, tests.loc[tests["clear"], ["first", "second"]].to_numpy()
    by_day = not (named >= 0).any() and tests.attrs["unit"] == "weeks" and days is not None
    keys = np.where(named >= 0, named, named.max() + 1 + np.arange(named.size))
    if by_day and days is not None:
        keys = (days - days.min()).astype(np.intp)
    singles = {}
    for name, line in lines.items():
        stream, own = line.first(_FEW).stream(), np.asarray(claims.segments == name)
        if np.any(stream.dispersion) or stream.clock or (by_day and name not in clear):
            continue
        alone = event_numbers(line.claims)[0] < 0 if stream.events else np.ones(own.sum(), bool)
        if alone.any():
            singles[name] = Occurrences(keys[own][alone], claims.amounts[own][alone])
    return singles, by_day


def _events(lines: Mapping[str, Line]) -> dict[str, Occurrences]:
    """The lines' events, which are the same if their names are, or as bursts if their days are."""
    events = {name: own for name, line in lines.items() if (own := line.part(Events))}
    if not events:
        return {}
    if all(each.named for each in events.values()):
        keys = pd.factorize(np.concatenate([each.names for each in events.values()]))[0]
    else:
        days, places = np.unique([d for k in events.values() for d in k.days], return_inverse=True)
        keys = np.cumsum(np.diff(days, prepend=days[0]) >= _SAME_BURST)[places]
    parts = np.split(keys, np.cumsum([each.totals.size for each in events.values()]))
    return {k: Occurrences(own, events[k].totals) for k, own in zip(events, parts, strict=False)}


def _hits(
    claims: Claims, named: Integers, events: Mapping[str, Occurrences]
) -> dict[str, set[int]]:
    """By line, the rows or events that hit it."""
    if not (named >= 0).any():
        return {name: set(each.keys.tolist()) for name, each in events.items()}
    keys = pd.Series(named)[named >= 0]
    return {name: set(own) for name, own in keys.groupby(pd.Series(claims.segments))}


def _table(
    tests: pd.DataFrame,
    hits: Mapping[str, set[int]],
    estimated: Dependence,
    loadings: Mapping[str, Floats],
    interval: float,
) -> pd.DataFrame:
    """See `Segments.dependence`."""
    rows, none = [], np.zeros(1)
    for first, second in zip(tests["first"], tests["second"], strict=True):
        kinds = [k for k in estimated.shares.values() if first in k and second in k]
        joint = np.max([np.minimum(k[first], k[second])[:-1] for k in kinds] or [none], axis=0)
        shocks = (loadings.get(first, none) * loadings.get(second, none))[:500]
        bounds = (spread(each[:, None], interval)[:, 0] for each in (joint, shocks))
        both = len(hits.get(first, set()) & hits.get(second, set()))
        rows.append([both, *(x for each in bounds for x in each), np.mean(shocks > 0)])
    names = ["shared_events", "joint_share", "joint_lower", "joint_upper"]
    names += ["shock_correlation", "shock_lower", "shock_upper", "shock_chance"]
    table = tests.join(pd.DataFrame(rows, tests.index, names))
    table.attrs = tests.attrs | {"interval": interval}
    return table


def _left_out(claims: Claims, pairs: pd.DataFrame, rows: bool, told: bool = False) -> list[Notice]:
    """The notice of links between these pairs, and if `rows` of those within a wide table's."""
    signs, clear = [], pairs[pairs["clear"]]
    wide = isinstance(claims, WideClaims)
    if (
        rows
        and isinstance(claims, WideClaims)
        and (each := len(claims) / len(claims._events())) > 1.01
    ):
        signs.append(f"one row holds {each:.2f} claims on average")
    for row in clear[:1].itertuples():
        link = (
            f"were both hit by {counted(row.shared_events, 'event')}"
            if row.shared_events >= _CLEAR_EVENTS and not wide
            else f"were both heavy in {row.both_heavy:,} {pairs.attrs['unit']}, where chance gives "
            f"{significant(row.expected)}"
        )
        more = f" ({len(clear)} pairs are linked)" if len(clear) > 1 else ""
        signs.append(f"{quoted(row.first)} and {quoted(row.second)} {link}{more}")
    notice = Notice(
        AssumptionWarning,
        "segments.dependent",
        f"The segments are not independent: {', and '.join(signs)}. The total leaves out that they "
        "lose together, so do not count on the benefit of diversification",
        "to estimate what they share, drop the correlation of zero"
        if told
        else "go by the plain sum, or give the correlations of their totals with",
        options={} if told else {"correlation": None},
        figures={"pairs": len(clear)},
        severity=Gravity.HEADLINE,
    )
    return [notice] if signs else []
