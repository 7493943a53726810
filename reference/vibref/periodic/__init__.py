"""Periodic solutions, their branches, stability and bifurcations (Fey chapters 3 to 5)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
