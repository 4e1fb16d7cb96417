"""One reserve for several independent portfolios."""

from collections.abc import Sequence

import numpy as np

from tailfit._arrays import Floats
from tailfit.laws import Law, Mixed
from tailfit.processes.result import check_accuracy, working
from tailfit.processes.risk import RiskProcess
from tailfit.solvers.ruin import ClusterSum

_TABLE_SHARE = 0.1  # of the tolerance, for the law of a cluster


def combined(processes: Sequence[RiskProcess], tolerance: float) -> RiskProcess:
    """The process of all their claims and premiums, draw by draw, at the first one's interest.

    Independent Poisson streams add up to one, whose claims follow the mixture of their laws.
    Negative binomial counts do not add up, but each is a Poisson stream of clusters, and those do.
    Only the laws of clusters depend on the tolerance.
    """
    if len(processes) == 1:
        return processes[0]
    laws, rates = zip(*(_stream(each, tolerance) for each in processes), strict=True)
    premium = sum(np.asarray(each.premium) for each in processes)
    return RiskProcess(Mixed(laws, rates), sum(rates), premium, processes[0].interest)


def _stream(process: RiskProcess, tolerance: float) -> tuple[Law, Floats]:
    """The law and the rate of what arrives at once."""
    if not process.dispersion.any():
        return process.severity, process.intensity
    law = ClusterSum(process._model, process._draws, _TABLE_SHARE * working(tolerance))
    check_accuracy("distribution of a cluster of claims", law.error, np.ones(1), tolerance)
    return law, process.intensity * law.share.reshape(process._draws)
