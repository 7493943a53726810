"""The rates at one state, and the modes of the switches that go with it."""

import math

import numpy as np

from vibref._compiled import call, inner
from vibref.integration._layout import CELL, FLOOR, PLANE, Work
from vibref.integration._series import cell, recur


@inner
def rates(work: Work, time: float) -> None:
    """Put the rates of the state and the tangents in series[0] into series[1].

    The switches are held, so a law is continued beyond its surface. Where it is undefined there,
    as y^1.5 is, the law that really holds at this state is taken.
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
        for watch in work.watches:
            watch.kept, watch.seen = series[0, watch.mode], math.nan
        decide(work, len(work.watches))
        recur(series, work.tape[: run.split], work.terms, work.numbers, 0, 1)
        for watch in work.watches:
            series[0, watch.mode] = watch.kept


@inner
def note(work: Work) -> None:
    """Remember each watched argument, before something jumps."""
    series, run = work.series, work.run[0]
    series[0, run.clock] = run.time
    recur(series, work.tape[run.split :], work.terms, work.numbers, 0, 1)
    for watch in work.watches:
        watch.seen = series[0, watch.slot]


@inner
def decide(work: Work, passed: int) -> None:
    """Give each switch whose argument has jumped the mode that fits, but for the one just passed.

    ``passed`` is the number of its watch, or a larger number if there is none.

    The argument of one switch may hold another, so this is repeated until nothing changes.
    """
    series, changed = work.series, True
    while changed:
        changed = False
        recur(series, work.tape[work.run[0].split :], work.terms, work.numbers, 0, 1)
        for s in range(len(work.watches)):
            watch = work.watches[s]
            u = series[0, watch.slot]
            if watch.kind > PLANE or s == passed or u == watch.seen or not abs(u) < math.inf:
                continue
            if watch.kind == FLOOR:
                mode = np.floor(u)
            elif watch.kind == CELL:
                mode = float(cell(work.numbers, watch.first, watch.count, u))
            else:
                mode = -1.0 if u < 0 else 1.0 if u > 0 or watch.sided else 0.0
            if watch.partner >= 0:  # it no longer slides
                series[0, work.watches[watch.partner].mode] = 0.0
            changed |= mode != series[0, watch.mode]
            series[0, watch.mode], watch.seen = mode, u
