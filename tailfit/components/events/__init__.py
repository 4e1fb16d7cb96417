"""Storms and accidents that bring several claims at once."""

from tailfit.components.events._events import Events, Split
