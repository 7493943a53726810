"""The incremental scheme, as published and as corrected."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError, InputError, fem
from vibref import multibody as mb
from vibref.incremental import Link, Linkage, _scheme, simulate, state_space, theta_method
from vibref_validation.checks import assert_order

NODES = {"A": (0, 0), "B": (0.3, 0.4), "C": (1.5, 0)}
PUSH = {"crank.A": lambda t: 2 * np.sin(2 * t) ** 2}


def slider_crank(modulus):
    section = fem.Section(modulus, density=1e4, area=1e-4, second_moment=1e-7)
    links = {"crank": Link("A", "B", section), "rod": Link("B", "C", section)}
    return Linkage(NODES, links, fixed=["A.x", "A.y", "C.y"], masses={"C": 0.5}, springs={"C.x": 1})


def errors(modulus, scheme, counts):
    """Of the piston after 2 s and more than a turn, against Meijers's formulation."""
    engine = mb.Mechanism()
    for node, fixed in zip(NODES, ["xy", "", "y"], strict=True):
        engine.node(node, NODES[node], fixed=fixed, mass=0.5 * (node == "C"))
    laws = {"stretch": mb.Elastic(modulus * 1e-4), "bending": mb.Elastic(modulus * 1e-7)}
    engine.beam("crank", "A", "B", triads=("A", "pin"), inertia=1, **laws)
    engine.beam("rod", "B", "C", inertia=1, **laws)
    engine.support("spring", "C", (1, 0), mb.Elastic(1))
    engine.moment("A", PUSH["crank.A"])
    exact = mb.simulate(engine, np.linspace(0, 2, 21), tolerance=1e-7)
    assert exact.coordinate("A.rotation")[-1] > np.pi
    linkage = slider_crank(modulus)
    runs = (simulate(linkage, PUSH, 2 / n, n, scheme=scheme, every=n // 20) for n in counts)
    return np.array([np.abs(run.positions["C.x"] - exact.coordinate("C.x")).max() for run in runs])


def test_the_corrected_scheme_converges_at_order_1():
    counts = np.array([1000, 10_000, 100_000])
    assert_order(2 / counts, errors(2e11, "corrected", counts), 1, finest=1e-3)


def test_the_published_scheme_diverges_as_the_step_shrinks():
    counts = np.array([20_000, 40_000, 80_000])
    assert (np.diff(errors(2e11, "published", counts)) > 0).all()


@given(angle=st.floats(-4, 4), modulus=st.floats(1e9, 1e12))
def test_a_welded_cantilever_settles_at_its_static_deflection(angle, modulus):
    section, axis = fem.Section(modulus, 1e4, 1e-4, 1e-7), np.exp(1j * angle)
    nodes = {name: (s * axis.real, s * axis.imag) for name, s in zip("ABC", [0, 1, 2], strict=True)}
    links = {"inner": Link("A", "B", section), "outer": Link("B", "C", section)}
    beam = Linkage(nodes, links, fixed=["A.x", "A.y", "inner.A"], welded=["B"])
    force = 1e-11 * modulus * 1j * axis
    loads = {"C.x": lambda t: force.real, "C.y": lambda t: force.imag}
    end = simulate(beam, loads, 1, 20, theta=1).positions
    moved = (end["C.x"][-1] + 1j * end["C.y"][-1]) / axis
    assert_allclose([moved.imag, end["outer.C"][-1]], [1e-4 * 8 / 3, 1e-4 * 2], rtol=1e-5)


def test_a_step_that_is_too_long_names_the_time_and_the_link():
    with pytest.raises(ConvergenceError, match=r"at t = \S+ s, link crank moves too far") as caught:
        simulate(slider_crank(2e11), {"crank.A": lambda t: 5.0}, 0.1, 100)
    assert f"t = {caught.value.partial.times[-1]:.6g} s" in str(caught.value)
    assert caught.value.partial.angles["crank"][-1] > 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: replace(s, nodes=NODES | {"D": (1, 1)}), "node D belongs to no link"),
        (lambda s: replace(s, nodes=NODES | {"B": (0, 0)}), "link crank has no length"),
        (lambda s: replace(s, nodes={"A": (0, 0)}), "unknown node 'B'"),
        (lambda s: replace(s, fixed=["A.z"]), "unknown coordinate 'A.z'"),
        (lambda s: replace(s, masses={"C": -1}), "the mass on C must be"),
        (lambda s: replace(s, springs={"C.x": -1}), "the spring on C.x must be"),
        (lambda s: replace(s, springs={"C": 1}), "unknown coordinate 'C'"),
        (lambda s: replace(s, welded=["D"]), "unknown node 'D'"),
        (lambda s: replace(s, links={}), "links must be a whole number from 1 to 50, not 0"),
        (lambda s: s.ends("rode"), "did you mean 'rod'"),
        (lambda s: simulate(s, {"crank": np.sin}, 0.1, 5), "unknown coordinate 'crank'"),
        (lambda s: simulate(s, PUSH, 0.1, 5, every=6), "every must be .* from 1 to 5,"),
        (lambda s: simulate(s, PUSH, 0.1, 4_000_000), "every must be .* from 3 to"),
        (lambda s: simulate(s, {"crank.A": 1.0}, 0.1, 5), "must be a function"),
        (lambda s: simulate(s, {"crank.A": lambda t: [1, 2]}, 0.1, 5), r"shape \(5,\)"),
        (lambda s: simulate(s, PUSH, 0.1, 5, theta=0.4), "theta must be"),
        (lambda s: simulate(s, PUSH, 0.1, 5, scheme="correct"), "did you mean 'corrected'"),
        (lambda s: simulate(s, PUSH, 0.1, 10**10), "count must be .* from 1 to 5000000,"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(slider_crank(2e11))


def test_a_constant_moment_spins_an_arm_up_evenly():
    bar = Link("A", "B", fem.Section(2e11, density=3000, area=1e-3, second_moment=1e-6))  # 1 kg m²
    arm = Linkage({"A": (0, 0), "B": (1, 0)}, {"arm": bar}, fixed=["A.x", "A.y"])
    run = simulate(arm, {"arm.A": lambda t: 2.0}, step=1e-3, count=1000, every=250, theta=1)
    assert_allclose(run.times, np.arange(5) / 4)
    assert_allclose(run.velocities["arm.B"], 2 * run.times, rtol=5e-3)


@pytest.mark.parametrize("scheme", ["corrected", "published"])
def test_a_small_motion_is_that_of_the_linear_frame(scheme, monkeypatch):
    """The published scheme keeps only the rotations, so its link lies between two supports."""
    monkeypatch.setattr(_scheme, "CHUNK", 7)
    section, (cos, sin) = fem.Section(3e6, 900, 2e-3, 4e-6), (-0.6, 0.8)
    springs = {"B.x": 70.0, "bar.B": 9.0} if scheme == "corrected" else {}
    nodes, links = (
        {"A": (0.3, 0.1), "B": (0.3 + 2 * cos, 0.1 + 2 * sin)},
        {"bar": Link(*"AB", section)},
    )
    fixed, masses = ["A.x", "A.y", "bar.A"], {"B": 0.7}
    if scheme == "published":
        fixed = ["A.x", "A.y", "B.x", "B.y"]
    bar = Linkage(nodes, links, fixed=fixed, springs=springs, masses=masses)
    sizes = {"B.x": 2e-6, "B.y": -1e-6, "bar.B": 3e-6}
    loads = {name: lambda t, size=size: size * np.cos(3 * t) for name, size in sizes.items()}
    run = simulate(bar, loads, 0.02, 30, theta=0.7, scheme=scheme, every=3)

    element, names = fem.frame_element(2, section), bar.coordinates
    turn = np.kron(np.eye(2), [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    mass = turn.T @ element.mass @ turn + np.diag([0, 0, 0, 0.7, 0.7, 0])
    stiffness = turn.T @ element.stiffness @ turn + np.diag([springs.get(n, 0) for n in names])
    free = [i for i, name in enumerate(names) if name not in fixed]
    a, b = state_space(mass[np.ix_(free, free)], stiffness[np.ix_(free, free)])
    force = np.r_[np.zeros(len(free)), [sizes.get(names[i], 0) for i in free]]
    z = theta_method(a, b, 0 * force, 0.02, 30, theta=0.7, load=lambda t: force * np.cos(3 * t))
    if scheme == "published":  # it adds each step's whole rotation to the coordinate
        z[:, : len(free)] = np.cumsum(z[:, : len(free)], axis=0)
    moves = [run.positions[names[i]] - run.positions[names[i]][0] for i in free]
    found = np.c_[np.transpose(moves), np.transpose([run.velocities[names[i]] for i in free])]
    assert_allclose(found, z[::3], atol=1e-4 * np.abs(z[:, : len(free)]).max())
    assert_allclose(run.times, 0.06 * np.arange(11))
    assert_allclose(run.angles["bar"], np.arctan2(sin, cos), atol=1e-5)


def test_the_published_scheme_creeps_and_takes_its_springs_as_loads():
    section = fem.Section(2e11, 1e-3, area=1e-4, second_moment=1e-8)  # with hardly any mass
    nodes, links = {"A": (0.5, 0), "B": (2.5, 0)}, {"bar": Link("A", "B", section)}
    bar = Linkage(nodes, links, fixed=["A.x", "A.y", "B.y"], springs={"B.x": 3e6})
    run = simulate(bar, {"B.x": lambda t: 60.0}, 0.1, 8, theta=1, scheme="published")
    # Each step adds the static extension under what the spring leaves of the load.
    assert_allclose(run.positions["B.x"] - 2.5, 2e-5 * (1 - 0.7 ** np.arange(9)), atol=1e-12)


def test_a_link_may_move_by_half_its_length_in_a_step():
    bar = Link("A", "B", fem.Section(2e11, density=375, area=1e-3, second_moment=1e-6))  # 1 kg m²
    arm = Linkage({"A": (1, 3), "B": (2.2, 4.6)}, {"arm": bar}, fixed=["A.x", "A.y"])
    run = simulate(arm, {"arm.A": lambda t: 48.0}, 0.1, 1, theta=1)
    assert np.diff(run.angles["arm"]) == pytest.approx(np.arctan(0.48), rel=1e-3)
    with pytest.raises(ConvergenceError, match="t = 0 s, link arm moves too far"):
        simulate(arm, {"arm.A": lambda t: 52.0}, 0.1, 1, theta=1)


@pytest.mark.parametrize(("along", "refused"), [(0.96, False), (1.04, True)])
def test_only_the_move_of_one_end_against_the_other_is_limited(along, refused):
    """The link hardly resists, so each mass moves by h² f / m in the first step."""
    bar = Link("A", "B", fem.Section(1e-3, density=1e-3, area=1e-3, second_moment=1e-6))
    free = Linkage({"A": (1, 3), "B": (2.2, 4.6)}, {"bar": bar}, masses={"A": 2, "B": 2})
    moves = {"A.x": 7, "A.y": -5, "B.x": 7 + 0.6 * along, "B.y": -5 + 0.8 * along}
    loads = {name: lambda t, move=move: 200 * move for name, move in moves.items()}
    with pytest.raises(ConvergenceError, match="too far") if refused else nullcontext():
        end = simulate(free, loads, 0.1, 1, theta=1).positions
        assert end["B.y"][-1] == pytest.approx(4.6 + moves["B.y"], abs=1e-4)
