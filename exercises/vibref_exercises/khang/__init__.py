"""Nguyen van Khang, Numerische Untersuchung von periodischen Schwingungen des Gestells ebener
Mechanismen (journal and year not known)."""
