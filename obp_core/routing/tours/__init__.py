"""The policies without compiled code. They give the routes, and the lengths for `verify`."""
