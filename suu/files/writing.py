"""Replace a file in one step, so that a failed or interrupted write leaves the old one whole."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from suu.files.text import as_path
from suu.model.errors import InputError


def destination(path: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    """Check that a file of one of these kinds could be written, before any work is spent on it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, not a {type(path).__name__}")
    target = as_path(path)
    try:
        fault = _fault(target, suffixes)
    except OSError as error:
        fault = error.strerror
    if fault:
        raise InputError(f"cannot write {str(path)!r}: {fault}")
    return target


def _fault(target: Path, suffixes: Collection[str]) -> str | None:
    if target.suffix.lower() not in suffixes:
        return f"its name must end in {' or '.join(suffixes)}"
    if not target.parent.is_dir():
        return "its folder does not exist"
    if target.exists() and not target.is_file():
        return "it is not a plain file"
    writable = os.access(target if target.exists() else target.parent, os.W_OK)
    return None if writable else "permission denied"


@contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """Open a draft beside ``target``, which takes its place if the block ends well."""
    real = target.resolve()  # a link keeps pointing at the file
    draft = real.with_name(f".suu-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if real.exists():
                shutil.copymode(real, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(real)
    except OSError as error:
        raise InputError(f"cannot write {str(target)!r}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
