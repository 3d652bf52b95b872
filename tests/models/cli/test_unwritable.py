"""An output that cannot be written is reported before any method runs."""

import os
from pathlib import Path

import pytest

import obp_models as obp
from tests.samples import random_instance

METHOD = "def go(problem, run):\n    open('searched', 'w').close()\n"


@pytest.fixture
def closed(tmp_path):
    """A folder that takes no new file. Root ignores modes, but cannot add to /proc either."""
    obp.write_instance(random_instance(0), tmp_path / "in.json")
    (tmp_path / "mine.py").write_text(METHOD)
    (folder := tmp_path / "closed").mkdir(mode=0o555)
    if not os.access(folder, os.W_OK):
        return folder
    if not Path("/proc/self").is_dir():
        pytest.skip("no folder is closed to this user")
    return Path("/proc")


@pytest.mark.parametrize(
    "arguments",
    [
        "solve in.json --method mine:go --out {}/plan.json",
        "solve in.json --method mine:go --pick-list {}/picks.csv",
        "solve in.json --method mine:go --report {}/plan.html",
        "simulate in.json --shift 10 --method mine:go --out {}/plan.json",
        "compare in.json --methods mine:go --out {}",
        "compare in.json --methods mine:go --out {}/new",
        "study in.json --warm-start mine:go --out {}",
        "export in.json --out {}/model.lp",
        "convert in.json --out {}/copy.json",
        "generate --out {}/new.json",
    ],
)
def test_every_command_refuses_at_once(obp_command, tmp_path, closed, arguments):
    done = obp_command(*(word.format(closed) for word in arguments.split()))
    assert done.returncode == 2 and "cannot be written" in done.stderr
    assert str(closed) in done.stderr and "Traceback" not in done.stderr
    assert done.stdout == "" and not (tmp_path / "searched").exists()


def test_a_folder_to_resume_is_checked_down_to_its_plots(tmp_path, closed):
    (out := tmp_path / "out").mkdir()
    (out / "runs.jsonl").touch()
    (out / "plots").symlink_to(closed)
    with pytest.raises(obp.InputError, match=r"plots.*cannot be written"):
        obp.compare(random_instance(0), "fcfs", out=out)
    assert (out / "runs.jsonl").read_text() == ""
