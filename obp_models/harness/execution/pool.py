"""Worker processes on this machine.

The standard pools cannot end one task that hangs, and they break as a whole when one crashes.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import IO

from obp_models.harness.execution.jobs import Job, Outcome

_WARM_UP_SECONDS = 900.0
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP")


class Worker:
    """Performs one job at a time in a process, which it replaces after a crash or a hang."""

    def __init__(self, first_paths: Sequence[str] = ()) -> None:
        self._paths = [*first_paths, *(path or os.getcwd() for path in sys.path)]
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: queue.SimpleQueue[float | Outcome | None] = queue.SimpleQueue()
        self._is_closed = False
        self._lock = threading.Lock()

    def perform(self, job: Job) -> Outcome:
        with self._lock:
            if self._is_closed:
                return Outcome(job.key, error="the run was called off", was_killed=True)
            if self._process is None or self._process.poll() is not None:
                self._process = self._start()
            process = self._process
        assert process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # a process that is gone shows below
            pickle.dump(pickle.dumps(job), process.stdin)
            process.stdin.flush()
        taken, heard, left = 0.0, time.monotonic(), _WARM_UP_SECONDS
        while left > 0:
            try:
                message = self._messages.get(timeout=min(left, threading.TIMEOUT_MAX))
            except queue.Empty:
                break
            if isinstance(message, Outcome):
                return message
            if message is None:
                return _crash(job, taken + time.monotonic() - heard, _end(process))
            taken, heard, left = message, time.monotonic(), job.timeout - message
        taken += time.monotonic() - heard
        _end(process)
        return Outcome(
            job.key, round(taken, 4), error=f"it hung, and was ended after {taken:.0f} s"
        )

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._process is not None and self._process.returncode is None:
                _end(self._process)

    def _start(self) -> subprocess.Popen[bytes]:
        # Its own session keeps Ctrl-C from it, so that a run cut short is never taken for whole.
        process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "obp_models.harness.execution.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ}
            | {"PYTHONPATH": os.pathsep.join(self._paths)},
            start_new_session=True,
        )
        self._messages = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._messages), daemon=True).start()
        return process


def _listen(stream: IO[bytes], messages: queue.SimpleQueue[float | Outcome | None]) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _end(process: subprocess.Popen[bytes]) -> int:
    """End the process and its children, and give its exit code."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
    with contextlib.suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()
    return process.wait()


def _crash(job: Job, seconds: float, code: int) -> Outcome:
    cause = {-number: number.name for number in signal.Signals}.get(code, f"exit code {code}")
    error = f"its process ended with {cause}"
    return Outcome(job.key, round(seconds, 4), error=error, was_killed=cause in _FROM_OUTSIDE)


class Pool:
    """Performs jobs on local workers, which stay up from one list of jobs to the next."""

    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # the warm ones first
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def perform(self, jobs: Sequence[Job]) -> Iterator[Outcome]:
        """Perform the jobs, and yield each outcome as it arrives."""
        for future in as_completed(
            [self._threads.submit(self._perform_on_idle_worker, job) for job in jobs]
        ):
            yield future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _perform_on_idle_worker(self, job: Job) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.perform(job)
        finally:
            self._idle.put(worker)
