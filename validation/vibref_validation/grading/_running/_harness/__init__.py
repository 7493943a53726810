"""What runs in the child process, beside a student's code.

This folder is copied there, so it imports nothing but the standard library and itself. It may run
in a course's own environment, and so keeps to Python 3.9.
"""
