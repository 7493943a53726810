"""Mechanisms that several tests share."""

import numpy as np

from vibref import multibody as mb

GRAVITY = 9.81


def driven(speed, start=0.0):
    return mb.Prescribed(mb.steady(speed, start))


def slider_crank(crank=1.0, rod=3.0, drive=mb.FREE, piston=0.5, **laws):
    """Links of 2 kg/m, drawn at the outer dead centre."""
    engine = mb.Mechanism()
    engine.node("A", (0, 0), fixed="xy")
    engine.node("B", (crank, 0))
    engine.node("C", (crank + rod, 0), fixed="y", mass=piston)
    engine.hinge("motor", "ground", "A", angle=drive)
    engine.beam("crank", "A", "B", triads=("A", "pin"), inertia=2, **laws)
    engine.beam("rod", "B", "C", inertia=2, **laws)
    return engine


def parallelogram(drive=mb.FREE, third=False, gravity=None):
    """Upright cranks of 1 m and 1 kg under a coupler of 2 kg. A third crank is redundant."""
    linkage = mb.Mechanism(gravity=gravity)
    for x, (foot, top) in enumerate(["AB", "CD", "EF"][: 2 + third]):
        linkage.node(foot, (x, 0), fixed="xy")
        linkage.node(top, (x, 1))
        linkage.beam(foot + top, foot, top, triads=(foot, top + "'"), inertia=1)
    linkage.beam("BD", "B", "D", inertia=2)
    if third:
        linkage.beam("DF", "D", "F")
    linkage.hinge("motor", "ground", "A", angle=drive)
    return linkage


def pendulum(height=-1.0, mass=2.0, dimensions=2):
    down = np.eye(dimensions)[-1]
    swing = mb.Mechanism(dimensions, gravity=-GRAVITY * down)
    swing.node("pivot", 0 * down, fixed="xyz"[:dimensions])
    swing.node("bob", height * down, mass=mass)
    swing.truss("string", "pivot", "bob")
    return swing


def floating(dimensions, tip=(1.5, 0.9, 0.4), damping=0.0):
    """Two flexible beams, a sprung hinge, an elastic truss and a rotor, with no support."""
    body, spatial = mb.Mechanism(dimensions), dimensions == 3
    for node, place in [("a", (0, 0, 0)), ("b", (1, 0.1, -0.2)), ("c", tip)]:
        body.node(node, place[:dimensions], mass=0.3)
    laws = {"bending": mb.Elastic(8, damping), "twist": mb.Elastic(5), "polar_inertia": 0.05}
    body.beam("first", "a", "b", inertia=1, stretch=mb.Elastic(300), **laws)
    body.beam("second", "b", "c", triads=("b2", "c"), inertia=2, **laws)
    body.hinge("knee", "b", "b2", angle=mb.Elastic(3), axis=(0.2 * spatial, -0.3 * spatial, 1))
    body.truss("tendon", "a", "c", stretch=mb.Elastic(10), inertia=0.2)
    body.rotor("c", np.diag([0.02, 0.03, 0.04]) if spatial else 0.04)
    return body
