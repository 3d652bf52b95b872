"""Real signals to real processes: the plan is kept, and no process or folder stays behind."""

import contextlib
import csv
import os
import signal
import subprocess
import sys

import psutil
import pytest

import obp_models as obp
from tests.processes import running, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")

INSTANCE = obp.generate("henn", 30, capacity=60)
COMMAND = ("-m", "obp_models")
SOLVE = (*COMMAND, "solve", "hard.json", "--method", "milp", "--solver", "cbc")
SOLVE += ("--time-limit", "500", "--out", "plan.json")
COMPARE = (*COMMAND, "compare", "hard.json", "--methods", "fcfs,milp", "--time-limit", "500")
COMPARE += ("--param", "milp.solver=cbc", "--workers", "1", "--out", "runs")
PROGRAM = "import signal, sys, obp_models as obp; hard = obp.read('hard.json')\n"
CALL = "obp.solve(hard, method='milp', solver='cbc', time_limit=500)"
CAMPAIGN = "obp.compare(hard, 'milp', params={'milp': {'solver': 'cbc'}}, time_limit=500)"


@pytest.fixture
def signalled(tmp_path):
    """Runs Python, signals it once CBC is at work, and gives its exit code."""
    obp.write_instance(INSTANCE, tmp_path / "hard.json")
    (scratch := tmp_path / "scratch").mkdir()

    def family_with_cbc(process):
        assert process.poll() is None
        with contextlib.suppress(psutil.NoSuchProcess):
            family = psutil.Process(process.pid).children(recursive=True)
            return any(child.name() == "cbc" for child in family) and family

    def run(arguments, number=signal.SIGTERM, to_all=False):
        environment = os.environ | {"TMPDIR": str(scratch)}
        process = subprocess.Popen([sys.executable, *arguments], cwd=tmp_path, env=environment)
        try:
            family = wait_until(lambda: family_with_cbc(process))
            assert list(scratch.iterdir())
            for receiver in [process, *family * to_all]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    receiver.send_signal(number)
            code = process.wait(60)
        finally:
            process.kill()
        wait_until(lambda: not running(family), 20)
        assert list(scratch.iterdir()) == []
        return code

    return run


@pytest.mark.parametrize("to_all", [False, True], ids=["as by kill", "as by a scheduler"])
def test_solve_saves_its_plan_on_sigterm(signalled, tmp_path, to_all):
    assert signalled(SOLVE, to_all=to_all) == 0
    assert obp.verify(INSTANCE, obp.read_result(tmp_path / "plan.json")) == []


def test_compare_keeps_its_finished_runs_on_sigterm(signalled, tmp_path):
    assert signalled(COMPARE) == 130
    with (tmp_path / "runs/results.csv").open() as file:
        assert [(r["method"], r["status"]) for r in csv.DictReader(file)] == [("fcfs", "feasible")]


def test_even_sigkill_leaves_nothing_behind(signalled):
    assert signalled(COMPARE, signal.SIGKILL) == -signal.SIGKILL


@pytest.mark.parametrize("call", [CALL, CAMPAIGN], ids=["solve", "compare"])
def test_sigterm_still_ends_a_program_without_a_handler(signalled, call):
    assert signalled(("-c", PROGRAM + call)) == -signal.SIGTERM


def test_a_programs_own_handler_is_left_in_place(signalled):
    handler = "signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))\n"
    assert signalled(("-c", PROGRAM + handler + CAMPAIGN)) == 7


LATE = """
import os, signal
import obp_models.api.answer as answer

def go(problem, run):
    verify = answer.verify
    answer.verify = lambda *both: os.kill(os.getpid(), signal.SIGTERM) or verify(*both)
    run.statistics["waves"] = 3
    return [[order] for order in range(problem.size)]
"""


def test_a_signal_between_the_search_and_the_saving_loses_no_plan(obp_command, tmp_path):
    obp.write_instance(INSTANCE, tmp_path / "hard.json")
    (tmp_path / "late.py").write_text(LATE)
    done = obp_command("solve", "hard.json", "--method", "late:go", "--out", "plan.json")
    assert done.returncode == 0, done.stderr
    assert len(obp.read_result(tmp_path / "plan.json").solution.batches) == 30


IN_THE_COMPILER = """
import signal, sys
from obp_models.cli import app, main

def interrupt(frame, event, _):
    if event == "call" and frame.f_code.co_name == "_raw_object_cache_notify":
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

def compile_on_the_main_thread():
    import time, numba
    sys.setprofile(interrupt)
    numba.njit(lambda: 1)()
    for _ in range(1000):
        time.sleep(0.01)

app.command("try")(compile_on_the_main_thread)
main()
"""


def test_ctrl_c_inside_a_callback_of_the_compiler_is_not_lost():
    command = [sys.executable, "-c", IN_THE_COMPILER, "try"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")


def test_ctrl_c_during_the_first_compilation_gives_a_plan(tmp_path):
    obp.write_instance(INSTANCE, tmp_path / "hard.json")
    command = [sys.executable, *COMMAND, "solve", "hard.json", "--out", "plan.json"]
    environment = os.environ | {"OBP_CACHE_DIR": str(tmp_path / "empty")}
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) as process:
        assert "Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0
    assert obp.verify(INSTANCE, obp.read_result(tmp_path / "plan.json")) == []
