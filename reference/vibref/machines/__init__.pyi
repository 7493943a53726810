from ._four_bar import FourBar as FourBar
from ._link import BalanceMasses as BalanceMasses
from ._link import Link as Link
from ._motion import MechanismMotion as MechanismMotion
from ._motion import Motion as Motion
from ._slider_crank import FreeForces as FreeForces
from ._slider_crank import JointForces as JointForces
from ._slider_crank import SliderCrank as SliderCrank
