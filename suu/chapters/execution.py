"""Execute a notebook with papermill."""

import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from suu.model.errors import InputError


class ChapterError(InputError):
    """A cell raised an error. The notebook is saved as far as it ran."""


class _ThisPython(AsyncKernelManager):
    """Start the running interpreter, whatever kernel the user has registered as ``python3``."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
        if sys.platform != "win32":
            self.transport = "ipc"  # no port is opened, so two runs cannot race for one

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # Figures must land in the notebook, and progress bars must not.
        settings = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "SUU_PROGRESS": "0"}
        await super().start_kernel(**options | {"env": os.environ | settings})


def execute(source: Path, target: Path, values: Mapping[str, Any], progress: bool = False) -> None:
    """Run the notebook ``source`` with these parameter values, in ``target``'s folder.

    What differs from run to run, such as timings, is left out of ``target``.
    """
    target = target.resolve()
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        papermill.execute_notebook(
            nbformat.read(source, as_version=4),
            str(target).replace("{", "{{").replace("}", "}}"),  # papermill reads it as a template
            dict(values),
            cwd=target.parent,
            progress_bar=progress,
            coalesce_streams=True,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],  # it calls its shutdown an error
            kernel_manager_class=_ThisPython,
        )
    except papermill.PapermillExecutionError as error:
        cause = f"{error.ename}: {error.evalue or 'a statement in the text does not hold'}"
        raise ChapterError(f"cell {error.exec_count} of {target} failed. {cause}") from error
    except DeadKernelError as error:
        raise ChapterError(f"Python died in {target}, perhaps for lack of memory") from error
    notebook = nbformat.read(target, as_version=4)
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info.pop("version", None)
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    nbformat.write(notebook, target)
