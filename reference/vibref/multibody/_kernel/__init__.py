"""The compiled loops of the multibody solvers.

``_arrays`` describes their data and ``_derivatives`` evaluates a mechanism. ``_radau`` takes the
time steps, with the equations of ``_newton`` and the solver of ``_banded``. ``_output`` completes
the motion at the requested times, and ``_dissipation`` adds up what the steps damp out.
"""
