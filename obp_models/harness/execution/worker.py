"""The process in which jobs run. It reads jobs, and writes a pulse and then an outcome for each."""

import contextlib
import logging
import os
import pickle
import queue
import signal
import threading
import time
import traceback
from pathlib import Path
from typing import BinaryIO

import msgspec
from numba.core import event

from obp_core.jit.clock import COMPILATION, now
from obp_core.model.errors import ObpError
from obp_models.harness.execution.jobs import Job, Outcome

_PULSE_SECONDS = 0.5


class _Line(logging.Handler):
    """The way back to the parent. It also collects the warnings of the current job."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(logging.WARNING)
        self.stream, self.warnings = stream, list[str]()
        self.started: float | None = None
        self.sending = threading.RLock()

    def emit(self, record: logging.LogRecord) -> None:
        self.warnings.append(record.getMessage())

    def send(self, message: float | Outcome) -> None:
        with self.sending:
            pickle.dump(message, self.stream)
            self.stream.flush()

    def pulse(self) -> None:
        """Keep telling how long the job has taken, by the clock that leaves out compilation."""
        while True:
            time.sleep(_PULSE_SECONDS)
            with self.sending:
                if self.started is not None:
                    self.send(now() - self.started)

    def answer(self, job: Job) -> None:
        answer, error, started = None, None, now()
        try:
            job.warm_up()
            self.warnings.clear()
            self.started = started = now()
            self.send(0.0)
            answer = msgspec.to_builtins(job.perform())
        except BaseException as raised:  # a user's function may even call sys.exit
            error = _described(raised)
        self.started = None
        warnings = tuple(dict.fromkeys(self.warnings))
        self.send(Outcome(job.key, round(now() - started, 4), answer, error, warnings=warnings))


class _LoadingListener(event.Listener):  # type: ignore[misc]
    """Stops the clock while Numba loads a cached kernel, which it does under this lock."""

    def on_start(self, _: object) -> None:
        COMPILATION.begin()

    def on_end(self, _: object) -> None:
        COMPILATION.end()


def _described(error: BaseException) -> str:
    text = str(error)
    if not isinstance(error, ObpError):
        frame = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {text} ({Path(frame.filename).name}, line {frame.lineno})"
    return text[:1000].encode(errors="backslashreplace").decode()


def _receive(stream: BinaryIO, jobs: queue.SimpleQueue[bytes]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(stream))
    if hasattr(os, "killpg"):  # the parent is gone
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main() -> None:
    incoming, line = os.fdopen(os.dup(0), "rb"), _Line(os.fdopen(os.dup(1), "wb"))
    # What a user's function reads or prints must not mix with the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logging.getLogger("obp").addHandler(line)
    event.register("numba:compiler_lock", _LoadingListener())
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, jobs), daemon=True).start()
    threading.Thread(target=line.pulse, daemon=True).start()
    while True:
        line.answer(pickle.loads(jobs.get()))


if __name__ == "__main__":
    main()
