"""Checks of a plan and its claims in plain Python, independent of the kernels."""
