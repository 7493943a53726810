"""Poincaré sections, Lyapunov spectra, attractors and their basins (Meijers 3.4, Fey chapter 6)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
