"""A fit as one NetCDF file: arrays in groups, the rest as JSON, and no pickle.

The root has the attributes `format` ("tailfit"), `format_version`, `description` (JSON) and
`checksum`. There is a group for the claims, one for the `single` claims if those are others, and
one for each component, which saves itself. A change of layout needs a new version, and a step in
`_UPGRADES` that brings the one before up to it.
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
from tailfit._notice import Notice
from tailfit.bayes import Prior
from tailfit.components import COMPONENTS, Drift, Pattern, Settings
from tailfit.data import Claims
from tailfit.errors import InputError
from tailfit.fitting import _format_1
from tailfit.fitting._estimate import Fitted
from tailfit.forecast import Line, Terms

FORMAT_VERSION = 4
_MOST_BYTES = 8e9
_TERMS = ("loading", "premium", "expenses", "interest", "claim_limit")

Groups = dict[str, dict[str, Any]]
Description = dict[str, Any]


def _from_format_2(groups: Groups, description: Description) -> tuple[Groups, Description]:
    """Format 2 has no levels and no benchmark, and weighs the tails as `projection="mean"` does."""
    description["components"]["severity"] |= {"whole": 0.0, "even": False}
    description["components"]["frequency"]["clustered"] = True
    return groups, description


def _from_format_3(groups: Groups, description: Description) -> tuple[Groups, Description]:
    """Format 3 has no expenses, and takes every claim as single, reported and final."""
    description["settings"]["development"] = None
    return groups, description


_UPGRADES: dict[int, Callable[[Groups, Description], tuple[Groups, Description]]] = {
    1: _format_1.upgrade,
    2: _from_format_2,
    3: _from_format_3,
}


def dumps(fitted: Fitted) -> bytes:
    """The content of the file."""
    import h5netcdf

    groups, description = _take_apart(fitted)
    text, buffer = json.dumps(description), io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(format="tailfit", format_version=FORMAT_VERSION, description=text)
        file.attrs["checksum"] = _checksum(groups, text)
        for title, arrays in groups.items():
            group = file.create_group(title)
            for name, array in arrays.items():
                axes = [f"{name}_{k}" for k in range(array.ndim)]
                group.dimensions.update(zip(axes, array.shape, strict=True))
                # Matrices of random draws are most of a fit, and would shrink little and slowly.
                packing = {"compression": "gzip", "shuffle": True} if array.ndim == 1 else {}
                group.create_variable(name, axes, data=array, **packing)
    return buffer.getvalue()


def read(path: PathLike) -> Fitted:
    """The fit in a file, checked against its checksum."""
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
            groups, description = _UPGRADES[step](groups, description)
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


def _take_apart(fitted: Fitted) -> tuple[Groups, Description]:
    line, terms = fitted.line, fitted.terms
    saved = {name: component._to_state() for name, component in line.components.items()}
    claims = {k: each._to_state() for k in ("claims", "single") if (each := getattr(line, k))}
    return {name: each[0] for name, each in (claims | saved).items()}, {
        **{name: each[1] for name, each in claims.items()},
        "settings": asdict(line.settings),
        "terms": {k: getattr(terms, k) for k in _TERMS},
        "components": {name: each[1] for name, each in saved.items()},
        "diagnostics": line.diagnostics.to_dict("tight"),
        "notices": [each._to_state() for each in fitted.notices],
        "versions": line.versions,
    }


def _put_together(groups: Groups, described: Description) -> Fitted:
    claims, settings = (
        Claims._from_state(groups["claims"], described["claims"]),
        described["settings"],
    )
    saved = {name: (groups[name], own) for name, own in described["components"].items()}
    drift = Drift._from_state(saved["drift"], claims) if "drift" in saved else None
    single = (
        Claims._from_state(groups["single"], described["single"]) if "single" in groups else None
    )
    restated = drift.restating.of(single or claims) if drift else single or claims
    if pattern := settings["development"]:
        pattern = Pattern(tuple(pattern["ages"]), tuple(pattern["factors"]), pattern["period"])
    line = Line(
        claims=claims,
        single=single,
        settings=Settings(
            **settings | {"prior": Prior(**settings["prior"]), "development": pattern}
        ),
        components={
            name: COMPONENTS[name]._from_state(own, restated) for name, own in saved.items()
        },
        diagnostics=pd.DataFrame.from_dict(described["diagnostics"], "tight").astype(float),
        versions=described["versions"],
    )
    notices = tuple(map(Notice._from_state, described["notices"]))
    return Fitted(line, Terms(**described["terms"]), notices)
