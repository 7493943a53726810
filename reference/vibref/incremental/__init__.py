"""The two-point θ method, and incremental finite elements for plane linkages (Danias 5)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
