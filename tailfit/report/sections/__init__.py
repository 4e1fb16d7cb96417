"""The sections of the reports. Each is one `Section` in one file, and one line here."""

from tailfit.report.sections._allocation import Allocation
from tailfit.report.sections._assumptions import Assumptions
from tailfit.report.sections._attritional import AttritionalLosses
from tailfit.report.sections._backtest import Past, backtest_rows, backtest_scope
from tailfit.report.sections._benchmark import Benchmark
from tailfit.report.sections._capital import Capital, Opening
from tailfit.report.sections._closing import Errors, Limits, Reproducing
from tailfit.report.sections._diagnostics import Diagnostics, parameter_rows
from tailfit.report.sections._events import PastEvents
from tailfit.report.sections._late import Late
from tailfit.report.sections._outlook import Outlook
from tailfit.report.sections._regimes import Regimes
from tailfit.report.sections._reinsurance import Reinsurance
from tailfit.report.sections._repricing import Repricing
from tailfit.report.sections._ruin import Ruin
from tailfit.report.sections._segments import Parts
from tailfit.report.sections._sensitivity import Sensitivity
from tailfit.report.sections._sharing import Sharing
from tailfit.report.sections._total import Total

# In the order of the page, which is also that in which they are computed.
SECTIONS = (
    Capital,
    Total,
    Benchmark,
    Parts,
    Sharing,
    Outlook,
    Late,
    PastEvents,
    AttritionalLosses,
    Assumptions,
    Diagnostics,
    Sensitivity,
    Ruin,
    Regimes,
    Reinsurance,
    Allocation,
    Repricing,
    Past,
    Errors,
    Limits,
    Reproducing,
)
