"""Lines between two fits, which take some parts of the claims to come from each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from tailfit._arrays import Floats
from tailfit.components import (
    COMPONENTS,
    Benchmark,
    Component,
    Drift,
    Inflation,
    InterestFit,
    Picks,
    Shocks,
    SmallLosses,
    Stream,
    Switching,
)
from tailfit.data import years_of
from tailfit.forecast import Line
from tailfit.laws import Scaled, Spliced

LEVELS = tuple(kind.name for kind in (Drift, Benchmark, Shocks, Switching, Inflation))
_PAST = tuple(name for name in COMPONENTS if name not in (*LEVELS, InterestFit.name))
_BELOW_TAIL = 0.9  # the share of the claims under the amount from which sizes count as the tail


@dataclass(frozen=True, eq=False)
class _Instead(Component):
    """Other claims in place of the line's own: in so many draws, or for 0 at the best estimates."""

    name: ClassVar[str] = "instead"
    stream: Callable[[int], Stream]

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        return self.stream(0 if picks is None else picks.size)


@dataclass(frozen=True, eq=False)
class Blends:
    """The way from one line to another, draw by draw. All but the last keep the old interest.

    Attributes:
        further: Whether the new line was fitted to other claims. If not, all that differs in its
            numbers and sizes comes from its prices and exposure.
        prices: The ratio of the restatements for inflation.
    """

    old: Line
    new: Line
    further: bool
    prices: float

    def steps(self) -> Iterator[tuple[str, Line | None]]:
        """The line after each step, or None if that changes nothing."""
        if self.further:
            yield "new claims", self._line(self.old, self._with_new_claims)
            moved = self._differ(LEVELS) or self.prices != 1 or self._projected != 1
            yield "level", self._line(self.old, self._at_new_level) if moved else None
            yield "tail", self._whole()
            return
        small = self._differ([SmallLosses.name])
        yield "new claims", self._line(self.old, self._with_new_small_losses) if small else None
        others = {*_PAST, *LEVELS} - {SmallLosses.name}
        yield "level", self._whole() if self._differ(others) else None
        yield "tail", None

    @property
    def other_interest(self) -> bool:
        """Whether the lines' own models of interest differ."""
        return self._differ([InterestFit.name])

    def _differ(self, names: Iterable[str]) -> bool:
        return not all(_same(_acting(self.old, name), _acting(self.new, name)) for name in names)

    def _line(self, tailed: Line, stream: Callable[[int], Stream]) -> Line:
        """`tailed` is the line whose tail the claims have."""

        def at_old_interest(size: int) -> Stream:
            return stream(size)._replace(interest=_stream(self.old, size).interest)

        fewer = tailed.first(min(self.old.draws, self.new.draws))
        return fewer.with_components(_Instead(at_old_interest))

    def _whole(self) -> Line:
        if not self.other_interest:
            return self.new
        return self._line(self.new, lambda size: _stream(self.new, size))

    def _with_new_small_losses(self, size: int) -> Stream:
        return _stream(self.old, size)._replace(attritional=_stream(self.new, size).attritional)

    def _with_new_claims(self, size: int) -> Stream:
        """The new past at the old prices and level, with the old tail."""
        past = _shaped(self.new, _start(self.new, size), _PAST, size)
        past = past.moved(1.0, 1 / self._drifted, self._origin).moved(1.0, 1 / self.prices)
        past = past._replace(intensity=past.intensity / self._projected)
        return _shaped(self.old, self._old_tail(past, size, False), LEVELS, size)

    def _at_new_level(self, size: int) -> Stream:
        past = _shaped(self.new, _start(self.new, size), _PAST, size)
        return _shaped(self.new, self._old_tail(past, size, True), LEVELS, size)

    def _old_tail(self, past: Stream, size: int, dearer: bool) -> Stream:
        """As many large claims as in `past`, whose sizes are those of the old line."""
        law = _shaped(self.old, _start(self.old, size), _PAST, size).law
        start = np.array([self._tail_start])
        if dearer:
            law = Scaled(Scaled(law, self.prices), self._drifted, self._origin)
            start = self._repriced(start * self.prices, self._drifted)
        # A draw's share of large claims goes with its tail index, so it is scaled and not replaced.
        own = law.survival(start[0])
        weight = np.minimum(own * np.mean(past.law.survival(start[0])) / np.mean(own), 1)
        weight = np.where(past.law.survival(start[0]) < 1, weight, 1.0)
        return past._replace(law=Spliced(past.law, law, start[0], weight))

    def _repriced(self, amounts: Floats, factor: float) -> Floats:
        return amounts + (factor - 1) * np.maximum(amounts - self._origin, 0)

    @cached_property
    def _tail_start(self) -> float:
        """At the old prices, and among the new claims even if their floor has moved."""
        new = self._repriced(self.new.restated.amounts, 1 / self._drifted) / self.prices
        old = np.quantile(self.old.restated.amounts, _BELOW_TAIL)
        return float(np.clip(old, *np.quantile(new, [0.5, _BELOW_TAIL])))

    @property
    def _origin(self) -> float:
        drift = self.new.drift or self.old.drift
        return drift.restating.origin if drift else 0.0

    @cached_property
    def _drifted(self) -> float:
        """How much dearer the new line's drift of prices makes the old claims than the old's."""
        if self.old.claims.dates is None:
            return 1.0
        years = years_of(self.old.claims.dates)

        def logs(line: Line) -> float:
            if line.drift is None or line.claims.period is None:
                return 0.0
            factors = line.drift.restating.factors
            return float(
                np.log(factors.take(years - line.claims.period[0].year, mode="clip")).mean()
            )

        return float(np.exp(logs(self.new) - logs(self.old)))

    @cached_property
    def _projected(self) -> float:
        """Without a drift, the frequency itself holds the step from the past to the coming year."""

        def rise(line: Line) -> float:
            counts = line.frequency.counts
            return line.frequency.best / counts.plug_in["intensity"] if counts else 1.0

        return rise(self.new) / rise(self.old)


def _acting(line: Line, name: str) -> Component | None:
    return None if name in line.settings.leave_out else line.components.get(name)


def _same(first: Component | None, second: Component | None) -> bool:
    if first is second or first is None or second is None:
        return first is second
    (one, about), (other, described) = first._to_state(), second._to_state()
    return (
        one.keys() == other.keys()
        and all(np.array_equal(one[name], other[name], equal_nan=True) for name in one)
        and all(described.get(k) == each for k, each in about.items() if isinstance(each, float))
    )


def _picks(line: Line, size: int) -> Picks | None:
    return line.first(size).severity.picks if size else None


def _start(line: Line, size: int) -> Stream:
    return line.severity.start(_picks(line, size))


def _shaped(line: Line, stream: Stream, names: Iterable[str], size: int) -> Stream:
    """The claims after these components of a line, each in that line's own draws."""
    picks = _picks(line, size)
    for component in filter(None, (_acting(line, name) for name in names)):
        stream = component._apply(stream, picks)
    return stream


def _stream(line: Line, size: int) -> Stream:
    return line.first(size).stream() if size else line.stream(best=True)
