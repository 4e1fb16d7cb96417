"""The data that come with tailfit."""

import difflib
import os
from collections.abc import Container
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tailfit._messages import Note, announce, listed, quoted
from tailfit.data._claims import Claims
from tailfit.data._origin import Origin
from tailfit.data.cells import Dialect, Table, files_of, read_table
from tailfit.data.readers._reading import claims_from_table, read_claims
from tailfit.data.readers._terms import Request
from tailfit.errors import InputError, TailfitError


@dataclass(frozen=True)
class _Dataset:
    amount: str
    unit: str
    credit: str
    censored: str | None = None
    notes: tuple[Note, ...] = ()


BUNDLED_RATES = "denmark_rates_prices"
_DANISH_UNIT = "million DKK at 1985 prices"
_DANISH_CREDIT = "Mette Rytgaard, Copenhagen Re; from the R package fitdistrplus (GPL >= 2)"
_DANISH_FLOOR = Note(
    "Fires were recorded above a floor fixed in nominal terms, which falls over the years at 1985 "
    "prices; a rise in the number of small claims is partly this artefact.",
    warns=False,
)
_SIMULATED = Note(
    "These claims are simulated, to try tailfit on. They describe no real insurer or market.",
    warns=False,
)
_DATASETS = {
    "danish_fire": _Dataset("Loss", _DANISH_UNIT, _DANISH_CREDIT, notes=(_DANISH_FLOOR,)),
    "danish_fire_multi": _Dataset("Total", _DANISH_UNIT, _DANISH_CREDIT, notes=(_DANISH_FLOOR,)),
    "lossalae": _Dataset(
        "Loss",
        "USD",
        "Insurance Services Office; Frees and Valdez 1998; from the R package evd (GPL-3)",
        censored="capped",
    ),
    "simulated_insurer": _Dataset(
        "Incurred", "thousand EUR", "Simulated for tailfit; not real claims", notes=(_SIMULATED,)
    ),
}


def load_dataset(name: str, **options: Any) -> Claims:
    """Load bundled claims. The options are those of `read_claims`.

    - `"danish_fire"`: 2,167 fire losses of 1980 to 1990.
    - `"danish_fire_multi"`: the same, with `amount` one of Total, Building, Contents or Profits.
    - `"lossalae"`: 1,500 liability losses without dates, 34 of them censored at the policy limit.
    - `"simulated_insurer"`: a simulated book of 2016 to 2025, with report dates, yearly valuations,
      a status and storms. `segment="Line"` gives its Liability, Motor and Property.

    Examples:
        >>> fires = tf.load_dataset("danish_fire")
        >>> print(len(fires), fires.duration)
        2167 11.0
        >>> motor = tf.load_dataset("simulated_insurer", segment="Line", select="Motor")
    """
    if not isinstance(name, str) or name not in _DATASETS:
        raise InputError(f"There is no bundled set of claims {quoted(name)}; {_offer(str(name))}.")
    dataset = _DATASETS[name]
    request = Request.of(options)
    table = bundled_table(name)
    amount = dataset.amount if request.amount is None else table.find(request.amount, "amount")
    # The limit caps the loss, not the expenses beside it.
    censored = request.censored or (dataset.censored if amount == dataset.amount else None)
    request = replace(request, amount=amount, censored=censored)
    claims = claims_from_table(table, request, bundled_origin(name))
    announce(claims.warnings, stacklevel=2)
    return claims


def open_source(source: str | os.PathLike[str], **options: Any) -> Claims:
    """Read a file or load a bundled data set, whichever `source` names. An existing file wins."""
    text = os.fspath(source)
    if is_bundled(text):
        return load_dataset(text, **options)
    exists = os.path.lexists(files_of(text)[0])
    if not exists and Path(text).name == text and (not Path(text).suffix or _near(text)):
        raise InputError(f"There is no file or bundled data set {quoted(text)}; {_offer(text)}.")
    return read_claims(source, **options)


def is_bundled(source: Any, names: Container[str] = _DATASETS) -> bool:
    """Whether `source` is among the bundled `names`, by default those of claims, and no file."""
    # Unlike Path's, this never raises. A folder does not win: a report's is often named so.
    return isinstance(source, str) and source in names and not os.path.isfile(source)  # noqa: PTH113


def bundled_origin(name: str) -> Origin:
    """What is documented about a bundled set of claims."""
    dataset = _DATASETS[name]
    return Origin(name, dataset.unit, dataset.credit, notes=dataset.notes)


def bundled_table(name: str) -> Table:
    """The cells of a bundled data set."""
    return read_table(_folder() / f"{name}.csv", Dialect(decimal="."))


def _near(name: str) -> list[str]:
    return difflib.get_close_matches(name.lower(), _DATASETS, n=1)


def _offer(name: str) -> str:
    hint = "".join(f" (did you mean {quoted(near)}?)" for near in _near(name))
    return f"the bundled claims are {listed(list(_DATASETS))}{hint}"


def _folder() -> Path:
    """A wheel carries the data inside the package; a checkout keeps them at its top."""
    here = Path(__file__).resolve().parents[1]
    for folder in (here / "bundled", here.parents[1] / "datasets"):
        if (folder / "danish_fire.csv").is_file():
            return folder
    raise TailfitError("The bundled data sets are missing from this installation; reinstall it.")
