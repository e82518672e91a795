"""A text's statements: which lines belong to which name, and what may change a variable later."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .cells import number
from .delimited import Lines
from .titles import is_arithmetic

# "25 %" is a percentage and "#N/A" a spreadsheet's error: neither starts a comment.
_COMMENT = re.compile(
    r'^\s*(?:"?%|"?#(?!N/A|[A-Z/0]+[!?])|//|!).*'
    r"|(?:(?<=[\];])|(?<=\s))(?:%(?!\s*(?:[;,\t\"]|$))|#(?!N/A|[A-Z/0]+[!?]|##)|//).*"
)
_BLOCKS = {"%{": "%}", "#{": "#}", "/*": "*/", '"""': '"""', "'" * 3: "'" * 3}
_STRING = re.compile(r"""(?<=[(,=\s])(?:'[^']*'|"[^"]*")""")
_PROMPT = r"\s*(?:>>+\s*)?"
_NAME = r"[^\W\d]\w*"
_ASSIGNMENT = re.compile(rf"{_PROMPT}({_NAME}(?:\.{_NAME})*)\s*(?::?=(?!=)|<-)(.*)", re.DOTALL)
_EDIT = re.compile(  # A(1, 2) = …, A[0] = …, A *= …, [A, B] = …
    rf"{_PROMPT}(?:({_NAME})(?:\.\w+)*(?:\s*[(\[{{].*[)\]}}]\S*?\s*\.?[-+*/^@]?|\s*\.?[-+*/^@]+)"
    rf"|\[([\w\s,~]*)\]\s*|({_NAME}(?:\s*,\s*{_NAME})+)\s*)(?:=(?!=)|<-)\s*\S"
)
_CODE = re.compile(rf"{_PROMPT}(?:[\w.]+\s*[(=]|(?:if|for|while|clear|clc|close|format)\b)")
_OPENS = re.compile(r"(?:if|while|switch)\b|(?:par)?for\b.*[=:]|(?:try|do|return):?$")
_HARMLESS = re.compile(
    r"(?:end\w*|else\w*|function|import|from|format|clc|close|hold|grid|axis|figure|tic|toc|pkg|"
    r"more|warning|whos?|save|disp|display|f?printf?|plot|spy|size|eig|norm|rank|det)\b(?!\s*=)|$"
)
_ANYTHING = re.compile(r"\b(?:eval\w*|exec|assignin|run|source)\s*\(|^(?:load|clear\w*)\b")
OPENING = re.compile(
    r"\s*(?:(?:\w+\.)?(?:array|matrix|\w*Matrix)\(\s*(?:(\d+)\s*,\s*(\d+)\s*,\s*)?)?(?=[\[{])"
)


def _uncommented(lines: Lines) -> Iterator[tuple[int, str]]:
    ends: list[str] = []
    for line, text in lines:
        bare = text.strip() if ends or len(text) < 1000 else ""
        if ends and (bare.endswith(ends[-1]) if ends[-1][1] != "}" else bare == ends[-1]):
            ends.pop()
        elif bare in ("%{", "#{"):  # these stand alone on their line, and nest
            ends.append(_BLOCKS[bare])
        elif not ends and (mark := next((m for m in list(_BLOCKS)[2:] if bare.startswith(m)), "")):
            ends += [] if bare[len(mark) :].endswith(_BLOCKS[mark]) else [_BLOCKS[mark]]
        elif not ends:
            if ("'" in text or '"' in text) and _CODE.match(text):
                text = _STRING.sub("''", text)
            if any(mark in text for mark in "%#/!"):
                text = _COMMENT.sub("", text)
            if re.match(r"\s*\[,(?!1\])\d+\]", text):
                raise ValueError(f"line {line}: R has wrapped the print; save it with write.csv")
            if "[" in text:
                text = re.sub(r"\[,(\d+)\]|^\s*\[(\d+),\]", r"R\1\2", text)  # R's labels
            if text.strip() and not (line == 1 and text.lstrip('"').startswith("sep=")):
                yield line, text


def _depth(text: str) -> int:
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _statements(lines: Lines) -> Iterator[tuple[int, str]]:
    """The lines, with one of code cut wherever a comma or semicolon ends a statement."""
    depth = 0  # of the brackets that code has left open
    for line, text in _uncommented(lines):
        start = 0
        if depth > 0 or _CODE.match(text) or _ASSIGNMENT.match(text) or _EDIT.match(text[:200]):
            for cut in re.finditer(r"[;,](?=\s*(?:[^\W\d]|\[[\w\s,~]*\]\s*=))", text):
                part = text[start : cut.start()]
                if depth + _depth(part) <= 0:
                    yield line, part
                    start, depth = cut.end(), 0
            depth = max(0, depth + _depth(text[start:]))
        yield line, text[start:]


@dataclass
class Section:
    """A variable's lines, and if it cannot be trusted, why."""

    lines: list[tuple[int, str]] = field(default_factory=list)
    doubt: str = ""


def _changed(code: str, found: dict[str, Section], in_table: bool) -> list[str]:
    """The variables that a statement may change, if it is no plain assignment."""
    if edit := _EDIT.match(code):
        names = re.findall(_NAME, " ".join(filter(None, edit.groups())))
        if "(" not in edit[0]:  # in Python, a name may stand for another's array
            sources = (text for name in names if name in found for _, text in found[name].lines[:1])
            names += [name for text in sources for name in re.findall(_NAME, text) if name in found]
        return names
    if _ANYTHING.search(code):
        return list(found)
    if in_table or _HARMLESS.match(code) or _OPENS.match(code) or code in found:
        return []
    is_call = re.fullmatch(r"[\w.]+\(.*\)", code) and not is_arithmetic(code)
    return [name for name in found if not is_call or name in re.findall(_NAME, code)]


def _is_whole(section: Section, text: str, named_here: bool) -> bool:
    """Whether a value has ended, its brackets being closed. A table runs on to the next name."""
    first, value = section.lines[0][1], text.strip(" \t;,")
    if OPENING.match(first) or re.match(r"\s*(?:@|[\w.]+\()", first):
        return not value.endswith("...")
    scalar = len(value) < 100 and number(value) is not None and not value.isalpha()
    code = value == "''" or (text.rstrip().endswith(";") and bool(re.search(r"[^\W\d]", value)))
    return named_here and (scalar or code)


def sections(lines: Lines) -> dict[str, Section]:
    """Each "NAME =" begins a variable. Lines that belong to none are under ""."""
    found = {"": (loose := Section())}
    current, depth, branches = loose, 0, 0
    for line, text in _statements(lines):
        code, changed = re.sub(_PROMPT, "", text[:500], count=1).strip(" \t;,"), []
        if assigned := not depth and _ASSIGNMENT.fullmatch(text):
            name, text = assigned.groups()
            if name in found:
                found[name].doubt = f"line {line}: {name} is defined a second time"
            changed = [key for key in found if key.startswith(f"{name}.") or _ANYTHING.search(code)]
            current = found.setdefault(name, Section())
            if branches:
                current.doubt = f"line {line}: it is set in a branch or loop, which is not run"
        elif not depth:
            changed = _changed(code, found, current is not loose)
            branches += bool(_OPENS.match(code)) - bool(branches and re.match("end|until", code))
        for name in filter(None, changed):
            for key in {name, *(key for key in found if key.startswith(f"{name}."))}:
                own = found.setdefault(key, Section())
                own.doubt = (
                    own.doubt or f"line {line}: {code[:40]!r} may change {key}, and is not run"
                )
        if text.strip():
            current.lines.append((line, text))
            if current is not loose:
                depth = max(0, depth + _depth(text))
                current = (
                    loose if not depth and _is_whole(current, text, bool(assigned)) else current
                )
    return found
