"""Which language a script is in. Where two fit and disagree on a matrix, that matrix is refused."""

import re
from collections.abc import Callable

import numpy as np

from ..limits import Contents, Variable, Variables, in_language
from .effects import HARMLESS
from .tokens import NAME, Language

EXTENSIONS = {
    ".m": Language.MATLAB,
    ".jl": Language.JULIA,
    ".r": Language.R,
    ".wl": Language.MATHEMATICA,
    ".wls": Language.MATHEMATICA,
}
_COMMANDS = "|".join(sorted([*HARMLESS, "clear", "end"]))
_SYNTAX = {  # what only one language writes. The first that is found decides
    Language.R: rf"""
        ^[ \t]*+ {NAME} [ \t]*+ <-
        | \b(?:matrix|rbind|cbind)\( \s*+ (?:data\s*+=\s*+)? c\(
    """,
    Language.MATHEMATICA: r"""
        \A (?! (?s:.*?) (?<![\w\[\]]) \[ \s*+ [-+.\d] )    # no matrix in square brackets, but
        (?s:.*?) (?: \{ \s*+ \{ [^{},'"]*+ ,               # a list of lists
                   | \b(?:Identity|Diagonal)Matrix\[ )
    """,
    Language.JULIA: rf"""
        ^[ \t]*+ (?: using [ ]++ [A-Z] | const [ ]++ {NAME} [ ]*+ = | julia> )
        | \w!\( | \w(?<!\bIn)(?<!\bOut)\[ | \d//\d         # f!(A), A[1] and 1//2
        | ^[ \t]*+ (?!(?:{_COMMANDS})\b) {NAME} [ ]*+,[ ]*+ {NAME} [ ]*+ =(?!=)    # A, Q = …
    """,
}
# These suggest Julia, but a file of Octave may have them too.
_LIKE_JULIA = re.compile(r"\b(?:println|diagm|Diagonal|adjoint)\(|\s\.[-+=]\s")
_JULIA_COMMENT = re.compile(r"(?<!\S)#=(?!\S)")  # elsewhere it would end with its line
_PERCENT_COMMENT = re.compile(r"^(?:[^#%\n]*;)?[ \t]*+%", re.MULTILINE)
_NEVER = {  # what a language does not write
    Language.JULIA: r"\bconst\s*+=",
    Language.R: r"(?<![\w\])\[])\[\s*+[-+.\d\[]",
    Language.MATHEMATICA: r"(?<![\w\[\]])\[\s*+[-+.\d]",
}
_MAY_DIFFER = re.compile(r"[*']|\w\(|\[\s*+\[")  # without these, all read a square matrix alike


def _is_possible(language: Language, text: str, skeleton: str) -> bool:
    if language in (Language.JULIA, Language.R) and _PERCENT_COMMENT.search(text):
        return False
    return language not in _NEVER or not re.search(_NEVER[language], skeleton)


def _fitting(text: str, skeleton: str, extension: str) -> list[Language]:
    """The languages that the text may be in, the likeliest first."""
    flags = re.MULTILINE | re.VERBOSE
    proved = [language for language, sign in _SYNTAX.items() if re.search(sign, skeleton, flags)]
    if _JULIA_COMMENT.search(text) and "=#" in text:
        proved.append(Language.JULIA)
    if extension in EXTENSIONS:
        named = EXTENSIONS[extension]
        shares_syntax = proved == [Language.JULIA] and named != Language.MATLAB  # all write A[1]
        if named in proved or (
            (not proved or shares_syntax) and _is_possible(named, text, skeleton)
        ):
            return [named]
    if proved:
        return proved[:1]
    order = [Language.MATLAB, Language.JULIA, Language.R]
    if _LIKE_JULIA.search(skeleton):
        order = [Language.JULIA, Language.MATLAB]
    return [language for language in order if _is_possible(language, text, skeleton)]


def _square(variable: object) -> np.ndarray | None:
    if not isinstance(variable, Variable) or variable.refusal:
        return None
    M = np.atleast_2d(variable.value)
    return M if M.shape[0] == M.shape[1] else None


def variables(
    text: str, skeleton: str, extension: str, read: Callable[[Language], Variables]
) -> Contents:
    """What `read` gives in the text's language. Its `skeleton` has no comments or strings."""
    language, *rivals = _fitting(text, skeleton, extension)
    found = read(language)
    for rival in rivals if _MAY_DIFFER.search(skeleton) else []:
        for name, variable in read(rival).items():
            ours, theirs = found.get(name), _square(variable)
            if theirs is None or not isinstance(ours, Variable) or ours.refusal:
                continue
            if not np.array_equal(np.atleast_2d(ours.value), theirs):
                ours.refusal = ValueError(
                    f"line {ours.line}: {language.value} and {rival.value} read this differently. "
                    "Name the file for its language: .m, .jl or .R"
                )
    return in_language(found, language.value)
