"""The first calls of a fresh process, made from several threads at once."""

import subprocess
import sys

PROGRAM = """
import signal, sys, threading
from concurrent.futures import ThreadPoolExecutor
import obp_models as obp

CALLS = [
    {"method": "milp"},
    {"method": "ilst", "iterations": 5},
    {"method": "auto"},
    {"method": "column-generation", "params": {"master": "pyomo"}},
    {"method": "exact", "objective": "minmax", "pickers": 3},
]
start = threading.Barrier(len(CALLS))
sys.setswitchinterval(1e-4)

def solve(options):
    start.wait()
    instance = obp.generate("henn", 6, capacity=30, seed=1)
    return obp.solve(instance, time_limit=100, threads=1, **options).objective

with ThreadPoolExecutor(len(CALLS)) as threads:
    together = list(threads.map(solve, CALLS))
start = threading.Barrier(1)
assert together == list(map(solve, CALLS))
assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
assert None not in sys.modules.values()
"""


def test_the_first_solves_may_come_from_several_threads():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
