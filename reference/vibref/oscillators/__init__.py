"""Linear structures with local nonlinearities, M q'' + B q' + K q + f_nl(y, y') = f(t) (Fey)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
