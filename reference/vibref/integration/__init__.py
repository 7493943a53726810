"""Time integration with contacts, impacts and the tangent map (Fey chapter 6).

`integrate` solves the initial value problem, and `iterate` repeats the stroboscopic map. To read
the methods, start with `_tableaus` and `_runge_kutta` (Merson and DOP853), `_taylor` or `_adams`.
`_stepping` is the main loop, and docs/methods/integration.md has a map of the other files.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
