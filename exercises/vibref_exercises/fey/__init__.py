"""R.H.B. Fey, Steady-state behaviour of reduced dynamic systems with local nonlinearities, PhD
thesis, TU Eindhoven, 1992, doi:10.6100/IR366607."""
