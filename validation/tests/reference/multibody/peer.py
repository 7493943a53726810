"""Meijers's flexible slider-crank in Exudyn, for the cross-check and the benchmark."""

import exudyn
import numpy as np
from exudyn import itemInterface as item

from vibref_exercises.meijers import flexible_slider_crank as rod


def deflection(elements, steps, turns=2, speed=150.0):
    """v / l at each step, by ANCF cables and the generalised-α method. No file is written."""
    container = exudyn.SystemContainer()
    system, h, tilt = container.AddSystem(), rod.ROD / elements, -speed * rod.CRANK / rod.ROD
    ground = system.AddNode(item.NodePointGround())

    def hold(node, coordinate, **options):
        ends = [(ground, 0), (node, coordinate)]
        markers = [
            system.AddMarker(item.MarkerNodeCoordinate(nodeNumber=n, coordinate=c)) for n, c in ends
        ]
        system.AddObject(item.CoordinateConstraint(markerNumbers=markers, **options))

    hub = system.AddNode(item.Rigid2D(initialVelocities=[0, 0, speed]))
    crank = system.AddObject(item.RigidBody2D(mass=1, inertia=1, nodeNumber=hub))
    nodes = [
        system.AddNode(
            item.Point2DS1(
                referenceCoordinates=[rod.CRANK + i * h, 0, 1, 0],
                initialVelocities=[0, speed * rod.CRANK + tilt * i * h, 0, tilt],
            )
        )
        for i in range(elements + 1)
    ]
    for i in range(elements):
        cable = item.Cable2D(
            length=h,
            massPerLength=rod.INERTIA,
            bendingStiffness=rod.STIFFNESS,
            axialStiffness=rod.MODULUS * rod.INERTIA / rod.DENSITY,
            nodeNumbers=nodes[i : i + 2],
        )
        system.AddObject(cable)
    slider = system.AddNode(item.Point2D(referenceCoordinates=[rod.CRANK + rod.ROD, 0]))
    system.AddObject(item.MassPoint2D(mass=rod.SLIDER, nodeNumber=slider))
    pin = item.MarkerBodyPosition(bodyNumber=crank, localPosition=[rod.CRANK, 0, 0])
    for marker, node in [(pin, nodes[0]), (item.MarkerNodePosition(nodeNumber=slider), nodes[-1])]:
        markers = [system.AddMarker(m) for m in (marker, item.MarkerNodePosition(nodeNumber=node))]
        system.AddObject(item.RevoluteJoint2D(markerNumbers=markers))
    hold(hub, 0)
    hold(hub, 1)
    hold(hub, 2, velocityLevel=True, offset=speed)
    hold(slider, 1)
    position = exudyn.OutputVariableType.Position
    sensors = [
        system.AddSensor(
            item.SensorNode(
                nodeNumber=node, outputVariableType=position, storeInternal=True, writeToFile=False
            )
        )
        for node in (nodes[0], nodes[elements // 2], nodes[-1])
    ]
    system.Assemble()

    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.solution.sensors.writePeriod = 0
    settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    stepping = settings.timeIntegration
    stepping.endTime, stepping.numberOfSteps = 2 * np.pi * turns / speed, steps
    stepping.verboseMode, stepping.adaptiveStep = 0, False
    stepping.newton.useModifiedNewton = True
    stepping.newton.relativeTolerance, stepping.newton.absoluteTolerance = 1e-6, 1e-6
    system.SolveDynamic(settings)
    a, middle, b = (system.GetSensorStoredData(sensor)[:, 1:3] @ [1, 1j] for sensor in sensors)
    return ((middle - a) * np.conj(b - a)).imag / np.abs(b - a) / rod.ROD
