"""What a reflected process needs to apply a formula or run a simulation, draw by draw."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import AMOUNT, POSITIVE, Flags, Floats, checked, choice, number
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.laws import describe
from tailfit.processes._simulated import Simulator, Statistic
from tailfit.processes.result import Result, check_assumptions, shaped
from tailfit.solvers.extremes import FINAL, Source
from tailfit.theory import extremes as theory
from tailfit.theory import subexponential

_METHODS = ("simulation", "asymptotic")

Figures = tuple[Floats, Floats]  # [draw, k] values and errors
Reasons = dict[str, Flags]


class Reflected(ABC):
    """A process that is reflected at zero, known by its jumps, its descent and its events."""

    _arguments: ClassVar[tuple[str, ...]]
    _draws: tuple[int, ...]
    _jumps: theory.Jumps
    _descent: Floats  # by draw, the mean speed down from a high level; positive if it is stable

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed; make a new one.")

    def __repr__(self) -> str:
        shown = (f"{name}={describe(getattr(self, name))}" for name in self._arguments)
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when every parameter is one number."""
        return self._draws[0] if self._draws else None

    @abstractmethod
    def _source(self, draw: int, horizon: float) -> Source: ...

    @abstractmethod
    def _unit(self) -> Floats:
        """A typical amount, by draw."""

    def _check_step(self, levels: Floats, peaks: bool = True) -> None:  # noqa: B027
        """Warn if the steps are too coarse for levels, draws last, that `peaks` or values reach."""

    @property
    def _stable(self) -> Flags:
        return self._descent > 0

    def _unstable(self) -> Reasons:
        return {"the release does not outrun the jumps, so there is no long run": ~self._stable}

    def _outside(self) -> Reasons:
        """The draws that the theorems do not cover, and why."""
        with np.errstate(all="ignore"):
            light = ~np.broadcast_to(subexponential(self._jumps.law), self._descent.shape)
        why = "the jumps are light-tailed or bounded, not subexponential (simulation covers them)"
        return {why: light} | self._unstable()

    def _covered(self) -> Flags:
        return check_assumptions("The asymptotic formula", self._outside())

    def _formula(self, formula: Callable[..., Floats], *arguments: Floats) -> Figures:
        """[draw, k]: a formula of [k, 1] arguments for the draws that it covers, and no error."""
        inside = self._covered()
        with np.errstate(all="ignore"):
            values = formula(*(argument.reshape(-1, 1) for argument in arguments))
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, (1, inside.size)))
        return np.where(inside, values, np.nan).T, np.zeros(values.shape).T

    def _simulator(self, seed: int | None) -> Simulator:
        return Simulator(self._source, self._stable, seed)

    def _long_run(
        self,
        statistic: Statistic,
        events: int,
        seed: int | None,
        levels: Floats | None = None,
        times: Floats | None = None,
        check: bool = True,
    ) -> Figures:
        check_assumptions("A simulation of cycles", self._unstable())
        levels = np.empty(0) if levels is None else levels.ravel()
        if check:
            self._check_step(levels[:, None])
        return self._simulator(seed).long_run(statistic, levels, events, times)

    def _paths(
        self, what: int, levels: Floats, horizon: float, paths: int, seed: int | None
    ) -> Figures:
        if what != FINAL:
            self._check_step(levels.reshape(-1, 1))
        return self._simulator(seed).paths(what, levels.ravel(), horizon, paths)

    def _warn_of_long_cycles(self) -> None:
        if np.any(self._stable & (self._descent < np.inf) & (self._jumps.law.tail_index <= 2)):
            warn(
                AccuracyWarning(
                    "With a tail index of 2 or less a cycle's length has infinite variance, so a "
                    "simulated time average is usually too low and its standard error too small; "
                    "compare several seeds, or give a horizon."
                )
            )

    def _shaped(self, found: Figures | Floats, *arguments: Floats) -> Result:
        sizes = (size for argument in arguments for size in argument.shape)
        return shaped(found[0], found[1], (*self._draws, *sizes))

    def _horizon(self, horizon: float, domain: str = POSITIVE) -> float:
        return number("horizon", horizon, domain)

    def _levels(self, value: ArrayLike, name: str = "level", domain: str = AMOUNT) -> Floats:
        values = checked(name, value, domain, self.draws)
        if not values.size:
            raise InputError(f"Give at least one {name}.")
        return values

    @staticmethod
    def _asymptotic(method: str) -> bool:
        return choice("method", method, _METHODS) == "asymptotic"
