"""The first calls of a fresh process, made from several threads at once."""

import subprocess
import sys

PROGRAM = """
import signal, sys
from concurrent.futures import ThreadPoolExecutor
import obp_models as obp

PYOMO_MASTER = {"method": "column-generation", "params": {"master": "pyomo"}}
CALLS = [
    {"method": "milp"},
    {"method": "milp", "formulation": "corrected"},
    {"method": "ilst", "iterations": 5},
    {"method": "auto"},
    {"method": "exact", "objective": "minmax", "pickers": 3},
    *[PYOMO_MASTER] * 3,
]
instance, streams = obp.generate("henn", 6, capacity=40, seed=1), (sys.stdout, sys.stderr)

def solve(options):
    return obp.solve(instance, time_limit=100, threads=1, **options).objective

with ThreadPoolExecutor(len(CALLS) + 2) as threads:
    names = threads.map(obp.__getattr__, ["build_model", "minmax_bounds"])
    together = list(threads.map(solve, CALLS))
assert all(names) and streams == (sys.stdout, sys.stderr)
assert together == list(map(solve, CALLS))
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
assert None not in sys.modules.values()
"""


def test_the_first_solves_may_come_from_several_threads():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
