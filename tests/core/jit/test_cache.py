from pathlib import Path

import grimp
import pytest

from obp_core.jit import cache

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "statement",
    [
        "from heuristics.moves.swap import gain",
        "from heuristics.moves import swap",
        "from heuristics.moves import other as o, swap as s",
        "from heuristics.moves import (\n    other,  # (unused)\n    swap,\n)",
        "from heuristics.moves import other, \\\n    swap",
        "from heuristics.moves.swap import *",
        "from heuristics.facade import gain",
        "import os, heuristics.moves.swap as swap",
        "from .moves import swap",
        "from ..heuristics.moves.swap import gain",
        "if True:\n    from heuristics.moves.swap import gain",
    ],
)
def test_a_change_in_an_imported_file_changes_the_folder(statement, tmp_path, monkeypatch):
    def folder(name, swap, unrelated):
        monkeypatch.setattr(cache, "_ROOT", tmp_path / name)
        package = tmp_path / name / "heuristics"
        sources = {
            "search.py": statement,
            "facade/__init__.py": "from heuristics.moves.swap import gain",
            "moves/swap.py": swap,
            "moves/unrelated.py": unrelated,
        }
        for file, source in sources.items():
            (package / file).parent.mkdir(parents=True, exist_ok=True)
            (package / file).write_text(source)
        return cache.cache_folder(package / "search.py")

    first = folder("first", "gain = 1", "")
    assert folder("changed", "gain = 2", "") != first
    assert folder("elsewhere", "gain = 1", "loss = 1") == first


def test_every_import_that_a_parser_finds_in_the_project_is_followed():
    def file_of(module):
        path = ROOT.joinpath(*module.split("."))
        return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")

    graph = grimp.build_graph("obp_core", "heuristics", "obp_models", cache_dir=None)
    for module in graph.modules:
        parsed = set(map(file_of, graph.find_modules_directly_imported_by(module)))
        assert parsed <= set(cache.imported_files(file_of(module))), module


def test_code_in_a_read_only_cache_is_taken_over(tmp_path, monkeypatch):
    def folder_under(root):
        monkeypatch.setattr(cache, "cache_root", lambda: root)
        root.mkdir()
        return Path(cache.cache_folder.__wrapped__(Path(cache.__file__)))

    monkeypatch.setenv("OBP_CACHE_DIR", str(tmp_path / "image"))
    (compiled := folder_under(tmp_path / "image") / "jit/kernel.nbc").parent.mkdir(parents=True)
    compiled.write_bytes(b"code")
    own = folder_under(tmp_path / "own")
    assert (own / "jit/kernel.nbc").read_bytes() == b"code"
    assert list(own.parent.iterdir()) == [own]
