"""The rates at one state, and the modes of the switches that belong to it.

The mode of a switch is its value: the sign, the whole part or the table's cell of its argument.
It is held during a step and changes only at events, so that the equations of a step are smooth.
"""

import math

import numpy as np

from vibref._compiled import call, inner
from vibref.integration._recurrences import cell, recur
from vibref.integration._workspace import CELL, FLOOR, PLANE, Workspace


@inner
def rates(work: Workspace, time: float) -> None:
    """Put the rates of the state and of the tangent vectors in series[0] into series[1].

    With the modes held, a force law is continued beyond its surface. Where it is undefined there,
    as y^1.5 is for y < 0, the law that really holds at this state is used.
    """
    series, run = work.series, work.run[0]
    series[0, run.clock] = time
    if run.callback and not run.raised:
        run.raised = call(run.callback, 0)
    recur(series, work.tape[: run.split], work.terms, work.numbers, 0, 1)
    total = 0.0
    for i in range(run.entries * (1 + run.columns)):
        total += series[1, i]
    if math.isnan(total):
        for monitor in work.monitors:
            monitor.saved_mode, monitor.last_value = series[0, monitor.mode], math.nan
        update_modes(work, len(work.monitors))
        recur(series, work.tape[: run.split], work.terms, work.numbers, 0, 1)
        for monitor in work.monitors:
            series[0, monitor.mode] = monitor.saved_mode


@inner
def remember_event_functions(work: Workspace) -> None:
    """Store the value of each event function, so that `update_modes` can tell which has jumped."""
    series, run = work.series, work.run[0]
    series[0, run.clock] = run.time
    recur(series, work.tape[run.split :], work.terms, work.numbers, 0, 1)
    for monitor in work.monitors:
        monitor.last_value = series[0, monitor.slot]


@inner
def update_modes(work: Workspace, exempt: int) -> None:
    """Set the mode of each switch whose argument has jumped, except for the monitor ``exempt``.

    The argument of one switch may contain another, so this is repeated until nothing changes.
    """
    series, changed = work.series, True
    while changed:
        changed = False
        recur(series, work.tape[work.run[0].split :], work.terms, work.numbers, 0, 1)
        for index in range(len(work.monitors)):
            monitor = work.monitors[index]
            u = series[0, monitor.slot]
            jumped = u != monitor.last_value and abs(u) < math.inf
            if monitor.kind > PLANE or index == exempt or not jumped:
                continue
            if monitor.kind == FLOOR:
                mode = np.floor(u)
            elif monitor.kind == CELL:
                mode = float(cell(work.numbers, monitor.first, monitor.count, u))
            else:
                mode = -1.0 if u < 0 else 1.0 if u > 0 or monitor.continuous else 0.0
            if monitor.partner >= 0:  # the state no longer slides on this switch
                series[0, work.monitors[monitor.partner].mode] = 0.0
            changed |= mode != series[0, monitor.mode]
            series[0, monitor.mode], monitor.last_value = mode, u
