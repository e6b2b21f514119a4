"""The kernel's cache, seen from new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import plant_model

ASK = "import plant_model; print(plant_model.needs_compiling())"
WHERE = "from plant_model.compiling import _cache_folder; print(_cache_folder())"


def python(code, cwd=None, **variables):
    environment = {**os.environ, **{name: str(value) for name, value in variables.items()}}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=environment, cwd=cwd, text=True).strip()


@pytest.fixture
def homeless(tmp_path):
    """Variables that leave only the temporary folder to write in."""
    blocked = tmp_path / "file"
    blocked.touch()
    return {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": "", "TMPDIR": tmp_path}


def test_importing_the_package_does_not_import_numba():
    assert python(f"{ASK}; import sys; print('numba' in sys.modules)").endswith("False")


def test_a_later_process_finds_the_kernel_compiled():
    plant_model.compile_kernel()
    assert python(ASK) == "False"


def test_an_edit_to_any_source_of_the_kernel_gives_a_new_cache(tmp_path):
    copy = shutil.copytree(Path(plant_model.__file__).parent, tmp_path / "plant_model")
    folders = set()
    for edited in ("kernel/wheels.py", "formulas.py", "kernel/state.py"):
        (copy / edited).write_text((copy / edited).read_text("utf-8") + "\n", "utf-8")
        folders.add(python(WHERE, cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path / "cache"))
    assert len(folders) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's folders")
def test_with_no_home_the_cache_is_private_or_there_is_none(tmp_path, homeless):
    private = tmp_path / f"drawbar-{os.getuid()}"
    assert Path(python(WHERE, **homeless)).parent == private
    assert private.stat().st_mode & 0o777 == 0o700
    private.chmod(0o777)
    assert python(WHERE, **homeless) == "None"
    assert python(ASK, **homeless) == "True"


@pytest.mark.slow
def test_a_damaged_cache_costs_only_a_compilation(tmp_path):
    plant_model.compile_kernel()
    good = Path(python(WHERE))
    damaged = shutil.copytree(good, tmp_path / "drawbar" / good.name)
    for file in damaged.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    code = "from tests.plant_model.builders import *; print(run(plant_of(train(1)), 2).time_s)"
    assert python(code, cwd=Path(__file__).parents[2], NUMBA_CACHE_DIR=tmp_path) == "2.0"
    assert python(ASK, NUMBA_CACHE_DIR=tmp_path) == "True"
