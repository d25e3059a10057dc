import os
import shutil
import subprocess
import sys

import pytest

from tools.notebooks import ROOT

HEAVY = {"matplotlib", "numba", "highspy", "papermill", "sphinx"}


def python(code, **options):
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("module", ["suu", "suu.cli.rerun"])
def test_importing_loads_no_plotting_solver_or_compiler(module):
    loaded = python(f"import sys, {module}; print(*sys.modules)").split()
    assert module in loaded
    assert not HEAVY & set(loaded)


def test_compiled_code_runs_where_nothing_can_be_cached(tmp_path):
    """Permissions do not bind root, so a file stands wherever Numba would make a folder."""
    package = tmp_path / "suu"
    shutil.copytree(ROOT / "suu", package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in package.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(home))
    code = (
        "import suu; print(suu.__file__);"
        "print(suu.run(suu.Instance([[0.5, 0.5]]), 'serial', lengths=[2.5, 1]).makespan)"
    )
    printed = python(code, cwd=tmp_path, env=os.environ | blocked)
    assert printed.splitlines() == [str(package / "__init__.py"), "4"]
    assert not list(tmp_path.rglob("*.nbi"))
