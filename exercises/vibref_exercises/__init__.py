"""The exercises: one module a problem, with its printed values in a TOML file beside it.

>>> find("meijers.string_with_midmass").solve(mass_ratio=1, count=2)["wavenumbers"].round(4)
array([1.7207, 6.2832])
"""

from vibref_exercises._canvas import Canvas
from vibref_exercises._catalogue import catalogue, find
from vibref_exercises._exercise import Exercise
from vibref_exercises._parameters import Choice, Count, Real, Reals
from vibref_exercises._quantities import Answer, Quantity, Tolerance

__all__ = [
    "Answer",
    "Canvas",
    "Choice",
    "Count",
    "Exercise",
    "Quantity",
    "Real",
    "Reals",
    "Tolerance",
    "catalogue",
    "find",
]
