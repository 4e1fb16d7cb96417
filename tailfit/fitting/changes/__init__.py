"""From an earlier fit's capital to a later one's, a cause at a time."""

from tailfit.fitting.changes._explain import explain_change
