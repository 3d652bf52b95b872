"""Readers and writers, one file each."""

from obp_core.formats.benchmarks import albareda, henn, hessler_irnich  # former names

__all__ = ["albareda", "henn", "hessler_irnich"]
