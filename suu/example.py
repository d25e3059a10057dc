"""The table that comes with the package."""

from pathlib import Path


def example_path() -> Path:
    """Return the path of a small real table: five SciPy optimisers on 40 test problems.

    Its columns are machine, job, attempts and successes. The book's case study measures it.

    Examples
    --------
    >>> import suu
    >>> suu.read(example_path())
    Instance(5 machines x 40 jobs, independent)
    """
    return Path(__file__).parent / "data" / "optimisers.csv"
