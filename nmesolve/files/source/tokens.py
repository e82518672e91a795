"""MATLAB, Octave, Julia, R and Mathematica as statements, each a list of tokens."""

import re
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ..comments import end_of_comment


class Language(Enum):
    """The languages that share one parser. MATLAB stands for Octave, and for any other, too."""

    MATLAB = "MATLAB"
    JULIA = "Julia"
    R = "R"
    MATHEMATICA = "Mathematica"


class Token(NamedTuple):
    """`kind` is "number", "numbers" (a plain row), "name", "string", "newline" or "symbol"."""

    kind: str
    text: str
    line: int
    is_spaced: bool  # whether white space comes before it


OPENERS, CLOSERS = frozenset("([{"), frozenset(")]}")
KEYWORDS = frozenset(
    "if elseif else for parfor while switch case otherwise try catch do until function begin let "
    "unwind_protect unwind_protect_cleanup repeat return break continue".split()
)
LONGEST_COMMAND = 60  # tokens, of a command with words, and of a statement in a message
NAME = r"[^\W\d]\w*+"
_DIGITS = r"(?:\d++(?:\.(?![*/^'\\]|\.\.)\d*+)?|\.\d++)"  # in 2.*A the point is the operator's
_REAL = rf"{_DIGITS}(?:[eEdD][+-]?\d++)?"
_NUMBER = rf"{_REAL}(?:(?:im(?!\s*\^)|[ijIJL])(?!\w))?"
_PLAIN = r"[+-]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][+-]?\d++)?"
# A long row of plain numbers is one token, which NumPy converts at once.
_ROW = re.compile(rf"{_PLAIN}(?:(?:[ \t]*+,[ \t]*+|[ \t]++){_PLAIN}){{7,}}+(?=[ \t,]*+[;\]\n])")
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_QUOTED = re.compile(r"'(?:[^'\n]|'')*+'?")
_HASH = r"\#(?!N/A|[A-Z/0]++[!?])[^\n]*"  # but not a spreadsheet's error, such as #REF!
_PROMPT = r"^[ \t]*(?:>>+|julia>|(?:In|Out)\[\d+\]:?=)"
_SYMBOLS = r"[=~!<>]=|&&|\|\||\.?[-+*/\\^|&]=|\.[*/\\^'=]|\*\*|:=|\S"


def _pattern(ignored: str, number: str, name: str, symbols: str = "") -> re.Pattern[str]:
    return re.compile(
        rf"(?P<ignored>{_PROMPT}|{ignored}|[^\S\n]++)|(?P<newline>\n)|(?P<number>{number})"
        rf"|(?P<name>{name})|(?P<string>{_STRING})|(?P<symbol>{symbols}{_SYMBOLS})",
        re.MULTILINE,
    )


_FIELDS = rf"{NAME}(?:\.{NAME})*+"
_PATTERNS = {
    Language.MATLAB: _pattern(
        rf"%[^\n]*|{_HASH}|^[ \t]*![^\n]*|/\*(?s:.*?)(?:\*/|\Z)|\.\.\.(?![ ,]*[-\d\[])[^\n]*\n?",
        _NUMBER,
        _FIELDS,
        r"\.\.\.|//|",
    ),
    Language.JULIA: _pattern(
        rf'{_HASH}|"""(?s:.*?)(?:"""|\Z)',
        _NUMBER,
        rf"{_FIELDS}!?",
        r"//|\.[-+](?!=)|",
    ),
    Language.R: _pattern(
        rf"{_HASH}|^>", _NUMBER, r"[^\W\d][\w.]*+(?:\$[\w.]++)*+", r"<<?-|->>?|%[^%\s]{0,40}%|"
    ),
    Language.MATHEMATICA: _pattern(
        "(?!)",  # it has no comment that ends with its line
        r"(?:\d++(?:\.\d*+)?|\.\d++)(?:`[\d.]*+)?(?:\*\^[+-]?\d++|[eE][+-]?\d++)?",
        r"[^\W\d_][^\W_]*+",
        r"//=?|<<|",
    ),
}
_NESTING = {Language.JULIA: ("#=", "=#"), Language.MATHEMATICA: ("(*", "*)")}  # comments
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$")
_PERCENTAGE = re.compile(r"%(?=[ \t]*(?:[-\d.;,\]\n]|\Z))")
# A line that ends in one of these goes on in the next.
_UNFINISHED = frozenset(["=", ":=", "<-", "<<-", "+", "-", "*", "/", "^", ".*", "./", "%*%", "."])


def _without_block_comments(text: str) -> str:
    """MATLAB's %{ and %} stand alone on their lines, and nest."""
    lines, depth = [], 0
    for line in text.split("\n"):
        mark = _BLOCK_MARK.match(line)
        if mark and mark[1] == "{":
            depth += 1
        lines.append("" if depth else line)
        if mark and mark[1] == "}" and depth:
            depth -= 1
    return "\n".join(lines)


