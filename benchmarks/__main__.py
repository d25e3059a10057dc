"""Print a Markdown table of all the benchmarks, or of the modules named as arguments."""

import importlib
import sys
from pathlib import Path

VERDICT = {True: "met", False: "missed", None: "not run"}

modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
topics = [path.stem for path in modules if "\ndef cases(" in path.read_text(encoding="utf-8")]
if unknown := set(sys.argv[1:]) - set(topics):
    sys.exit(f"unknown benchmark {', '.join(sorted(unknown))}; choose from {', '.join(topics)}")

print("| Work | Baseline | Measured | Target |\n| --- | --- | --- | --- |")
for topic in sys.argv[1:] or topics:
    for row in importlib.import_module(f"benchmarks.{topic}").cases():
        figure = f"{row.figure} ({row.detail})" if row.detail else row.figure
        verdict = f"{row.target}: {VERDICT[row.met]}"
        print(f"| {row.work} | {row.baseline} | {figure} | {verdict} |", flush=True)
