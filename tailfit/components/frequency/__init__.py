"""The number of claims: its level to come, and how much a year varies around that."""

from tailfit.components.frequency._frequency import Frequency
from tailfit.components.frequency._patterns import Evidence, part_of_year
from tailfit.components.frequency._regression import CountFit, fit_counts, known_exposure, seasons
