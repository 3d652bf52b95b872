"""Why a compiled depth-first search returns to Python."""

FOUND, EXHAUSTED, PAUSED = range(3)
