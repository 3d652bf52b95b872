"""The Numba decorators and intrinsics that all compiled code uses."""
