"""Array types, and the checks that turn a user's argument into a number or an array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailfit._limits import NUMBERS, Limit
from tailfit.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]

# The domains that most arguments have.
AMOUNT = "zero or more, and finite"
POSITIVE = "positive and finite"
PROBABILITY = "strictly between 0 and 1"
_DOMAINS: dict[str, Any] = {
    "a number": lambda x: ~np.isnan(x),
    "finite": np.isfinite,
    "positive": lambda x: x > 0,
    POSITIVE: lambda x: (x > 0) & np.isfinite(x),
    "zero or more": lambda x: x >= 0,
    AMOUNT: lambda x: (x >= 0) & np.isfinite(x),
    "from 0 to 1": lambda x: (x >= 0) & (x <= 1),
    PROBABILITY: lambda x: (x > 0) & (x < 1),
}


def checked(
    name: str, value: ArrayLike, domain: str = "finite", draws: int | None = None
) -> Floats:
    """Return `value` as a new read-only float array, or raise if any entry is not `domain`.

    `draws` is the number of figures that each entry will give.
    """
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; leave them out, as with .compressed().")
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numeric, but is {value!r:.60}.") from None
    if draws:
        NUMBERS.check(array.size, draws, asked=f"A figure for each {name} and each draw")
    bad = ~_DOMAINS[domain](array)
    if bad.any():
        verb = "is" if array.ndim == 0 else "holds"
        found = None if value is None else f"{array[bad].flat[0]:g}"
        raise InputError(f"{name} must be {domain}, but {verb} {found}.")
    array.flags.writeable = False
    return array


def number(name: str, value: ArrayLike, domain: str = "finite") -> float:
    """Return `value` as one float in `domain`."""
    array = checked(name, value, domain)
    if array.ndim:
        raise InputError(f"{name} must be one number, not an array.")
    return float(array)


def several(name: str, value: ArrayLike, domain: str = AMOUNT, draws: int | None = None) -> Floats:
    """Return `value` as a flat array of one or more floats in `domain`."""
    values = checked(name, value, domain, draws).ravel()
    if not values.size:
        raise InputError(f"Give at least one {name}.")
    return values


def count(name: str, value: Any, least: int = 1, limit: Limit | None = None) -> int:
    """Return `value` as a whole number of at least `least`, and within the limit."""
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but is {value!r}.")
    if limit:
        limit.check(int(value))
    return int(value)


def optional_seed(seed: Any) -> int | None:
    """Return a seed for NumPy, where None asks for a fresh one."""
    return None if seed is None else count("seed", seed, least=0)


def choice(name: str, value: str, options: tuple[str, ...]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InputError(f"{name} must be one of {listed}, but is {value!r}.")
    return value


def parameter(name: str, value: ArrayLike, domain: str = "finite") -> Floats:
    """Return a model parameter: one number, or a vector with one entry a draw."""
    array = checked(name, value, domain)
    if array.ndim > 1 or array.size == 0:
        raise InputError(
            f"{name} must be a number or a vector of draws, but has shape {array.shape}; "
            "flatten chains and draws into one axis."
        )
    return array


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape of the draws shared by named parameters: `()` or `(draws,)`."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        sizes = ", ".join(f"{name} has {shape[0]}" for name, shape in shapes.items() if shape)
        raise InputError(f"Parameters must have the same number of draws, but {sizes}.") from None
