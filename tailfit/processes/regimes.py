"""States of the world that come in spells, and set the speed at which claims arrive."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import (
    AMOUNT,
    POSITIVE,
    Floats,
    Integers,
    checked,
    common_shape,
    number,
    parameter,
)
from tailfit.errors import InputError
from tailfit.laws import Law, require_law
from tailfit.processes.result import check_assumptions
from tailfit.solvers.switching import Clock
from tailfit.theory import mixing as theory


class Regimes:
    """A semi-Markov chain of states, in each of which claims arrive at their own speed.

    Args:
        speeds: Each state's frequency relative to the others'. They are scaled to a long-run mean
            of 1, so that a process keeps its intensity.
        holding: For each state the distribution of a spell's length, in years. Its mean must be
            finite.
        transitions: [from, to] probabilities of the next spell's state. Two states need none: they
            alternate.
        names: The states' names; by default "0", "1", ...
        state: The state at time 0, by name or place. By default the start is stationary: a moment
            picked at random in the long run, which favours the long spells.
        age: How long the spell of `state` has lasted at time 0, in years.

    Any argument but `names` may carry draws, on its first axis.

    Attributes:
        shares: The long-run share of time in each state, draws first.
        speeds, holding, transitions, names, state, age: The arguments, with the speeds scaled and
            the state given by its place.

    Examples:
        Busy spells of one year on average have twice the frequency of quiet ones of three.

        >>> lengths = [tf.Lomax(alpha=2.5, scale=1.5), tf.Exponential(mean=3)]
        >>> cycle = tf.Regimes([2, 1], lengths, names=["busy", "quiet"])
        >>> cycle.shares.round(2), cycle.speeds.round(2)
        (array([0.25, 0.75]), array([1.6, 0.8]))

    References:
        Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
        Section 3.
    """

    speeds: Floats
    holding: tuple[Law, ...]
    transitions: Floats
    shares: Floats
    names: tuple[str, ...]
    state: Integers | None
    age: Floats
    _draws: tuple[int, ...]
    _clock: Clock
    _entries: Floats  # [state, draw]: the spells that begin in a year, in the long run

    def __init__(
        self,
        speeds: ArrayLike,
        holding: Sequence[Law],
        transitions: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        state: Any = None,
        age: ArrayLike = 0.0,
    ) -> None:
        if not isinstance(holding, Sequence) or len(holding) < 2:
            raise InputError(
                "holding must be a list of distributions, one for each of two or more states."
            )
        laws = tuple(require_law("Each entry of holding", law) for law in holding)
        size = len(laws)
        labels = tuple(map(str, range(size) if names is None else names))
        if not len(labels) == len(set(labels)) == size:
            raise InputError(
                f"names must be {size} different names, one for each holding distribution."
            )
        rates = checked("speeds", speeds, AMOUNT)
        if rates.ndim not in (1, 2) or rates.shape[-1] != size or not rates.any(axis=-1).all():
            raise InputError(
                f"speeds must have shape ({size},) or (draws, {size}), and not all be zero."
            )
        moves, first = _transitions(transitions, labels), _state(state, labels)
        ages = parameter("age", age, AMOUNT)
        if first is None and ages.any():
            raise InputError("An age needs the state whose spell it is; give state= too.")
        draws = common_shape(
            speeds=rates.shape[:-1],
            transitions=moves.shape[:-2],
            state=() if first is None else first.shape,
            age=ages.shape,
            **{f"holding[{j}]": law._draws for j, law in enumerate(laws)},
        )
        rows = draws[0] if draws else 1
        means = np.column_stack([np.broadcast_to(law.mean(), rows) for law in laws])
        if np.isinf(means).any():
            raise InputError(
                f"The spells of state {labels[np.isinf(means).any(axis=0).argmax()]!r} have no "
                "finite mean, so there is no long run; give one with a tail index above 1."
            )
        entries = stationary(moves) / np.sum(stationary(moves) * means, axis=1, keepdims=True)
        shares = entries * means
        scaled = rates / np.sum(shares * rates, axis=1, keepdims=True)
        clock = Clock(
            laws,
            scaled,
            np.broadcast_to(moves, (rows, size, size)),
            shares,
            None if first is None else np.broadcast_to(first, rows),
            np.broadcast_to(ages, rows),
        )
        _check_age(clock, labels)
        scaled.flags.writeable = shares.flags.writeable = False
        vars(self).update(
            speeds=scaled.reshape(*draws, size),
            holding=laws,
            transitions=moves,
            shares=shares.reshape(*draws, size),
            names=labels,
            state=first,
            age=ages,
            _draws=draws,
            _clock=clock,
            _entries=entries.T,
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Regimes cannot be changed; make new ones.")

    def __repr__(self) -> str:
        speeds = np.median(self._clock.speeds, axis=0)
        states = ", ".join(
            f"{n!r} at speed {s:.3g}" for n, s in zip(self.names, speeds, strict=True)
        )
        return f"<Regimes: {states}{f'; {self.draws:,} draws' if self.draws else ''}>"

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when no argument has any."""
        return self._draws[0] if self._draws else None

    def tail_weights(self, length: float) -> Floats:
        """θ_j = H_j/H at a length in years: each state's weight in the tail of all spells, H.

        It says how much likelier a spell of that state is to last so long than a spell at large,
        and is NaN where none can.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Section 3.
        """
        years = number("length", length, AMOUNT)
        with np.errstate(all="ignore"):
            logs = np.array(
                [np.broadcast_to(law.log_survival(years), self._draws or 1) for law in self.holding]
            )
            tails = np.exp(logs - logs.max(axis=0))
            weights = tails * self._entries.sum(axis=0) / np.sum(self._entries * tails, axis=0)
        return weights.T.reshape(self.speeds.shape)

    def mixing_rate(self, time: ArrayLike, deviation: float) -> Floats:
        """The chance that the mean speed so far is ever off by more than `deviation` after `time`.

        This is the leading term as time grows, for spells with a power tail, with a further term
        for a stationary start. It can exceed 1. Draws come first, then the times.

        References:
            Embrechts and Samorodnitsky, "Ruin problem and how fast stochastic processes mix",
            Theorem 3.1, with its constant corrected.
        """
        times = checked("time", time, POSITIVE)
        deviation = number("deviation", deviation, POSITIVE)
        with np.errstate(all="ignore"):
            rates = theory.mixing_rate(
                self.holding,
                self._entries,
                self._clock.speeds.T,
                times.reshape(-1, 1),
                deviation,
                self.state is None,
            ).T
        why = f"no state has both spells with a power tail and a speed over {deviation:g} from 1"
        return account(rates, why, "try a smaller deviation").reshape(self._draws + times.shape)[()]


