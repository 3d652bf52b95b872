"""The lock for imports that are put off until first use.

Python's own locks are per module, so two threads can enter Pyomo or SciPy at different modules.
Those import each other in circles, and both threads then fail on a half-initialised one.
"""

import threading

IMPORT_LOCK = threading.RLock()
"""Held for every late import that leads to Pyomo or SciPy. Never for a user's own module, whose
code could wait for one of our threads."""
