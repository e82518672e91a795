"""The passages that notebooks show. Each is worded from a run's results, so it stays true."""

import gc
import os
from base64 import b64encode
from typing import Any

from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ..parameters import injected
from ..places import FOLDER_VARIABLE, STAGE_VARIABLE
from ..plots import render
from ..typeset import plain


def begin() -> None:
    """Check the parameters that papermill passed, and under `make lab` go to make's folder."""
    if shell := get_ipython():
        shell.user_ns.update(injected(shell.user_ns["In"]))
    if folder := os.environ.get(FOLDER_VARIABLE):
        os.chdir(folder)
    if STAGE_VARIABLE in os.environ:
        # The runner's kernel serves one notebook. What is imported by now lasts to its end, and
        # searching that for garbage would hold the end up for half a second.
        gc.freeze()


def write(*paragraphs: Any) -> None:
    """Show these `paragraphs` of Markdown. Empty ones are left out."""
    if text := "\n\n".join(filter(None, paragraphs)):
        display({"text/markdown": text, "text/plain": plain(text)}, raw=True)


def draw(figure: Figure, caption: str) -> None:
    """Show a matplotlib `figure` above its `caption`, whose first sentence is its alt text."""
    alt = plain(caption).partition(". ")[0]
    shown = {"image/png": {"width": min(round(100 * figure.get_figwidth()), 900), "alt": alt}}
    data = {"image/png": b64encode(render(figure)).decode(), "text/plain": f"[Figure: {alt}]"}
    display(data, metadata=shown, raw=True)
    write(f"*{caption}*")
