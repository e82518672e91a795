"""Running one notebook through papermill, in this very Python."""

import logging
import os
import sys
import tempfile
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from ..replication.places import INSTALLED, PACKAGE
from ..replication.sweep.progress import relayed

LONGEST_SOCKET = 80  # characters in its folder; the system allows about 104 for the whole path
# A kernel that has had workers waits for loky's resource tracker, which waits for the kernel. It is
# terminated after half of this time, and the tracker then cleans up and ends.
SHUTDOWN_SECONDS = 1.0


def _tidy(notebook: Any) -> None:
    """Drop timestamps, random ids and the like, so that equal runs give equal files."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}


def execute(source: Path, parameters: dict[str, Any], variables: dict[str, str]) -> str:
    """The executed notebook, as text. A failure raises RuntimeError and names its cell."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    notebook = nbformat.read(source, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    # The kernel must import this nmesolve, whatever the working directory holds.
    environment = os.environ | variables
    if INSTALLED:
        environment["PYTHONSAFEPATH"] = "1"
    else:
        paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    with tempfile.TemporaryDirectory() as folder, relayed() as channel:

        class OwnKernel(AsyncKernelManager):
            """Blind to installed kernels, so it runs sys.executable; on files if it can."""

            def __init__(self, **options: Any) -> None:
                options["shutdown_wait_time"] = SHUTDOWN_SECONDS
                if sys.platform != "win32" and len(os.fsencode(folder)) <= LONGEST_SOCKET:
                    options |= {"transport": "ipc", "ip": f"{folder}/kernel"}
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # Its own stream holds only noise, such as a traceback on Ctrl-C.
                await super().start_kernel(**options, env=environment | channel, stderr=DEVNULL)

        try:
            notebook = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                kernel_name="python3",
                progress_bar=False,
                kernel_manager_class=OwnKernel,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "KeyboardInterrupt":
                raise KeyboardInterrupt from None
            code = "".join(f"\n    {line}" for line in error.source.splitlines()[:8])
            raise RuntimeError(
                f"{source.stem} failed in cell In [{error.exec_count}]:{code}\n"
                f"{error.ename}: {error.evalue}"
            ) from None
        except RuntimeError as error:  # the kernel died, perhaps for want of memory
            raise RuntimeError(f"{source.stem} failed: {error}") from None
    _tidy(notebook)
    return nbformat.writes(nbformat.from_dict(notebook)) + "\n"
