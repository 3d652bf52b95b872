"""The process in which a solver runs. It reads one job and writes outcomes as they improve."""

import importlib
import os
import pickle
import signal
import sys
import threading
import time
from dataclasses import replace

from obp_core.model.errors import ObpError
from obp_models.solvers.matrix import Outcome

_REPORT_SECONDS = 0.05


def main() -> None:
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not mix with the messages
    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    sent_values, sent_at = None, 0.0

    def send(message: object, is_final: bool) -> None:
        pickle.dump((message, is_final), channel)
        channel.flush()

    def report(outcome: Outcome) -> None:
        nonlocal sent_values, sent_at
        if outcome.values is not sent_values or time.monotonic() > sent_at + _REPORT_SECONDS:
            is_new = outcome.values is not sent_values
            sent_values, sent_at = outcome.values, time.monotonic()
            send(outcome if is_new else replace(outcome, values=None), False)

    try:
        send(importlib.import_module(f"obp_models.solvers.{job.solver}").solve(job, report), True)
    except ObpError as error:
        send(error, True)


def _die_with_parent() -> None:
    os.read(0, 1)  # returns once the parent's end of the pipe closes
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    main()
