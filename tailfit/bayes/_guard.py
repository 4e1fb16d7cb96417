"""The conditions under which PyMC and ArviZ are imported and run."""

import gc
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_FITTING = threading.Lock()


@contextmanager
def quiet() -> Iterator[None]:
    """Silence other libraries' notices, such as a missing BLAS that these models never use.

    Trouble with the draws themselves shows in the diagnostics.
    """
    disabled = logging.root.manager.disable
    logging.disable(max(disabled, logging.WARNING))
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(disabled)


@contextmanager
def sampling() -> Iterator[None]:
    """Be quiet, and let one fit run at a time, since the filters of warnings are global.

    Importing and compiling make millions of objects that stay, so the collector waits meanwhile.
    """
    with _FITTING, quiet():
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()
