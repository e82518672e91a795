"""Running a notebook of the reader's. It has an output root of its own, and is never up to date."""

import os
from contextlib import chdir
from pathlib import Path
from typing import Any

import nbformat

from ..files.write import write_text
from ..replication import parameters, places
from ..replication.catalogue import rendered
from .execute import execute
from .pages import mark_outdated, write_single_page


def own_settings(notebook: Path, text: str) -> dict[str, Any]:
    """The parameters in the text, once the notebook and they are checked."""
    if not notebook.is_file():
        raise ValueError(f"there is no file {notebook}")
    try:
        nbformat.validate(nbformat.read(notebook, 4))
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{notebook} is not a Jupyter notebook") from None
    given, usual = parameters.split(text), parameters.defaults(notebook)
    if given and not usual:
        raise ValueError(f"{notebook} has no cell with the tag 'parameters'")
    parameters.check_names(given, usual)
    values = {name: parameters.read(value, usual[name]) for name, value in given.items()}
    return {name: parameters.checked(name, value, usual) for name, value in values.items()}


def build_own(notebook: Path, values: dict[str, Any], out: Path) -> None:
    """Run the notebook in its folder, as JupyterLab would, and write its page under `out`."""
    executed = rendered(out, notebook.name)
    if executed == notebook:
        raise ValueError(f"the run would overwrite {notebook}: copy it out of that folder first")
    mark_outdated(out, [notebook.stem])
    variables = {places.STAGE_VARIABLE: str(out), places.FOLDER_VARIABLE: os.getcwd()}
    with chdir(notebook.parent):
        text = execute(notebook, values, variables)
    write_text(executed, text)
    print(f"Read {write_single_page(out, notebook.stem)}")
