from ._integrate import Trajectory as Trajectory
from ._integrate import integrate as integrate
from ._iterate import Iterates as Iterates
from ._iterate import iterate as iterate
from ._outcome import Events as Events
from ._outcome import Unbounded as Unbounded
from ._tableaus import ORDERS as ORDERS
