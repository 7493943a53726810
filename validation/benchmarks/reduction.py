"""Reducing a sparse frame to 30 modes, against scipy.sparse.linalg.eigsh for those modes alone.

Run by hand: python validation/benchmarks/reduction.py. The aim is a ratio of at most 1.5 at 100 000
dof, in under 2 GB. Times are CPU seconds on one thread, and ours include every check of the input.
"""

import sys
import time

import numpy as np
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits

from vibref import fem, reduction

MODES = 30


def grid(bays: int, floating: bool) -> tuple[fem.Structure, list[int]]:
    """Square bays of ten elements a member, with the two upper corners as the boundary."""
    columns = [((i, j), (i, j + 1)) for i in range(bays + 1) for j in range(bays)]
    floors = [((i, j + 1), (i + 1, j + 1)) for i in range(bays) for j in range(bays)]
    frame = fem.plane_frame(columns + floors, fem.Section(2.1e11, 7850, 3.73e-4, 1.055e-7), 0.1)
    if not floating:
        frame = frame.supported((0, 0)).supported((bays, 0))
    return frame, [frame.dof((x, bays), way) for x in (0, bays) for way in frame.directions]


def compare(bays: int, floating: bool) -> None:
    frame, boundary = grid(bays, floating)
    mass, stiffness = frame.mass.tocsc(), frame.stiffness.tocsc()
    rigid = 3 if floating else 0
    clock = [time.process_time()]
    peer = np.sort(eigsh(stiffness, MODES, mass, sigma=-1.0 if floating else 0.0)[0])
    clock.append(time.process_time())
    free = reduction.free_interface(reduction.Component(mass, stiffness, boundary), MODES - rigid)
    clock.append(time.process_time())
    reduction.craig_bampton(reduction.Component(mass, stiffness, boundary), MODES)
    clock.append(time.process_time())
    theirs, ours, fixed = np.diff(clock)
    miss = np.abs(free.modes().eigenvalues[rigid:MODES] / peer[rigid:] - 1).max()
    print(
        f"{mass.shape[0]:7} {'floating' if floating else 'held':>9} {theirs:8.2f} {ours:8.2f} "
        f"{ours / theirs:6.2f} {fixed:8.2f} {fixed / theirs:6.2f} {miss:9.0e}"
    )


def main() -> None:
    print("    dof             eigsh     free  ratio    fixed  ratio  ω² differ")
    with threadpool_limits(1):
        for floating in (False, True):
            for bays in (13, 23, 42):
                compare(bays, floating)
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
        print(f"peak memory of the whole run: {gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
