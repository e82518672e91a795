"""The passages that notebooks show. Each is worded from a run's results, so it stays true."""

from typing import Any

from IPython import get_ipython
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from ..plots import render
from ..runner.parameters import check_injected


def begin() -> None:
    """Refuse a wrong parameter, also when papermill was called without the runner."""
    if shell := get_ipython():
        check_injected(shell.user_ns["In"])


def write(*paragraphs: Any) -> None:
    """Show Markdown. Empty paragraphs are left out."""
    if text := "\n\n".join(filter(None, paragraphs)):
        display(Markdown(text))


def draw(figure: Figure, caption: str) -> None:
    width = round(100 * figure.get_figwidth())
    display(Image(render(figure), width=min(width, 900), alt=caption.partition(". ")[0]))
    write(f"*{caption}*")
