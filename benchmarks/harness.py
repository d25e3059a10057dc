"""What every benchmark shares: its result, the clocks, and the real tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import suu
from suu.model.instance import Problem


@dataclass(frozen=True)
class Result:
    """A row of the report. ``met`` is None for a case that could not run here."""

    work: str
    baseline: str
    figure: str
    target: str
    met: bool | None
    detail: str = ""


def seconds(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """Return the least wall time of a few calls, and the last call's answer."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return min(times), answer


def peak_megabytes(code: str) -> tuple[float, str]:
    """Run Python code in a new process. Return its peak memory, and what it printed."""
    # getrusage would report this process's peak, which a child inherits. Linux only.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"{code}\n{report}"]
    *printed, peak = subprocess.check_output(command, text=True).splitlines()
    return int(peak) / 1024, "\n".join(printed)


def outside_file(name: str) -> Path | None:
    """Find a file in the folder that SUU_TEST_DATA names, if it names one."""
    folder = os.environ.get("SUU_TEST_DATA")
    return Path(folder, name) if folder else None


def outside_table(name: str) -> Problem | None:
    """Read a CRUXEval table, such as ``input_8x100.csv``, if it is at hand."""
    path = outside_file(f"cruxeval/{name}")
    return suu.read(path, drop_impossible=True, quiet=True) if path else None
