"""Periodic solutions, their continuation, stability and bifurcations (Fey chapters 3 to 5).

``solve`` finds one solution by finite differences, harmonic balance or shooting. ``follow`` traces
a branch by pseudo-arclength continuation, and ``switch`` changes branch at a bifurcation. The
section "Reading the code" of docs/methods/periodic.md is a map of the modules.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
