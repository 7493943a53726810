"""Benchmarks that others have published for multibody and finite-element programs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from vibref import multibody as mb


def test_nafems_fv4_the_cantilever_with_masses_off_its_axis():
    """NAFEMS R0015, test FV4, as quoted in Altair's OptiStruct verification problem OS-V 0410."""
    area, moment, modulus, density = np.pi * 0.25**2, np.pi * 0.25**4 / 4, 2e11, 8000
    model = mb.Mechanism(3)
    model.node("root", (0, 0, 0), fixed="xyz")
    model.node("tip", (10, 0, 0))
    model.beam(
        "shaft",
        "root",
        "tip",
        triads=("ground", "tip"),
        stretch=mb.Elastic(modulus * area),
        twist=mb.Elastic(modulus / 2.6 * 2 * moment),
        bending=mb.Elastic(modulus * moment),
        inertia=density * area,
        polar_inertia=density * 2 * moment,
        elements=5,
    )
    for name, y, mass in [("heavy", 2, 1e4), ("light", -2, 1e3)]:
        model.node(name, (10, y, 0), mass=mass)
        model.beam(f"{name} arm", "tip", name)
    target = [1.723, 1.727, 7.413, 9.972, 18.155, 26.957]
    assert_allclose(mb.natural_frequencies(model)[:6] / (2 * np.pi), target, rtol=1e-3)


@pytest.mark.parametrize("count", [2, 1001])
def test_iftomm_the_double_four_bar_passes_its_flat_positions(count):
    """Problem A02 of González, Dopico, Lugrís and Cuadrado (2006) with two windows, as stated in
    the University of Padua's MBSbenchmarksInOpenSim. On its branch it is one pendulum."""
    model, times = mb.Mechanism(gravity=(0, -9.81)), np.linspace(0, 10, count)
    for i in range(3):
        model.node(f"A{i}", (i, 0), fixed="xy")
        model.node(f"B{i}", (i, 1))
        model.truss(f"crank {i}", f"A{i}", f"B{i}", inertia=1)
        if i:
            model.truss(f"coupler {i}", f"B{i - 1}", f"B{i}", inertia=1)
    angle = solve_ivp(
        lambda t, y: [y[1], 3.5 * 9.81 / 3 * np.sin(y[0])],
        (0, 10), [0, 1], "DOP853", times, rtol=1e-11, atol=1e-11
    ).y[0]  # fmt: skip
    motion = mb.simulate(model, times, rates={"B0.x": 1})
    assert_allclose(motion.position("B0"), np.c_[np.sin(angle), np.cos(angle)], atol=1e-5)


def test_iftomm_bricards_overconstrained_linkage_moves_and_keeps_its_energy():
    """Problem A04 of the same set: five rods of 1 m and 1 kg along the edges of a cube."""
    corners = [(0, 0, 0), (1, 0, 0), (1, -1, 0), (1, -1, 1), (0, -1, 1), (0, 0, 1)]
    model = mb.Mechanism(3, gravity=(0, -9.81, 0))
    for i, corner in enumerate(corners):
        model.node(f"P{i}", corner, fixed="xyz" * (i in (0, 5)))
    triads = ["ground", *(f"{end} {i}" for i in range(5) for end in ("start", "end")), "ground"]
    for i in range(5):
        ends = triads[2 * i + 1], triads[2 * i + 2]
        model.beam(f"rod {i}", f"P{i}", f"P{i + 1}", triads=ends, inertia=1, polar_inertia=1 / 600)
    for i in range(6):
        model.hinge(f"pin {i}", triads[2 * i], triads[2 * i + 1], axis=np.eye(3)[(i + 1) % 3])
    freedom, motion = mb.mobility(model), mb.simulate(model, np.linspace(0, 10, 101))
    assert (len(freedom.rigid), len(freedom.redundant)) == (1, 1)
    assert np.ptp(motion.position("P2"), axis=0).max() > 0.5
    assert np.ptp(motion.energy()) < 1e-5
    # The linkage has threefold symmetry, so every other diagonal of its hexagon is equally long.
    a, b, c = (motion.position(f"P{i}") for i in (0, 2, 4))
    sides = np.linalg.norm([a - b, b - c, c - a], axis=2)
    assert_allclose(sides, sides[[1, 2, 0]], atol=1e-9)


def test_andrews_squeezing_mechanism():
    """The problem "andrews" of the University of Bari's Test Set for IVP Solvers, and its reference
    solution at 0.03 s. The crank's angle is β, and that of the lever on the spring is γ."""
    beta, gamma = -0.06171389001427645, 0.4552798191630704
    delta, epsilon = 0.48736497954384255, 1.2305474445498212
    a, b = -0.06934 - 0.00227j, -0.03635 + 0.03273j
    places = {
        "O": 0j,
        "A": a,
        "B": b,
        "C": 0.014 + 0.072j,
        "D": b + (0.02 - 0.018j) * np.exp(1j * gamma),
        "E": -0.021 * np.exp(1j * beta),
        "F": 0.007 * np.exp(1j * beta),
        "G": a + 0.04 * np.exp(1j * delta),
        "H": a - 0.04j * np.exp(1j * epsilon),
    }
    model = mb.Mechanism()
    for name, z in places.items():
        model.node(name, (z.real, z.imag), fixed="xy" * (name in "OABC"))
    for body, pivot, end, mass, inertia, centre in [
        ("crank", "O", "F", 0.04325, 2.194e-6, 0.00092),
        ("lever", "B", "E", 0.02373, 5.255e-6, 0.01874 + 0.01043j),
        ("upper jaw", "A", "G", 0.0705, 1.169e-5, 0.02308 + 0.00916j),
        ("lower jaw", "A", "H", 0.05498, 1.912e-5, 0.01228 + 0.00449j),
    ]:
        model.beam(body, pivot, end, triads=(body, body + " end"))
        model.rotor(body, inertia + mass * abs(centre) ** 2)
    for end, fraction, mass, inertia in [
        ("F", 0.0115 / 0.028, 0.00365, 4.41e-7),
        ("G", 0.00579 / 0.02, 0.00706, 5.667e-7),
        ("H", 0.00579 / 0.02, 0.00706, 5.667e-7),
    ]:
        centre, z = f"{end}E", places[end] + fraction * (places["E"] - places[end])
        model.node(centre, (z.real, z.imag), mass=mass)
        for node in (end, "E"):
            model.beam(centre + node, centre, node, triads=(centre, centre + node))
        model.rotor(centre, inertia)
    model.beam("arm", "B", "D", triads=("lever", "arm end"))
    model.spring("spring", "C", "D", 4530, length=0.07785)
    model.moment("crank", 0.033)
    motion = mb.simulate(model, [0, 0.03])
    crank = [motion.coordinate("crank.rotation", order)[-1] for order in range(3)]
    assert beta + crank[0] == pytest.approx(15.81077119629904, abs=1e-6)
    assert crank[1:] == pytest.approx([1139.920302151208, -24631.76316945196], rel=1e-5)
    lever = gamma + motion.coordinate("lever.rotation")[-1]
    assert lever == pytest.approx(0.04082224013073101, abs=1e-6)
