"""Bounds and exact methods for the total distance."""
