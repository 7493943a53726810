from ._linkage import Link as Link
from ._linkage import Linkage as Linkage
from ._scheme import Response as Response
from ._scheme import simulate as simulate
from ._theta import state_space as state_space
from ._theta import theta_method as theta_method
