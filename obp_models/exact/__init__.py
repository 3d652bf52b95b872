"""Bounds and exact methods for each objective, over one branch-and-price tree."""
