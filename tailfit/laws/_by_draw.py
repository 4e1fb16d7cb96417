"""A law whose family differs from draw to draw, as after averaging over tail families."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailfit._arrays import Floats, Integers
from tailfit.laws._cells import shared_out
from tailfit.laws.base import Law


class ByDraw(Law):
    """Draw d follows `laws[which[d]]`. Each law holds its own draws, in their order."""

    _laws: tuple[Law, ...]
    _which: Integers
    _rows: Integers  # each draw's place among those of its own law

    def __init__(self, laws: Sequence[Law], which: Integers) -> None:
        rows = np.zeros(len(which), np.intp)
        for k in range(len(laws)):
            rows[which == k] = np.arange(np.sum(which == k))
        vars(self).update(_laws=tuple(laws), _which=which, _rows=rows, _draws=which.shape)

    def __repr__(self) -> str:
        return " or ".join(map(repr, self._laws))

    def _take(self, rows: Integers) -> Any:
        which = self._which[rows]
        if rows.size and np.all(which == which[0]):
            return self._laws[which[0]]._take(self._rows[rows])
        taken = object.__new__(ByDraw)
        vars(taken).update(
            _laws=self._laws, _which=which, _rows=self._rows[rows], _draws=rows.shape
        )
        return taken

    @cached_property
    def _parts(self) -> list[tuple[Integers, Law]]:
        """Each law that has draws here, after their places."""
        own = ((np.flatnonzero(self._which == k), law) for k, law in enumerate(self._laws))
        return [(draws, law._take(self._rows[draws])) for draws, law in own if draws.size]

    def _apply(self, method: Callable[[Law, Floats], Any], x: Floats, kind: Any = float) -> Any:
        result, alike = np.empty(x.shape[:-1] + self._draws, kind), x.shape[-1:] != self._draws
        for draws, law in self._parts:
            result[..., draws] = method(law, x if alike else x.take(draws, axis=-1))
        return result

    def _log_survival(self, x: Floats) -> Floats:
        return self._apply(lambda law, part: law._log_survival(part), x)

    def _inverse(self, log_survival: Floats) -> Floats:
        return self._apply(lambda law, part: law._inverse(part), log_survival)

    def _mean_excess(self, x: Floats) -> Floats:
        return self._apply(lambda law, part: law._mean_excess(part), x)

    def _limited_mean(self, x: Floats) -> Floats:
        return self._apply(lambda law, part: law._limited_mean(part), x)

    def _tail_index(self) -> Floats:
        return self._apply(lambda law, _: law._tail_index(), np.zeros(1))

    def _tail_class(self) -> NDArray[np.str_]:
        return self._apply(lambda law, _: law._tail_class(), np.zeros(1), "U7")

    def _breaks(self) -> list[Floats]:
        found = [(draws, law._breaks()) for draws, law in self._parts]
        breaks = np.zeros((max((len(own) for _, own in found), default=0), len(self._which)))
        for draws, own in found:
            for k, amounts in enumerate(own):
                breaks[k, draws] = amounts
        return list(breaks)

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        return shared_out(self._parts, left, right, np.broadcast_to(shift, left.shape))
