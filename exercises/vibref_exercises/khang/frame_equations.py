"""The equations of motion of a mechanism's frame.

Write the linearised equations as M q'' + B q' + C q = h, with q = (ξ, η, ψ). The first two are the
balance of forces. The third is that of moments about F. With the links' centres (x, y) taken from O
along the frame's axes, and their angles φ, give also the sums a1 = Σ m x, a2 = Σ m y,
a3 = Σ m (x² + y²) and a4 = Σ m (x y'' - y x'') + J φ''.
"""

from __future__ import annotations

import numpy as np

from vibref_exercises import Answer, Exercise, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.khang import _example as example

exercise = Exercise(
    "khang.frame_equations",
    stated(__doc__, example.STATEMENT),
    covers=["Section 2"],
    parameters={
        "rpm": Real(240, "the crank's speed", "rev/min", allowed="[0, 1e6]", draw=(100, 1000)),
        "angle": Real(1, "Ωt", "rad", allowed="[-1000, 1000]", draw=(0, 6.2)),
    },
    quantities={
        "sums": Quantity("a1, a2, a3, a4", "SI", shape=(4,)),
        "rates": Quantity("a1', a2', a3'", "SI", shape=(3,)),
        "accelerations": Quantity("a1'', a2''", "N", shape=(2,)),
        "mass": Quantity("M", "SI", shape=(3, 3)),
        "damping": Quantity("B", "SI", shape=(3, 3)),
        "stiffness": Quantity("C", "SI", shape=(3, 3)),
        "load": Quantity("h", "SI", shape=(3,)),
    },
)


@exercise.solution
def solve(rpm: float, angle: float) -> Answer:
    links = example.linkage().motion(angle, rpm * np.pi / 30)
    m, place, velocity = links.masses, links.centres.position, links.centres.velocity
    sums = [*m @ place, m @ (place**2).sum(axis=1), -links.shaking_moment]
    rates = [*m @ velocity, 2 * m @ (place * velocity).sum(axis=1)]
    values = sums, rates, -links.shaking_force, *example.frame().equations(links)
    return dict(zip(exercise.quantities, values, strict=True))


@exercise.second_route("Fourier series of the positions, in the printed equations (1) to (3)")
def by_series(rpm: float, angle: float) -> Answer:
    model = example.ByFourierSeries(rpm * np.pi / 30)
    sums, rates, accelerations = model.sums(angle)
    values = sums, rates[:3], accelerations[:2], *model.equations(angle)
    return dict(zip(exercise.quantities, values, strict=True))
