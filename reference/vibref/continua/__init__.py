"""Strings, rods, shafts and beams, solved as continua (Meijers chapter 1, Bubák)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
