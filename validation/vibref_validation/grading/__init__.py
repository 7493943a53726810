"""Graded assignments: hand out, mark a class, export to Gradescope. See docs/grading.md."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
