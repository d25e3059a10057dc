"""What follows from the repository's address."""

import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from suu.chapters.catalogue import BOOK
from tools import launch
from tools.site import build

ADDRESS = "https://github.com/OWNER/NAME"


def built(folder, repository):
    """Build a book of one page; return the page and its download."""
    (book := folder / "book").mkdir()
    shutil.copy(BOOK / "refs.bib", book)
    (book / "_toc.yml").write_text("format: jb-book\nroot: one\n")
    notebook = new_notebook(cells=[new_markdown_cell("# One"), new_code_cell("1")])
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, book / "one.ipynb")
    site = build(book, folder, execute=False, repository=repository)
    return [(site / name).read_text("utf-8") for name in ("one.html", "_sources/one.ipynb")]


def test_with_an_address_there_are_buttons_and_an_install_step(tmp_path):
    page, download = built(tmp_path, f"{ADDRESS}.git")
    assert f"{launch.BINDER}/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/one.ipynb" in page
    assert f"{launch.COLAB}/github/OWNER/NAME/blob/notebooks/one.ipynb" in page
    assert f"suu @ git+{ADDRESS}@main" in nbformat.reads(download, 4).cells[0].source


def test_without_an_address_there_are_none(tmp_path):
    page, download = built(tmp_path, "")
    assert not any(word in page + download for word in ("colab", "mybinder", "pip install"))


def test_an_address_that_colab_cannot_use_is_refused():
    with pytest.raises(SystemExit, match="OWNER/NAME"):
        launch.checked_address("OWNER/NAME")


def test_a_download_shows_theorems_and_captions_in_plain_markdown():
    theorem = "(lemma-1)=\n```{admonition} Lemma 1\n:class: theorem\nIf $x$,\n\nthen $y$.\n```\nSo."
    figure = new_code_cell("draw()", metadata={"mystnb": {"figure": {"caption": "It rises."}}})
    notebook = launch.standalone(new_notebook(cells=[new_markdown_cell(theorem), figure]), "", "")
    assert [cell.source for cell in notebook.cells] == [
        "> **Lemma 1**\n>\n> If $x$,\n>\n> then $y$.\n\nSo.",
        "draw()",
        "**Figure.** It rises.",
    ]
