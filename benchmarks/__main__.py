"""Print a Markdown table of all the benchmarks, or of the modules named as arguments."""

import importlib
import sys
from pathlib import Path

VERDICT = {True: "met", False: "**missed**", None: "not run"}

modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
topics = [path.stem for path in modules if "\ndef cases(" in path.read_text(encoding="utf-8")]
if unknown := set(sys.argv[1:]) - set(topics):
    sys.exit(f"unknown benchmark {', '.join(sorted(unknown))}; choose from {', '.join(topics)}")

# Two columns, so that the table can be read on a phone.
print("| Work, and baseline | Measured, and target |\n| --- | --- |")
for topic in sys.argv[1:] or topics:
    for row in importlib.import_module(f"benchmarks.{topic}").cases():
        work = f"{row.work}<br>against {row.baseline}" if row.baseline else row.work
        detail = f" ({row.detail})" if row.detail else ""
        verdict = f"target {row.target}: {VERDICT[row.met]}"
        print(f"| {work} | **{row.figure}**{detail}<br>{verdict} |", flush=True)
