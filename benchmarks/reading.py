"""Read a long CSV of 100 machines and 100,000 jobs, beside pandas, which checks nothing."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import Result, peak_megabytes, seconds

OURS = "import suu; print(round(suu.read({path!r}).p.sum(), 1))"
PANDAS = """import pandas as pd
sums = pd.read_csv({path!r}).groupby(["machine", "job"]).sum()
print(round((sums.successes / sums.attempts).unstack().to_numpy().sum(), 1))"""


def write_table(path, machines, jobs):
    successes = np.random.default_rng(0).integers(1, 11, (machines, jobs))
    with path.open("w") as file:
        file.write("machine,job,attempts,successes\n")
        for i, row in enumerate(successes):
            file.writelines(f"model-{i},task-{j},10,{s}\n" for j, s in enumerate(row.tolist()))


def measured(code, path):
    time, (peak, answer) = seconds(lambda: peak_megabytes(code.format(path=str(path))), repeats=1)
    return time, peak, answer


def cases(machines=100, jobs=100_000):
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "long.csv"), machines, jobs)
        time, peak, answer = measured(OURS, path)
        their_time, their_peak, their_answer = measured(PANDAS, path)
    assert answer == their_answer
    yield Result(
        f"Read a long CSV, {machines:,} x {jobs:,}",
        "pandas: read_csv, groupby and unstack",
        f"{time / their_time:.1f}x the time, {peak / their_peak:.1f}x the memory",
        "loads",
        True,
        f"{time:.0f} s and {peak:,.0f} MB, against {their_time:.0f} s and {their_peak:,.0f} MB",
    )
