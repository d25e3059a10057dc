"""``suu rerun``: execute a chapter with other parameters, into a new folder."""

import json
import os
import sys
from enum import StrEnum
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from suu.chapters.catalogue import Chapter, chapters, find_chapter
from suu.model.errors import InputError, listed


class Scale(StrEnum):
    quick = "quick"
    full = "full"


def rerun(
    chapter: Annotated[
        str | None, typer.Argument(help="Without one, the chapters and parameters are listed.")
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter",
            "-p",
            metavar="NAME VALUE",
            help="Set a parameter. Repeat it for more. Write a list as 4,8,16.",
        ),
    ] = None,
    scale: Annotated[Scale, typer.Option(help="The book's sizes, or larger ones.")] = Scale.quick,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A new folder. By default, rerun-CHAPTER-N."),
    ] = None,
    list_only: Annotated[
        bool, typer.Option("--list", help="List the parameters, and run nothing.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Execute a chapter of the book into a new folder, with an HTML copy."""
    if chapter is None and (parameter or output):
        raise InputError(f"name the chapter to rerun: {', '.join(chapters())}")
    if chapter is None or list_only:
        shown = list(chapters().values()) if chapter is None else [find_chapter(chapter)]
        print(json.dumps([_record(each) for each in shown]) if as_json else _listing(shown))
        return
    found = find_chapter(chapter)
    # Typer has no repeated pairs, so `suu.cli.app` has joined each one as NAME=VALUE.
    values = found.values([pair.partition("=")[::2] for pair in parameter or []], scale.value)
    if not all(map(find_spec, ["ipykernel", "jupyter_book", "papermill"])):
        raise InputError('rerun needs the book extra: in a checkout, pip install ".[book]"')
    from suu.chapters.execution import execute
    from suu.chapters.page import write_page

    notebook = _new_folder(output, found.name) / found.path.name
    watched = sys.stderr.isatty() and os.environ.get("SUU_PROGRESS") != "0"
    execute(found.path, notebook, values, progress=watched)
    page = write_page(notebook)
    record = {"parameters": values, "notebook": str(notebook), "html": str(page)}
    print(json.dumps(record) if as_json else f"Notebook: {notebook}\nWeb page: {page}")


def _new_folder(wanted: Path | None, chapter: str) -> Path:
    """Make a folder that holds nothing, so that nothing can be overwritten."""
    folders = [wanted] if wanted else (Path(f"rerun-{chapter}-{number}") for number in count(1))
    for folder in folders:
        try:
            folder.mkdir(parents=True, exist_ok=folder == wanted)
            if not any(folder.iterdir()):
                return folder
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"cannot make folder {listed([folder])}: {error.strerror}") from None
    raise InputError(f"{listed([wanted])} already exists; name a new or an empty folder")


def _record(chapter: Chapter) -> dict[str, Any]:
    full = chapter.scales.get("full", {})
    parameters = {
        name: {"quick": each.default, "full": full.get(name, each.default), "meaning": each.meaning}
        for name, each in chapter.parameters.items()
    }
    return {"chapter": chapter.name, "title": chapter.title, "parameters": parameters}


def _listing(shown: list[Chapter]) -> str:
    lines = []
    for chapter in shown:
        lines.append(f"{chapter.name}: {chapter.title}")
        for name, each in _record(chapter)["parameters"].items():
            larger = "" if each["full"] == each["quick"] else f" (full: {each['full']!r})"
            setting = f"{name} = {each['quick']!r}{larger}"
            lines.append(f"    {setting:<34}  {each['meaning']}".rstrip())
    return "\n".join(lines)
