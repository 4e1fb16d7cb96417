"""A fit as one NetCDF file: arrays in groups, the rest as JSON, and no pickle.

Format 1. The root has the attributes `format` ("tailfit"), `format_version`, `description` (JSON)
and `checksum`. The groups are listed in docs/saving.md. A change of layout needs a new version, and
a step in `_UPGRADES` that brings the one before up to it.
"""

import hashlib
import io
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailfit._files import PathLike
from tailfit.bayes import Posterior, Prior
from tailfit.data import Claims
from tailfit.errors import InputError
from tailfit.fitting._average import Picks
from tailfit.fitting._body import Body
from tailfit.fitting._counts import CountFit
from tailfit.fitting._interest import InterestFit
from tailfit.fitting._part import warnings_from_state, warnings_to_state
from tailfit.fitting._regime_fit import RegimeFit
from tailfit.fitting._settings import Settings
from tailfit.fitting._state import State

FORMAT_VERSION = 1
_MOST_BYTES = 8e9

Groups = dict[str, dict[str, Any]]
Description = dict[str, Any]
_UPGRADES: dict[int, Callable[[Groups, Description], None]] = {}
_PARTS: dict[str, Any] = {
    "regimes": RegimeFit,
    "counts": CountFit,
    "interest": InterestFit,
}  # each only if the fit has it


def dumps(state: State) -> bytes:
    """The content of the file."""
    import h5netcdf

    groups, description = _take_apart(state)
    text, buffer = json.dumps(description), io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(format="tailfit", format_version=FORMAT_VERSION, description=text)
        file.attrs["checksum"] = _checksum(groups, text)
        for title, arrays in groups.items():
            group = file.create_group(title)
            for name, array in arrays.items():
                axes = [f"{name}_{k}" for k in range(array.ndim)]
                axes = ["chain", "draw", "threshold"] if title == "sampled" else axes
                for axis, size in zip(axes, array.shape, strict=True):
                    if axis not in group.dimensions:
                        group.dimensions[axis] = size
                group.create_variable(name, axes, data=array, compression="gzip", shuffle=True)
    return buffer.getvalue()


def read(path: PathLike) -> State:
    """The state in a file, checked against its checksum."""
    import h5netcdf

    place = Path(path)
    if not place.is_file():
        raise InputError(
            f"There is no file {place}; give the one that fit.save or `tailfit fit` wrote."
        )
    try:
        with place.open("rb") as stream:
            if stream.read(4) != b"\x89HDF":
                raise InputError(
                    f"{place} is not a saved fit; make one with fit.save or `tailfit fit`."
                )
            with h5netcdf.File(stream, "r") as file:
                version, groups, text = _contents(file, place)
        description = json.loads(text)
        for step in range(version, FORMAT_VERSION):
            _UPGRADES[step](groups, description)
        return _put_together(groups, description)
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{place} may not be read; change its permissions.") from None
    except Exception as error:
        # A damaged file can fail anywhere in the HDF5 library, with any kind of error.
        raise _damaged(place) from error


def _contents(file: Any, place: Path) -> tuple[int, Groups, str]:
    if file.attrs.get("format") != "tailfit":
        raise InputError(f"{place} is a NetCDF file, but not a saved fit; make one with fit.save.")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{place} was saved in format {version} by a newer tailfit, and this one reads up to "
            f"format {FORMAT_VERSION}; upgrade tailfit."
        )
    variables = {title: dict(group.variables) for title, group in file.groups.items()}
    if (
        sum(8.0 * np.prod(v.shape, dtype=float) for g in variables.values() for v in g.values())
        > _MOST_BYTES
    ):
        raise _damaged(place)
    groups = {
        title: {name: v[...] for name, v in group.items()} for title, group in variables.items()
    }
    text = str(file.attrs["description"])
    if _checksum(groups, text) != file.attrs["checksum"]:
        raise _damaged(place)
    return version, groups, text


def _damaged(place: Path) -> InputError:
    return InputError(f"{place} is damaged or incomplete; restore it from a copy, or fit again.")


def _checksum(groups: Groups, text: str) -> str:
    digest = hashlib.sha256(text.encode())
    for title in sorted(groups):
        for name, array in sorted(groups[title].items()):
            digest.update(f"{title}/{name}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def _take_apart(state: State) -> tuple[Groups, Description]:
    posterior, (claims, about_claims) = state.posterior, state.claims._to_state()
    groups: Groups = {
        "claims": claims,
        "sampled": posterior.draws,
        "scores": posterior.scores,
        "models": {
            "thresholds": posterior.thresholds,
            "weights": state.weights,
            "diverging": posterior.diverging.astype(np.int8),
        },
        "picks": {name: each.astype(np.int64) for name, each in state.picks._asdict().items()},
        "body": vars(state.body),
    }
    parts = {}
    for name in _PARTS:
        if (part := getattr(state, name)) is not None:
            groups[name], parts[name] = part._to_state()
    return groups, {
        **parts,
        "claims": about_claims,
        "settings": asdict(state.settings),
        "sampler": posterior.sampler,
        "comparison": posterior.comparison.to_dict("tight"),
        "compared_above": posterior.compared_above,
        "diagnostics": state.diagnostics.to_dict("tight"),
        "warnings": warnings_to_state(state.warnings),
        **{name: getattr(state, name) for name in ("threshold", "best", "cost", "versions")},
    }


def _put_together(groups: Groups, description: Description) -> State:
    def frame(name: str) -> pd.DataFrame:
        return pd.DataFrame.from_dict(description[name], "tight").astype(float)

    settings, models = description["settings"], groups["models"]
    parts: dict[str, Any] = {
        name: kind._from_state(groups[name], description[name]) if name in description else None
        for name, kind in _PARTS.items()
    }
    return State(
        claims=Claims._from_state(groups["claims"], description["claims"]),
        settings=Settings(**settings | {"prior": Prior(**settings["prior"])}),
        posterior=Posterior(
            thresholds=models["thresholds"],
            draws=groups["sampled"],
            diverging=models["diverging"].astype(bool),
            scores=groups["scores"],
            comparison=frame("comparison"),
            compared_above=description["compared_above"],
            sampler=description["sampler"],
        ),
        body=Body(**groups["body"]),
        weights=models["weights"],
        picks=Picks(**{name: each.astype(np.intp) for name, each in groups["picks"].items()}),
        diagnostics=frame("diagnostics"),
        warnings=warnings_from_state(description["warnings"]),
        **parts,
        **{name: description[name] for name in ("threshold", "best", "cost", "versions")},
    )
