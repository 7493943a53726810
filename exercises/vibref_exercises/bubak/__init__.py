"""A. Bubák, Simulation models of vibration of one-dimensional continuum for time-domain analysis,
ČVUT Prague (year not known)."""
