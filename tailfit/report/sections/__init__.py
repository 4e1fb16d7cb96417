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
from tailfit.report.sections._exploring import Exploring
from tailfit.report.sections._front import FrontPictures
from tailfit.report.sections._largest_loss import LargestLoss
from tailfit.report.sections._late import Late
from tailfit.report.sections._layers import Layers
from tailfit.report.sections._outlook import Outlook
from tailfit.report.sections._programmes import Programmes
from tailfit.report.sections._regimes import Regimes
from tailfit.report.sections._reinsurance import Reinsurance
from tailfit.report.sections._repricing import Repricing
from tailfit.report.sections._ruin import Ruin
from tailfit.report.sections._segments import Parts
from tailfit.report.sections._sensitivity import Sensitivity
from tailfit.report.sections._sharing import Sharing
from tailfit.report.sections._total import Total
from tailfit.report.sections._years import Years

# In the order in which they are computed, which is that of the page but for its appendix.
SECTIONS = (
    Capital,
    Total,
    Reinsurance,
    LargestLoss,
    Programmes,
    Exploring,
    Benchmark,
    Parts,
    Allocation,
    Sharing,
    Outlook,
    FrontPictures,
    Years,
    Layers,
    Late,
    PastEvents,
    AttritionalLosses,
    Assumptions,
    Diagnostics,
    Sensitivity,
    Ruin,
    Regimes,
    Repricing,
    Past,
    Errors,
    Limits,
    Reproducing,
)
