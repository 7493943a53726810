"""What runs in the child process, beside a student's code.

This folder is copied there, so it imports nothing but the standard library and itself.
"""
