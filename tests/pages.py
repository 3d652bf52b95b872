"""Follows a page of the manual as its reader would.

A block with a title is a file to save, an `sh` block is typed, and the `python` blocks form one
program, which runs last. A `text` block that directly follows code shows what that code prints.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
PROGRAMS = {"obp": [sys.executable, "-m", "obp_models"], "python": [sys.executable]}
BLOCK = re.compile(
    r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?',
    re.DOTALL | re.MULTILINE,
)


class Block(NamedTuple):
    language: str
    file: str
    code: str
    shown: str


def blocks(page):
    return [Block(*found) for found in BLOCK.findall(page.read_text("utf-8"))]


def follow(steps, folder):
    """Perform the blocks in the folder, and return each block of code with what it printed."""
    printed, program = [], []
    for block in steps:
        if block.file:
            (folder / block.file).write_text(block.code, "utf-8")
        elif block.language == "sh":
            printed.append((block, "".join(run(c, folder) for c in commands(block.code))))
        elif block.language == "python":
            program.append(block)
    if program:
        (folder / "page.py").write_text('print("\\f")\n'.join(b.code for b in program), "utf-8")
        parts = run([sys.executable, "page.py"], folder, with_stderr=False).split("\f\n")
        printed += zip(program, parts, strict=True)
    return printed


def commands(code):
    lines = code.replace("\\\n", " ").splitlines()
    typed = filter(None, (shlex.split(line, comments=True) for line in lines))
    # `make test` is what runs this, and `make demo` has a test of its own.
    return [PROGRAMS[name] + arguments for name, *arguments in typed if name != "make"]


def run(command, folder, with_stderr=True):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "COLUMNS": "100"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, (command, done.stderr)
    return done.stderr + done.stdout if with_stderr else done.stdout
