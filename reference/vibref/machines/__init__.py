"""Rigid mechanisms, engines and their frames (Meijers chapter 2, Danias chapter 4, Khang)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
