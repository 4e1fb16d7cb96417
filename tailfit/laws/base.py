"""The interface of every claim law."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit import _limits
from tailfit._arrays import (
    AMOUNT,
    POSITIVE,
    Floats,
    Integers,
    checked,
    common_shape,
    count,
    parameter,
)
from tailfit.laws import _cells


class Law(ABC):
    """The distribution of a positive amount X, with one set of parameters or a vector of draws.

    A method's result has the draws first, then the shape of its argument. Distributions are
    immutable.

    The private methods hold the mathematics. Their arrays have the draws *last*, so that
    parameters broadcast as they are, and they may meet zero and infinite arguments.

    Examples:
        Every severity distribution is a `Law`. This one has three draws of its tail index:

        >>> severity = tf.Pareto(alpha=[1.5, 2, 3], scale=1)
        >>> isinstance(severity, tf.Law), severity.draws
        (True, 3)
        >>> severity.mean().round(2)
        array([3. , 2. , 1.5])
        >>> (severity.limited_mean(10) - severity.limited_mean(5)).round(3)  # 5 xs 5, a claim
        array([0.262, 0.1  , 0.015])

    References:
        Klugman, Panjer and Willmot, "Loss Models: From Data to Decisions".
    """

    _arguments: ClassVar[tuple[str, ...]]
    _draws: tuple[int, ...]

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when every parameter is one number."""
        return self._draws[0] if self._draws else None

    @property
    def tail_index(self) -> Floats:
        """α such that survival falls like x^−α; infinite for any lighter tail."""
        return self._each(self._tail_index)

    @property
    def tail_class(self) -> NDArray[np.str_]:
        """One of "frechet", "gumbel", "light" and "bounded", for each draw.

        "frechet" is a power tail. "gumbel" is lighter than any power but heavier than any
        exponential, as the lognormal is. These two are the subexponential classes.
        """
        return self._each(self._tail_class)

    @property
    def upper(self) -> Floats:
        """The largest possible amount; infinite unless the distribution is bounded."""
        return self._each(lambda: self._inverse(np.array([-np.inf])))

    def survival(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return np.exp(self.log_survival(x))

    def log_survival(self, x: ArrayLike) -> Floats:
        """log P(X > x), accurate where the probability itself underflows."""
        return self._at(self._log_survival, np.maximum(checked("x", x, "a number"), 0))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X ≤ x)."""
        return 0.0 - np.expm1(self.log_survival(x))

    def quantile(self, level: ArrayLike) -> Floats:
        """The least x with P(X ≤ x) ≥ level."""
        levels = checked("level", level, "from 0 to 1")
        return self._at(lambda p: self._inverse(np.log1p(-p)), levels)

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        """The least x with P(X > x) ≤ probability: the quantile, accurate far in the tail."""
        probabilities = checked("probability", probability, "from 0 to 1")
        return self._at(lambda p: self._inverse(np.log(p)), probabilities)

    def mean(self) -> Floats:
        """E X; infinite when the tail index is 1 or less."""
        return self._each(lambda: self._mean_excess(np.zeros(1)))

    def mean_excess(self, x: ArrayLike) -> Floats:
        """E[X − x | X > x]; zero from the largest possible amount on."""
        return self._at(self._mean_excess, checked("x", x, AMOUNT))

    def stop_loss(self, x: ArrayLike) -> Floats:
        """E (X − x)⁺, the integral of the survival function from x on."""
        return self._at(self._stop_loss, checked("x", x, AMOUNT))

    def limited_mean(self, limit: ArrayLike) -> Floats:
        """E min(X, limit)."""
        return self._at(self._limited_mean, checked("limit", limit, AMOUNT))

    def limited_moment(self, limit: ArrayLike, order: int) -> Floats:
        """E min(X, limit)^order, by quadrature."""
        limits = checked("limit", limit, POSITIVE)
        order = count("order", order, limit=_limits.ORDER)

        def moments(ends: Floats) -> Floats:
            rows = [
                _cells.tabulate(self, np.full(self.draws or 1, end), 1e-9, 1e-250).moment(order)
                for end in ends.flat
            ]
            return np.reshape(rows, (*ends.shape[:-1], self.draws or 1))

        return self._at(moments, limits)

    def sample(self, size: int, seed: int | np.random.Generator | None = None) -> Floats:
        """`size` independent amounts for each draw, from a seed or generator; None is fresh."""
        shape = (count("size", size, least=0), self.draws or 1)
        _limits.NUMBERS.check(*shape, asked="A sample of this size for each draw")
        amounts = self._sample(shape, np.random.default_rng(seed))
        return amounts.T if self._draws else amounts[:, 0]

    def __repr__(self) -> str:
        shown = (f"{name}={describe(self._argument(name))}" for name in self._arguments)
        return f"{type(self).__name__}({', '.join(shown)})"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A distribution cannot be changed; make a new {type(self).__name__}.")

    @abstractmethod
    def _log_survival(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _inverse(self, log_survival: Floats) -> Floats: ...

    @abstractmethod
    def _mean_excess(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _limited_mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _tail_class(self) -> NDArray[np.str_]: ...

    def _tail_index(self) -> Floats:
        return np.array(np.inf)

    def _rough_inverse(self, log_survival: Floats) -> Floats:
        """`_inverse` or a little more, for a solver's first guess."""
        return self._inverse(log_survival)

    def _breaks(self) -> list[Floats]:
        """The amounts at which the survival function changes its formula."""
        return []

    def _atoms(self) -> list[Floats]:
        """The amounts that carry enough probability to put a corner in a ruin curve."""
        return []

    def _grain(self) -> float:
        """The least gap between the amounts of a discrete law: sums may lie on such a lattice."""
        return 0.0

    def _diffuse(self) -> Floats:
        """The probability of an amount that is not one of those discrete ones."""
        return np.array(float(self._grain() == 0))

    def _polynomials(
        self, left: Floats, right: Floats, shift: Floats | float
    ) -> tuple[Floats, Floats]:
        """The Legendre series of survival × e^shift on one cell a draw, and the size of its error.

        That size has four rows: the error where survival is smooth; where it has small steps, the
        error at a point and that of its integral over the cell's width; and the last again, for
        corners and steps of any size. No cell contains a break.
        """
        return _cells.interpolate(self, left, right, shift)

    def _stop_loss(self, x: Floats) -> Floats:
        excess = self._mean_excess(x)
        return np.where(np.isinf(excess), np.inf, excess * np.exp(self._log_survival(x)))

    def _layer(self, left: Floats, right: Floats) -> Floats:
        """The integral of survival from left to right, by the difference that cancels less."""
        above, below = self._stop_loss(left), self._limited_mean(right)
        return np.where(
            above < below, above - self._stop_loss(right), below - self._limited_mean(left)
        )

    def _sample(self, shape: tuple[int, ...], generator: np.random.Generator) -> Floats:
        with np.errstate(all="ignore"):
            return self._inverse(-generator.standard_exponential(shape))

    def _take(self, rows: Integers) -> Self:
        """The law whose draws are the given draws of this one."""
        if not self._draws:
            return self
        taken = object.__new__(type(self))
        for name, value in vars(self).items():
            if isinstance(value, Law):
                value = value._take(rows)
            elif isinstance(value, np.ndarray) and value.size > 1:
                value = value[rows]
            vars(taken)[name] = value
        vars(taken)["_draws"] = rows.shape
        return taken

    def _store(self, **fields: "Law | tuple[ArrayLike, str]") -> None:
        """Check and keep the arguments: laws, or (value, domain) pairs."""
        shapes = {}
        for name, field in fields.items():
            kept = field if isinstance(field, Law) else parameter(name, *field)
            shapes[name] = kept._draws if isinstance(kept, Law) else kept.shape
            vars(self)[name] = kept
        vars(self)["_draws"] = common_shape(**shapes)

    def _argument(self, name: str) -> Any:
        return getattr(self, name)

    def _at(self, function: Callable[[Floats], Floats], x: Floats) -> Floats:
        _limits.NUMBERS.check(x.size, self.draws or 1, asked="A value at each point and draw")
        # Both branches of a `where` are evaluated, so the unused one may overflow.
        with np.errstate(all="ignore"):
            values = np.broadcast_to(function(x[..., None]), (*x.shape, self.draws or 1))
        return (np.moveaxis(values, -1, 0) if self._draws else values[..., 0]).copy()[()]

    def _each(self, function: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        return self._at(lambda _: function(), np.zeros(()))


class ContinuousLaw(Law):
    """A law with a density."""

    def density(self, x: ArrayLike) -> Floats:
        """The probability density at x."""
        return np.exp(self.log_density(x))

    def log_density(self, x: ArrayLike) -> Floats:
        """The logarithm of the density, accurate where the density itself underflows."""

        def inside(x: Floats) -> Floats:
            return np.where((x < 0) | np.isinf(x), -np.inf, self._log_density(x))

        return self._at(inside, checked("x", x, "a number"))

    @abstractmethod
    def _log_density(self, x: Floats) -> Floats: ...


def describe(value: object) -> str:
    """A parameter as a repr shows it: a number, or a count of draws."""
    if not isinstance(value, np.ndarray):
        return repr(value)
    return f"<{value.size} draws>" if value.ndim else f"{value:g}"
