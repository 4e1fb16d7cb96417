"""What a source tells of its claims beyond their amounts: reports, status, events and history."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailfit._arrays import Flags, Integers
from tailfit.data._dates import Days, following
from tailfit.errors import InputError

Columns = dict[str, NDArray[Any]]
DAY = np.timedelta64(1, "D")
YEAR = 365.25  # days


def last_days(dates: Days) -> Days:
    """The last day of each day, month, quarter or year."""
    return np.where(np.isnat(dates), np.datetime64("NaT", "D"), following(dates) - DAY)


def are_snapshots(days: Days) -> bool:
    """Whether all claims were valued on a few common days, and not each when it changed."""
    steps = np.diff(np.unique(days)).astype(int)
    return bool(not steps.size or (steps.min() >= 27 and days.size >= 3 * steps.size))


@dataclass(frozen=True, eq=False)
class Records:
    """Every claim of a source, also those that now stand at nil or under the floor.

    Attributes:
        claims: By claim. Always its `amount` and `floor` as recorded, the `prices` that restate
            them, whether it is `censored`, and the `entry` amount from which the source lists
            claims. Where known, its `date` of loss, when it was `reported` and `settled`, whether
            it is `open`, its `segment` and its `event`. Dates keep their unit, and may be NaT.
        history: By claim and then by day, if claims were valued more than once: the `claim`, the
            `day`, the `amount` and, where known, whether it was `open`.
        valued: The day up to which reports are known, if the source shows it.
        as_at: The day of the amounts. It is later if a single valuation was cut at `valued`.
        basis: Which of the dates places a claim in time; see `data/_extract.py`.
    """

    claims: Columns
    history: Columns = field(default_factory=dict)
    valued: dt.date | None = None
    as_at: dt.date | None = None
    basis: str = "date"

    @property
    def listed(self) -> Flags:
        """The claims that a `Claims` holds, in its order."""
        amounts = self.claims["amount"]
        return (amounts > 0) & (amounts >= self.claims["floor"])

    @property
    def entered(self) -> str | None:
        """The date at which a claim came into the source: if all are settled, not before that."""
        settled = None if self.history else self.claims.get("settled")
        if settled is not None and not np.isnat(settled).any():
            return "settled"
        return "reported" if "reported" in self.claims else None

    def of_listed(self, name: str) -> NDArray[Any] | None:
        """One column for the listed claims, if the source has it."""
        return self.claims[name][self.listed] if name in self.claims else None

    def latest(self) -> Integers:
        """Each claim's last row of the history."""
        return np.cumsum(np.bincount(self.history["claim"])) - 1

    def take(self, kept: Flags) -> Self:
        history = self.history
        if history:
            history = {name: each[kept[history["claim"]]] for name, each in history.items()}
            history["claim"] = (np.cumsum(kept) - 1)[history["claim"]]
        claims = {name: each[kept] for name, each in self.claims.items()}
        return replace(self, claims=claims, history=history)

    def changed(self, **columns: NDArray[Any]) -> Self:
        return replace(self, claims=self.claims | columns)

    def at(self, day: dt.date) -> Self:
        """What was known at the end of a day. Without a history the amounts stay as they are."""
        end, known = np.datetime64(day), np.ones(self.claims["amount"].size, bool)
        if self.history:
            rows = self.history["day"] <= end
            if not rows.any():
                raise InputError(
                    f"The first valuation is on {self.history['day'].min()}, so nothing was known "
                    f"on {day}; choose a later day."
                )
            if are_snapshots(self.history["day"]):
                end = self.history["day"][rows].max()
            known = np.bincount(self.history["claim"][rows], minlength=known.size) > 0
        for name in {"date", "reported", self.entered or "date"} & set(self.claims):
            known &= ~(self.claims[name].astype("M8[D]") > end)
        valued = end.item()
        if not self.history:
            return replace(self.take(known), valued=valued, as_at=max(self.as_at or day, day))
        history = {name: each[rows] for name, each in self.history.items()}
        cut = replace(self, history=history, valued=valued, as_at=valued).take(known)
        then = {k: each[cut.latest()] for k, each in cut.history.items() if k in ("amount", "open")}
        then["censored"] = cut.claims["censored"] & (then["amount"] >= cut.claims["amount"])
        if (settled := cut.claims.get("settled")) is not None:
            then["settled"] = np.where(
                settled.astype("M8[D]") > end, np.array("NaT", settled.dtype), settled
            )
            then.setdefault("open", np.isnat(then["settled"]))
        return cut.changed(**then)

    def _to_state(self) -> tuple[Columns, dict[str, Any]]:
        arrays, kinds = {}, dict[str, Any]()
        for part in ("claims", "history"):
            for name, values in getattr(self, part).items():
                key = f"{part}.{name}"
                kinds[key] = str(values.dtype)
                if values.dtype == object:
                    values, labels = pd.factorize(values)
                    kinds[key] = labels.tolist()
                arrays[key] = values if values.dtype == float else values.astype(np.int64)
        days = {name: (day := getattr(self, name)) and str(day) for name in ("valued", "as_at")}
        return arrays, {"kinds": kinds, "basis": self.basis, **days}

    @classmethod
    def _from_state(cls, arrays: dict[str, Any], meta: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {"claims": {}, "history": {}}
        for key, kind in meta["kinds"].items():
            (part, name), values = key.split("."), np.asarray(arrays[key])
            named = isinstance(kind, list)
            parts[part][name] = np.array(kind, object)[values] if named else values.astype(kind)
        for name in ("valued", "as_at"):
            parts[name] = meta[name] and dt.date.fromisoformat(meta[name])
        return cls(**parts, basis=meta["basis"])
