"""Install as a user would, outside the checkout and with no pins."""

import json
import os
import subprocess
import sys

import pytest

from tools.notebooks import ROOT

pytestmark = pytest.mark.install
UV = [sys.executable, "-m", "uv", "--quiet"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_compares_verifies_and_reruns(source, tmp_path):
    programs = tmp_path / "environment" / "bin"
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*command, status=0):
        result = subprocess.run(command, cwd=tmp_path, env=clean, capture_output=True, text=True)
        assert (result.returncode == 0) == (status == 0), result.stdout + result.stderr
        return result.stderr if status else result.stdout

    address = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(*UV, "build", "--out-dir", "dist", ROOT)  # by way of the source distribution
        address = next(tmp_path.glob("dist/*.whl")).as_uri()
    run(*UV, "venv", "--python", sys.executable, programs.parent)
    install = [*UV, "pip", "install", "--compile-bytecode", "--python", programs / "python"]

    run(*install, f"suu @ {address}")
    example = run(programs / "python", "-c", "import suu; print(suu.example_path())").strip()
    assert example.startswith(str(programs.parent))
    assert "greedy" in run(programs / "suu", "compare", example)
    assert "lemma-1" in run(programs / "suu", "verify")
    assert "rounding" in run(programs / "suu", "rerun")
    assert "book extra" in run(programs / "suu", "rerun", "rounding", status=1)

    run(*install, f"suu[book] @ {address}")
    result = json.loads(run(programs / "suu", "rerun", "rounding", "-p", "seed", "7", "--json"))
    assert "suu-slider" in (tmp_path / result["html"]).read_text(encoding="utf-8")
