"""The tables compile with a real TeX, where one is installed."""

import shutil
import subprocess

import pytest

from obp_models.harness.output.tables import Table

DOCUMENT = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}%s\end{document}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_name_compiles_and_a_wide_table_fits(tmp_path):
    codes = [*range(32, 0x250), *range(0x1E00, 0x1F00), *range(0x2010, 0x2200), 0x4ED3, 0x1F642]
    names = [(chr(code) + "--", "1") for code in codes]
    wide = Table("Wide", ["formulation"] * 6, [["set-partitioning"] * 5 + ["a long reason " * 20]])
    tables = Table("Größe ≤ α", ("name", "runs"), names).latex() + wide.latex()
    (tmp_path / "paper.tex").write_text(DOCUMENT % tables, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert [line for line in done.stdout.splitlines() if line.startswith("!")] == []
    assert done.returncode == 0 and "in alignment" not in done.stdout
