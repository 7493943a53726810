"""Series, iteration and harmonic balance for a mass on a polynomial spring (Meijers 3.1).

A ``spring`` is the list [k1, k2, k3, ...] of the force k1 x + k2 x² + k3 x³ + ... Forces are per
unit mass, so k1 is ω0². Frequencies are in rad/s.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
