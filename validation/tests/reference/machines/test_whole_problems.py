"""Drawn linkages and shaft lines in any units, against general solvers."""

import mpmath
import numpy as np
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.whole_problems import powers, whole_problems
from vibref import machines
from vibref import multibody as mb


@whole_problems()
def test_any_linkage_moves_and_shakes_as_its_multibody_model(draw):
    size, mass, speed = draw(powers(-5, 3)), draw(powers(-6, 6)), draw(powers(-3, 4))
    acceleration, first = speed**2 * draw(st.sampled_from([0, 0.3])), draw(st.floats(-20, 20))

    def rod(length):
        return machines.Link(length, mass, length / 2, mass * length**2 / 12)

    model, excess = mb.Mechanism(), draw(powers(-2, 0.5))
    if slider := draw(st.booleans()):
        linkage = machines.SliderCrank(rod(size), rod(size * (1 + excess)), 2 * mass)
    else:  # a crank-rocker, or else a drag link
        long = draw(st.floats(1.5, 5))
        ground, crank = size * np.array(draw(st.permutations([1, long])))
        branch = draw(st.sampled_from(["left", "right"]))
        other = rod(size * ((long + 1) / 2 + excess))
        linkage = machines.FourBar(ground, rod(crank), other, other, branch)
    middles = linkage.motion(first).centres.position
    pin = 2 * middles[0]
    model.node("O", (0, 0), fixed="xy")
    model.node("A", pin)
    model.node("B", 2 * middles[1] - pin, fixed="y" * slider, mass=2 * mass * slider)
    model.beam("crank", "O", "A", inertia=mass / linkage.crank.length)
    model.truss("coupler", "A", "B", inertia=mass / np.hypot(*(2 * middles[1] - 2 * pin)))
    if not slider:
        model.node("C", (ground, 0), fixed="xy")
        model.truss("rocker", "C", "B", inertia=mass / other.length)
    model.hinge(
        "motor", "ground", "O", angle=mb.Prescribed(lambda t: speed * t + acceleration * t**2 / 2)
    )
    t = np.linspace(0, 4 / speed, 6)
    general = mb.kinematics(model, t)
    found = linkage.motion(
        first + speed * t + acceleration * t**2 / 2,
        speed + acceleration * t if acceleration else speed,
        acceleration,
    )
    middle = (general.position("A") + general.position("B")) / 2
    assert_allclose(found.centres.position[1], middle, atol=1e-9 * size)
    supports = [name for name in model.strains if name.endswith("support_y")]
    shaking = sum(general.stress(name) for name in supports)
    assert_allclose(found.shaking_force[:, 1], shaking, atol=1e-7 * np.abs(shaking).max())


@whole_problems(refusals=0.1)
def test_any_shaft_line_has_the_frequencies_of_a_solution_in_sixty_digits(draw):
    count, inertia, stiffness = draw(st.integers(2, 6)), draw(powers(-9, 6)), draw(powers(-3, 9))
    discs = [inertia * draw(powers(-4, 4)) for _ in range(count)]
    shafts = [stiffness * draw(powers(-4, 4)) for _ in range(count - 1)]
    with mpmath.workdps(60):
        twists = mpmath.diag([mpmath.sqrt(k) for k in shafts]) * mpmath.matrix(
            np.diff(np.eye(count), axis=0)
        )
        twists *= mpmath.diag([1 / mpmath.sqrt(j) for j in discs])
        exact = sorted(float(mpmath.sqrt(x)) for x in mpmath.eigsy(twists * twists.T)[0])
    assert_allclose(machines.torsional_modes(discs, shafts).frequencies, [0, *exact], rtol=1e-6)
