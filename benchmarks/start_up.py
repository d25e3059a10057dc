"""How long a user waits for the command line."""

import subprocess
import sys
from functools import partial

from benchmarks.harness import Result, outside_file, seconds


def python(*arguments):
    return seconds(partial(subprocess.check_output, [sys.executable, *arguments], text=True))


def cases():
    baseline, _ = python("-c", "import pandas")
    commands = {"`suu --help`": (["--help"], "compare", 1)}
    if table := outside_file("cruxeval/input_8x100.csv"):
        commands["`suu compare input_8x100.csv`"] = (["compare", str(table)], "adaptive", 15)
    for work, (arguments, expected, most) in commands.items():
        taken, printed = python("-m", "suu", *arguments)
        assert expected in printed
        figure, met = f"{taken / baseline:.1f} x the time", taken <= most * baseline
        yield Result(work, "importing pandas", figure, f"<= {most} x", met, f"{taken:.1f} s")
