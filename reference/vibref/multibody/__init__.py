"""Rigid and flexible mechanisms as finite elements, in the plane and in space (Meijers 4)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
