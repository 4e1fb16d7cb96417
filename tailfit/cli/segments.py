"""The options that split the claims into segments."""

import csv
import os
from typing import Any

import tailfit
from tailfit._messages import quoted, spelled
from tailfit.cli.options import number, read
from tailfit.errors import InputError


def split(
    source: list[str], reading: dict[str, Any], segments: dict[str, Any], options: dict[str, Any]
) -> tuple["tailfit.Claims", dict[str, Any]]:
    """The claims, and `options` with those of `fit_segments` added if there are segments."""
    if not segments:
        return read(source, reading), options
    _check(reading, segments, options)
    options = options | {k: segments[k] for k in ("share_tail", "tail_spread") if k in segments}
    if "segment_premium" in segments:
        options["premium"] = _premiums(segments["segment_premium"])
    if "correlation" in segments:
        options["correlation"] = _correlation(segments["correlation"])
    if columns := segments.get("columns"):
        return read(
            source, reading, columns[0].split(",") if len(columns) == 1 else columns
        ), options
    with spelled(segment="--by (or --columns, if each segment has a column of amounts)"):
        return read(source, reading | {"segment": segments["by"]}), options


def _check(reading: dict[str, Any], segments: dict[str, Any], options: dict[str, Any]) -> None:
    if "by" not in segments and "columns" not in segments:
        given = next(iter(segments))
        raise InputError(
            f"--{given.replace('_', '-')} is for many segments; give --by or --columns, or drop it."
        )
    if "by" in segments and "columns" in segments:
        raise InputError("Give either --by or --columns, not both: each names the segments.")
    if "select" in reading or "segment" in reading:
        raise InputError("--segment and --select keep one segment; drop them to fit each.")
    if "tail_spread" in segments and "share_tail" not in segments:
        raise InputError("--tail-spread needs --share-tail; give that, or drop it.")
    if "segment_premium" in segments and "premium" in options:
        raise InputError("Give either --premium or --segment-premium, not both.")


def _premiums(pairs: list[str]) -> dict[str, float]:
    expected = "a segment's name, an equals sign and a number"
    split = [pair.rpartition("=") for pair in pairs]
    found = {name: number("--segment-premium", text, expected) for name, _, text in split}
    if len(found) < len(pairs) or "" in found:
        raise InputError(f"--segment-premium needs {expected}, once for each segment.")
    return found


def _correlation(text: str) -> Any:
    """A number, or the matrix in a file. One half of it may be left blank."""
    if not os.path.isfile(text):  # noqa: PTH113, as Path.is_file refuses a long text
        return number("--correlation", text, "a number such as 0.25, or a CSV file that exists")
    # Imported here so that --help does not wait for pandas.
    import pandas as pd

    remedy = "give a CSV file with the segments' names in its first row and its first column"
    try:
        cells = pd.read_csv(
            text, sep=None, engine="python", header=None, dtype=str, keep_default_na=False,
            encoding="utf-8-sig",
        )  # fmt: skip
    except (OSError, ValueError, csv.Error):
        raise InputError(f"--correlation cannot be read from {text}; {remedy}.") from None
    cells = cells.fillna("").map(str.strip)
    rows, columns = cells.iloc[1:, 0].tolist(), cells.iloc[0, 1:].tolist()
    if not rows or sorted(rows) != sorted(columns) or len(set(rows)) < len(rows):
        raise InputError(f"The rows and columns of {text} do not name the same segments; {remedy}.")
    expected = f"a matrix of numbers in {text}"
    values = cells.iloc[1:, 1:].map(
        # A comma that is left in a cell did not part columns, and so is a decimal mark.
        lambda cell: number("--correlation", cell.replace(",", ".") or "nan", expected)
    )
    matrix = pd.DataFrame(values.to_numpy(float), rows, columns)[rows]
    matrix = matrix.fillna(matrix.T)
    if blank := [(a, b) for a in rows for b in rows if pd.isna(matrix.loc[a, b])]:
        first, second = map(quoted, blank[0])
        raise InputError(f"{text} has no correlation for {first} and {second}; give one.")
    return matrix
