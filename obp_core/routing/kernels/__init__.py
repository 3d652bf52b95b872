"""The compiled tour lengths, one `linked` function per policy and kind of layout.

Each takes a `Geometry` and two rows of picks. It returns the length of the tour through the picks
of both rows, without the stub, or `NO_TOUR` if there are none. Only those that a run uses are
compiled.
"""
