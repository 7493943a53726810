from ._integrate import Iterates as Iterates
from ._integrate import Trajectory as Trajectory
from ._integrate import integrate as integrate
from ._integrate import iterate as iterate
from ._methods import ORDERS as ORDERS
from ._run import Events as Events
from ._run import Unbounded as Unbounded
