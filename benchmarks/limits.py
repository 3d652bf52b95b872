"""Whether every method keeps its time limit and hears Ctrl-C, where it has most to do."""

import _thread
import logging
import signal
import threading

import obp_models as obp
from benchmarks.common import main, print_table
from obp_core.jit.clock import now

SECONDS = 1.5


def overrun(instance: obp.Instance, method, interrupts: bool) -> float | None:
    """Seconds beyond the limit, or after Ctrl-C. None where the instance is refused."""
    pickers = {"distance": None, "minmax": 10, "tardiness": 3}[method.objective]
    timer = threading.Timer(SECONDS, _thread.interrupt_main if interrupts else lambda: None)
    timer.start()
    began = now()
    try:
        obp.solve(
            instance,
            objective=method.objective,
            method=method.name,
            pickers=pickers,
            time_limit=60 if interrupts else SECONDS,
        )
    except obp.InputError:
        return None
    finally:
        timer.cancel()
    return now() - began - SECONDS


def limits() -> None:
    """The worst of all methods, stopped after 1.5 s."""
    logging.disable()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    methods = [method for method in obp.METHODS if method.objective in obp.OBJECTIVES]
    small = obp.generate("henn", 12, pickers=3, mtcr=0.9)
    for method in methods:
        overrun(small, method, False)  # loads what it needs
    rows = []
    for size, interrupts in ((25, True), (200, False), (10_000, False), (10_000, True)):
        instance = obp.generate("oncan-2" if size > 25 else "henn", size, pickers=3, mtcr=0.9)
        chosen = [m for m in methods if size > 25 or "milp" in m.name]
        seconds, name = max(
            (overrun(instance, m, interrupts) or -SECONDS, f"{m.objective} {m.name}")
            for m in chosen
        )
        rows.append((size, "Ctrl-C" if interrupts else "time limit", f"{seconds:.2f}", name))
    print_table(("orders", "stopped by", "seconds late", "method"), rows)


if __name__ == "__main__":
    main(limits)
