"""Executed notebooks as linked HTML pages that need no network: equations become MathML."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ...files.write import write_text
from .catalogue import rendered


def _mathml(tex: str, display: str) -> str:
    """The converter's MathML, with ⪯, ⪰ and ± spaced as operators and / set close."""
    markup = re.sub(
        r"<mi>(&#x0(?:2AAF|2AB0|00B1);)</mi>", r"<mo>\1</mo>", convert(tex, display=display)
    )
    return markup.replace("<mo>&#x0002F;</mo>", "<mtext>/</mtext>")


class _Renderer(IPythonRenderer):
    def block_math(self, body: str) -> str:
        # The style sheet draws a matrix's brackets, as stretching them would need a maths font.
        body = body.replace(r"\left(\begin{array}", r"\begin{array}")
        body = body.replace(r"\end{array}\right)", r"\end{array}")
        return f'<span class="equation">{_mathml(body, "block")}</span>'

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")


def _markdown(text: str) -> str:
    html = MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(
        text
    )
    html = html.replace("<table>", '<div class="wide"><table>').replace(
        "</table>", "</table></div>"
    )
    html = re.sub(
        r"<math (?:(?!</math>).)*</math>[.,:;]", r'<span class="whole">\g<0></span>', html
    )
    return re.sub(r'href="(\w+)\.ipynb"', r'href="\1.html"', html)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        shown = output.metadata.get("image/png", {})
        return (
            f'<img src="data:image/png;base64,{data["image/png"].strip()}" '
            f'width="{int(shown.get("width", 640))}" alt="{escape(shown.get("alt", "Figure"))}">'
        )
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"


def _cell(cell: Any) -> str:
    if cell.cell_type != "code":
        return _markdown(cell.source)
    titles = {"parameters": "Parameters", "injected-parameters": "Parameters changed in this run"}
    title = next((titles[tag] for tag in cell.metadata.get("tags", []) if tag in titles), None)
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    details = (
        f"<details{' open' * bool(title)}><summary>{title or 'Code'}</summary>{code}</details>"
    )
    return details + "".join(map(_output, cell.outputs))


def write_pages(out: Path, stems: Sequence[str]) -> None:
    """A page for each of these notebooks, and an index."""
    cells = {stem: nbformat.read(rendered(out, f"{stem}.ipynb"), 4).cells for stem in stems}
    titles = {stem: own[0].source.partition("\n")[0].lstrip("# ") for stem, own in cells.items()}
    style = Path(__file__).with_name("pages.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")

    def write(name: str, title: str, body: str) -> None:
        links = " ".join(
            f'<a href="{stem}.html"{" aria-current=page" * (stem == name)}>'
            f"{' '.join(re.findall('[a-z]+|(?<=case).', stem)).capitalize()}</a>"
            for stem in ("index", *stems)
        )
        write_text(
            rendered(out, f"{name}.html"),
            f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<style>{style}</style>\n<nav>{links}</nav>\n<main>{body}</main></html>\n",
        )

    for stem, own in cells.items():
        write(stem, titles[stem], "\n".join(map(_cell, own)))
    index = (
        "# nmesolve\n\nA replication of Bagherpour and Mahdavi-Amiri, *Computing Symmetric "
        "Positive Definite Solutions of Three Types of Nonlinear Matrix Equations*. These are the "
        "notebooks built so far, in reading order.\n\n"
    ) + "\n".join(f"- [{title}]({stem}.ipynb)" for stem, title in titles.items())
    write("index", "nmesolve", _markdown(index))
