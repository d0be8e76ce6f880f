import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from oracles import compiling

CALLER = """
from kernels.callee import number
from kernels.compiling import kernel

@kernel
def call():
    return number()

print(call(), len(call.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    """Run a kernel that calls another, which returns the given number, in a new process."""
    package = tmp_path / "kernels"
    package.mkdir()
    shutil.copy(Path(compiling.__file__), package)
    (package / "caller.py").write_text(CALLER)

    def with_callee(number, **environment):
        source = f"from kernels.compiling import kernel\n@kernel\ndef number(): return {number}"
        (package / "callee.py").write_text(source)
        command = [sys.executable, "-B", "-c", "import kernels.caller"]
        inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        return subprocess.check_output(command, cwd=tmp_path, env=inherited | environment).split()

    return with_callee


def test_a_cached_kernel_follows_an_edit_to_one_that_it_calls(run):
    assert [run(1), run(1), run(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def test_kernels_run_where_no_cache_can_be_written(run, tmp_path):
    # A file in the place of each folder stops any user, where permissions would not stop root.
    blocked = tmp_path / "kernels" / "__pycache__"
    blocked.touch()
    assert run(1, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == [b"1", b"0"]