class _Scanner:
    """Cuts a text into tokens. What a few characters mean depends on the token before them."""

    def __init__(self, text: str, language: Language) -> None:
        self.text, self.language = text, language
        self.last = Token("newline", "\n", 0, False)
        self.is_spaced = False
        self.brackets: list[str] = []
        self.assigned = set(re.findall(rf"\b({NAME})[ \t]*+=", text)) if "//" in text else set()

    def _is_slash_comment(self, position: int) -> bool:
        """Scilab's and C's comment. But in Julia, 1//2 and M // n are fractions."""
        if self.language not in (Language.MATLAB, Language.JULIA):
            return False
        if self.last.text in ("\n", ";", ","):
            return True
        word = re.compile(rf"// *({NAME})").match(self.text, position)
        return word is not None and word[1] not in self.assigned

    def _match(self, position: int) -> tuple[str, int]:
        """The kind of the token at this position, and its end."""
        text, last = self.text, self.last
        marks = _NESTING.get(self.language)
        if marks and text.startswith(marks[0], position):
            return "ignored", end_of_comment(text, position, *marks)
        in_matrix = self.brackets[-1:] == ["["] and self.language != Language.MATHEMATICA
        if in_matrix and last.text in ("[", ";", "\n") and (row := _ROW.match(text, position)):
            return "numbers", row.end()
        if text[position] == "'":
            is_attached = last.kind in ("name", "number") or last.text in {*CLOSERS, "'", ".'"}
            if (self.is_spaced or not is_attached) and (string := _QUOTED.match(text, position)):
                return "string", string.end()
        follows_a_number = last.kind == "number" and not self.is_spaced
        if in_matrix and follows_a_number and _PERCENTAGE.match(text, position):
            return "symbol", position + 1
        if text.startswith("//", position) and self._is_slash_comment(position):
            return "ignored", text.index("\n", position)
        match = _PATTERNS[self.language].match(text, position)
        assert match, "every character is at least a symbol"
        return str(match.lastgroup), match.end()

    def __iter__(self) -> Iterator[Token]:
        position, line = 0, 1
        while position < len(self.text):
            kind, end = self._match(position)
            text, position = self.text[position:end], end
            if kind == "ignored":
                self.is_spaced = True
            else:
                if text in OPENERS:
                    self.brackets.append(text)
                elif text in CLOSERS and self.brackets:
                    self.brackets.pop()
                self.last, self.is_spaced = Token(kind, text, line, self.is_spaced), False
                yield self.last
            line += text.count("\n")


def is_words(statement: list[Token]) -> bool:
    """Whether it is MATLAB's command with words for arguments, as "hold on" or any title is."""
    if len(statement) < 2 or statement[0].kind != "name" or statement[0].text in KEYWORDS:
        return False
    begins_so = statement[1].is_spaced and (statement[1].kind == "name" or statement[1].text == "(")
    if not begins_so or len(statement) > LONGEST_COMMAND:
        return False
    is_indexed_assignment = statement[1].text == "(" and any("=" in t.text for t in statement)
    return not is_indexed_assignment and all(token.text not in ("[", "{") for token in statement)


def statements(text: str, language: Language) -> Iterator[list[Token]]:
    """The statements of a text that ends in a new line. Only outside brackets can one end."""
    ends = {"\n", ";", ","} if language == Language.MATLAB else {"\n", ";"}
    scanner = _Scanner(_without_block_comments(text), language)
    statement: list[Token] = []
    for token in scanner:
        if token.kind == "newline" and language == Language.MATLAB and is_words(statement):
            scanner.brackets.clear()
        if scanner.brackets or token.text not in ends:
            statement.append(token)
        elif statement and not (token.text == "\n" and _goes_on(statement)):
            yield statement
            statement = []
    if statement:
        yield statement


def _goes_on(statement: list[Token]) -> bool:
    is_assignment = len(statement) > 1 and statement[1].text in ("=", ":=", "<-", "<<-")
    return is_assignment and statement[-1].text in _UNFINISHED


def with_depths(tokens: list[Token]) -> Iterator[tuple[Token, int]]:
    """Each token, with the number of brackets around it. A bracket is outside itself."""
    depth = 0
    for token in tokens:
        if token.text in CLOSERS:
            depth = max(0, depth - 1)
        yield token, depth
        if token.text in OPENERS:
            depth += 1


def spelt(tokens: list[Token]) -> str:
    """The beginning of a statement as it was written, for a message."""
    parts = (
        f" {token.text}" if token.is_spaced else token.text for token in tokens[:LONGEST_COMMAND]
    )
    return "".join(parts).replace("\n", " ").strip()
