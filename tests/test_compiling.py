"""Compiled kernels follow the source, and need nowhere to be kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import capecod.compiling

CALLEE = "from compiling import compiled\n@compiled\ndef rate():\n    return {}\n"
CALLER = """
from callee import rate
from compiling import compiled
@compiled
def twice():
    return 2 * rate()
"""
SHOW = "from caller import twice; print(twice(), len(twice.stats.cache_hits))"


def package(folder):
    shutil.copy(capecod.compiling.__file__, folder)
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)


def run(folder, **more):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", SHOW]
    return subprocess.check_output(command, cwd=folder, env=environment | more, text=True).split()


@pytest.mark.slow
def test_a_cached_caller_follows_a_change_in_another_file(tmp_path):
    package(tmp_path)
    assert [run(tmp_path), run(tmp_path)] == [["2", "0"], ["2", "1"]]
    (tmp_path / "callee.py").write_text(CALLEE.format(5))
    assert run(tmp_path) == ["10", "0"]
    assert len(list(Path(tmp_path).rglob("caller.*.nbi"))) == 1


def test_kernels_run_where_nothing_is_writable(tmp_path):
    package(tmp_path)
    blocked = tmp_path / "__pycache__"  # a file, which not even root can make a folder of
    blocked.touch()
    assert run(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["2", "0"]
