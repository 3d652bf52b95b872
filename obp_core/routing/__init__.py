"""The routing policies: their tour lengths, their walks, and lower bounds on both.

`policies.py` has one row per policy. Nothing outside this package and the MILP routing blocks
knows how a length is computed.
"""
