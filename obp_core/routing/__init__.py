"""The routing policies: their tour lengths, their walks, and lower bounds on both.

`policies.py` has one row per policy. Each is written twice, with no code in common: compiled in
`kernels/` for the methods, and in plain Python in `tours/` for routes and for `verify`. Nothing
outside this package and the MILP routing blocks knows how a length is computed.
"""
