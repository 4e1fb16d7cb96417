"""Compile functions with Numba, and keep the code for as long as all its sources are unchanged.

Numba's own cache looks only at a function's file, though the code also holds the functions and
constants that it takes from other files. So each module gets a folder named after all of those.
"""

import importlib
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from tailfit import _cache

# Infinities and NaN keep their meaning: the flags only let sums be reordered and fused.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "no_cfunc_wrapper": True,
}

inlined = numba.njit(inline="always")
# For a function that only compiled code calls. It compiles sooner without a way in from Python,
# and is kept as part of its callers.
inner = numba.njit(**_OPTIONS, no_cpython_wrapper=True)
# As `inner`, for a function that neither makes nor returns an array. Without the counting of
# references, passing an array or a row of one costs nothing. Its arithmetic keeps the order
# written, since a product of two amounts may overflow where their ratio does not.
kernel = numba.njit(
    error_model="numpy",
    fastmath={"contract", "arcp", "nsz"},
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    _nrt=False,
)


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls. It runs without the interpreter lock."""
    return kept(function, numba.njit, **(_OPTIONS | options))


def kept(function: Callable[..., Any], compiler: Any, *signature: Any, **options: Any) -> Any:
    """Apply one of Numba's decorators, with the cache in the folder of the function's module."""
    folder = _cache.folder(function.__module__, version(function.__module__))
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        made = compiler(*signature, cache=folder is not None, **options)(function)
    except OSError as error:
        # A function with a signature is compiled, and saved, at once.
        _cache.note_unwritable(error.strerror)
        return compiler(*signature, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual
    # Numba has no public way to survive a full disk. Without this one, its error is passed on.
    if save := getattr(getattr(made, "_cache", None), "save_overload", None):
        made._cache.save_overload = partial(_try_saving, save)
    return made


def _try_saving(save: Callable[..., None], *code: Any) -> None:
    try:
        save(*code)
    except OSError as error:
        _cache.note_unwritable(error.strerror)


def is_due(name: str) -> bool:
    """Whether a module has yet to be compiled, and can be kept once it is."""
    importlib.import_module(name)
    folder = _cache.folder(name, version(name))
    return folder is not None and not any(folder.rglob("*.nbi"))


@cache
def version(name: str) -> str:
    """A digest of a module's source, and of the functions and values that it has imported."""
    module = sys.modules[name]
    parts = [Path(__file__).read_bytes(), Path(str(module.__file__)).read_bytes()]
    for key, value in list(vars(module).items()):
        if not key.startswith("__"):
            parts += [key.encode(), _held(value, name)]
    return _cache.digest(*parts)


def _held(value: Any, user: str) -> bytes:
    """What compiled code would hold of a module's global."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, tuple):
        return b",".join(_held(each, user) for each in value)
    if isinstance(value, int | float | complex | np.number):
        return repr(value).encode()
    if isinstance(value, type):
        return repr(getattr(value, "_fields", "")).encode()
    if isinstance(value, ModuleType):
        home = value.__name__
    else:
        # Compiled functions and intrinsics are callable objects, and not plain functions.
        made = callable(value) and not isinstance(value, FunctionType)
        home = getattr(value, "__module__", None) or "" if made else ""
    own = home != user and home.split(".")[0] == user.split(".")[0]
    return version(home).encode() if own else b""
