"""Bring a fit saved in format 1 up to format 2, so that it gives the tables that it gave.

Format 1 kept a warning as its class and its text, so this is the one place that goes by the words.
"""

from typing import Any

import numpy as np

from tailfit._notice import Gravity
from tailfit.components import Frequency, Saved, Settings
from tailfit.components.frequency import CountFit
from tailfit.data import Claims

_CODES = {
    "No premium was given": "terms.assumed_loading",
    "makes the premium": "terms.high_loading",
    "times the observed yearly claims": "terms.odd_premium",
    "a year above claims inflation; if": "terms.high_interest",
    "censored claims are modelled at their full": "terms.censored",
    "but the figures project the period's mean": "frequency.trend",
    "as much as the Poisson counts": "frequency.dispersion",
    "Only the figures said to be with regimes": "regimes.left_out",
}
_TERMS = ("loading", "premium", "interest", "claim_limit")


def upgrade(groups: dict[str, dict[str, Any]], old: dict[str, Any]) -> Any:
    """The groups and the description of format 2."""
    restated = any(
        text.startswith("Amounts and floors are restated") for text, _ in old["claims"]["notes"]
    )
    old["claims"]["origin"]["restated"] = restated
    settings = {name: value for name, value in old["settings"].items() if name not in _TERMS}
    terms = {name: old["settings"][name] for name in _TERMS}
    poisson = groups["sampled"].pop("intensity")
    arrays = {
        f"{group}.{name}": each
        for group in ("sampled", "scores", "picks", "body", "models")
        for name, each in groups[group].items()
    }
    names = "sampler", "comparison", "compared_above", "threshold", "best"
    saved: dict[str, Saved] = {
        "severity": (arrays, {"tail": settings["tail"]} | {k: old[k] for k in names})
    }

    counts = CountFit._from_state(_series(groups, old, "counts")) if "counts" in old else None
    claims = Claims._from_state(groups["claims"], old["claims"])
    projection = Settings(**{name: each for name, each in settings.items() if name != "prior"})
    saved["frequency"] = Frequency.of(claims, poisson, counts, projection)._to_state()
    if "regimes" in old:
        # The figures of format 1 leave regimes out.
        settings["leave_out"] = ["regimes"]
        size = len(groups["regimes"]["posterior_xi"])
        order = np.resize(
            np.random.default_rng([settings["seed"], 5]).permutation(size), settings["draws"]
        )
        described = old["regimes"] | {
            "notices": _notices(old["regimes"]["warnings"]),
            "common": False,
            "weight": None,
        }
        saved["regimes"] = (
            groups["regimes"] | {"order": order, "swings": np.zeros(size + 1)},
            described,
        )
    if "interest" in old:
        saved["interest"], terms["interest"] = _series(groups, old, "interest"), None
    return {"claims": groups["claims"]} | {name: each[0] for name, each in saved.items()}, {
        "settings": settings,
        "terms": terms,
        "components": {name: each[1] for name, each in saved.items()},
        "notices": _notices(old["warnings"]),
        **{name: old[name] for name in ("claims", "diagnostics", "versions")},
    }


def _series(groups: dict[str, dict[str, Any]], old: dict[str, Any], name: str) -> Saved:
    return groups[name], old[name] | {"notices": _notices(old[name]["plain"].pop("warnings"))}


def _notices(warnings: list[list[str]]) -> list[dict[str, Any]]:
    def notice(kind: str, text: str) -> dict[str, Any]:
        plain = kind.removesuffix("Warning").lower()
        code = next((code for words, code in _CODES.items() if words in text), plain)
        severity = Gravity.CAUTION
        if kind == "IntensityWarning":
            severity = Gravity.SLIGHT if "VaR by under" in text else Gravity.HEADLINE
        return {"kind": kind, "code": code, "finding": text, "severity": severity, "about": []}

    return [notice(*each) for each in warnings]
