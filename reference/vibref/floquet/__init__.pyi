from ._chart import StabilityChart as StabilityChart
from ._chart import stability_chart as stability_chart
from ._multipliers import Multipliers as Multipliers
from ._multipliers import monodromy as monodromy
from ._multipliers import multipliers as multipliers
from ._system import LinearSystem as LinearSystem
from ._system import PeriodicResponse as PeriodicResponse
