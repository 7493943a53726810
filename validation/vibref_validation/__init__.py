"""The judge, and the tools that rest on it. Each command of ``vibref`` calls one of these."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
