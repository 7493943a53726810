"""Component mode synthesis: reduce linear components, and couple them (Fey chapter 2)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
