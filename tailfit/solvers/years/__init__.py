"""The simulator of years: lines, regimes, clusters, treaties and premium rules, for many draws."""

from tailfit.solvers.years._book import Arrivals, Book
from tailfit.solvers.years._estimates import Estimate, Paths
from tailfit.solvers.years._sampling import affordable, clock_times, follow, year_losses
