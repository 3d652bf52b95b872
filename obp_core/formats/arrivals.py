"""A former name, kept until its users have moved."""

from obp_core.formats.benchmarks.arrivals import read_arrivals

__all__ = ["read_arrivals"]