def stationary(transitions: Floats) -> Floats:
    """π with πP = π, for irreducible [..., from, to] matrices."""
    size = transitions.shape[-1]
    system = np.swapaxes(np.eye(size) - transitions, -1, -2) + 1
    return np.linalg.solve(system, np.ones((*system.shape[:-1], 1)))[..., 0].astype(float)


def unreachable(transitions: Floats) -> tuple[int, int] | None:
    """A state and another that cannot be reached from it, in any of the matrices."""
    size = transitions.shape[-1]
    reached = np.linalg.matrix_power((transitions > 0) + np.eye(size), size) > 0
    pairs = np.argwhere(~reached)
    return (int(pairs[0, -2]), int(pairs[0, -1])) if len(pairs) else None


def account(values: Floats, why: str, remedy: str) -> Floats:
    """Return a formula's [draw, k] values; warn if some draws have none, and raise if all."""
    outside = np.atleast_1d(np.isnan(values).any(axis=1))
    check_assumptions("The formula", {why: outside}, remedy)
    return values


def _transitions(given: ArrayLike | None, names: tuple[str, ...]) -> Floats:
    size = len(names)
    if given is None and size > 2:
        raise InputError(f"{size} states need transitions, a {size} by {size} matrix; give it.")
    moves = checked("transitions", 1 - np.eye(2) if given is None else given, "from 0 to 1")
    if moves.ndim not in (2, 3) or moves.shape[-2:] != (size, size):
        raise InputError(
            f"transitions must have shape ({size}, {size}) or (draws, {size}, {size}), but has "
            f"shape {moves.shape}."
        )
    if np.any(np.abs(moves.sum(axis=-1) - 1) > 1e-6):
        raise InputError(
            "Each row of transitions must sum to 1: it is the distribution of the next state."
        )
    if pair := unreachable(moves):
        raise InputError(
            f"From state {names[pair[0]]!r} the chain never reaches {names[pair[1]]!r}; every "
            "state must lead to every other in the end, so correct transitions."
        )
    return moves


def _state(given: Any, names: tuple[str, ...]) -> Integers | None:
    if given is None:
        return None
    places = np.array(names.index(given) if isinstance(given, str) and given in names else given)
    if places.dtype.kind not in "iu" or places.ndim > 1 or np.any(places // len(names) != 0):
        raise InputError(
            f"state must be one of {', '.join(map(repr, names))}, or a place among them, but is "
            f"{given!r:.60}."
        )
    places.flags.writeable = False
    return places


def _check_age(clock: Clock, names: tuple[str, ...]) -> None:
    for j, law in enumerate(clock.holding):
        if clock.state is not None and np.any((clock.state == j) & (clock.age >= law.upper)):
            raise InputError(
                f"No spell of state {names[j]!r} lasts as long as the age given; lower the age, "
                "or give a distribution that allows it."
            )
