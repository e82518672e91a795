"""TeX as MathML, which needs no network, in pieces between which a narrow page can break a line."""

import re
from html import escape
from xml.etree import ElementTree

from latex2mathml.converter import convert

LONG = 30  # characters of TeX; a shorter formula fits a phone's line
TOKEN = re.compile(r"\\(?:left|right)\b\s*(?:\\\w+|\\?.)|\\[a-zA-Z]+|\\?.", re.DOTALL)
OPENING = re.compile(r"[({[]|\\left\b.*|\\begin|\\\{")
CLOSING = re.compile(r"[)}\]]|\\right\b.*|\\end|\\\}")
BREAK_AFTER = re.compile(r"[=+<>-]|\\(?:[lg]e|preceq|succeq|leftarrow|mapsto|q?quad)")


def _pieces(tex: str) -> list[str]:
    """The formula, cut after each relation, sign and wide space that is outside all brackets."""
    pieces, depth, is_after_a_term = [""], 0, False
    for token in TOKEN.findall(tex):
        pieces[-1] += token
        depth += bool(OPENING.fullmatch(token)) - bool(CLOSING.fullmatch(token))
        if depth == 0 and is_after_a_term and BREAK_AFTER.fullmatch(token):
            pieces.append("")
        if token.strip():
            is_after_a_term = not BREAK_AFTER.fullmatch(token) and token not in "^_"
    return [piece for piece in pieces if piece.strip()]


def _converted(tex: str, is_displayed: bool) -> str:
    """The converter's MathML, with ⪯, ⪰ and ± spaced as operators, and / and |…| set close."""
    markup = convert(tex)
    ElementTree.fromstring(markup)
    markup = re.sub(r"<mi>(&#x0(?:2AAF|2AB0|00B1);)</mi>", r"<mo>\1</mo>", markup)
    markup = markup.replace("<mo>&#x0002F;</mo>", "<mtext>/</mtext>")
    markup = markup.replace('<mo stretchy="false">&#x0007C;</mo>', "<mtext>|</mtext>")
    if is_displayed:
        return markup.replace('display="inline"', 'displaystyle="true"', 1)
    return markup


def mathml(tex: str, is_displayed: bool) -> str:
    """The formula for a page. A slip in the TeX is shown as it was typed."""
    tex = re.sub(r"\\([lg])t\b", lambda match: "<" if match[1] == "l" else ">", tex)
    try:
        pieces = _pieces(tex) if len(tex) > LONG else [tex]
        return "<wbr>".join(_converted(piece, is_displayed) for piece in pieces)
    except Exception:  # the converter fails in many ways
        return f'<code class="tex">{escape(tex)}</code>'
