"""The energy that the Radau steps take out of each elastic mode.

For a linear vibration this energy is known exactly. Extrapolate the three stages back to the start
of the step with a parabola. The state so found differs from the true start by a *jump*, and the
step dissipates the energy of that jump. For ωh < 1 that is the fraction (ωh)⁶ / 3600 of the
vibration's energy, and for ωh > 6 it is most of it.
"""

import numpy as np

from vibref._compiled import inner
from vibref.multibody._kernel._arrays import LAST_STEP, TIME, Modes, Simulation, Step
from vibref.multibody._kernel._tableau import EXTRAPOLATION

UNDAMPED = 0.2  # below this ωh, even a million steps take only 1 % off the amplitude
# A step beyond this ωh leaves little of a vibration. After it the mode follows its load statically,
# and its jumps are only the truncation error of that slow motion.
DAMPED_OUT = 6.0


@inner
def add_dissipation(
    run: Simulation, step: Step, modes: Modes, first: int, last: int, h: float
) -> None:
    """Add this step's dissipation to each mode, and record the sums at the outputs first:last.

    The sums decay at the rate of the mechanism's own damping, as the true vibration would have.
    """
    n, path, jumps = step.increments.shape[1], step.path, modes.jumps
    for order in range(2):
        for r in range(jumps.shape[1]):
            jump = 0.0
            for s in range(3):
                jump += EXTRAPOLATION[s] * (path[order, s + 1, n + r] - path[order, 0, n + r])
            jumps[order, r] = jump
    for m, omega in enumerate(modes.frequencies):
        if omega * h > UNDAMPED and omega * run.progress[LAST_STEP] < DAMPED_OUT:
            displacement = velocity = 0.0
            for r in range(jumps.shape[1]):
                displacement += modes.projection[m, r] * jumps[0, r]
                velocity += modes.projection[m, r] * jumps[1, r]
            modes.dissipated[m] += displacement**2 + (velocity / omega) ** 2
        exponent = -2 * modes.decay_rates[m]
        for k in range(first, last):
            elapsed = run.times[k] - run.progress[TIME]
            modes.dissipated_by[k, m] = modes.dissipated[m] * np.exp(exponent * elapsed)
        modes.dissipated[m] *= np.exp(exponent * h)
    for k in range(first, last):
        modes.step_at[k] = h
