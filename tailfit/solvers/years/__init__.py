"""The simulator of years: lines, regimes, clusters, treaties and premium rules, for many draws."""

from tailfit.solvers.years._book import Account, Arrivals, Book, Member
from tailfit.solvers.years._estimates import Estimate, Paths
from tailfit.solvers.years._grid import MOST_PATHS, affordable
from tailfit.solvers.years._sampling import Years, clock_times, follow, year_losses
