"""The Radau IIA method with three stages, which has the order 5.

It is a collocation method. Over a step of length h, each unknown is a cubic in τ = (t − t0) / h
that begins at the known value, and satisfies the equations at the three ``NODES``. Every matrix
here acts on the increments of an unknown from the start of the step to those three stages.
"""

import numpy as np

NODES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
# The coefficients of τ, τ² and τ³ in the cubic.
COEFFICIENTS = np.linalg.inv(NODES[:, None] ** np.arange(1, 4))
# Its derivative by τ at the stages. This is the inverse of the method's Butcher matrix.
DERIVATIVE = (np.arange(1, 4) * NODES[:, None] ** np.arange(3)) @ COEFFICIENTS
SECOND_DERIVATIVE = DERIVATIVE @ DERIVATIVE
# Its derivative at τ = 0.
INITIAL_SLOPE = COEFFICIENTS[0].copy()
# The value at τ = 0 of the parabola through the three stages alone.
EXTRAPOLATION = INITIAL_SLOPE * NODES
