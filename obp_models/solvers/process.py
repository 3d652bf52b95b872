"""Runs a solver in a process of its own.

Neither solver keeps a time limit or hears Ctrl-C in every phase. A process can be ended at any
moment, and all that it has reported until then stands.
"""

import contextlib
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from obp_core.jit.clock import now
from obp_core.model.errors import unknown
from obp_core.runs.run import Run
from obp_models.solvers.matrix import Job, Matrix, Outcome, Values

logger = logging.getLogger("obp")

SOLVERS = ("highs", "cbc")

_START_UP_SECONDS = 0.2
# CBC hands over its plan only when it ends, so it is given a moment beyond the time limit.
_LAST_WORD_SECONDS = {"highs": 0.0, "cbc": 0.4}


def check_solver(solver: str) -> None:
    if solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)


def run_solver(
    matrix: Matrix,
    run: Run,
    solver: str = "highs",
    start: Values | None = None,
    on_change: Callable[[Outcome], None] = lambda outcome: None,
) -> Outcome:
    """Solve until the run is done. Its iterations are the solver's nodes."""
    check_solver(solver)
    nodes = None if run.iteration_limit is None else max(int(run.iterations_left), 1)
    seconds = run.remaining - (_START_UP_SECONDS if solver == "cbc" else 0.0)
    job = Job(matrix, solver, max(seconds, 0.01), start, nodes, int(run.rng.integers(2**30)))
    messages: queue.SimpleQueue[tuple[Any, bool]] = queue.SimpleQueue()
    outcome, is_final, counted = Outcome(), False, run.iterations
    last_word = now() + run.remaining + _LAST_WORD_SECONDS[solver]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        process = _spawn(scratch)
        courier = threading.Thread(target=_relay, args=(process, job, messages), daemon=True)
        courier.start()
        try:
            while not is_final and (not run.done or (run.remaining == 0 and now() < last_word)):
                try:
                    message, is_final = messages.get(timeout=0.01)
                except queue.Empty:
                    continue
                if isinstance(message, Exception):
                    raise message
                if message is None:
                    logger.warning("The solver %s ended unexpectedly.", solver)
                    break
                on_change(message)
                kept = outcome.values if message.values is None else message.values
                outcome = replace(message, values=kept)
                if is_final or nodes is None:  # a node limit is the solver's to keep
                    run.count(counted + (outcome.nodes or 0) - run.iterations)
        finally:
            _kill(process)
            courier.join()
    return outcome


def _spawn(scratch: str) -> subprocess.Popen[bytes]:
    # -P keeps files in the user's folder from shadowing modules.
    paths = os.pathsep.join(path for path in sys.path if path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "obp_models.solvers.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": paths, "TMPDIR": scratch, "TMP": scratch},
        start_new_session=True,
    )


def _relay(
    process: subprocess.Popen[bytes], job: Job, messages: queue.SimpleQueue[tuple[Any, bool]]
) -> None:
    assert process.stdin is not None and process.stdout is not None
    with contextlib.suppress(OSError), process.stdin, process.stdout:
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            while True:
                messages.put(pickle.load(process.stdout))
        except (EOFError, OSError, pickle.UnpicklingError):
            messages.put((None, True))


def _kill(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)  # CBC is a child of the worker
        else:
            process.kill()
    process.wait()
