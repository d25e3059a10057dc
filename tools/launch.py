"""Notebooks to take away: downloads, and, once the repository has an address, Colab and Binder.

Binder builds the repository itself, from ``environment.yml``. Colab opens only what is on GitHub
and installs nothing, so the workflow pushes the downloads, with an install cell, to a branch.
"""

import re
import sys
from pathlib import Path
from typing import Any

import nbformat

BINDER = "https://mybinder.org"
COLAB = "https://colab.research.google.com"
NOTEBOOK_BRANCH = "notebooks"

_ADMONITION = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<kind>admonition|note|tip|warning)\}(?P<title>.*)\n"
    r"(?::\w+:.*\n)*(?P<body>(?:.*\n)*?)(?P=fence)$",
    re.MULTILINE,
)


def checked_address(address: str | None) -> str:
    """Return the repository's address in its plain form, or ``""`` if it is unset."""
    plain = (address or "").rstrip("/").removesuffix(".git")
    if plain and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", plain):
        sys.exit(f"The repository must be https://github.com/OWNER/NAME, not {address!r}.")
    return plain


def add_buttons(settings: dict[str, Any]) -> None:
    """Turn on the buttons in Jupyter Book's settings."""
    settings["html"]["use_repository_button"] = True
    settings["launch_buttons"] = {
        "binderhub_url": BINDER,
        "colab_url": COLAB,
        "notebook_interface": "jupyterlab",
    }


def publish_notebooks(site: Path, address: str, branch: str) -> None:
    """Make each download stand alone, and point the Colab buttons at those copies."""
    for path in (site / "_sources").rglob("*.ipynb"):
        nbformat.write(standalone(nbformat.read(path, 4), address, branch), path)
    if address:
        colab = f"{COLAB}/github/{address.removeprefix('https://github.com/')}/blob"
        for page in site.rglob("*.html"):
            text = page.read_text(encoding="utf-8")
            text = text.replace(f"{colab}/{branch}/book/", f"{colab}/{NOTEBOOK_BRANCH}/")
            page.write_text(text, encoding="utf-8")


def standalone(notebook: Any, address: str, branch: str) -> Any:
    """Rewrite a notebook for plain Jupyter, which shows neither MyST's boxes nor its captions."""
    cells = [_install_cell(address, branch)] if address else []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            unlabelled = re.sub(r"^\([\w-]+\)=\n", "", cell.source, flags=re.MULTILINE)
            cell.source = _ADMONITION.sub(_quotation, unlabelled)
        elif caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            cells.append(nbformat.v4.new_markdown_cell(f"**Figure.** {caption}"))
    notebook.cells = cells
    return notebook


def _quotation(box: re.Match[str]) -> str:
    named = box["kind"] == "admonition"
    title, first = (box["title"].strip(), "") if named else (box["kind"].title(), box["title"])
    lines = [f"**{title}**", first.strip(), *box["body"].splitlines()]
    return "".join(f"> {line}".rstrip() + "\n" for line in lines)


def _install_cell(address: str, branch: str) -> Any:
    return nbformat.v4.new_code_cell(
        "import sys\n\n"
        'if "google.colab" in sys.modules:\n'
        f'    %pip install --quiet "suu @ git+{address}@{branch}"'
    )
