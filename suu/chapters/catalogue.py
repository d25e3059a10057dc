"""Find the chapters, and read their parameters."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suu.chapters.parameters import Parameter, declared
from suu.model.errors import InputError, listed

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the book inside the package, and a checkout holds it alongside.
BOOK = _PACKAGE / "book" if (_PACKAGE / "book").is_dir() else _PACKAGE.parent / "book"


@dataclass(frozen=True)
class Chapter:
    """A notebook. ``scales`` holds sets of parameter values, such as ``"full"``, by name."""

    path: Path
    title: str
    parameters: dict[str, Parameter]
    scales: dict[str, dict[str, Any]]

    @property
    def name(self) -> str:
        """The name that ``suu rerun`` takes."""
        return self.path.stem

    def values(self, given: Iterable[tuple[str, str]], scale: str = "quick") -> dict[str, Any]:
        """Return the values of a scale, overridden by pairs (name, text) that a user typed."""
        typed = {}
        for name, text in given:
            if name not in self.parameters:
                raise InputError(
                    f"chapter {self.name} has no parameter {listed([name])}; "
                    f"it has {', '.join(self.parameters) or 'none'}"
                )
            if name in typed:
                raise InputError(f"parameter {name} is given twice")
            typed[name] = self.parameters[name].parse(text)
        return self.scales.get(scale, {}) | typed


def pages() -> list[str]:
    """Name the pages in reading order, as paths within the book without their suffixes."""
    contents = (BOOK / "_toc.yml").read_text(encoding="utf-8")
    return re.findall(r"^[\s-]*(?:root|file): (\S+)", contents, flags=re.MULTILINE)


def chapters() -> dict[str, Chapter]:
    """Return every notebook by name, in reading order."""
    paths = (BOOK / f"{page}.ipynb" for page in pages())
    return {path.stem: read_chapter(path) for path in paths if path.exists()}


def find_chapter(name: str) -> Chapter:
    """Look a chapter up by its name, or by its notebook's."""
    known = chapters()
    if (stem := name.removesuffix(".ipynb").rpartition("/")[2]) not in known:
        raise InputError(f"there is no chapter {listed([name])}; choose from {', '.join(known)}")
    return known[stem]


def read_chapter(path: Path) -> Chapter:
    """Read a notebook's title and parameters. This needs none of Jupyter."""
    notebook = json.loads(path.read_text(encoding="utf-8"))
    title, parameters = "", {}
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if "parameters" in cell["metadata"].get("tags", []):
            parameters = declared(source)
        elif cell["cell_type"] == "markdown" and not title:
            title = next(iter(re.findall(r"^# (.*)", source, flags=re.MULTILINE)), "")
    return Chapter(path, title, parameters, notebook["metadata"].get("suu", {}))
