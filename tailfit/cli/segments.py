"""The options that split the claims into segments."""

from typing import Any

import tailfit
from tailfit._messages import spelled
from tailfit.cli.options import number, read
from tailfit.errors import InputError


def split(
    source: str, reading: dict[str, Any], segments: dict[str, Any], options: dict[str, Any]
) -> tuple["tailfit.Claims", dict[str, Any]]:
    """The claims, and `options` with those of `fit_segments` added if there are segments."""
    if not segments:
        return read(source, reading), options
    _check(reading, segments, options)
    options = options | {k: segments[k] for k in ("share_tail", "tail_spread") if k in segments}
    if "segment_premium" in segments:
        options["premium"] = _premiums(segments["segment_premium"])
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
