"""The expected values of every exercise, and the comparison of a solver's results with them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
