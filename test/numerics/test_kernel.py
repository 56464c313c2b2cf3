"""Numba's cache, on a copy of kernel.py in a package of two tiny kernels."""

import os
import shutil
import subprocess
import sys

import pytest

from safe_impedance_control.numerics import kernel

HEAD = "from .kernel import kernel\n"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "blocks"
    folder.mkdir()
    shutil.copy(kernel.__file__, folder)
    (folder / "braking.py").write_text(f"{HEAD}@kernel\ndef shared(): return 1\n")
    (folder / "block.py").write_text(
        f"{HEAD}from .braking import shared\n@kernel\ndef outer(): return shared()\n"
    )
    return folder


def result_and_cache_hits(package):
    script = "from blocks.block import outer; print(outer(), len(outer.stats.cache_hits))"
    home = str(package.parent / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_change_to_a_shared_kernel_reaches_its_callers(package):
    assert result_and_cache_hits(package) == ["1", "0"]
    (package / "braking.py").write_text(f"{HEAD}@kernel\ndef shared(): return 2\n")
    assert result_and_cache_hits(package) == ["2", "0"]


def test_an_install_that_takes_no_cache_uses_the_users_folder_or_else_none(package):
    (package / "__pycache__").touch()  # a file in the way stops root too, unlike a permission
    (package.parent / "home").touch()
    assert result_and_cache_hits(package) == ["1", "0"]
    (package.parent / "home").unlink()
    result_and_cache_hits(package)
    assert result_and_cache_hits(package) == ["1", "1"]
