"""A user's own `heuristics.py` hides our package. The error names it and says what to do."""

import subprocess
import sys

import pytest

from tests.samples import EXAMPLE

SOLVE = f"import obp_models as obp; obp.solve(obp.read({str(EXAMPLE)!r}), method='fcfs')"


@pytest.mark.parametrize(
    ("file", "source", "named"),
    [
        ("heuristics.py", "def mine(problem, run): ...", "heuristics.py"),
        ("heuristics.py", "raise RuntimeError('half written')", "heuristics.py"),
        ("heuristics/__init__.py", "", "heuristics"),
    ],
)
def test_a_program_is_told_which_file_to_rename(tmp_path, file, source, named):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(source)
    (tmp_path / "program.py").write_text(SOLVE)
    done = subprocess.run([sys.executable, tmp_path / "program.py"], capture_output=True, text=True)
    last_line = done.stderr.splitlines()[-1]
    assert str(tmp_path / named) in last_line and f"my_{named}" in last_line


@pytest.mark.parametrize(
    "command",
    [
        [sys.executable, "-m", "obp_models"],
        [sys.executable, "-P", "-c", "from obp_models.cli import main; main()"],
    ],
    ids=["python -m", "obp"],
)
def test_the_command_is_told_so_too(tmp_path, command):
    (tmp_path / "heuristics.py").write_text("def mine(problem, run): ...")
    arguments = [*command, "solve", EXAMPLE, "--method", "heuristics:mine"]
    done = subprocess.run(arguments, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "my_heuristics.py" in done.stderr
