"""Ctrl-C and SIGTERM, which schedulers and containers send.

Signals belong to the program. So only the `obp` command keeps handlers of its own, and a handler
that someone else has installed, or a signal that they ignore, is never replaced.
"""

import _thread
import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _Interrupts:
    """The handler of the `obp` command, which raises KeyboardInterrupt for both signals.

    While a finished run's plan is routed and saved, the first signal is only noted.
    """

    def __init__(self) -> None:
        self._is_deferring = self._is_pending = False

    def install(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                signal.signal(number, self._receive)

    def defer(self) -> None:
        self._is_deferring |= _in_main_thread()

    def resume(self) -> None:
        """Stop deferring, and raise KeyboardInterrupt if a signal has come meanwhile."""
        if _in_main_thread():
            self._is_deferring = False
            if self._is_pending:
                self._handle()

    def _receive(self, number: int, frame: FrameType | None) -> None:
        if _is_in_llvm(frame):  # its callbacks would swallow the exception, and lose their code
            threading.Timer(0.01, _thread.interrupt_main, (number,)).start()
        else:
            self._handle()

    def _handle(self) -> None:
        self._is_pending = self._is_deferring and not self._is_pending
        if not self._is_pending:
            self._is_deferring = True  # `timeout`, for one, sends its signal twice
            raise KeyboardInterrupt


INTERRUPTS = _Interrupts()


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """Where SIGTERM would end the program at once, first leave this block as after Ctrl-C."""
    if not _in_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        was_received = signal.getsignal(signal.SIGTERM) == signal.SIG_IGN
        if was_received or signal.getsignal(signal.SIGTERM) is unwind:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if was_received:
            signal.raise_signal(signal.SIGTERM)


def _is_in_llvm(frame: FrameType | None) -> bool:
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    return any(str(module).startswith("llvmlite.binding") for module in modules)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
