"""Claims that have happened and are not yet reported."""

from tailfit.components.delay._delay import Delay
