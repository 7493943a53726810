from ._multipliers import Multipliers as Multipliers
from ._multipliers import monodromy as monodromy
from ._multipliers import multipliers as multipliers
