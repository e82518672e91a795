"""Executed notebooks as linked HTML pages that need no network: equations become MathML."""

import re
from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import nbformat
from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ..files.write import write_text
from ..replication.catalogue import NOTEBOOKS, rendered
from ..replication.places import HOME

MANUAL = ("algorithms", "api", "benchmarks", "files", "parameters", "reproducing")
OUTDATED = (
    '<main><p class="outdated"><b>Out of date.</b> This was made before a change of code, '
    "parameters or results, or its rebuild did not finish. <code>make all</code> renews it.</p>"
)


def _mathml(tex: str, display: str) -> str:
    """The converter's MathML, with ⪯, ⪰ and ± spaced as operators and / set close."""
    try:
        markup = convert(tex, display=display)
        ElementTree.fromstring(markup)
    except Exception:  # the converter fails in many ways on a slip in the TeX
        return f'<code class="tex">{escape(tex)}</code>'
    markup = re.sub(r"<mi>(&#x0(?:2AAF|2AB0|00B1);)</mi>", r"<mo>\1</mo>", markup)
    return markup.replace("<mo>&#x0002F;</mo>", "<mtext>/</mtext>")


class _Renderer(IPythonRenderer):
    def block_math(self, body: str) -> str:
        # The style sheet draws a matrix's brackets, as stretching them would need a maths font.
        body = body.replace(r"\left(\begin{array}", r"\begin{array}")
        body = body.replace(r"\end{array}\right)", r"\end{array}")
        return f'<span class="equation">{_mathml(body, "block")}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")


def _boxed(html: str) -> str:
    """A table that is too wide scrolls in a box of its own."""
    return html.replace("<table", '<div class="wide"><table').replace("</table>", "</table></div>")


def _markdown(text: str) -> str:
    html = MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(
        text
    )
    html = _boxed(html)
    html = re.sub(
        r"<math (?:(?!</math>).)*</math>[.,:;]", r'<span class="whole">\g<0></span>', html
    )
    link = r'href="(?:\.\./(?:docs|notebooks)/)?(\w+)\.(?:ipynb|md)(#[\w-]+)?"'
    return re.sub(link, r'href="\1.html"', html)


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
    if "text/html" in data:
        return _boxed(re.sub(r"(?s)<style.*?</style>", "", data["text/html"]))
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"


def _cell(cell: Any) -> str:
    if cell.cell_type != "code":
        return _markdown(cell.source)
    titles = {"parameters": "Parameters", "injected-parameters": "Parameters changed in this run"}
    tags = cell.metadata.get("tags", [])
    title = next((titles[tag] for tag in tags if tag in titles), None)
    unfolded = "shown" in tags or (title is not None and "folded" not in tags)
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    details = f"<details{' open' * unfolded}><summary>{title or 'Code'}</summary>{code}</details>"
    return details + "".join(map(_output, cell.outputs))


def mark_outdated(out: Path, stems: Collection[str]) -> None:
    """Say so at the top of these notebooks' pages, and of the index if it quotes the report."""
    for stem in {*stems} | {"index" for stem in stems if stem == "00_report"}:
        path = rendered(out, f"{stem}.html")
        if path.exists() and OUTDATED not in (html := path.read_text(encoding="utf-8")):
            write_text(path, html.replace("<main>", OUTDATED, 1))


def _index(cells: dict[str, Any], titles: dict[str, str], stale: Collection[str]) -> str:
    report = [] if "00_report" in stale else cells.get("00_report", [])
    summary = [cell for cell in report if "summary" in cell.metadata.get("tags", [])]
    head = (
        "# nmesolve\n\nA replication of Bagherpour and Mahdavi-Amiri, *Computing Symmetric "
        "Positive Definite Solutions of Three Types of Nonlinear Matrix Equations*."
    )
    parts = [
        "".join(map(_output, cell.outputs))
        if cell.cell_type == "code"
        else _markdown(re.sub(r"\A# .*", "# nmesolve", cell.source))
        for cell in summary
    ]
    links = "\n".join(
        f"- [{title}]({stem}.ipynb){' **(out of date)**' * (stem in stale)}"
        for stem, title in titles.items()
    )
    return "".join(parts or [_markdown(head)]) + _markdown(f"## The pages, in order\n\n{links}")


def write_pages(out: Path, stems: Sequence[str], stale: Collection[str] = ()) -> None:
    """A page for each of these notebooks, the errata, and an index."""
    cells = {stem: nbformat.read(rendered(out, f"{stem}.ipynb"), 4).cells for stem in stems}
    titles = {stem: own[0].source.partition("\n")[0].lstrip("# ") for stem, own in cells.items()}
    style = Path(__file__).with_name("pages.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")
    names = ["index", *stems, "errata"]

    def write(name: str, title: str, body: str) -> None:
        links = " ".join(
            f'<a href="{stem}.html"{" aria-current=page" * (stem == name)}>'
            f"{' '.join(re.findall('[a-z]+|(?<=case).', stem)).capitalize()}</a>"
            for stem in names
        )
        # A notebook that is not built yet, or a page of the manual, is named without a link.
        absent = "|".join({*NOTEBOOKS, *MANUAL} - {*names})
        body = re.sub(rf'<a href="(?:{absent})\.html">(.*?)</a>', r"\1", body, flags=re.DOTALL)
        write_text(
            rendered(out, f"{name}.html"),
            f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<style>{style}</style>\n<nav>{links}</nav>\n"
            f"{OUTDATED if name in stale else '<main>'}{body}</main></html>\n",
        )

    for stem, own in cells.items():
        write(stem, titles[stem], "\n".join(map(_cell, own)))
    errata = (HOME / "docs" / "errata.md").read_text(encoding="utf-8")
    write("errata", "Errata and choices", _markdown(errata))
    write("index", "nmesolve", _index(cells, titles | {"errata": "Errata and choices"}, stale))
