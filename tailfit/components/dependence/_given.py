"""The user's correlations of the lines' yearly totals, checked."""

from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import checked, number
from tailfit._messages import listed, quoted
from tailfit.data import in_segment
from tailfit.errors import InputError

_ROUNDING = 1e-8


def checked_correlation(given: Any, names: list[str]) -> pd.DataFrame | None:
    """The matrix of these segments, from one number for all pairs or from a DataFrame."""
    if given is None:
        return None
    if isinstance(given, pd.DataFrame):
        matrix = checked("correlation", _in_order(given, names).to_numpy())
    elif isinstance(given, bool | dict) or np.ndim(given):
        raise InputError(
            "correlation must be one number for all pairs, or a DataFrame with the segments' names "
            "as its index and its columns."
        )
    else:
        matrix = np.where(np.eye(len(names)), 1, number("correlation", given))
    if abs(most := matrix.flat[np.abs(matrix).argmax()]) > 1 + _ROUNDING:
        raise InputError(
            f"A correlation lies between -1 and 1, but one is {most:g}; give fractions, such as "
            "0.25 for 25%."
        )
    for k in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise InputError(
            f"The correlation of {quoted(names[k])} with itself is {matrix[k, k]:g}; make it 1."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InputError(
            f"The correlation of {quoted(names[i])} and {quoted(names[j])} is given as both "
            f"{matrix[i, j]:g} and {matrix[j, i]:g}; make the matrix symmetric."
        )
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING:
        raise InputError(
            "No totals can have these correlations together: the matrix is not positive "
            f"semi-definite, with an eigenvalue of {least:.2g}. Bring them nearer to zero, such as "
            f"by a factor of {np.floor(100 / (1 - least)) / 100:g}."
        )
    return pd.DataFrame(matrix, names, names)


def _in_order(given: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    labels = []
    for axis, word in ((given.index, "row"), (given.columns, "column")):
        if isinstance(axis, pd.RangeIndex) and list(map(str, axis)) != names:
            raise InputError(f"The {word}s of correlation have no names; give the segments'.")
        own = [in_segment(np.array(names, object), each)[0] for each in axis]
        if odd := [name for name in names if own.count(name) != 1]:
            raise InputError(
                f"correlation needs one {word} for each segment, which {listed(odd)} "
                "lacks or has twice; give each once."
            )
        labels.append(own)
    return given.set_axis(labels[0]).set_axis(labels[1], axis=1).loc[names, names]
