"""What the harness adds to a run, and what a second worker gains."""

import tempfile
import time

import obp_models as obp
from benchmarks.common import DATA, print_table

ITERATIONS = 1500


def timed(files, method, **options):
    """The comparison, the moment at which each run was saved, and the seconds in all."""
    moments = []
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        comparison = obp.compare(
            files,
            method,
            out=out,
            bound_time_limit=0,
            on_progress=lambda advance: moments.append(time.perf_counter()),
            **options,
        )
        assert not comparison.failures
        return comparison, moments[1:], time.perf_counter() - started


def overhead(pattern):
    """From the first saved run to the last, without the runs' own time."""
    files = sorted(DATA.glob(f"henn/abc1/{pattern}-[0-6].txt"))[:10]
    comparison, moments, _ = timed(files, "fcfs", seeds=10, workers=1)
    solving = sum(row.runtime for row in comparison.rows[1:])
    each = (moments[-1] - moments[0] - solving) / (len(moments) - 1)
    return pattern.split("-")[1], len(moments), f"{1000 * each:.1f}"


def speed(workers):
    """Each run does a fixed amount of work, so workers that share a core gain nothing."""
    files = sorted(DATA.glob("henn/abc1/*-60-45-[0-6].txt"))
    _, moments, in_all = timed(files, "ils", seeds=4, iterations=ITERATIONS, workers=workers)
    return len(moments), (len(moments) - workers) / (moments[-1] - moments[workers - 1]), in_all


print_table(("orders", "runs", "overhead, ms a run"), map(overhead, ("*-20-*", "*-100-*")))
timed(sorted(DATA.glob("henn/abc1/*-20-*"))[:1], "ils", iterations=1, workers=1)  # compiles
runs, alone, seconds_alone = speed(1)
_, paired, seconds_paired = speed(2)
print_table(
    (f"{runs} runs of ils", "one worker", "two workers", "speed-up"),
    [
        ("runs a second, once up", f"{alone:.2f}", f"{paired:.2f}", f"{paired / alone:.2f}"),
        (
            "seconds, with start-up and report",
            f"{seconds_alone:.1f}",
            f"{seconds_paired:.1f}",
            f"{seconds_alone / seconds_paired:.2f}",
        ),
    ],
)
