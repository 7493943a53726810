from ._component import Component as Component
from ._mode_sets import free_interface as free_interface
from ._model import Reduced as Reduced
from ._single_dof import SingleDof as SingleDof
from ._single_dof import single_dof as single_dof
