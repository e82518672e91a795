"""What a file's words say of matrices that we have not read from it, in comments and prose too."""

import re

from .limits import Lines
from .source.effects import HARMLESS

_NOT_THE_IDENTITY = r"""
    (?! \s*+ (?:\\\w++\{)? (?: I(?:_\{?\w\}?)? \}? | eye\(\w++\) )
        \s*+ (?: [$,.;:)] | \\[\])] | $ | [a-z]{2} ) )
"""
_Q = re.compile(
    rf"""
    \bQ(?![^\W_]) (?: (?!\s*+=) | \s*+= {_NOT_THE_IDENTITY} )
    | \bQ\d++ \s*+= {_NOT_THE_IDENTITY}
    | X [^=]{{0,20}} [-+±\\] [^=]{{0,60}} X [^=]{{0,40}} = (?!=) {_NOT_THE_IDENTITY}  # the equation
    """,
    re.VERBOSE,
)
_A = re.compile(
    r"""
    \bA(?![A-Za-z]) | << | \\input\b
    | \b(?: load\w* | read\w* | \w+read | include | source | run | eval | exec | Get | Import ) \b
    | ^\s*+(?:import|from)\s++(?!numpy|scipy|sympy|math|LinearAlgebra)
    """,
    re.VERBOSE,
)
_LONE_WORD = re.compile(r"\s*+([A-Za-z]\w++)\s*+(?:\(\))?;?\s*+")  # in MATLAB it runs a script


def of_Q(lines: Lines) -> int | None:
    """The first line that speaks of a Q, or of the equation's right side, other than as I."""
    likely = ((line, text) for line, text in lines if "Q" in text or "X" in text)
    return next((line for line, text in likely if _Q.search(text)), None)


def of_A(lines: Lines) -> int | None:
    """The first line that mentions an A, or that may bring one in from elsewhere."""
    for line, text in lines:
        word = _LONE_WORD.fullmatch(text)
        if _A.search(text) or (word and word[1] not in {*HARMLESS, "clear", "end"}):
            return line
    return None
