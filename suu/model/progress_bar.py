"""A progress bar that appears only for long work, and only where a person is watching."""

import os
import sys

from tqdm import tqdm


def progress_bar(total: float, what: str, unit: str = "it") -> tqdm:
    """Return a bar on standard error. It is silent in a pipe, or with ``SUU_PROGRESS=0``."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    watched = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    hidden = not watched or os.environ.get("SUU_PROGRESS") == "0"
    return tqdm(total=total, desc=what, unit=unit, delay=1, leave=False, disable=hidden)
