"""A record of which regime held when: spells that follow one another without gap or overlap."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Floats, Integers, checked
from tailfit._messages import Note, announce, counted, listed, quoted
from tailfit.data._dates import UNITS, Days, convert_dates, in_years, unit_of
from tailfit.data.cells import is_blank
from tailfit.errors import InputError

_MOST_STATES = 12
# Decimal years that differ by less than this, about five minutes, are the same moment.
_SAME = 1e-5


class Spells:
    """The spells that a system spent in each of its states. Immutable.

    The first spell is taken to have begun before the record, and the last to go on after it.
    Neighbouring spells of one state are joined.

    Args:
        states: The name of each spell's state.
        starts, ends: Dates, months, quarters or whole years as text or dates; or numbers, which
            are calendar years with decimals. An end may be the spell's last day (month, ...) or
            the next spell's first, as long as all are written alike.

    Attributes:
        names: The states, in alphabetical order.
        states: Each spell's place in `names`, in order of time.
        edges: The start of each spell and the end of the last, as calendar years with decimals.
        resolution: The unit of the dates, in years; zero for numbers.
        source: The name of the file, if any.
        notes, warnings: As for `Claims`.

    Examples:
        >>> edges = [2020.0, 2021.5, 2022.0, 2025.0]
        >>> spells = tf.Spells(["dry", "wet", "dry"], starts=edges[:-1], ends=edges[1:])
        >>> spells.to_frame()["length"].tolist()
        [1.5, 0.5, 3.0]
    """

    names: tuple[str, ...]
    states: Integers
    edges: Floats
    resolution: float
    source: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __init__(self, states: ArrayLike, starts: Any, ends: Any) -> None:
        labels = np.asarray(states, object)
        if labels.ndim != 1 or not labels.shape == np.shape(starts) == np.shape(ends):
            raise InputError("states, starts and ends must be lists with one entry a spell.")
        texts = ["" if pd.isna(label) else str(label).strip() for label in labels]
        self._fill(texts, _times("start", starts), _times("end", ends), "spell {}".format, None, [])

    @classmethod
    def _of(cls, *arguments: Any) -> Self:
        spells = cls.__new__(cls)
        spells._fill(*arguments)
        return spells

    def _fill(
        self,
        labels: list[str],
        starts: Days | Floats,
        ends: Days | Floats,
        place: Callable[[int], str],
        source: str | None,
        notes: list[Note],
    ) -> None:
        for index, label in enumerate(labels):
            # "None" is a fair name for the quiet state.
            if is_blank(label) and label.lower() != "none":
                raise InputError(f"There is no state in {place(index)}; fill it in.")
        names, codes = np.unique(labels, return_inverse=True)
        if len(names) < 2:
            found = f"only the state {quoted(names[0])}" if len(names) else "no spells"
            raise InputError(f"The record has {found}; regimes need at least two states.")
        if len(names) > _MOST_STATES:
            raise InputError(
                f"The record has {len(names)} states ({listed(list(names), 4)}), where at most "
                f"{_MOST_STATES} can be fitted; check the column of states, or merge some."
            )
        order, edges, resolution = _in_sequence(starts, ends, place)
        changes = np.diff(codes[order], prepend=-1) != 0
        if not changes.all():
            joined = counted(int(np.sum(~changes)), "row")
            notes = [*notes, Note(f"{joined} went on in the same state, and were joined.", False)]
        states, edges = codes[order][changes], edges[np.r_[changes, True]]
        states.flags.writeable = edges.flags.writeable = False
        vars(self).update(
            names=tuple(map(str, names)),
            states=states,
            edges=edges,
            resolution=resolution,
            source=source,
            notes=tuple(note.text for note in notes),
            warnings=tuple(note.text for note in notes if note.warns),
        )
        announce(self.warnings, stacklevel=4)

    def to_frame(self) -> pd.DataFrame:
        """A row a spell: `state`, `start`, `end` and `length` in years, and `censored`."""
        return pd.DataFrame(
            {
                "state": np.array(self.names)[self.states],
                "start": self.edges[:-1],
                "end": self.edges[1:],
                "length": np.diff(self.edges),
                "censored": np.isin(np.arange(len(self)), [0, len(self) - 1]),
            }
        )

    def __len__(self) -> int:
        return self.states.size

    def __repr__(self) -> str:
        span = f"{self.edges[0]:.2f} to {self.edges[-1]:.2f}"
        return f"<Spells: {len(self):,} of {listed(self.names)}, {span}>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Spells cannot be changed; make new ones.")


def _times(side: str, values: Any) -> Days | Floats:
    array = np.asarray(values)
    if array.dtype.kind in "iuf":
        return checked(f"{side}s", array)
    return convert_dates(array, lambda index: f"The {side} of spell {index}")


def _in_sequence(
    starts: Any, ends: Any, place: Callable[[int], str]
) -> tuple[Integers, Floats, float]:
    """The order of the spells, their edges in years, and the unit of their dates."""
    if starts.dtype != ends.dtype:
        raise InputError(
            "The starts and the ends are written in different units, such as days and months; "
            "write both alike."
        )
    order = np.lexsort((ends, starts))
    starts, ends, dated = starts[order], ends[order], starts.dtype.kind == "M"
    # Steps of the unit written, or years.
    first, last = (each.astype(np.int64) if dated else each for each in (starts, ends))
    if (backward := last < first).any():
        k = int(backward.argmax())
        raise InputError(
            f"The spell in {place(order[k])} ends at {ends[k]}, before it starts at {starts[k]}; "
            "correct it."
        )
    steps = first[1:] - last[:-1]
    whole = dated or bool(np.all(np.r_[first, last] % 1 == 0))
    inclusive = int(whole and np.sum(steps == 1) >= max(np.sum(steps == 0), 1))
    if (off := np.abs(steps - inclusive) > _SAME).any():
        k = int(off.argmax())
        pair = (
            f"{place(order[k])} ends at {ends[k]}, and {place(order[k + 1])} starts at "
            f"{starts[k + 1]}"
        )
        if steps[k] < inclusive:
            raise InputError(
                f"Two spells overlap: {pair}; only one state can hold at a time, so correct one "
                "of them."
            )
        raise InputError(
            f"There is a gap between two spells: {pair}; fill it with a spell of its state, or "
            "keep only the spells on one side of it."
        )
    edges = np.r_[first, last[-1] + inclusive]
    if (empty := np.diff(edges) <= 0).any():
        raise InputError(f"The spell in {place(order[empty.argmax()])} has no length; remove it.")
    if not dated:
        return order, edges.astype(float), 0.0
    return order, in_years(edges.astype(starts.dtype)), UNITS[unit_of(starts)][1]
